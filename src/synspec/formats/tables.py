"""Read small sheets, and write tidy tables."""

from pathlib import Path

from synspec.formats.files import atomic, require_file
from synspec.formats.plugins import service
from synspec.model.table import Sheet, Table


def read_sheet(path: Path) -> Sheet:
    """Read a small table with a header, however a spreadsheet saved it."""
    require_file(path)
    sheet: Sheet = service("read_sheet")(path)
    return sheet


def write_table(table: Table, path: Path) -> None:
    """Write a table as CSV, atomically, with its text safe to open in a spreadsheet."""
    with atomic(path) as scratch:
        service("write_table")(table, scratch)
