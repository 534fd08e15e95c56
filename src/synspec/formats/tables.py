"""Read small sheets, and write tidy tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from synspec.errors import FormatError
from synspec.formats.files import atomic, require_file
from synspec.formats.plugins import service
from synspec.formats.signatures import WORKBOOKS, misnamed
from synspec.model.arrays import Floats
from synspec.model.table import Sheet, Table


def read_sheet(
    path: Path,
    columns: Sequence[str] = (),
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    timed: bool = True,
) -> Sheet:
    """Read a small table with a header, from a workbook or however a spreadsheet saved it as text.

    Parameters
    ----------
    columns : sequence of str
        Names that the header is known to hold. They tell it from any title above it.
    encoding, decimal : str, optional
        How the table is spelt, where its content leaves that open.
    sheet : str, optional
        The sheet of a workbook, in place of the one that has the columns.
    timed : bool, default True
        Whether its numbers are times, so that a row of units may give only seconds.
    """
    require_file(path)
    if path.suffix[1:].lower() in WORKBOOKS and not misnamed(path, "xlsx"):
        return cast(Sheet, service("read_worksheet")(path, columns, decimal, sheet, timed))
    if content := misnamed(path, "csv"):
        raise FormatError(f"{path} is not a text table. {content}")
    return cast(Sheet, service("read_sheet")(path, columns, encoding, decimal, timed))


def read_vectors(path: Path) -> dict[str, Floats]:
    """Give every number and vector of a MAT file by its path, such as ``S.trials{2}.strikes``."""
    require_file(path)
    vectors: dict[str, Floats] = service("read_vectors")(path)
    return vectors


def write_table(table: Table, path: Path) -> None:
    """Write a table as CSV, atomically, with its text safe to open in a spreadsheet."""
    with atomic(path) as scratch:
        service("write_table")(table, scratch)
