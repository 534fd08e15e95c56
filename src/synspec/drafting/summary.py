"""Tell the user what a draft holds."""

import os
from collections.abc import Sequence
from pathlib import Path

from synspec.drafting import doubts
from synspec.drafting.draft import DraftedChannel, DraftedFile
from synspec.drafting.files import FileSet
from synspec.drafting.movement import Movement
from synspec.drafting.recordings import DraftedRecording
from synspec.drafting.survey import Survey
from synspec.errors import count, joined, listing
from synspec.spec.writing import inline_yaml


def short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Name each file from the folder that they share."""
    try:
        root = Path(os.path.commonpath([path.parent for path in paths]))
    except ValueError:  # on several Windows drives
        return {path: str(path) for path in paths}
    return {path: path.relative_to(root).as_posix() for path in paths}


def left_out_notes(found: FileSet, names: dict[Path, str]) -> list[str]:
    """Say which files are left out, once for each reason."""
    files: dict[str, list[str]] = {}
    for path, why in found.left_out.items():
        files.setdefault(why, []).append(names[path])
    return [
        f"{own[0]} is left out. {why}"
        if len(own) == 1
        else f"Each of {listing(own)} is left out. {why}"
        for why, own in files.items()
    ]


def drafted_file(
    own: DraftedRecording, survey: Survey, movement: Movement, *, side_given: bool
) -> DraftedFile:
    """Describe a file as one recording uses it."""
    muscles = {label: muscle for muscle, label in own.source["channels"].items()}
    channels = tuple(
        DraftedChannel(
            label,
            muscles.get(label),
            tuple(dict.fromkeys(match.name_for(own.side) for match in verdict.matches)),
            verdict.doubt,
        )
        for label, verdict in survey.emg.labels.items()
    )
    said = (
        *doubts.reader_doubts(own, survey),
        *doubts.channel_doubts(own, survey),
        *doubts.source_doubts(own, survey, side_given=side_given),
        *doubts.blockers(own, survey, movement),
    )
    cycles = own.cycles_in(survey)
    return DraftedFile(
        survey.path, own.id, own.subject, own.factors, own.side, cycles, channels, said
    )


def summary_of(recordings: Sequence[DraftedRecording], muscles: int, protocol: object) -> str:
    """Sum a draft up in one line."""
    what = count(len(recordings), "recording")
    files = {survey.path for own in recordings for survey in own.surveys}
    about = [count(len(files), "file")] * (len(files) != len(recordings))
    if subjects := {own.subject for own in recordings} - {""}:
        about.append(count(len(subjects), "subject"))
    for factor in dict.fromkeys(name for own in recordings for name in own.factors):
        levels = dict.fromkeys(own.factors[factor] for own in recordings if factor in own.factors)
        about.append(f"{factor} {listing(levels, most=6)}")
    what += f" ({'; '.join(about)})" if about else ""
    sides = sorted({own.side for own in recordings if own.side})
    where = f" on the {joined(sides)}" if sides else ""
    return f"{what}, {count(muscles, 'muscle')}{where}, protocol {inline_yaml(protocol)}"
