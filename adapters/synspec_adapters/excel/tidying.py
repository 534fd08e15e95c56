"""What a spreadsheet program does to a table: merged cells, stray cells, and spoilt numbers."""

import re
from collections.abc import Iterable, Sequence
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


def remove_strays(rows: Rows) -> list[str]:
    """Empty the few cells that lie far below or far right of the table, and give their names."""

    def filled(own: Iterable[int], first_column: int) -> list[Place]:
        places: list[Place] = []
        for row in own:
            cells = enumerate(rows[row][first_column:], first_column)
            places += [(row, column) for column, cell in cells if cell != ""]
            if len(places) > _MOST_STRAYS:
                return []
        return places

    numbers = list(rows)
    gaps = [n for n, (a, b) in enumerate(pairwise(numbers), 1) if b - a > _FAR_ROWS]
    strays = next(filter(None, (filled(numbers[n:], 0) for n in gaps[-_MOST_STRAYS:])), [])
    for row in {row for row, _ in strays}:
        del rows[row]
    if len(rows) > 4 * _MOST_STRAYS:
        used = [n for n, cells in enumerate(zip(*rows.values(), strict=True)) if _any(cells)]
        far = [b for a, b in pairwise(used) if b - a > _FAR_COLUMNS][-_MOST_STRAYS:]
        for row, column in next(filter(None, (filled(rows, first) for first in far)), []):
            rows[row][column] = ""
            strays.append((row, column))
    return [cell_name(*place) for place in strays]


def _any(cells: Sequence[Any]) -> bool:
    return cells.count("") < len(cells)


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
