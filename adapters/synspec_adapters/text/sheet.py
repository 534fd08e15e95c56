"""Read a small table as text cells, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from pathlib import Path

from synspec.errors import FormatError, count, listing
from synspec.model.table import Sheet
from synspec.model.text import fold
from synspec_adapters.signals.names import seconds_per
from synspec_adapters.text.document import TextFile
from synspec_adapters.text.header import Header, as_name, as_units, padded
from synspec_adapters.text.spelling import (
    Spelling,
    check_last_line,
    find_decimal,
    find_separator,
    is_number,
    is_text,
    trimmed,
)

MAX_BYTES = 10 * 2**20
MAX_COLUMNS = 1000
_TITLE_ROWS = 50
_DITTO = '"'
_AGE_OR_SIZE = re.compile(r"y|yrs?|years?|months?|weeks?|days?|hours?|lbs?|kg/m(\^?2|²)")


def read_sheet(
    path: Path,
    columns: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    timed: bool = True,
) -> Sheet:
    """Read a table with a header, as `synspec.formats.tables.read_sheet` describes."""
    return sheet_of(TextFile(path, encoding), columns, decimal, timed)


def sheet_of(
    document: TextFile, columns: Sequence[str], decimal: str | None, timed: bool = True
) -> Sheet:
    """Find the header and the rows of a text file, or of a sheet of a workbook."""
    if document.size > MAX_BYTES:
        raise FormatError(
            f"{document.name} is larger than {MAX_BYTES // 2**20} MiB, too large for a table of "
            "events or participants. Check that it is the right file."
        )
    text = unicodedata.normalize("NFC", "".join(block for _, block in document.blocks()))
    separator = document.separator or find_separator(document.head, decimal)
    lines, rows = _rows(document, text, separator)
    top = _header_row(lines, rows, columns)
    header, lines, rows = trimmed(rows[top]), lines[top + 1 :], rows[top + 1 :]
    if len(header) > MAX_COLUMNS:
        raise FormatError(
            f"{document.name} has more than {MAX_COLUMNS} columns. Keep those you need."
        )
    if len(rows) > 1 and _continues(header, rows[0]):
        below = [name or above for above, name in zip_longest(header, rows[0], fillvalue="")]
        if not _units(header, rows[0], rows[1]):
            header = Header(0, trimmed(below), groups=header).labels()
            lines, rows = lines[1:], rows[1:]
    if len(rows) > 1 and (units := _units(header, rows[0], rows[1])):
        if timed and any(seconds_per(unit) not in (None, 1) for unit in units):
            raise document.fault(
                lines[0],
                "its times are not in seconds. Delete this row, and give their `unit` in the "
                "study.",
            )
        lines, rows = lines[1:], rows[1:]
    for line, row in zip(lines, rows, strict=True):
        if any(row[len(header) :]):
            raise document.fault(
                line,
                f"it has {count(len(trimmed(row)), 'cell')}, but the header names "
                f"{len(header)}. Name each column, and put quotes around a cell that holds "
                f"'{separator}'.",
            )
    warnings = document.warnings + _fill_dittos(lines, rows)
    if rows and text.rpartition("\n")[2].strip(f' "{separator}'):
        warnings += check_last_line(rows[-200:], document.name, lines[-1], ragged=True)
    return Sheet(
        document.name,
        tuple(map(as_name, header)),
        tuple(tuple(map(as_name, padded(row, len(header)))) for row in rows),
        tuple(line + 1 for line in lines),
        decimal or find_decimal(rows[:2000], separator, document.name) or ".",
        tuple(f"{document.name}: {warning}" for warning in warnings),
    )


def _rows(document: TextFile, text: str, separator: str) -> tuple[list[int], list[list[str]]]:
    """Give the rows that are not empty, and the line on which each starts."""
    found: dict[int, list[str]] = {}
    if separator == " ":
        found = dict(enumerate(map(Spelling(" ").cells, text.split("\n"))))
    else:
        text = _with_literal_quotes(text, separator)
        reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=separator, skipinitialspace=True)
        line = 0
        try:
            for row in reader:
                found[line], line = [cell.strip() for cell in row], reader.line_num
        except csv.Error as error:
            raise document.fault(line, "a cell is too long, or its quote is not closed.") from error
        # The mark after the text comes back as a row of its own unless a quote swallowed it.
        line, last = found.popitem()
        if last != ["\0"]:
            raise document.fault(line, "a quote is not closed. Close it, or copy the file again.")
    found = {line: row for line, row in found.items() if any(row)}
    if not found:
        raise FormatError(f"{document.name} has only empty cells. Export or copy it again.")
    return list(found), list(found.values())


def _with_literal_quotes(text: str, separator: str) -> str:
    """Escape each quote that is part of a note, and would swallow the cells or rows after it.

    Such a quote is known by its row being whole without it, and the next row too.
    """
    lines = text.split("\n")
    plain = Counter(line.count(separator) for line in lines if '"' not in line and line.strip())
    if '"' not in text or not plain:
        return text
    usual = plain.most_common(1)[0][0]
    for index, line in enumerate(lines):
        if '"' not in line or line.count(separator) != usual:
            continue
        cells, following = line.split(separator), "".join(lines[index + 1 : index + 2])
        ditto = any(cell.strip() == _DITTO for cell in cells)
        if (ditto and not following.strip()) or (usual and following.count(separator) >= usual):
            escaped = (
                '"' + cell.strip().replace('"', '""') + '"' if _opens_only(cell.strip()) else cell
                for cell in cells
            )
            lines[index] = separator.join(escaped)
    return "\n".join(lines)


def _opens_only(cell: str) -> bool:
    return cell.startswith('"') and cell.count('"') % 2 == 1 and not is_number(cell[1:])


def _fill_dittos(lines: list[int], rows: list[list[str]]) -> list[str]:
    """Replace each ditto mark by the cell above it, and give a warning if there was any."""
    found = []
    for line, (above, row) in zip(lines[1:], pairwise(rows), strict=True):
        for column, cell in enumerate(row[: len(above)]):
            if cell == _DITTO:
                row[column] = above[column]
                found.append(line + 1)
    where = listing(dict.fromkeys(found), most=3)
    return [f'A ditto mark (") is read as the cell above it, on line {where}.'] if found else []


def _continues(header: list[str], row: list[str]) -> bool:
    """Tell a second row of names, which repeats a name that is merged across both rows."""
    repeats = any(name and name == cell for name, cell in zip(header, row, strict=False))
    return repeats and not any(map(is_number, row))


def _units(header: list[str], row: list[str], below: list[str]) -> list[str] | None:
    """Give the units of the columns of numbers, if this is a row of units."""
    if any(map(is_number, row)):
        return None
    cells = zip(header, row, below, strict=False)
    over_numbers = [cell for name, cell, other in cells if is_number(other) and cell != name]
    return as_units(["()" if _AGE_OR_SIZE.fullmatch(fold(c)) else c for c in over_numbers])


def _header_row(lines: list[int], rows: list[list[str]], known: Sequence[str]) -> int:
    """Tell the header from the titles and export details above it."""
    top = [trimmed(row) for row in rows[:_TITLE_ROWS]]
    wanted = set(map(fold, known))
    hits = [len(wanted.intersection(map(fold, row))) for row in top]
    if max(hits):
        return hits.index(max(hits))
    body = [trimmed(row) for row in rows[len(rows) // 2 :][-50:]]
    width = sorted(map(len, body))[len(body) // 2]
    numeric = {i for row in body for i, cell in enumerate(row) if is_number(cell)}
    possible = [
        index
        for index, row in enumerate(top)
        if len(row) >= max(width, min(numeric, default=0) + 1)
        and all(is_text(cell) for i, cell in enumerate(row) if i in numeric)
        and not (row[0].endswith(":") or row[0].lower().startswith(("# ", "sep=")))
    ]
    best = next(iter(possible), 0)
    for index in possible[1:]:
        row, after_blank = top[index], lines[index] > lines[index - 1] + 1
        if row == top[best] or index == len(rows) - 1 or as_units(row):
            break
        # A table starts at its first number, and goes on across empty rows.
        between = [cells for cells in top[best + 1 : index] if len(cells) >= width]
        if any(all(map(is_number, cells)) for cells in between) or len(between) > 8:
            break
        if numeric:
            better = after_blank or (index == best + 1 and len(numeric) == width)
        else:
            better = after_blank and (len(top[best]) < len(row) or (width == index == 1))
        grouped = index == best + 1 and len(set(top[best])) < len(top[best])
        if better or grouped:
            best = index
    return best
