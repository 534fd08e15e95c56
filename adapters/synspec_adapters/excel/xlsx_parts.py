"""What calamine cannot tell or cannot bear in an ``.xlsx`` file, from the XML of its sheets."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from synspec_adapters.excel.tidying import far_limits

_SPAN = re.compile(rb'<dimension ref="(?:[A-Z]+\d+:)?([A-Z]{1,3})(\d{1,7})"')
_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>(?:(?!</?c[ >]).)+</c>', re.DOTALL)
# A cell that ends after its formula, or after an empty value that is not a text.
_UNSAVED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*>\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*'
    rb"(?:<v\s*/>|<v>\s*</v>)?\s*</c>"
)


def _sheets(path: Path) -> Iterator[tuple[str, str, bytes]]:
    """Yield each sheet's name, its part of the archive, and its XML. Other formats have none."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = set(archive.namelist())
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts:
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        for sheet in book.iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = str(PurePosixPath("/xl", targets.get(link, ""))).lstrip("/")
            if part in parts:
                yield sheet.get("name", ""), part, archive.read(part)


def unsaved_formulas(path: Path) -> dict[str, list[str]]:
    """Name the formulas with no saved value, by sheet. calamine shows them as empty.

    Programs that write a workbook without computing it leave them.
    """
    return {
        name: [cell.decode() for cell in _UNSAVED.findall(content)]
        for name, _, content in _sheets(path)
        if b"<f" in content
    }


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**n for n, letter in enumerate(reversed(letters)))


def _strays(content: bytes) -> list[re.Match[bytes]]:
    """Find the stray cells of a sheet that is mostly empty. A filled cell takes over 20 bytes."""
    span = _SPAN.search(content)
    if not span or _column(span[1]) * int(span[2]) < len(content):
        return []
    rows = Counter(int(cell[2]) for cell in _FILLED.finditer(content))
    letters = Counter(cell[1] for cell in _FILLED.finditer(content))
    row, column = far_limits(rows, {_column(own): cells for own, cells in letters.items()})
    far = {own for own in letters if _column(own) >= column}
    return [cell for cell in _FILLED.finditer(content) if cell[1] in far or int(cell[2]) >= row]


def without_strays(path: Path) -> tuple[io.BytesIO | None, dict[str, list[str]]]:
    """Copy a workbook without its stray cells, and name those by sheet; no copy if it has none.

    calamine fills the whole rectangle up to the last cell, which can take gigabytes.
    """
    trimmed, names = {}, {}
    for name, part, content in _sheets(path):
        if strays := _strays(content):
            names[name] = [(cell[1] + cell[2]).decode() for cell in strays]
            for cell in reversed(strays):
                content = content[: cell.start()] + content[cell.end() :]
            trimmed[part] = _SPAN.sub(b'<dimension ref="A1"', content, count=1)
    if not trimmed:
        return None, {}
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as target:
        for part in dict.fromkeys(archive.namelist()):
            target.writestr(part, trimmed.get(part) or archive.read(part))
    copy.seek(0)
    return copy, names
