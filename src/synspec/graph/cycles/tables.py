"""Open a file of event times: a table, a workbook, or the lists in a MAT, YAML or JSON file."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from synspec.errors import DataError, FormatError, SpecError, suggest
from synspec.formats.files import require_file
from synspec.formats.tables import read_sheet, read_vectors
from synspec.graph.cycles.common import side_in
from synspec.model.arrays import Floats, Mask
from synspec.model.recording import Side
from synspec.model.table import Sheet
from synspec.model.text import decode, fold
from synspec.spec.document import MAX_BYTES, parse_document

_SIDE_COLUMNS = ("side", "foot", "leg", "context")
# In a table with a row for each event, the likeliest first.
_LABEL_COLUMNS = ("trial_type", "event", "event_type", "label", "name", "type", "value")
_TIME_COLUMNS = ("onset", "time", "time_s", "time (s)", "time_ms", "time (ms)", "frame", "sample")
_MISTYPED = 0.88  # a label used once that is this like an event's is taken for a typing error


@dataclass(frozen=True)
class EventFile:
    """A file of event times. The other arguments are the keys of `cycles: {from: table}`."""

    path: Path
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def names(self) -> tuple[str, ...]:
        """List what `strike` and `toe_off` can name: columns, fields, or the rows' labels."""
        content = self._content(())
        if not isinstance(content, Sheet):
            return tuple(content)
        if columns := _label_and_time(content):
            return tuple(dict.fromkeys(filter(None, content.text(columns[0]))))
        return content.header

    def times(
        self, names: Sequence[str], side: Side | None
    ) -> tuple[list[Floats], tuple[str, ...]]:
        """Give one foot's numbers under each name, with NaN for a blank, and any warnings."""
        content = self._content(names)
        if not isinstance(content, Sheet):
            return [_field(content, name, self.path.name) for name in names], ()
        own = _rows_of(content, side)
        notes = (*content.warnings, *_passed_over(content, names, own))
        warnings = tuple(f"{content.file}: {note}" for note in notes)
        return [_column(content, name)[own] for name in names], warnings

    def _content(self, names: Sequence[str]) -> Sheet | Mapping[str, Floats]:
        suffix = self.path.suffix.lower()
        if suffix == ".mat":
            return read_vectors(self.path)
        if suffix in (".yaml", ".yml", ".json"):
            return dict(_lists(_plain_data(self.path), ""))
        read = partial(read_sheet, encoding=self.encoding, decimal=self.decimal, sheet=self.sheet)
        # Asked for a name that labels rows, the reader would take the first of those for a header.
        with suppress(FormatError):
            if _label_and_time(sheet := read(self.path, [*_LABEL_COLUMNS, *_TIME_COLUMNS])):
                return sheet
        return read(self.path, names)


def event_names(path: Path) -> tuple[str, ...]:
    """List what `strike` and `toe_off` can name in a file of event times."""
    return EventFile(path).names()


def _plain_data(path: Path) -> Any:
    require_file(path)
    if path.stat().st_size > MAX_BYTES:
        raise FormatError(f"{path} is over {MAX_BYTES:,} bytes. Save the events on their own.")
    try:
        return parse_document(decode(path.read_bytes()), path.name).data
    except SpecError as error:
        raise FormatError(str(error)) from None


def _lists(data: Any, name: str) -> Iterator[tuple[str, Floats]]:
    """Yield each number and each list of numbers, by its dotted name."""
    items = data if isinstance(data, list) else [data]
    if name and all(item is None or _is_number(item) for item in items):
        yield name, np.array(items, dtype=float)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield from _lists(value, f"{name}.{key}" if name else key)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _field(fields: Mapping[str, Floats], name: str, file: str) -> Floats:
    found = [name] if name in fields else [key for key in fields if fold(key) == fold(name)]
    if len(found) != 1:
        options = suggest(name, fields, noun="It has")
        raise DataError(f"{file} has no list of numbers named '{name}'. {options}")
    return fields[found[0]]


def _label_and_time(sheet: Sheet) -> tuple[str, str] | None:
    """Name the columns of a table that has a row for each event; None for any other table."""
    header = set(map(fold, sheet.header))
    label, time = (
        next((name for name in usual if name in header), None)
        for usual in (_LABEL_COLUMNS, _TIME_COLUMNS)
    )
    return (label, time) if label and time else None


def _column(sheet: Sheet, name: str) -> Floats:
    """Give a column; or the times of the rows that have this label, with NaN in the others."""
    columns = _label_and_time(sheet)
    if columns is None or fold(name) in map(fold, sheet.header):
        return sheet.numbers(name)
    labels = sheet.text(columns[0])
    labelled = np.array([fold(label) == fold(name) for label in labels], dtype=bool)
    if not labelled.any() and "value" in map(fold, sheet.header):
        # BIDS tables tell events of one `trial_type` apart by their `value`.
        rows = zip(labels, sheet.text("value"), strict=True)
        labelled = np.array([fold(name) in (fold(v), fold(f"{k}/{v}")) for k, v in rows], bool)
    if not labelled.any():
        options = suggest(name, filter(None, labels), noun=f"Its column '{columns[0]}' has")
        raise DataError(f"{sheet.file} has no column or event '{name}'. {options}")
    return np.where(labelled, sheet.numbers(columns[1]), np.nan)


def _passed_over(sheet: Sheet, names: Sequence[str], own: Mask) -> Iterator[str]:
    """Name the rows that seem meant as one of these events, and give none."""
    columns = _label_and_time(sheet)
    wanted = {fold(name): name for name in names if fold(name) not in map(fold, sheet.header)}
    if columns is None or not wanted:
        return
    labels, times = sheet.text(columns[0]), sheet.numbers(columns[1])
    uses = Counter(map(fold, labels))
    for row in np.flatnonzero(own):
        label, where = fold(labels[row]), f"The '{labels[row]}' on line {sheet.lines[row]}"
        if label in wanted:
            if np.isnan(times[row]):
                yield f"{where} has no time, and is left out."
        elif uses[label] == 1 and (near := get_close_matches(label, wanted, 1, _MISTYPED)):
            yield f"{where} is left out. If it is a '{wanted[near[0]]}', correct its spelling."


def _rows_of(sheet: Sheet, side: Side | None) -> Mask:
    """Say which rows belong to the analysed foot."""
    for column in (name for name in sheet.header if fold(name) in _SIDE_COLUMNS):
        cells = ["" if fold(cell) == "general" else cell for cell in sheet.text(column)]
        sides = [side_in(cell, "") if cell else "" for cell in cells]
        unread = [n for n, cell in enumerate(cells) if cell and not sides[n]]
        if unread and len(set(map(fold, filter(None, cells)))) > 1:
            raise DataError(
                f"{sheet.file}, line {sheet.lines[unread[0]]}: '{cells[unread[0]]}' in column "
                f"'{column}' is not a side. Write left or right, or rename the column."
            )
        if present := sorted({own for own in sides if own}):
            if side not in present and (side or len(present) > 1):
                raise DataError(
                    f"Column '{column}' of {sheet.file} lists {' and '.join(present)} events. Say "
                    "which of these is analysed, with `side` in the study."
                )
            return np.array([own == (side or present[0]) for own in sides])
    return np.ones(len(sheet.rows), dtype=bool)
