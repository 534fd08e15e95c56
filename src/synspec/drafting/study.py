"""Draft a study for a set of data files."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.drafting.files import FileSet
from synspec.drafting.survey import Survey, UnmappedChannel
from synspec.drafting.text import SCHEMA_FILE, study_text
from synspec.errors import FormatError, count, listing
from synspec.formats.files import write_text
from synspec.model.recording import Side
from synspec.spec.builtin import muscle_sets
from synspec.spec.schema import json_schema
from synspec.spec.writing import inline_yaml

_LEAST_MUSCLES = 4
_LONG_WALK_CYCLES = 20


@dataclass(frozen=True)
class Draft:
    """A study that was written: what it says, what to check in it, and whether it can run."""

    path: Path
    summary: str
    warnings: tuple[str, ...]
    ready: bool


def draft_study(
    files: Iterable[str | PathLike[str]],
    out: str | PathLike[str] = "study.yaml",
    *,
    side: Side | None = None,
    force: bool = False,
    **reading: Any,
) -> Draft:
    """Draft a study for data files, and write it with a JSON Schema beside it.

    Parameters
    ----------
    files : iterable of path
        Data files, folders of them, and events tables.
    out : path, default "study.yaml"
    side : {"left", "right"}, optional
        The side to analyse.
    force : bool, default False
        Replace `out` if it exists.
    **reading
        The options of `synspec.read`.

    Returns
    -------
    Draft
        With its `path`, its `warnings`, and whether it is `ready` to run.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> synspec.draft_study(["walk.c3d"]).ready
    True
    """
    path = Path(out)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise FormatError(f"{path}: a study is a YAML file. End its name in .yaml.")
    if path.exists() and not force:
        raise FormatError(f"{path} exists. Name another file with -o, or replace it with --force.")
    file_set = FileSet(side, reading)
    file_set.add(map(Path, files))
    file_set.pair_tables(path.parent)
    surveys, warnings = list(file_set.surveys.values()), file_set.warnings
    protocol, why = _protocol(surveys)
    blocking = [problem for found in surveys for problem in _blocking(found)]
    write_text(path.with_name(SCHEMA_FILE), json.dumps(json_schema("study"), indent=1))
    write_text(path, study_text(surveys, protocol, why, reading, path.parent))
    first = surveys[0]
    warnings += dict.fromkeys(_doubt(item) for s in surveys for item in s.open if item.candidates)
    if unknown := dict.fromkeys(i.label for s in surveys for i in s.open if not i.candidates):
        warnings.append(
            f"No muscle was recognised in {listing(map(repr, unknown))}. Map those that you need."
        )
    if guessed := next((s.side for s in surveys if s.side and not s.sided), None):
        warnings.append(
            f"The labels name no side, and cycles are taken from the {guessed} foot. If the "
            "electrodes were on the other leg, change `side`."
        )
    summary = (
        f"{count(len(surveys), 'recording')}, {count(len(first.channels), 'muscle')}, protocol "
        f"{inline_yaml(protocol)}"
    )
    return Draft(path, summary, (*warnings, *blocking), not blocking)


def _protocol(surveys: Sequence[Survey]) -> tuple[str | dict[str, str], str]:
    def have(muscle_set: str) -> bool:
        return all(s.channels.keys() >= set(muscle_sets()[muscle_set]) for s in surveys)

    changes = {"input": "envelope"} if surveys[0].envelopes else {}
    if surveys[0].stance_switch:
        name = "sls-whole-stance"
        why = "The foot-switch shows a single-leg stance. With force channels, use sls-standard."
        changes |= {} if have("sls-13") else {"muscles": "any"}
    elif surveys[0].cycles[:1] == [{"from": "crank"}]:
        name, why = "cycling-moretti-2021", "The crank angle shows that this is cycling."
        changes |= {} if have("moretti-8") else {"muscles": "any"}
    elif have("gait-12") and min(s.cycle_count for s in surveys) >= _LONG_WALK_CYCLES:
        name, why = "gait-standard", "These are long walks with the twelve standard muscles."
    else:
        name, why = (
            "gait-clinical",
            "This one suits a walk of any length with four or more muscles.",
        )
    if surveys[0].envelopes:
        why += " The signals look like envelopes already."
    return ({"extends": name, **changes} if changes else name), why


def _blocking(found: Survey) -> list[str]:
    problems = []
    if not found.has_rate:
        problems.append("The sampling rate is missing. Fill in `rate_hz`, or give --rate-hz.")
    if len(found.channels) < _LEAST_MUSCLES:
        problems.append(
            f"{count(len(found.channels), 'muscle')} could be mapped. Map at least "
            f"{_LEAST_MUSCLES} under `channels`."
        )
    if not found.cycles and not found.stance_switch:
        problems.append(
            "A cycle source is missing: no usable events, foot-switch, heel marker or force were "
            "recognised. Fill in `cycles`, for example with a table of foot strikes."
        )
    return [f"{found.path.name}: {problem}" for problem in problems]


def _doubt(item: UnmappedChannel) -> str:
    return f"'{item.label}' {item.why}, and is left out. It may be {' or '.join(item.candidates)}."
