"""The sheets of a workbook, and choosing one."""

from dataclasses import dataclass
from pathlib import Path

from synspec.errors import FormatError, suggest
from synspec.model.text import fold
from synspec_adapters import guarded
from synspec_adapters.text.document import SheetText, TextFile
from synspec_adapters.text.spelling import lost_decimals


@dataclass(frozen=True)
class Worksheet(SheetText):
    """A sheet as text, whether Excel shows it, and any sign that Excel spoilt its numbers."""

    hidden: bool
    spoilt: str

    def document(self, path: Path) -> TextFile:
        """Give the sheet for reading, unless its numbers are spoilt."""
        document = TextFile(path, sheet=self)
        if self.spoilt:
            raise lost_decimals(document.name, self.spoilt)
        return document


def worksheets(path: Path, name: str | None = None) -> list[Worksheet]:
    """Give the sheet of this name, or else all that are visible and hold anything."""
    sheets: list[Worksheet] = guarded.parse_once("synspec_adapters.excel.cells", path)
    if not sheets:
        raise FormatError(f"{path.name} has only empty sheets. Save or copy it again.")
    if name is None:
        return [sheet for sheet in sheets if not sheet.hidden] or sheets
    if named := [sheet for sheet in sheets if fold(sheet.name) == fold(name)]:
        return named[:1]
    options = suggest(name, [sheet.name for sheet in sheets], noun="It has")
    raise FormatError(f"{path.name} has no sheet '{name}' that holds anything. {options}")
