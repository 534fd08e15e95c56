"""Draft a study for a set of data files."""

import json
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from synspec.drafting import doubts, text
from synspec.drafting.bids import bids_layout
from synspec.drafting.draft import Draft, DraftedFile
from synspec.drafting.files import FileSet, path_from
from synspec.drafting.layout import layout_of
from synspec.drafting.listing import listing_of
from synspec.drafting.movement import Movement
from synspec.drafting.participants import join_participants
from synspec.drafting.protocols import adapted, movement_words, standard_for
from synspec.drafting.recordings import DraftedRecording, Grouper
from synspec.drafting.selection import TASK_WORDS, select
from synspec.drafting.summary import drafted_file, left_out_notes, short_names, summary_of
from synspec.errors import FormatError, SpecError, suggest
from synspec.formats.files import write_text
from synspec.model.recording import Side
from synspec.spec.builtin import builtin_protocols
from synspec.spec.loading import load_protocol
from synspec.spec.schema import json_schema
from synspec.spec.study_loading import load_study
from synspec.spec.tasks import TaskName

__all__ = ["Draft", "draft_study"]


def draft_study(
    files: Iterable[str | PathLike[str]],
    out: str | PathLike[str] = "study.yaml",
    *,
    side: Side | Literal["both"] | None = None,
    task: TaskName | None = None,
    protocol: str | PathLike[str] | None = None,
    force: bool = False,
    **reading: Any,
) -> Draft:
    """Draft a study for data files, and write it with a JSON Schema beside it.

    Parameters
    ----------
    files : iterable of path
        Data files, folders of them, an EMG-BIDS data set, and events tables.
    out : path, default "study.yaml"
    side : {"left", "right", "both"}, optional
        The side to analyse; "both" makes a recording of each. By default the one that has live EMG
        and cycles.
    task : {"gait", "running", "cycling", "stance", "trials"}, optional
        The movement. By default it is told from the files.
    protocol : str or path, optional
        A built-in name or a protocol file, in place of the one that suits the files.
    force : bool, default False
        Replace `out` if it exists.
    **reading
        The options of `synspec.read`.

    Returns
    -------
    Draft
        With its `path`, its `warnings`, whether it is `ready` to run, and in `files` each file's
        subject, factors, channels and doubts.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> synspec.draft_study(["walk.c3d"]).ready
    True
    """
    path = Path(out)
    task = _checked(path, side, task, protocol, force=force)
    found = FileSet(path.parent, dict(reading), task)
    found.add(map(Path, [files] if isinstance(files, str | PathLike) else files))
    movement = select(found, None if side == "both" else side)
    recordings, grouper, name, why = _recordings(found, movement, side, protocol)
    entry = adapted(name, load_protocol(protocol or name), recordings, chosen=bool(protocol))
    listed = listing_of(recordings, grouper.layout, found.recorded, path.parent)
    people = join_participants(found.participants, {own.subject for own in recordings})
    names = short_names([*found.surveys, *found.left_out])
    notes = left_out_notes(found, names)
    sample = next(own for own in recordings if own.source == listed.source).surveys[0]
    table = path_from(path.parent, people.table) if people.table else ""
    lines = [
        *text.head_lines(entry, f"{movement_words(movement)} {why}"),
        "",
        *text.source_lines(listed.source, sample, movement.task, found.reading),
        "",
        *text.recording_lines(listed, table, people.absent, notes),
    ]
    write_text(path.with_name(text.SCHEMA_FILE), json.dumps(json_schema("study"), indent=1))
    write_text(path, "\n".join(lines) + "\n")

    pairs = [(own, survey) for own in recordings for survey in own.surveys]
    used = [drafted_file(own, survey, movement, side_given=bool(side)) for own, survey in pairs]
    by_file: dict[Path, list[str]] = {}
    for file in used:
        by_file.setdefault(file.path, []).extend(file.doubts)
    ready = not any(next(doubts.blockers(*pair, movement), "") for pair in pairs)
    invalid = _invalid(path) if ready else []
    warnings = (
        *notes,
        *found.warnings,
        *people.warnings,
        *doubts.missing_side(recordings if side == "both" and movement.task != "trials" else ()),
        *doubts.task_doubts(movement, sample, task_given=bool(task)),
        *doubts.gathered(by_file, names),
        *invalid,
    )
    unused = (DraftedFile(file, doubts=(why,)) for file, why in found.left_out.items())
    summary = summary_of(recordings, len(listed.source["channels"]), entry)
    ready = ready and not invalid
    return Draft(
        path, summary, warnings, ready, movement.task, name, listed.pattern, (*used, *unused)
    )


def _checked(
    path: Path,
    side: str | None,
    task: TaskName | None,
    protocol: str | PathLike[str] | None,
    *,
    force: bool,
) -> TaskName | None:
    """Refuse bad arguments before any data file is read, and give the task that is asked for."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise FormatError(f"{path}: a study is a YAML file. End its name in .yaml.")
    if path.exists() and not force:
        raise FormatError(f"{path} exists. Name another file with -o, or replace it with --force.")
    for key, value, allowed in (
        ("side", side, ["left", "right", "both"]),
        ("task", task, TASK_WORDS),
    ):
        if value is not None and value not in allowed:
            raise SpecError(f"'{value}' is no {key}. {suggest(value, allowed)}")
    if protocol is None:
        return task
    if Path(protocol).resolve() == path.resolve():
        raise FormatError(f"{path} is the protocol. Name another file for the study with -o.")
    own = load_protocol(protocol).movement
    if task not in (None, own) and {task, own} != {"gait", "running"}:
        raise SpecError(f"The protocol '{protocol}' is for {TASK_WORDS[own]}. Leave out the task.")
    return task or own


def _recordings(
    found: FileSet,
    movement: Movement,
    side: Side | Literal["both"] | None,
    protocol: str | PathLike[str] | None,
) -> tuple[list[DraftedRecording], Grouper, str, str]:
    """Group the files, and name their protocol with the reason for it."""
    surveys, paths = list(found.surveys.values()), list(found.surveys)
    whole = movement.task == "trials" and all(own.trials == {"from": "files"} for own in surveys)
    grouper = Grouper(movement.task, bids_layout(paths) or layout_of(paths, trials=whole), side)
    name, why = standard_for(movement.task, grouper.recordings(surveys))
    needed = load_protocol(protocol or name).muscles
    if protocol:
        built_in = str(protocol).lower() in builtin_protocols()
        name, why = str(protocol) if built_in else path_from(found.folder, Path(protocol)), ""
    recordings = replace(grouper, needed=() if needed == "any" else needed).recordings(surveys)
    used = {survey.path for own in recordings for survey in own.surveys}
    for file in (file for file in paths if file not in used):
        found.left_out[file] = "It lacks cycles or live EMG on the side that is analysed."
    return recordings, grouper, name, why


def _invalid(path: Path) -> list[str]:
    try:
        load_study(path)
    except SpecError as error:
        return [str(error)]
    return []
