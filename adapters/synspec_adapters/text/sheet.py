"""Read a small table as text cells."""

import csv
from pathlib import Path

from synspec.errors import FormatError
from synspec.model.table import Sheet
from synspec.model.text import decode


def read_sheet(path: Path) -> Sheet:
    """Read a comma-separated table with a header."""
    parsed = enumerate(csv.reader(decode(path.read_bytes()).splitlines()), 1)
    rows = {line: tuple(cell.strip() for cell in row) for line, row in parsed if any(row)}
    first, *lines = rows
    for line in lines:
        if len(rows[line]) != len(rows[first]):
            raise FormatError(f"{path.name}, line {line}: not as many cells as the header has.")
    return Sheet(path.name, rows[first], tuple(rows[line] for line in lines), tuple(lines))
