"""Find the formulas of an ``.xlsx`` file that have no saved value. calamine shows them as empty."""

import re
import zipfile
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

# A cell that ends after its formula, or after an empty value that is not a text.
_UNSAVED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*>\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*'
    rb"(?:<v\s*/>|<v>\s*</v>)?\s*</c>"
)


def unsaved_formulas(path: Path) -> dict[str, list[str]]:
    """Name such cells, by sheet. Programs that write a workbook without computing it leave them."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        parts = set(archive.namelist())
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        found = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = str(PurePosixPath("/xl", targets.get(link, ""))).lstrip("/")
            content = archive.read(part) if part in parts else b""
            if b"<f" in content:
                found[sheet.get("name", "")] = [c.decode() for c in _UNSAVED.findall(content)]
    return found
