"""The folder that the app works in."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from synspec.app.study_file import OpenStudy
from synspec.errors import SynspecError
from synspec.model.text import decode, fold
from synspec.spec.document import MAX_BYTES, read_document
from synspec.spec.patterns import natural

STUDY = "study.yaml"
RESULTS = "results"


class Workspace:
    """A folder's studies, which all open pages share.

    Attributes
    ----------
    worker
        The one thread that computes, since a step sets the process's number of BLAS threads.
    """

    def __init__(self, place: Path) -> None:
        if not (place.is_dir() or (place.is_file() and place.suffix.lower() in (".yaml", ".yml"))):
            raise SynspecError(
                f"{place} is neither a folder nor a study. Name the folder that holds your data."
            )
        place = place.resolve()
        self.folder, self._first = (place, STUDY) if place.is_dir() else (place.parent, place.name)
        self.worker = ThreadPoolExecutor(1)
        self.closed = False
        self._open: dict[str, OpenStudy] = {}

    def studies(self) -> list[str]:
        """Name the studies, with the one to open first."""
        names = [path.name for path in self._specs() if path.name == self._first or _is_study(path)]
        return sorted(names, key=lambda name: name != self._first)

    def protocols(self) -> list[str]:
        """Name the protocol files."""
        names = []
        for path in self._specs():
            with suppress(SynspecError):
                if "synspec" in map(fold, read_document(path).data) and not _is_study(path):
                    names.append(path.name)
        return names

    def norms(self) -> list[str]:
        """Name the files that may hold norms."""
        found = [*self.folder.glob("*.json"), *self.folder.glob(f"{RESULTS}/**/norms.json")]
        own = (path for path in found if self.holds(path) and ".schema" not in path.suffixes)
        return sorted(path.relative_to(self.folder).as_posix() for path in own)

    def open(self, name: str) -> OpenStudy:
        """Give a study, with its history of edits."""
        if name not in self._open:
            self._open[name] = OpenStudy(self.folder / name)
        return self._open[name]

    def results_of(self, file: OpenStudy) -> Path:
        """Give the folder of a study's results."""
        out = self.folder / RESULTS / ("" if file.path.name == STUDY else file.path.stem)
        if not self.holds(out):
            raise SynspecError(f"{out} is a link to outside the app's folder. Remove the link.")
        return out

    def report(self, name: str) -> Path | None:
        """Find a report by its path from the folder of results; None for any other file."""
        with suppress(OSError, ValueError):
            root = (self.folder / RESULTS).resolve()
            if ":" not in name and "\\" not in name and not name.startswith("/"):
                path = (root / name).resolve()
                if path.is_relative_to(root) and self.holds(path) and path.suffix == ".html":
                    return path if path.is_file() else None
        return None

    def holds(self, path: Path) -> bool:
        """Say whether a path stays within the folder when its links are followed."""
        return path.resolve().is_relative_to(self.folder)

    def _specs(self) -> Iterator[Path]:
        for path in sorted(self.folder.iterdir(), key=lambda path: natural(path.name)):
            if path.suffix.lower() in (".yaml", ".yml") and path.is_file() and self.holds(path):
                yield path


def _is_study(path: Path) -> bool:
    """Go by the look of its lines, so that a study with a fault is listed too."""
    try:
        with path.open("rb") as stream:
            lines = decode(stream.read(MAX_BYTES)).lower().splitlines()
    except OSError:
        return False
    keys = ("recordings", "participants", "protocol")
    return any(line.lstrip('{"').startswith(keys) or '"recordings"' in line for line in lines)
