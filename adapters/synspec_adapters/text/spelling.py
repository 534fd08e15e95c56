"""How a table is spelt: its separator, its decimal mark, and whether its last line is whole."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from synspec.errors import FormatError
from synspec.model.text import number

_QUOTED = re.compile(r'"[^"]*"')
_GROUPED = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_SHAPE = re.compile(r"[-+]?\d*(?:[.,](\d*))?(?:[eE][-+]?(\d*))?")
_NO_SEPARATOR = "\x1f"


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number, with either decimal mark."""
    value = number(cell, ".,")
    return value is not None and not math.isnan(value)


def is_text(cell: str) -> bool:
    """Tell whether a cell holds neither a number nor the sign of a missing one."""
    return number(cell, ".,") is None


@dataclass(frozen=True)
class Spelling:
    """A table's separator and decimal mark. The separator " " stands for any run of blanks."""

    separator: str
    decimal: str | None = None

    def cells(self, line: str) -> list[str]:
        """Split a line into cells, without their quotes and stray spaces."""
        if self.separator == " ":
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        parts = line.split(self.separator)
        if '"' in line:
            try:
                parts = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                return [line]
        return [part.strip() for part in parts]


def trimmed(cells: Sequence[str]) -> list[str]:
    """Give a row without the empty cells at its end."""
    return list(cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)])


def find_separator(lines: Sequence[str], decimal: str | None = None) -> str:
    """Find the separator that a table's lines use."""
    if declared := re.match(r'"?sep=(.)', lines[0], re.I):
        return declared[1]
    filled = [line for line in lines if line.strip()]
    sample = [_QUOTED.sub("q", line[:2000]).strip(" ") for line in filled[:50] + filled[50:][-150:]]
    for mark in "\t;|":
        split = [line.split(mark) for line in sample]
        users = [len(cells) > 1 for cells in split]
        commas = [any("," in cell and is_text(cell) for cell in cells) for cells in split]
        ends_so = all(users[-3:]) and not any(commas[-3:])
        if ends_so or sum(users) >= max(2, sum(commas)):
            return " " if mark == "\t" and _spaced(split[-1]) else mark
    last = sample[-10:]
    if 2 * sum(_spaced([line]) for line in last) >= len(last):
        return " "
    # Under a name without a comma, `1,5` is one number and not two.
    name = next((line for line in reversed(sample) if is_text(line)), None)
    if name is None:
        return _NO_SEPARATOR if decimal == "," else ","
    single = sum(map(is_number, sample)) >= sum("," in line and is_text(line) for line in sample)
    one_column = "," not in name and single and not (decimal == "." and "," in sample[-1])
    return _NO_SEPARATOR if one_column else ","


def _spaced(cells: Sequence[str]) -> bool:
    """Tell whether a cell holds several numbers with only blanks between them."""
    return any(len(parts := cell.split()) > 1 and not any(map(is_text, parts)) for cell in cells)


def find_decimal(rows: Sequence[Sequence[str]], separator: str, file: str) -> str | None:
    """Find the decimal mark that most numbers use. None means that they are all whole."""
    numbers = [cell for row in rows for cell in row[:200] if is_number(cell)]
    commas = [cell for cell in numbers if "," in cell]
    points = sum("." in cell for cell in numbers)
    if len(commas) <= points:
        return "." if points else None
    hundreds = any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in numbers)
    if separator != ";" and hundreds and all(map(_GROUPED.fullmatch, commas)):
        raise FormatError(
            f"{file}: the comma in '{commas[0]}' may be a decimal mark or may separate thousands. "
            'Save the table without thousands separators, or give `decimal: ","`.'
        )
    return ","


def lost_decimals(file: str, sign: str) -> FormatError:
    """Make the error for numbers whose decimal mark Excel took for a thousands separator."""
    return FormatError(
        f"{file}: {sign}. This happens when Excel opens a text file that has another decimal mark "
        "than the computer's: it takes that mark for a thousands separator, and 1.223 becomes "
        "1223. Use the original text file, which synspec reads as it is."
    )


def check_last_line(
    rows: Sequence[Sequence[str]], file: str, line: int, *, ragged: bool = False
) -> list[str]:
    """Judge the last of these rows, which no line end follows, by those above it.

    Returns
    -------
    list of str
        A warning, unless the row is surely whole.

    Raises
    ------
    FormatError
        If the row is cut short. With `ragged`, a row may lack its last cells.
    """
    *above, last = rows
    cell, size = last[-1], len(trimmed(last))
    column = [row[size - 1] for row in above if len(row) >= size > 0 and is_number(row[size - 1])]
    short = bool(above) and size < min(len(trimmed(row)) for row in above[-20:])
    seen_above = not is_number(cell) and any(row[-1:] == [cell] for row in map(list, above))
    whole = True if not cell or seen_above else _is_whole(cell, column)
    if whole is False or (short and not ragged):
        raise FormatError(
            f"{file}, line {line + 1}: the file ends in the middle of this line, so it was cut "
            f"short. Copy or export it again. If the line is whole, put a line end after it."
        )
    widest = max((len(trimmed(row)) for row in above[-3:]), default=0)
    if whole and above and size >= widest:
        return []
    return [
        f"Line {line + 1} has no line end, so it may have been cut short. Check its last value."
    ]


def _is_whole(cell: str, column: Sequence[str]) -> bool | None:
    """Compare a number's digits with its column's. None means that they do not tell."""
    shapes = [_shape(other) for other in column]
    if not shapes or not is_number(cell):
        return False if shapes and re.fullmatch(r"[-+\d.,eE]+", cell) else None
    decimals, exponent = _shape(cell)
    if exponent:
        digits = [other for _, other in shapes if other]
        return exponent >= min(digits, default=2)
    if any(other for _, other in shapes):
        largest = max(abs(number(other, ".,") or 0) for other in column)
        lost_exponent = abs(number(cell, ".,") or 0) > 10 * largest
        return False if lost_exponent or all(other for _, other in shapes) else None
    if decimals and decimals >= max(other for other, _ in shapes):
        return True
    fixed = len(shapes) >= 4 and len(set(shapes)) == 1
    return False if fixed and decimals < shapes[0][0] else None


def _shape(cell: str) -> tuple[int, int]:
    """Count a number's decimals, and the digits of its exponent."""
    found = _SHAPE.fullmatch(cell)
    return (len(found[1] or ""), len(found[2] or "")) if found else (0, 0)
