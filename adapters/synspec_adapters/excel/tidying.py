"""What a spreadsheet program does to a table: merged cells, stray cells, and spoilt numbers."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

Rows: TypeAlias = dict[int, list[Any]]
"""The rows that hold anything, by their number from 0. An empty cell is ""."""
Place: TypeAlias = tuple[int, int]

# Our choice: so few cells, so far below or beside all others, are no part of the table.
_MOST_STRAYS, _FAR_ROWS, _FAR_COLUMNS = 5, 1000, 10
_LONG_DECIMAL = re.compile(r"\s*[-+]?(\d+)[.,]\d{3,}\s*")


def cell_name(row: int, column: int) -> str:
    """Spell a place as Excel does: C2."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def fill_merged(rows: Rows, ranges: Iterable[tuple[Place, Place]]) -> None:
    """Give every cell of a merged range its value, which the file keeps only in the first."""
    for (top, left), (bottom, right) in ranges:
        first = rows.get(top, [])
        if left >= len(first) or first[left] == "":
            continue
        # A title that spans the table stays one cell, so that it is not taken for the header.
        alone = len(first) - first.count("") == 1
        width = 1 if alone else min(right + 1, len(first)) - left
        below = range(top, bottom + 1) if bottom - top < len(rows) else list(rows)
        for row in (row for row in below if top <= row <= bottom and row in rows):
            rows[row][left : left + width] = [first[left]] * width


def far_limits(in_rows: Mapping[int, int], in_columns: Mapping[int, int]) -> tuple[float, float]:
    """Give the row and the column from which on cells are strays, by the cells that each holds."""

    def limit(cells: Mapping[int, int], far: int) -> float:
        last = sorted(cells)[-_MOST_STRAYS - 1 :]
        for place, (before, number) in enumerate(pairwise(last), 1):
            if number - before > far and sum(cells[n] for n in last[place:]) <= _MOST_STRAYS:
                return number
        return math.inf

    # In a short table, a whole column may have so few cells.
    is_long = len(in_rows) > 4 * _MOST_STRAYS
    return limit(in_rows, _FAR_ROWS), limit(in_columns, _FAR_COLUMNS) if is_long else math.inf


def remove_strays(rows: Rows) -> list[str]:
    """Empty the few cells that lie far below or far right of the table, and give their names."""

    def filled(lines: Iterable[tuple[int, Sequence[Any]]]) -> dict[int, int]:
        return {n: cells for n, line in lines if (cells := len(line) - line.count(""))}

    columns = enumerate(zip(*rows.values(), strict=True))
    far_row, far_column = far_limits(filled(rows.items()), filled(columns))
    strays = []
    for row, cells in list(rows.items()):
        first = 0 if row >= far_row else int(min(far_column, len(cells)))
        if own := [cell_name(row, n) for n in range(first, len(cells)) if cells[n] != ""]:
            strays += own
            cells[first:] = [""] * (len(cells) - first)
            if cells.count("") == len(cells):
                del rows[row]
    return strays


def lost_decimal_mark(rows: Rows) -> str:
    """Describe a column in which Excel took a decimal mark for a thousands separator, if any.

    Where decimals are written with a comma, Excel makes the number 1223 of 1.223. It leaves 0.238
    as text, since no thousands start with a zero.
    """
    for column, cells in enumerate(zip(*rows.values(), strict=True)):
        texts = (_LONG_DECIMAL.fullmatch(cell) for cell in cells if isinstance(cell, str))
        kept = [found for found in texts if found]
        if not kept or any(found[1] != "0" and len(found[1]) <= 3 for found in kept):
            continue
        pairs = zip(rows, cells, strict=True)
        numbers = [(row, cell) for row, cell in pairs if isinstance(cell, int | float)]
        large = [(row, cell) for row, cell in numbers if abs(cell) >= 1000]
        if large and all(float(cell).is_integer() for _, cell in numbers):
            row, value = large[0]
            return (
                f"cell {cell_name(row, column)} holds the number {value:.0f}, while others in its "
                f"column hold text such as '{kept[0][0].strip()}'"
            )
    return ""
