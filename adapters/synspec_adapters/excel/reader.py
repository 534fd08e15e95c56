"""Read signals, or a small table, from one sheet of a workbook."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from synspec.errors import FormatError, listing
from synspec.model.recording import ReadOptions, Recording
from synspec.model.table import Sheet
from synspec.model.text import fold
from synspec_adapters.excel.worksheet import Worksheet, worksheets
from synspec_adapters.text.reader import read_document
from synspec_adapters.text.sheet import sheet_of

_LAST_ROWS = (65_536, 1_048_576)  # the most rows of a sheet in .xls and in .xlsx
_SIGNAL_NUMBERS = 500  # our choice: a sheet with fewer numbers holds notes or events
"""A sheet with fewer numbers is taken for notes or events, if another has twice as many."""


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the sheet `options.path`, or else the only one of signals, or the only one named EMG."""
    sheets = worksheets(path, options.path)
    numbers = [len(re.findall(r"\d+(?:[.,]\d+)?", sheet.text[:200_000])) for sheet in sheets]
    least = min(_SIGNAL_NUMBERS, max(numbers) / 2)
    long = [sheet for sheet, own in zip(sheets, numbers, strict=True) if own >= least]
    chosen, *rest = [sheet for sheet in long if "emg" in fold(sheet.name)] or long
    if rest:
        raise FormatError(
            f"{path.name} holds {len(long)} sheets of signals: {_names(long)}. Choose one with "
            "`path` in the study's source."
        )
    if _has_points(chosen):
        options = replace(options, decimal=None)
    recording = read_document(chosen.document(path), options)
    warnings = list(recording.warnings)
    if others := [sheet for sheet in long if sheet is not chosen]:
        warnings.append(
            f"Sheet '{chosen.name}' is read. `path` can choose another: {_names(others)}."
        )
    if (rows := chosen.text.count("\n")) in _LAST_ROWS:
        warnings.append(f"It fills all {rows:,} rows of a sheet, so Excel may have cut it short.")
    return replace(recording, warnings=tuple(warnings))


def read_sheet(
    path: Path, columns: Sequence[str], decimal: str | None, name: str | None, timed: bool
) -> Sheet:
    """Read the sheet of this name, or else the only one, or the only one that has the columns."""
    sheets, wanted = worksheets(path, name), set(map(fold, columns))
    hits = [
        len(wanted.intersection(map(fold, re.split("[\t\n]", s.text[:50_000])))) for s in sheets
    ]
    most = max(hits)
    chosen, *rest = (sheet for sheet, own in zip(sheets, hits, strict=True) if own == most)
    if rest and most:
        raise FormatError(
            f"{path.name}: the sheets {_names([chosen, *rest])} all have such columns. Name one "
            "with `sheet`, or keep it in a workbook of its own."
        )
    sheet = sheet_of(
        chosen.document(path), columns, None if _has_points(chosen) else decimal, timed
    )
    unread = f"{path.name}: sheet '{chosen.name}' is read, and not {_names(rest)}."
    return replace(sheet, warnings=(*sheet.warnings, unread)) if rest else sheet


def matching_sheets(path: Path, pattern: str) -> list[str]:
    """List the sheets whose names fit a pattern in which ``*`` stands for any text."""
    form = ".*".join(map(re.escape, fold(pattern).split("*")))
    return [sheet.name for sheet in worksheets(path) if re.fullmatch(form, fold(sheet.name))]


def _has_points(sheet: Worksheet) -> bool:
    """Tell whether true numbers, which have no decimal mark for a study to state, fill cells."""
    return bool(re.search(r"(?m)(^|\t)-?\d+\.\d+(\t|$)", sheet.text[:200_000]))


def _names(sheets: Sequence[Worksheet]) -> str:
    return listing((f"'{sheet.name}'" for sheet in sheets), most=20)
