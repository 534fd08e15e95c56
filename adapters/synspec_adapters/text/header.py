"""Find where a table's numbers start, and what the lines above them say."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from synspec.errors import FormatError
from synspec.model.text import fold
from synspec.model.units import volts_per
from synspec_adapters.signals.names import counts_rows, is_unit, seconds_per, time_unit
from synspec_adapters.text.document import HEAD_LINES, TextFile
from synspec_adapters.text.spelling import Spelling, is_number, is_text, trimmed

_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]*(?:rate|freq(?:uency)?)|\bsampled(?: at)?|\bfs"
    r"|^\W*(?:rate|freq(?:uency)?))(?:_hz|\s*[\[(]hz[\])])?(?: is| was| of)?[\s:=,;\"]+"
    r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?! \d{3}\b)\s*(khz)?"
)
_UNIT = re.compile(r"\b(?:units?|(?:values|amplitudes?|data) (?:are )?in)\b[\s:=,;\"]*(\w+)", re.I)


@dataclass
class Header:
    """What stands above a table's numbers.

    Attributes
    ----------
    start : int
        The line of the first row of numbers, from 0.
    names, units, groups : list of str
        One of each for every column. A group is a heading over several columns.
    named : bool
        False where the columns have no names, and are numbered from 1.
    prose : list of str
        The lines above the names.
    """

    start: int
    names: list[str]
    units: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    named: bool = True
    prose: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.units = padded(self.units, len(self.names))
        self.groups = padded(self.groups, len(self.names))

    def labels(self) -> list[str]:
        """Give the names, with its group before each that is not unique."""
        labels, group, uses = [], "", Counter(self.names)
        for name, own in zip(self.names, self.groups, strict=True):
            group = own or group
            needs_group = group and uses[name] > 1 and time_unit(name) is None
            labels.append(f"{group}: {name}" if needs_group else name)
        return labels


def padded(cells: Sequence[str], width: int) -> list[str]:
    """Cut or fill a row to a width."""
    return [*cells[:width], *[""] * (width - len(cells))]


def as_name(cell: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from seeing a formula."""
    return re.sub(r"^'(?=\s*[-=+@])", "", cell)


def as_units(cells: Sequence[str]) -> list[str] | None:
    """Give a row's units, or None if it is not a row of units."""
    units = [re.sub(r"^[\[(](\D.*|)[\])]$|^-+$", r"\1", cell) for cell in cells]
    known = [unit != cell or is_unit(unit) for unit, cell in zip(units, cells, strict=True) if cell]
    return units if 2 * sum(known) > len(known) else None


def find_header(document: TextFile, spelling: Spelling) -> Header:
    """Find the names of the columns, under any title and over any row of units."""
    head = document.head
    lines = [i for i, line in enumerate(head) if re.search(r'[^\s,;|"]', line)]
    rows = [_cells(head[i], spelling) for i in lines[:20]]
    sample = [_cells(head[i], spelling) for i in lines[-21:]]
    sample = [row for row in sample if any(map(is_number, row))]
    if not sample:
        raise FormatError(
            f"{document.name} has no rows of numbers in its first {HEAD_LINES:,} lines. Export "
            "the signals as a table, with a column for each channel."
        )
    sample = sample[len(sample) // 2 :]
    width = sorted(map(len, sample))[len(sample) // 2]
    columns = {i for cells in sample for i, cell in enumerate(cells[:width]) if is_number(cell)}

    def row(index: int) -> list[str]:
        rows.extend(_cells(head[i], spelling) for i in lines[len(rows) : index + 1])
        return rows[index] if index < len(rows) else []

    def clean(index: int) -> bool:
        cells = [cell for i, cell in enumerate(padded(row(index), width)) if i in columns and cell]
        return 2 * len(cells) > len(columns) and not any(map(is_text, cells))

    first = next((i for i in range(len(lines)) if clean(i)), len(lines) - 1)
    # A count or a rate may stand on a line of its own above the names.
    if not any(_names(row(i), width) for i in range(first)):
        later = [i for i in range(first + 1, first + 5) if _names(row(i), width, surely=True)]
        first = later[-1] + 1 if later else first
    first = min(first, len(lines) - 1)
    row(first)
    # Rows with gaps or spoilt cells belong to the numbers, and must not pass for titles or names.
    for is_data in (_has_number, _mostly_numbers):
        top = first
        while top and is_data(rows[top - 1]):
            top -= 1
        if top and _names(rows[top - 1], width):
            return _named(head, lines, rows[:top], width)
    while first > top and len(spelling.cells(head[lines[first - 1]])) >= width:
        first -= 1
    return _unnamed(document, lines, rows[: first + 1], width)


def _cells(line: str, spelling: Spelling) -> list[str]:
    if spelling.separator == " ":
        # Keep `Time (s)` together, and do not count the sign that starts a comment.
        line = re.sub(r"(?<!\S)(\w[\w.]*) ([\[(]\w+[\])])", r'"\1 \2"', line.lstrip("#% "))
    return trimmed(spelling.cells(line))


def _names(cells: list[str], width: int, *, surely: bool = False) -> bool:
    """Tell whether a row can be the names, or the units, of a table of this width."""
    if len(cells) >= min(width, 2) and any(time_unit(c.lstrip("#% ")) is not None for c in cells):
        return 2 * len(cells) >= width and not cells[0].endswith(":")
    if (surely and width < 2) or any(re.search(r"\d k?Hz", cell) for cell in cells):
        return False
    words = sum(map(is_text, cells))
    if cells and as_units(cells) and not any(map(is_number, cells)):
        return True
    mostly = words == len(cells) if surely else words > sum(map(is_number, cells))
    return len(cells) >= width and mostly and not cells[0].endswith(":")


def _has_number(cells: list[str]) -> bool:
    """Tell whether a row has a number, or the sign of a missing one, and names no time."""
    named = any(time_unit(cell) is not None for cell in cells)
    return not named and not all(is_text(cell) for cell in cells if cell)


def _mostly_numbers(cells: list[str]) -> bool:
    return _has_number(cells) and 2 * sum(map(is_text, cells)) < len(cells)


def _named(head: list[str], lines: list[int], above: list[list[str]], width: int) -> Header:
    start, units = lines[len(above) - 1] + 1, None
    if len(above) > 1 and _names(above[-2], width) and (units := as_units(above[-1])):
        above = above[:-1]
    names = [as_name(cell) for cell in above[-1]]
    names[0] = re.sub(r"^[#%]+\s*(?=\w)", "", names[0])
    groups = above[-2] if len(above) > 1 and len(above[-2]) > 1 else []
    # A name that is merged across two rows, as Time often is, may stand in the upper one only.
    for index, group in enumerate(groups[: len(names)]):
        if not names[index] and (time_unit(group) is not None or (group and counts_rows(group))):
            names[index] = group
    if units:
        units = ["" if unit in names else unit for unit in units]
    prose = head[: lines[len(above) - 1]]
    if len(names) == width - 1 and names[0] and head[lines[len(above)]].startswith('"'):
        names.insert(0, "")  # R names its rows, but not their column.
    return Header(start, names, units or [], groups, prose=prose)


def _unnamed(document: TextFile, lines: list[int], rows: list[list[str]], width: int) -> Header:
    *above, first = rows
    start = lines[len(above)]
    width = max(width, len(first))
    numbers = [str(i) for i in range(width + 1)]
    if width > 2 and [cell for cell in first if cell] in (numbers[:-1], numbers[1:], numbers[:-2]):
        return Header(start + 1, first, prose=document.head[:start])
    return Header(start, numbers[1:], named=False, prose=document.head[:start])


def stated_rate(prose: Sequence[str]) -> float | None:
    """Give the sampling rate that the lines above a table state, if they state exactly one."""
    rates = set()
    for line in prose:
        for digits, kilo in _RATE.findall(fold(line[:1000])):
            # `1,000 Hz` and `2.000 Hz` are thousands; nobody samples muscles at 1 or 2 Hz.
            if re.fullmatch(r"[1-9][.,]\d{3}", digits) and not kilo:
                digits = digits[0] + digits[2:]
            rates.add(float(digits.replace(",", ".")) * (1000 if kilo else 1))
    rate = rates.pop() if len(rates) == 1 else 0
    return rate if 0 < rate <= 1e7 else None


def stated_unit(prose: Sequence[str]) -> str:
    """Give the unit of voltage that the lines above a table state, if they state exactly one."""
    words = {word for line in prose for word in _UNIT.findall(line[:1000])}
    units = [word for word in words if is_unit(word) and not seconds_per(word)]
    return units[0] if len(units) == 1 and volts_per(units[0]) else ""
