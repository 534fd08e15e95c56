"""Take from a data file, and from its table, each trial's onset, length and labels."""

from functools import singledispatch
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from synspec.errors import DataError, count, listing, prefixed
from synspec.graph.cycles.gait_events import describe_events
from synspec.graph.cycles.sources import gather
from synspec.graph.reading.inputs import TrialFiles
from synspec.graph.tasks.trials import tables
from synspec.graph.tasks.trials.labels import Labels, as_event, label_name, label_value
from synspec.model.recording import Event, Recording, Side
from synspec.model.table import Sheet
from synspec.model.text import fold
from synspec.spec.base import Problem
from synspec.spec.patterns import fields_of
from synspec.spec.trial_source import Labelled, TrialsFromEvents, TrialsFromFiles, TrialsFromTable


class _Found(NamedTuple):
    """A trial. Its duration is 0 where its end is not known."""

    onset_s: float
    duration_s: float
    labels: Labels


@gather.register
def _gather_trials(
    source: Labelled, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    assert files is not None
    named = _in_name(source.file_name, files.data.path) if source.file_name else {}
    warnings: tuple[str, ...] = ()
    if isinstance(source, TrialsFromTable):
        sheet = tables.rows_for(source, files, [source.start, *filter(None, [source.end])])
        found = _from_table(source, sheet, recording)
    else:
        found = _in_file(source, recording, side)
        if source.file:
            sheet = tables.rows_for(source, files, [])
            found = _with_rows(found, sheet)
    if source.file:
        warnings = tuple(f"{sheet.file}: {warning}" for warning in sheet.warnings)
    events = tuple(as_event(onset, length, _merged(named, own)) for onset, length, own in found)
    return Recording(events=events, warnings=warnings)


def _merged(first: Labels, second: Labels) -> Labels:
    for name in first.keys() & second.keys():
        if fold(first[name]) != fold(second[name]):
            raise DataError(
                f"A trial's label '{name}' is given twice, as '{first[name]}' and as "
                f"'{second[name]}'. Correct or rename one."
            )
    return first | second


def _in_name(pattern: str, file: Path) -> Labels:
    path = PurePosixPath(*file.absolute().parts[-1 - pattern.replace("\\", "/").count("/") :])
    try:
        fields = fields_of(str(path.with_suffix("")), pattern) or fields_of(str(path), pattern)
    except Problem as problem:
        raise DataError(f"`trials.file_name`: {problem}") from None
    if not fields:
        raise DataError(
            f"Its name does not fit `trials.file_name`, '{pattern}'. Correct the pattern, or leave "
            "the file out."
        )
    return {label_name(name): label_value(value) for name, value in fields.items()}


def _from_table(source: TrialsFromTable, sheet: Sheet, recording: Recording) -> list[_Found]:
    times = [source.start, *filter(None, [tables.end_column(source, sheet)])]
    spans = np.nan_to_num(tables.spans(source, sheet, recording)).tolist()
    rows = zip(spans, tables.labels_by_row(sheet, times), strict=True)
    return [_Found(onset, length, labels) for (onset, length), labels in rows]


def _with_rows(found: list[_Found], sheet: Sheet) -> list[_Found]:
    if len(found) != len(sheet.rows):
        raise DataError(
            f"It has {count(len(found), 'trial')}, but {sheet.file} has "
            f"{count(len(sheet.rows), 'row')} for it. Give one row for each trial, in order. A "
            "table for several data files names them in a column `file`."
        )
    rows = zip(found, tables.labels_by_row(sheet, []), strict=True)
    return [trial._replace(labels=_merged(trial.labels, labels)) for trial, labels in rows]


@singledispatch
def _in_file(source: Labelled, recording: Recording, side: Side | None) -> list[_Found]:
    """Find the trials that a data file itself marks."""
    raise NotImplementedError(type(source))


@_in_file.register
def _whole(source: TrialsFromFiles, recording: Recording, side: Side | None) -> list[_Found]:
    if not source.split_by:
        return [_Found(0.0, 0.0, {})]
    with prefixed("`trials.split_by`: "):
        columns = [recording.channel(label) for label in source.split_by]
    first = columns[0]
    for column in columns:
        if (column.rate_hz, len(column.data)) != (first.rate_hz, len(first.data)):
            raise DataError(f"'{first.label}' and '{column.label}' are not sampled alike.")
        if np.isnan(column.data).any():
            raise DataError(
                f"'{column.label}' is empty in sample {np.isnan(column.data).argmax() + 1}, so its "
                "trial is not known. Fill in the column on every row."
            )
    changes = np.flatnonzero(np.diff([column.data for column in columns]).any(axis=0)) + 1
    return [
        _Found(
            first.start_s + start / first.rate_hz,
            (stop - start) / first.rate_hz,
            {label_name(c.label): label_value(f"{c.data[start]:.7g}") for c in columns},
        )
        for start, stop in pairwise([0, *changes.tolist(), len(first.data)])
    ]


@_in_file.register
def _marked(source: TrialsFromEvents, recording: Recording, side: Side | None) -> list[_Found]:
    events = [e for e in recording.events if side is None or e.side in (side, None)]
    events = sorted(dict.fromkeys(events), key=lambda event: event.time_s)

    def labelled(labels: tuple[str, ...]) -> list[Event]:
        return [event for event in events if fold(event.label) in map(fold, labels)]

    ends = labelled(source.end)
    starts = labelled(source.start) if source.start else [e for e in events if e not in ends]
    if not starts or (source.end and not ends):
        wanted = source.end if starts else source.start
        raise DataError(
            f"It has no {f'{listing(map(repr, wanted))} ' if wanted else ''}events. Its events: "
            f"{describe_events(recording.events)}. Under `trials` in the study, name the labels as "
            "`start` and `end`, or give another source: `from: files` or `table`."
        )
    kinds = list(dict.fromkeys(fold(event.label) for event in starts))
    if not source.start and len(kinds) > 1 and not all(event.duration_s for event in starts):
        raise DataError(
            f"It has several kinds of events: {describe_events(recording.events)}. Say which start "
            "a trial, as `start` under `trials` in the study, and which end one, as `end`."
        )
    found = []
    for event, limit in zip(starts, [*(e.time_s for e in starts[1:]), np.inf], strict=True):
        own = [end.time_s - event.time_s for end in ends if event.time_s < end.time_s <= limit]
        length = (own[0] if own else 0.0) if source.end else event.duration_s
        labels = {} if len(source.start) == 1 else {"event": label_value(event.label)}
        found.append(_Found(event.time_s, length, labels))
    return found
