"""Parse a table's rows of numbers: by pyarrow, and cell by cell where that finds a fault."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyarrow import csv

from synspec.errors import FormatError, count
from synspec.model.arrays import Floats, Ints, Mask
from synspec.model.text import not_a_number, number
from synspec_adapters.limits import check_channels, check_samples
from synspec_adapters.text.document import Document
from synspec_adapters.text.spelling import Spelling, check_last_line, find_decimal, trimmed

_EMPTY = ["", " ", "  "]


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
    """

    def __init__(
        self,
        document: Document,
        spelling: Spelling,
        names: Sequence[str],
        *,
        ragged: bool = False,
        text: frozenset[int] = frozenset(),
    ) -> None:
        check_channels(len(names) // 2, document.name)
        self.document, self.spelling, self.names, self.ragged = document, spelling, names, ragged
        self.decimal, self.text = spelling.decimal, set(text)
        self.numeric = np.zeros(len(names), bool)
        self.filled = len(names)

    def read(self, start: int, stop: int | None = None) -> Body:
        """Parse these lines."""
        parts, empties, warnings, rows = [], [], [], 0
        for line, text in self.document.blocks(start, stop):
            if text[-1] != "\n":
                warnings += self._check_end(start, line + text.count("\n"))
                text += "\n"
            values, empty = self._fast(text) or self._slow(line, text)
            self.numeric |= ~np.isnan(values).all(axis=1)
            parts.append(values)
            empties.append(empty)
            rows += len(empty)
            check_samples(rows * len(self.names), self.document.name)
        if not self.numeric.any():
            raise self.document.fault(
                max(start - 1, 0), "no rows of numbers follow. Export or copy the file again."
            )
        kept = np.flatnonzero(~np.concatenate(empties))
        pick = slice(len(kept)) if kept[-1] == len(kept) - 1 else kept
        columns: list[Floats | None] = [
            None if i in self.text else np.concatenate([part[i] for part in parts])[pick]
            for i in range(len(self.names))
        ]
        return Body(columns, kept + start, warnings)

    def _check_end(self, start: int, last: int) -> list[str]:
        first = max(start, last - max(5, min(200, 20_000 // len(self.names))))
        *above, end = map(self.spelling.cells, self.document.lines(first, last - first + 1))
        if not any(end):
            return []
        return check_last_line([*filter(any, above), end], self.document.name, last)

    def _fast(self, text: str) -> tuple[Floats, Mask] | None:
        """Give a block's (columns, rows) values and its empty rows, or None if it is not clean."""
        separator, width, rows = self.spelling.separator, len(self.names), text.count("\n")
        if separator == " ":
            text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
        if self.decimal is None and separator != "," and "," in text:
            return None
        first = text[: text.find("\n")]
        names = [str(i) for i in range(max(width, first.count(separator) + 1))]
        wanted = [name for i, name in enumerate(names) if i not in self.text]
        raw = text.encode()
        try:
            table = csv.read_csv(
                pa.BufferReader(raw),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(raw) + 1),
                csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.float64()),
                    include_columns=wanted,
                    null_values=_EMPTY,
                    decimal_point=self.decimal or ".",
                ),
            )
        except ValueError:
            return None
        if table.num_rows != rows:
            return None
        values, empty = np.full((width, rows), np.nan), np.ones(rows, bool)
        for name in wanted:
            column = table[name]
            if column.null_count == rows:
                continue
            if int(name) >= width or column.num_chunks > 1:
                return None
            # Arrow's own conversion to NumPy would import pandas.
            valid, data = column.chunk(0).buffers()
            values[int(name)] = np.frombuffer(data, float, rows)
            if column.null_count:
                bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=rows, bitorder="little")
                values[int(name), bits == 0] = np.nan
                empty &= bits == 0
            else:
                empty[:] = False
        if self.decimal is None and "." in text:
            self.decimal = "."
        self.filled = int(np.flatnonzero(~np.isnan(values[:, -1])).max(initial=-1)) + 1 or width
        return values, empty

    def _slow(self, first: int, text: str) -> tuple[Floats, Mask]:
        rows = [self.spelling.cells(line) for line in text.split("\n")[:-1]]
        self.decimal = self.decimal or find_decimal(
            rows, self.spelling.separator, self.document.name
        )
        decimal, width = self.decimal or ".", len(self.names)
        check_samples(len(rows) * width, self.document.name)
        values = np.full((len(rows), width), np.nan)
        words: dict[int, int] = {}
        for index, cells in enumerate(rows):
            if any(cells):
                self._check_width(first + index, cells)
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
