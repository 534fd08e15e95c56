"""Read a small table as text cells, however a spreadsheet saved it."""

import csv
import io
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from synspec.errors import FormatError, count
from synspec.model.table import Sheet
from synspec.model.text import fold
from synspec_adapters.signals.names import seconds_per
from synspec_adapters.text.document import TextFile
from synspec_adapters.text.header import as_name, as_units, padded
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


def read_sheet(
    path: Path,
    columns: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    """Read a table with a header, as `synspec.formats.tables.read_sheet` describes."""
    return sheet_of(TextFile(path, encoding), columns, decimal)


def sheet_of(document: TextFile, columns: Sequence[str], decimal: str | None) -> Sheet:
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
    if len(rows) > 1 and any(map(is_number, rows[1])) and (units := _units(rows[0], rows[1])):
        if any(seconds_per(unit) not in (None, 1) for unit in units):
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
    warnings = document.warnings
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


def _units(row: list[str], below: list[str]) -> list[str] | None:
    over_numbers = [cell for cell, other in zip(row, below, strict=False) if is_number(other)]
    return as_units(over_numbers) if not any(map(is_number, row)) else None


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
