"""Spell the sheets of a workbook as text. calamine aborts on some damaged files."""

import datetime
import re
import zipfile
from pathlib import Path
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from synspec.errors import FormatError, listing
from synspec_adapters.excel.tidying import Rows, fill_merged, lost_decimal_mark, remove_strays
from synspec_adapters.excel.worksheet import Worksheet
from synspec_adapters.excel.xlsx_parts import unsaved_formulas, without_strays
from synspec_adapters.limits import damaged

MAX_UNPACKED_BYTES = 2 * 2**30
MAX_CELLS = 50_000_000
_COMMA_NUMBER = re.compile(r"\s*[-+−]?\d+,\d+(?:[eE][-+]?\d+)?\s*")
_CONTROL = re.compile(r"[\0-\x1f\x85\u2028\u2029]")


def parse(path: Path) -> list[Worksheet]:
    """Give the sheets that hold anything."""
    if zipfile.is_zipfile(path):
        _check_archive(path)
    sheets, cells = [], 0
    trimmed, strays = without_strays(path)
    try:
        # Given a stream, calamine goes by the content and not by the extension.
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(trimmed or stream)
    except PasswordError:
        raise FormatError(f"{path.name} has a password. Save a copy without one.") from None
    unsaved = unsaved_formulas(path)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        try:
            sheet = book.get_sheet_by_name(about.name)
        except CalamineError as error:
            if "limit" in str(error):  # calamine has one class for all its errors
                raise _too_large(path) from None
            raise
        if sheet.end is None:
            continue
        if (cells := cells + (sheet.end[0] + 1) * (sheet.end[1] + 1)) > MAX_CELLS:
            raise _too_large(path)
        rows = _filled_rows(sheet)
        far = strays.get(about.name) or remove_strays(rows)
        warnings = _warnings(far, unsaved.get(about.name, []))
        fill_merged(rows, sheet.merged_cell_ranges or ())
        if rows:
            text, separator = _as_text(rows)
            hidden = about.visible != SheetVisibleEnum.Visible
            found = Worksheet(
                about.name, text, separator, warnings, hidden, lost_decimal_mark(rows)
            )
            sheets += [found] if text.strip() else []
    return sheets


def _filled_rows(sheet: Any) -> Rows:
    """Give the rows that hold anything, each from column A on."""
    margin = [""] * sheet.start[1]
    rows = enumerate(sheet.iter_rows())
    return {number: margin + row for number, row in rows if row.count("") < len(row)}


def _warnings(strays: list[str], unsaved: list[str]) -> tuple[str, ...]:
    warnings = []
    if strays:
        warnings.append(f"Cells far from the table are left out: {listing(strays)}.")
    if unsaved:
        warnings.append(
            f"The formulas in {listing(unsaved, most=4)} have no saved value, so they are read as "
            "empty. Open the workbook in a spreadsheet program, and save it."
        )
    return tuple(warnings)


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise _too_large(path)
        if member := archive.testzip():
            raise damaged(path.name, f"its part '{member}' fails its checksum")


def _too_large(path: Path) -> FormatError:
    return FormatError(
        f"{path.name} spans more than {MAX_CELLS:,} cells, or unpacks to more than "
        f"{MAX_UNPACKED_BYTES // 2**30} GiB. Delete any single cell far from the table, or save "
        "the sheet as CSV."
    )


def _as_text(filled: Rows) -> tuple[str, str | None]:
    """Spell a sheet's cells, and give their separator; None if it has to be found."""
    columns = enumerate(zip(*filled.values(), strict=True))
    used = [number for number, cells in columns if cells.count("") < len(cells)]
    blank = [""] * (used[-1] + 1)
    # Empty rows above the table stay, so that a message gives the row's own number.
    rows = [filled.get(number, blank)[used[0] : len(blank)] for number in range(max(filled) + 1)]
    texts = {cell for row in rows for cell in row if isinstance(cell, str)}
    # Numbers that were pasted as text keep their decimal comma, and true numbers then get it too.
    comma = any(map(_COMMA_NUMBER.fullmatch, texts))
    # A CSV file that Excel did not split has all of each line in one cell.
    unsplit = all(len(row) == 1 for row in rows) and any(
        re.search(r"\d[;,] *-?\d+[.,;]|\d;-?\d", t) for t in texts
    )
    spelt = {t: _CONTROL.sub(" ", t) if unsplit else _quoted(t) for t in texts}
    text = "".join(
        "\t".join([spelt[c] if isinstance(c, str) else _spelt(c, comma) for c in row]) + "\n"
        for row in rows
    )
    return text, None if unsplit else "\t"


def _quoted(text: str) -> str:
    text = _CONTROL.sub(" ", text)
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


def _spelt(cell: Any, comma: bool) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text.replace(".", ",") if comma else text
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).upper()
