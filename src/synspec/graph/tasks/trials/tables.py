"""Read a table with a row for each trial."""

from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from synspec.errors import DataError, listing
from synspec.formats.tables import read_sheet
from synspec.graph.reading.inputs import TrialFiles
from synspec.graph.tasks.trials.labels import Labels, label_name, label_value
from synspec.model.arrays import Floats
from synspec.model.recording import Recording
from synspec.model.table import Sheet
from synspec.model.text import fold
from synspec.spec.trial_source import Labelled, TrialsFromTable

_FILE_COLUMNS = ("file", "filename", "file_name")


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


def spans(source: TrialsFromTable, sheet: Sheet, recording: Recording) -> Floats:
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
