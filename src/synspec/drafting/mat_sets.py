"""Choose the EMG among the sets of signals in a MAT file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from synspec.drafting.channels import LEAST_MUSCLES
from synspec.errors import SynspecError
from synspec.formats.recordings import paths_matching, read
from synspec.spec.labels import readings

_TRIAL_NUMBER = re.compile(r"(?<![a-z])((?:trials?|t|rep|run|walk)[_{(]?)\d+", re.IGNORECASE)
_PROCESSED = re.compile(r"env|filt|rms|rect|norm|smooth|proc", re.IGNORECASE)
_MOST_READ = 50  # our choice: a file with more kinds of sets holds people, and needs the user


@dataclass(frozen=True)
class SetChoice:
    """The `path` of a file's EMG, empty if it needs none; and all, if several fit equally."""

    path: str = ""
    rivals: tuple[str, ...] = ()


def choose_set(file: Path, reading: Mapping[str, Any]) -> SetChoice:
    """Take the set whose labels are muscles; failing that, the one that is named EMG.

    Sets that differ only in a trial's number are pooled. Others may be people or conditions.
    """
    try:
        sets = paths_matching(file, "**", "mat")
    except SynspecError:
        return SetChoice()
    if len(sets) < 2:
        return SetChoice()
    trials: dict[str, list[str]] = {}
    for path in sets:
        trials.setdefault(_TRIAL_NUMBER.sub(r"\1*", path, count=1), []).append(path)
    first = {pattern if own[1:] else own[0]: own[0] for pattern, own in trials.items()}
    muscles = {p: _muscles_in(file, own, reading) for p, own in list(first.items())[:_MOST_READ]}
    enough = min(LEAST_MUSCLES, max(max(muscles.values()), 2))
    fitting = [path for path, number in muscles.items() if number >= enough]
    named = [path for path in fitting or first if "emg" in path.lower()]
    fitting = named or fitting or list(first)
    fitting = [path for path in fitting if not _PROCESSED.search(path)] or fitting
    return SetChoice(fitting[0], tuple(fitting) if fitting[1:] else ())


def _muscles_in(file: Path, path: str, reading: Mapping[str, Any]) -> int:
    try:
        channels = read(file, **{**reading, "path": path}).channels
    except SynspecError:
        return 0
    return sum(bool(readings(channel.label, channel.description)) for channel in channels)


def shared_path(paths: Mapping[Path, str]) -> str:
    """Give one `path` for files whose only difference is the name of their top variable."""
    tails = {path.partition(".")[2] for path in paths.values()}
    if len(set(paths.values())) < 2 or len(tails) > 1 or not all(paths.values()):
        return ""
    pattern = f"*.{tails.pop()}".rstrip(".")
    try:
        same = all(
            paths_matching(file, pattern, "mat") == paths_matching(file, own, "mat")
            for file, own in paths.items()
        )
    except SynspecError:
        return ""
    return pattern if same else ""
