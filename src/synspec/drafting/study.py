"""Draft a study for a set of data files."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from synspec.drafting import review, text
from synspec.drafting.bids import bids_layout
from synspec.drafting.draft import Draft, DraftedChannel, DraftedFile, Question
from synspec.drafting.files import FileSet, path_from
from synspec.drafting.layout import layout_of
from synspec.drafting.listing import listing_of
from synspec.drafting.movement import Movement
from synspec.drafting.participants import join_participants
from synspec.drafting.recordings import DraftedRecording, Grouper
from synspec.drafting.rehearsal import Rehearsal
from synspec.drafting.selection import TASK_WORDS, select
from synspec.drafting.survey import Survey
from synspec.errors import FormatError, SpecError, count, joined, listing, suggest
from synspec.formats.files import write_text
from synspec.graph.nodes import Progress
from synspec.model.recording import Side
from synspec.spec.builtin import builtin_protocols, muscle_sets
from synspec.spec.conformance import Requirements
from synspec.spec.document import Document
from synspec.spec.loading import inherit, load_protocol
from synspec.spec.protocol import Protocol
from synspec.spec.schema import json_schema
from synspec.spec.source import Source
from synspec.spec.study_loading import load_study
from synspec.spec.tasks import TASKS, TaskName
from synspec.spec.validation import validate
from synspec.spec.writing import inline_yaml

_LONG_WALK_CYCLES = 20  # two groups of ten, the fewest that gait-standard-2 can compare
_TRIAL_POINTS = 100
_MOST_REASONS = 5
_SMOOTHING = [{"kind": "lowpass", "cutoff_hz": 12, "order": 5}]

__all__ = ["Draft", "draft_study"]


def draft_study(
    files: Iterable[str | PathLike[str]],
    out: str | PathLike[str] = "study.yaml",
    *,
    side: Side | Literal["both"] | None = None,
    task: TaskName | None = None,
    protocol: str | PathLike[str] | None = None,
    force: bool = False,
    emg_delay_ms: float | None = None,
    name_parts: Sequence[str] = (),
    progress: Progress | None = None,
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
    emg_delay_ms : float, optional
        How much later the EMG system delivers its signals than the events, markers and forces.
        It is never guessed. A protocol such as `gait-multicentre` requires it, even if it is 0.
    name_parts : list of str, optional
        What each part that varies in the files' paths means, from left to right: "subject", the
        name of a factor, "trial label", or "*" for repetitions that are pooled. By default this is
        guessed.
    progress : Progress, optional
        Receives reports of progress.
    **reading
        The options of `synspec.read`.

    Returns
    -------
    Draft
        With its `path`, its `warnings`, whether it is `ready` to run, and in `files` each file's
        subject, factors, channels, sources of cycles, doubts and questions.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> synspec.draft_study(["walk.c3d"]).ready
    True
    """
    path, progress = Path(out), progress or Progress()
    task = _checked(path, side, task, protocol, force=force)
    stated = {key: value for key, value in reading.items() if value is not None}
    found = FileSet(path.parent, dict(stated), task)
    if emg_delay_ms is not None:
        stated["emg_delay_ms"] = _checked_delay(emg_delay_ms)
    found.add(map(Path, [files] if isinstance(files, str | PathLike) else files), progress)
    movement = select(found, None if side == "both" else side)
    recordings, grouper, name, why = _recordings(found, movement, side, protocol, name_parts)
    entry = adapted(name, load_protocol(protocol or name), recordings, chosen=bool(protocol))
    rules = _protocol_of(entry, path.parent)
    ready = not any(
        next(review.blockers(own, survey, movement), "")
        for own in recordings
        for survey in own.surveys
    )
    failures: list[str] = []
    if ready:
        rehearsal = Rehearsal(rules, path.parent, stated)
        recordings, failures = _rehearsed(rehearsal, recordings, found, progress)
    required = rules.conformance.require if rules.conformance else Requirements()
    lacks_delay = required.emg_delay and emg_delay_ms is None
    listed = listing_of(recordings, grouper.layout, found.recorded, path.parent)
    people = join_participants(found.participants, {own.subject for own in recordings})
    names = short_names([*found.surveys, *found.left_out])
    notes = left_out_notes(found, names)
    sample = next(own for own in recordings if own.source == listed.source).surveys[0]
    table = path_from(path.parent, people.table) if people.table else ""
    lines = [
        *text.head_lines(entry, f"{movement_words(movement)} {why}"),
        "",
        *text.source_lines(listed.source, sample, movement.task, stated, lacks_delay=lacks_delay),
        "",
        *text.recording_lines(listed, table, people.absent, notes),
    ]
    write_text(path.with_name(text.SCHEMA_FILE), json.dumps(json_schema("study"), indent=1))
    write_text(path, "\n".join(lines) + "\n")

    pairs = [(own, survey) for own in recordings for survey in own.surveys]
    used = [drafted_file(own, survey, movement, side_given=bool(side)) for own, survey in pairs]
    if lacks_delay:
        delay = Question("emg_delay_ms")
        used = [replace(file, questions=(*file.questions, delay)) for file in used]
    by_file: dict[Path, list[str]] = {}
    for file in used:
        by_file.setdefault(file.path, []).extend(file.doubts)
    invalid = (_invalid(path) or failures) if ready else []
    general = (
        *notes,
        *people.warnings,
        *review.missing_side(recordings if side == "both" and movement.traits.one_leg else ()),
        *review.same_strikes(recordings),
        *review.task_warnings(movement, sample, task_given=bool(task)),
    )
    faults = (*review.forbidden_cycles(recordings, required.cycles_from), *invalid)
    delay_question = [review.DELAY_QUESTION] if lacks_delay else []
    warnings = (*general, *review.gathered(by_file, names), *delay_question, *faults)
    stating = {file: [x for x in own if x not in review.ASKING] for file, own in by_file.items()}
    remarks = (*general, *review.gathered(stating, names), *faults)
    unused = (DraftedFile(file, doubts=(why,)) for file, why in found.left_out.items())
    summary = summary_of(recordings, len(listed.source["channels"]), entry)
    ready = ready and not invalid
    drafted = (*used, *unused)
    return Draft(
        path, summary, warnings, ready, movement.task, name, listed.pattern, drafted, remarks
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
            raise SpecError(f"'{value}' is not a {key}. {suggest(value, allowed)}")
    if protocol is None:
        return task
    if Path(protocol).resolve() == path.resolve():
        raise FormatError(f"{path} is the protocol. Name another file for the study with -o.")
    own = load_protocol(protocol).movement
    if task not in (None, own) and not (task and TASKS[task].on_foot and TASKS[own].on_foot):
        raise SpecError(f"The protocol '{protocol}' is for {TASK_WORDS[own]}. Leave out the task.")
    return task or own


def _checked_delay(delay_ms: float) -> float:
    validate(Source, Document({"emg_delay_ms": delay_ms}, "The EMG delay"))
    return int(delay_ms) if delay_ms == int(delay_ms) else float(delay_ms)


def _protocol_of(entry: str | dict[str, Any], folder: Path) -> Protocol:
    """Load what a study in this folder has under `protocol`."""
    keys = {"extends": entry} if isinstance(entry, str) else entry
    return validate(Protocol, inherit(Document(keys, "The draft's protocol"), folder))


def _rehearsed(
    rehearsal: Rehearsal, recordings: Sequence[DraftedRecording], found: FileSet, progress: Progress
) -> tuple[list[DraftedRecording], list[str]]:
    """Leave out the recordings that would fail. If all would, keep them and give the reasons."""
    tried = []
    for number, recording in enumerate(recordings):
        progress.update("Trying recordings", number, len(recordings))
        tried.append(rehearsal.working(recording))
    progress.update("Trying recordings", len(recordings), len(recordings))
    working = [own for own, _ in tried if own]
    lost = {file: why for _, reasons in tried for file, why in reasons.items()}
    if not working:
        return list(recordings), list(dict.fromkeys(lost.values()))[:_MOST_REASONS]
    used = {survey.path for own in working for survey in own.surveys}
    found.left_out |= {file: why for file, why in lost.items() if file not in used}
    return working, []


def _recordings(
    found: FileSet,
    movement: Movement,
    side: Side | Literal["both"] | None,
    protocol: str | PathLike[str] | None,
    name_parts: Sequence[str],
) -> tuple[list[DraftedRecording], Grouper, str, str]:
    """Group the files, and name their protocol with the reason for it."""
    surveys, paths = list(found.surveys.values()), list(found.surveys)
    whole = movement.traits.separate_trials and all(
        own.trials == {"from": "files"} for own in surveys
    )
    layout = None if name_parts else bids_layout(paths)
    layout = layout or layout_of(paths, trials=whole, meanings=name_parts)
    grouper = Grouper(movement.traits, layout, side)
    name, why = standard_for(movement.task, grouper.recordings(surveys))
    needed = load_protocol(protocol or name).muscles
    if protocol:
        built_in = str(protocol).lower() in builtin_protocols()
        name, why = str(protocol) if built_in else path_from(found.folder, Path(protocol)), ""
    recordings = replace(grouper, needed=() if needed == "any" else needed).recordings(surveys)
    used = {survey.path for own in recordings for survey in own.surveys}
    for file in (file for file in paths if file not in used):
        found.left_out[file] = "It lacks cycles or usable EMG on the side that is analysed."
    return recordings, grouper, name, why


def _invalid(path: Path) -> list[str]:
    try:
        load_study(path)
    except SpecError as error:
        return [str(error)]
    return []


def standard_for(task: TaskName, recordings: Sequence[DraftedRecording]) -> tuple[str, str]:
    """Name the built-in protocol for a task, with a sentence on why it suits."""
    if TASKS[task].segments_key == "stance":
        if all("force_ap" in own.source.get("stance", ()) for own in recordings):
            return "sls-standard-2", "Windows are classed by the horizontal force."
        return "sls-whole-stance", "With force channels, use sls-standard-2."
    if not TASKS[task].like_walking:
        return f"{task}-standard", "This protocol takes any four or more muscles."
    if _have(recordings, "gait-12") and min(map(_cycles, recordings)) >= _LONG_WALK_CYCLES:
        return "gait-standard-2", "These are long walks with the twelve standard muscles."
    return "gait-clinical-2", "This protocol suits a walk of any length with four or more muscles."


def _have(recordings: Sequence[DraftedRecording], muscle_set: str) -> bool:
    wanted = set(muscle_sets()[muscle_set])
    return all(s.emg.muscles(own.side).keys() >= wanted for own in recordings for s in own.surveys)


def _cycles(own: DraftedRecording) -> int:
    """Count the cycles that start at a foot strike."""
    offers = filter(None, map(own.offer_in, own.surveys))
    return sum(offer.cycles for offer in offers if offer.has_foot_strikes)


def adapted(
    name: str, protocol: Protocol, recordings: Sequence[DraftedRecording], *, chosen: bool
) -> str | dict[str, Any]:
    """Fit a protocol to the signals, for the study. One that was `chosen` keeps its rules."""
    surveys = [survey for own in recordings for survey in own.surveys]
    changes: dict[str, Any] = {}
    if surveys[0].emg.signal == "envelope" and protocol.input == "raw":
        changes["input"] = "envelope"
    if surveys[0].emg.signal == "rectified" and not chosen:
        changes["filters"] = [{"kind": "rectify"}, *_SMOOTHING]
    if protocol.traits.segments_key == "stance" and not (chosen or _have(recordings, "sls-13")):
        changes["muscles"] = "any"
    samples = max(survey.untimed_samples for survey in surveys)
    if protocol.traits.separate_trials and not chosen and 2 <= samples < _TRIAL_POINTS:
        changes["segmentation"] = {"time": {"points": samples}}
    return {"extends": name, **changes} if changes else name


def movement_words(movement: Movement) -> str:
    """Say what the files show, if anything tells."""
    return f"This looks like {TASK_WORDS[movement.task]}: {movement.why}." if movement.why else ""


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
        *review.reader_warnings(own, survey),
        *review.set_warnings(survey),
        *review.channel_warnings(own, survey),
        *review.source_warnings(own, survey, side_given=side_given),
        *review.blockers(own, survey, movement),
    )
    return DraftedFile(
        survey.path,
        own.id,
        own.subject,
        own.factors,
        own.side,
        own.cycles_in(survey),
        channels,
        said,
        tuple(offer.entry for offer in survey.cycles(own.side) if offer.cycles),
        tuple(review.questions(own, survey, movement)),
    )


def summary_of(recordings: Sequence[DraftedRecording], muscles: int, protocol: object) -> str:
    """Sum a draft up in one line."""
    what = count(len(recordings), "recording")
    files = {survey.path for own in recordings for survey in own.surveys}
    about = [count(len(files), "file")] if len(files) != len(recordings) else []
    if subjects := {own.subject for own in recordings} - {""}:
        about.append(count(len(subjects), "subject"))
    for factor in dict.fromkeys(name for own in recordings for name in own.factors):
        levels = dict.fromkeys(own.factors[factor] for own in recordings if factor in own.factors)
        about.append(f"{factor} {listing(levels, most=6)}")
    what += f" ({'; '.join(about)})" if about else ""
    sides = sorted({own.side for own in recordings if own.side})
    where = f" on the {joined(sides)}" if sides else ""
    return f"{what}, {count(muscles, 'muscle')}{where}, protocol {inline_yaml(protocol)}"
