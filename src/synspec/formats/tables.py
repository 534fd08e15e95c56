"""Read small sheets, and write tidy tables."""

from collections.abc import Sequence
from pathlib import Path

from synspec.errors import FormatError
from synspec.formats.files import atomic, require_file
from synspec.formats.plugins import service
from synspec.formats.signatures import misnamed
from synspec.model.table import Sheet, Table


def read_sheet(
    path: Path,
    columns: Sequence[str] = (),
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    """Read a small table with a header, however a spreadsheet saved it.

    Parameters
    ----------
    columns : sequence of str
        Names that the header is known to hold. They tell it from any title above it.
    encoding, decimal : str, optional
        How the table is spelt, where its content leaves that open.
    """
    require_file(path)
    if content := misnamed(path, "csv"):
        raise FormatError(f"{path} is not a text table. {content}")
    sheet: Sheet = service("read_sheet")(path, columns, encoding, decimal)
    return sheet


def write_table(table: Table, path: Path) -> None:
    """Write a table as CSV, atomically, with its text safe to open in a spreadsheet."""
    with atomic(path) as scratch:
        service("write_table")(table, scratch)
