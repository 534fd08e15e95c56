"""Parse a table's rows of numbers: by pyarrow, and cell by cell where that finds a fault."""

import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from pyarrow import csv

from synspec.errors import FormatError, count, listing
from synspec.model.arrays import Floats, Ints, Mask
from synspec.model.text import not_a_number, number
from synspec_adapters.limits import MAX_CHANNELS, MAX_SAMPLES, check_channels, check_samples
from synspec_adapters.signals.columns import known_length
from synspec_adapters.text.document import TextFile
from synspec_adapters.text.spelling import Spelling, check_last_line, find_decimal, trimmed

_EMPTY = ["", " ", "  "]
_THREADS = 2
DROPOUT_ROWS = 3  # our choice: fewer empty rows in a run are only a spreadsheet's spacing
# The decimal mark, and the columns of text.
_Known: TypeAlias = tuple[str | None, frozenset[int]]


@dataclass(frozen=True, eq=False)
class Body:
    """The rows under a header, without the empty ones.

    Attributes
    ----------
    columns : list of (rows,) array or None
        None stands for a column of text.
    lines : (rows,) array
        The line of each row, from 0.
    """

    columns: list[Floats | None]
    lines: Ints
    warnings: list[str]

    def places_with_dropouts(self) -> Ints:
        """Number the rows as samples, where a run of empty rows stands for missing ones."""
        steps = np.diff(self.lines)
        return np.concatenate([[0], np.cumsum(np.where(steps > DROPOUT_ROWS, steps, 1))])

    def warn_of_text(self, names: Sequence[object]) -> None:
        """Say that these columns, if any, are left out."""
        if names:
            quoted = listing(f"'{name}'" for name in names)
            self.warnings.append(f"Columns that hold text are left out: {quoted}.")


def _unpack(column: Any, into: Floats) -> Mask:
    """Copy an Arrow column, and tell which cells are empty. Its own way would import pandas."""
    empty, start = np.zeros(len(into), bool), 0
    for chunk in column.chunks:
        (valid, data), size = chunk.buffers(), len(chunk)
        into[start : start + size] = np.frombuffer(data, float, size)
        if chunk.null_count:
            bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=size, bitorder="little")
            empty[start : start + size] = bits == 0
        start += size
    if column.null_count:
        into[empty] = np.nan
    return empty


def _with_room(values: Floats, size: int) -> Floats:
    larger = np.empty(size)
    larger[: len(values)] = values
    return larger


class Parser:
    """Reads the rows of one table.

    Parameters
    ----------
    names : sequence of str
        The name of each column, for messages.
    ragged : bool
        Whether any row may leave out its last cells.
    text : set of int
        Columns known to hold text. One that holds text and no number is added.
    comment : pattern, optional
        Text at the end of a row that is no cell.
    """

    def __init__(
        self,
        document: TextFile,
        spelling: Spelling,
        names: Sequence[str],
        *,
        ragged: bool = False,
        text: frozenset[int] = frozenset(),
        comment: re.Pattern[str] | None = None,
    ) -> None:
        check_channels(len(names) // 2, document.name)
        self.document, self.spelling, self.names, self.ragged = document, spelling, names, ragged
        self.decimal, self.text, self.comment = spelling.decimal, set(text), comment
        self.numeric = np.zeros(len(names), bool)
        self.filled = len(names)

    def read(self, start: int, stop: int | None = None) -> Body:
        """Parse these lines."""
        store: list[Floats] = [np.empty(0)] * len(self.names)
        empties, warnings, rows = [], [], 0
        for line, text, table in self._parsed(start, stop):
            if text[-1] != "\n":
                warnings += self._check_end(start, line + text.count("\n"))
                text += "\n"
            values, empty = self._fast(text, table) or self._slow(line, text)
            self.numeric[~self.numeric] = ~np.isnan(values[~self.numeric]).all(axis=1)
            end = rows + len(empty)
            check_samples(end * len(store), self.document.name)
            if end > len(store[0]):
                # Room for the whole file at once saves copying. What stays unused costs nothing.
                likely = int(1.1 * len(empty) * self.document.size / len(text))
                room = min(max(likely, 2 * rows, end), MAX_SAMPLES // len(store))
                store = [_with_room(column[:rows], room) for column in store]
            for column, part in zip(store, values, strict=True):
                column[rows:end] = part
            empties.append(empty)
            rows = end
        if not self.numeric.any():
            raise self.document.fault(
                max(start - 1, 0), "no rows of numbers follow. Export or copy the file again."
            )
        kept = np.flatnonzero(~np.concatenate(empties))
        pick = slice(len(kept)) if kept[-1] == len(kept) - 1 else kept
        columns: list[Floats | None] = [
            None if i in self.text else column[pick] for i, column in enumerate(store)
        ]
        return Body(columns, kept + start, warnings)

    def _parsed(self, start: int, stop: int | None) -> Iterator[tuple[int, str, Any]]:
        """Yield each block with Arrow's table of it, parsing the next ones meanwhile on threads."""
        ahead: deque[tuple[int, str, _Known, Future[Any]]] = deque()

        def oldest() -> tuple[int, str, Any]:
            line, text, assumed, table = ahead.popleft()
            # An earlier block may since have shown the decimal mark, or a column of text.
            known = self.decimal, frozenset(self.text)
            return line, text, table.result() if assumed == known else self._table(text, *known)

        with ThreadPoolExecutor(_THREADS) as pool:
            for index, (line, text) in enumerate(self.document.blocks(start, stop)):
                if self.comment and "#" in text:
                    text = self.comment.sub("", text) or "\n"
                known = self.decimal, frozenset(self.text)
                ahead.append((line, text, known, pool.submit(self._table, text, *known)))
                if index == 0 or len(ahead) > _THREADS:
                    yield oldest()
            while ahead:
                yield oldest()

    def _check_end(self, start: int, last: int) -> list[str]:
        first = max(start, last - max(5, min(200, 20_000 // len(self.names))))
        *above, end = map(self.spelling.cells, self.document.lines(first, last - first + 1))
        if not any(end):
            return []
        return check_last_line([*filter(any, above), end], self.document.name, last)

    def _fast(self, text: str, table: Any) -> tuple[Floats, Mask] | None:
        """Give a block's (columns, rows) values and its empty rows, or None if it is not clean."""
        # An open quote swallows line ends, and then rows no longer tell their lines.
        if table is None or ('"' in text and table.num_rows != text.count("\n")):
            return None
        width = len(self.names)
        values, empty = np.empty((width, table.num_rows)), np.ones(table.num_rows, bool)
        values[list(self.text)] = np.nan
        for name, column in zip(table.column_names, table.columns, strict=True):
            if int(name) < width:
                empty &= _unpack(column, values[int(name)])
            elif column.null_count < table.num_rows:
                return None
        if self.decimal is None and "." in text:
            self.decimal = "."
        self.filled = known_length(values[:, -1]) or width
        return values, empty

    def _table(self, text: str, decimal: str | None, worded: frozenset[int]) -> Any:
        """Have Arrow parse the columns of numbers, or give None where it cannot."""
        separator = self.spelling.separator
        if text[-1] != "\n":
            text += "\n"
        if "A" in text:
            text = re.sub(r"#N/A|\bNA\b", "NaN", text)
        if separator == " ":
            text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
        if decimal is None and separator != "," and "," in text:
            return None
        cells = text.count(separator, 0, text.find("\n")) + 1
        if cells > 2 * MAX_CHANNELS:
            return None
        names = [str(i) for i in range(max(len(self.names), cells))]
        wanted = [name for i, name in enumerate(names) if i not in worded]
        try:
            return csv.read_csv(
                pa.BufferReader(text.encode()),
                csv.ReadOptions(column_names=names, block_size=2**19, use_threads=False),
                csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(wanted, pa.float64()),
                    include_columns=wanted,
                    null_values=_EMPTY,
                    decimal_point=decimal or ".",
                ),
            )
        except (ValueError, pa.ArrowException):
            return None

    def _slow(self, first: int, text: str) -> tuple[Floats, Mask]:
        rows = [self.spelling.cells(line) for line in text.split("\n")[:-1]]
        for line, cells in enumerate(rows, first):
            if any(cells):
                self._check_width(line, cells)
        self.decimal = self.decimal or find_decimal(
            rows, self.spelling.separator, self.document.name
        )
        decimal, width = self.decimal or ".", len(self.names)
        check_samples(len(rows) * width, self.document.name)
        values = np.full((len(rows), width), np.nan)
        words: dict[int, int] = {}
        for index, cells in enumerate(rows):
            if any(cells):
                parsed = [number(cell, decimal) for cell in cells[:width]]
                if None in parsed:
                    words = {i: index for i, value in enumerate(parsed) if value is None} | words
                    parsed = [math.nan if value is None else value for value in parsed]
                values[index, : len(parsed)] = parsed
        for column, index in sorted(words.items(), key=lambda item: item[1]):
            cell = rows[index][column]
            has_numbers = self.numeric[column] or not np.isnan(values[:, column]).all()
            misspelt = number(cell.replace(",", "").replace(".", "").strip("()-")) is not None
            if column not in self.text and (has_numbers or (misspelt and cell.count(".") < 2)):
                line, name = first + index + 1, self.names[column]
                raise FormatError(not_a_number(self.document.name, line, name, cell, decimal))
            self.text.add(column)
        return values.T, np.array([not any(cells) for cells in rows])

    def _check_width(self, line: int, cells: list[str]) -> None:
        filled = len(cells) if cells[-1] else len(trimmed(cells))
        # A spreadsheet leaves out the separators of columns that have already ended.
        if filled > len(self.names) or (len(cells) < self.filled and not self.ragged):
            hint = " If commas are also its decimal marks, save it with semicolons between cells."
            raise self.document.fault(
                line,
                f"it has {count(filled, 'cell')}, but the table has "
                f"{count(len(self.names), 'column')}. Correct the line, or export the file again."
                + (hint if filled > len(self.names) and self.spelling.separator == "," else ""),
            )
        self.filled = filled
