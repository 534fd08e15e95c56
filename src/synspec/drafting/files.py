"""Survey the files and folders that are named, and give each data file its table of events."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from synspec.drafting.event_tables import events_header, table_for, table_keys, tables_beside
from synspec.drafting.survey import Survey, survey
from synspec.drafting.text import path_from
from synspec.errors import FormatError, SynspecError
from synspec.formats.plugins import installed
from synspec.formats.recordings import extension, read
from synspec.model.recording import Side

_MOST_DEPTH = 4  # as in sub-01/ses-1/emg/file


@dataclass
class FileSet:
    """What the files seen so far offer. `reading` holds the options of `synspec.read`."""

    side: Side | None
    reading: Mapping[str, Any]
    surveys: dict[Path, Survey] = field(default_factory=dict)
    tables: dict[Path, tuple[str, ...]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, paths: Iterable[Path]) -> None:
        """Survey files, folders, and patterns, which Windows shells leave to the program."""
        for path in paths:
            root, pattern = Path(path.anchor), path.relative_to(path.anchor).as_posix()
            for match in ("*" in pattern and sorted(root.glob(pattern))) or [path]:
                if match.is_dir():
                    self._add_folder(match)
                else:
                    self._add_file(match)
        if not self.surveys:
            problem = "No data file is among those named. Name one, or a folder that holds some."
            raise FormatError("\n".join([problem, *self.warnings[:5]]))

    def _add_file(self, file: Path, *, named: bool = True) -> None:
        if header := events_header(file):
            self.tables[file] = header
        elif file not in self.surveys:
            recording = read(file, **self.reading)
            found = survey(file, recording, self.side)
            if not (named or found.channels or found.open):
                raise FormatError("It holds nothing that looks like EMG.")
            self.surveys[file] = found
            self.warnings += [f"{file.name}: {warning}" for warning in recording.warnings]

    def _add_folder(self, folder: Path) -> None:
        """Take the recordings of the first level that has any. Notes and the like lie there too."""
        for depth in range(1, _MOST_DEPTH + 1):
            files = [
                file
                for file in sorted(folder.glob("/".join(["[!.]*"] * depth)))
                if extension(file) in installed("readers") and file.is_file()
            ]
            for file in files:
                try:
                    self._add_file(file, named=False)
                except SynspecError as error:
                    self.warnings.append(f"{file.name} is left out. {error}")
            found = [file for file in files if file in self.surveys]
            if any(self.surveys[file].has_rate for file in found):
                for file in (file for file in found if not self.surveys[file].has_rate):
                    del self.surveys[file]
                    self.warnings.append(f"{file.name} is left out, as the others have a rate.")
            if found:
                return

    def pair_tables(self, folder: Path) -> None:
        """Take cycles from a table that was named, or that lies beside a file with no source."""
        used = set()
        for data, found in self.surveys.items():
            tables = self.tables or ({} if found.cycles else tables_beside(data))
            if not (table := table_for(data, list(self.surveys), tables)):
                continue
            side = found.side
            if not side and not table_keys(tables[table], None):
                side = "right"
            if keys := table_keys(tables[table], side):
                used.add(table)
                found.cycles.insert(0, {"from": "table", "file": path_from(folder, table), **keys})
                found.side, found.cycle_count = side, 0
                self.warnings.append(
                    f"{data.name}: cycles come from {table.name}. Check that it belongs to this "
                    "file."
                )
        self.warnings += [
            f"{table.name} is not used: its data file, or the column of the analysed foot, is "
            "unclear. Name both under `cycles`."
            for table in self.tables
            if table not in used
        ]
