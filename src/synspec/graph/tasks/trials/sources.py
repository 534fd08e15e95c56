"""Take from a data file, and from its table, each trial's onset, length and labels."""

from dataclasses import replace
from functools import singledispatch
from itertools import pairwise
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

import numpy as np

from synspec.errors import DataError, count, listing, prefixed
from synspec.formats.tables import read_sheet
from synspec.graph.cycles.gait_events import describe_events
from synspec.graph.cycles.sources import gather
from synspec.graph.reading.inputs import TrialFiles
from synspec.graph.tasks.trials.labels import Labels, as_event, label_name, label_value
from synspec.model.arrays import Floats
from synspec.model.recording import Event, Recording, Side
from synspec.model.table import Sheet
from synspec.model.text import fold
from synspec.spec.base import Problem
from synspec.spec.patterns import fields_of
from synspec.spec.trial_source import Labelled, TrialsFromEvents, TrialsFromFiles, TrialsFromTable

_FILE_COLUMNS = ("file", "filename", "file_name")


class _FoundTrial(NamedTuple):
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
        sheet = rows_for(source, files, [source.start, *filter(None, [source.end])])
        found = _from_table(source, sheet, recording)
    else:
        found = _in_file(source, recording, side)
        if source.file:
            sheet = rows_for(source, files, [])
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


def _from_table(source: TrialsFromTable, sheet: Sheet, recording: Recording) -> list[_FoundTrial]:
    times = [source.start, *filter(None, [end_column(source, sheet)])]
    spans = np.nan_to_num(trial_spans(source, sheet, recording)).tolist()
    rows = zip(spans, labels_by_row(sheet, times), strict=True)
    return [_FoundTrial(onset, length, labels) for (onset, length), labels in rows]


def _with_rows(found: list[_FoundTrial], sheet: Sheet) -> list[_FoundTrial]:
    if len(found) != len(sheet.rows):
        raise DataError(
            f"It has {count(len(found), 'trial')}, but {sheet.file} has "
            f"{count(len(sheet.rows), 'row')} for it. Give one row for each trial, in order. A "
            "table for several data files names them in a column `file`."
        )
    rows = zip(found, labels_by_row(sheet, []), strict=True)
    return [trial._replace(labels=_merged(trial.labels, labels)) for trial, labels in rows]


@singledispatch
def _in_file(source: Labelled, recording: Recording, side: Side | None) -> list[_FoundTrial]:
    """Find the trials that a data file itself marks."""
    raise NotImplementedError(type(source))


@_in_file.register
def _whole(source: TrialsFromFiles, recording: Recording, side: Side | None) -> list[_FoundTrial]:
    if not source.split_by:
        return [_FoundTrial(0.0, 0.0, {})]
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
        _FoundTrial(
            first.start_s + start / first.rate_hz,
            (stop - start) / first.rate_hz,
            {label_name(c.label): label_value(f"{c.data[start]:.7g}") for c in columns},
        )
        for start, stop in pairwise([0, *changes.tolist(), len(first.data)])
    ]


@_in_file.register
def _marked(source: TrialsFromEvents, recording: Recording, side: Side | None) -> list[_FoundTrial]:
    events = [e for e in recording.events if side is None or e.side in (side, None)]
    events = sorted(dict.fromkeys(events), key=lambda event: event.time_s)

    def labelled(labels: tuple[str, ...]) -> list[Event]:
        return [event for event in events if event.named(labels)]

    ends = labelled(source.end)
    starts = labelled(source.start) if source.start else [e for e in events if e not in ends]
    if not starts or (source.end and not ends):
        wanted = source.end if starts else source.start
        raise DataError(
            f"It has no {f'{listing(map(repr, wanted))} ' if wanted else ''}events. Its events: "
            f"{describe_events(recording.events)}. Under `trials` in the study, name the labels as "
            "`start` and `end`, or give another source: `from: files` or `table`."
        )

    def name_of(event: Event) -> str:
        # Unless the study says otherwise, `reach/1` and `reach/2` are trials of `reach`.
        return event.named(source.start) or next(iter(event.aliases), event.label)

    kinds = list(dict.fromkeys(fold(name_of(event)) for event in starts))
    if not source.start and len(kinds) > 1 and not all(event.duration_s for event in starts):
        raise DataError(
            f"It has several kinds of events: {describe_events(recording.events)}. Say which start "
            "a trial, as `start` under `trials` in the study, and which end one, as `end`."
        )
    found = []
    for event, limit in zip(starts, [*(e.time_s for e in starts[1:]), np.inf], strict=True):
        own = [end.time_s - event.time_s for end in ends if event.time_s < end.time_s <= limit]
        length = (own[0] if own else 0.0) if source.end else event.duration_s
        labels = {} if len(source.start) == 1 else {"event": label_value(name_of(event))}
        found.append(_FoundTrial(event.time_s, length, labels))
    return found


def rows_for(source: Labelled, files: TrialFiles, columns: list[str]) -> Sheet:
    """Read the rows of one data file. `columns` are known to be in the header."""
    path = files.companion("trials").path
    sheet = read_sheet(
        path, columns, encoding=source.encoding, decimal=source.decimal, sheet=source.sheet
    )
    column = next((name for name in sheet.header if label_name(name) in _FILE_COLUMNS), None)
    if column is None:
        return sheet
    cells, data = sheet.text(column), str(files.data.path.absolute())
    if not (own := [n for n, cell in enumerate(cells) if _names(cell, data)]):
        raise DataError(
            f"{sheet.file} has no row for it. The column '{column}' has "
            f"{listing(dict.fromkeys(cells), most=5)}. Add its rows, or leave the file out."
        )
    rows, lines = tuple(sheet.rows[n] for n in own), tuple(sheet.lines[n] for n in own)
    return replace(sheet, rows=rows, lines=lines)


def _names(cell: str, file: str) -> bool:
    """Say whether a cell gives the end of a file's path, with or without its extension."""
    given, path = PureWindowsPath(fold(cell)).parts, PureWindowsPath(fold(file))
    return given in (path.parts[-len(given) :], path.with_suffix("").parts[-len(given) :])


def labels_by_row(sheet: Sheet, times: list[str]) -> list[Labels]:
    """Take every column but the file and the `times` as a label."""
    others = {"", *_FILE_COLUMNS, *map(label_name, times)}
    columns: dict[str, list[str]] = {}
    for heading in sheet.header:
        if (name := label_name(heading)) in columns:
            raise DataError(f"{sheet.file}: two columns give the label '{name}'. Rename one.")
        if name not in others:
            columns[name] = [label_value(cell, sheet.decimal) for cell in sheet.text(heading)]
    return [{name: cells[n] for name, cells in columns.items()} for n in range(len(sheet.rows))]


def end_column(source: TrialsFromTable, sheet: Sheet) -> str | None:
    """Name the column that tells where trials end."""
    return source.end or next(
        (c for c in ("end", "duration") if c in map(fold, sheet.header)), None
    )


def trial_spans(source: TrialsFromTable, sheet: Sheet, recording: Recording) -> Floats:
    """Give each row's onset and duration in seconds, as (rows, 2). The duration may be NaN."""
    starts, column = sheet.numbers(source.start), end_column(source, sheet)
    counted = source.unit == "samples"
    lengths = sheet.numbers(column) if column else np.full(len(starts), np.nan)
    if column and fold(column) != "duration":
        lengths = lengths - starts + counted
    for line, start, length in zip(sheet.lines, starts, lengths, strict=True):
        if np.isnan(start):
            raise DataError(
                f"{sheet.file}, line {line}: column '{source.start}' is empty. Give the trial's "
                "onset, or remove the row."
            )
        if length < 0:
            raise DataError(f"{sheet.file}, line {line}: the trial ends before it starts.")
    per_second = _rate_hz(recording) if counted else {"s": 1, "ms": 1000}[source.unit]
    zero = source.first / per_second if counted else recording.clock_start_s
    return np.column_stack([starts / per_second - zero, lengths / per_second]).round(9)


def _rate_hz(recording: Recording) -> float:
    if len(rates := {channel.rate_hz for channel in recording.channels}) != 1:
        raise DataError(
            "The table of trials counts samples, but the file's channels differ in rate. Give its "
            "times in seconds."
        )
    return rates.pop()
