"""The folder that the app works in."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import Path, PureWindowsPath
from typing import Any

from synspec.app.study_file import OpenStudy
from synspec.app.work import Job, Worker
from synspec.errors import FormatError, SynspecError
from synspec.formats.files import atomic, on_disk
from synspec.group.norms import load_norms
from synspec.model.text import decode, fold
from synspec.spec.document import MAX_BYTES, read_document
from synspec.spec.patterns import natural

STUDY = "study.yaml"
RESULTS = "results"
TO_SEND = "to-send"
NORMS = "norms"


class Workspace:
    """A folder's studies, which all open pages share.

    Attributes
    ----------
    job
        The run or the draft that was started last.
    kept
        For each study, what its screens remember. No result depends on it.
    """

    def __init__(self, place: Path) -> None:
        if not (place.is_dir() or (place.is_file() and place.suffix.lower() in (".yaml", ".yml"))):
            raise SynspecError(
                f"{place} is neither a folder nor a study. Name the folder that holds your data."
            )
        place = place.resolve()
        self.folder, self._first = (place, STUDY) if place.is_dir() else (place.parent, place.name)
        self.worker = Worker()
        self.job: Job | None = None
        self.kept: dict[str, dict[str, Any]] = {}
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
        patterns = "*.json", f"{NORMS}/*.json", f"{RESULTS}/**/norms.json"
        found = [path for pattern in patterns for path in self.folder.glob(pattern)]
        own = (path for path in found if self.holds(path) and ".schema" not in path.suffixes)
        return sorted(path.relative_to(self.folder).as_posix() for path in own)

    def add_norms(self, name: str, content: bytes) -> str:
        """Keep a copy of norms from elsewhere, and give its name. No other file is replaced."""
        stem = re.sub(r"[^\w-]+", "-", PureWindowsPath(name).stem)[:60].strip("-") or NORMS
        with tempfile.TemporaryDirectory() as folder:
            (sent := Path(folder, "sent.json")).write_bytes(content)
            try:
                load_norms(sent)
            except FormatError as error:
                raise FormatError(str(error).replace(str(sent), name)) from None
        names = chain([stem], (f"{stem}-{number}" for number in count(2)))
        paths = (self._inside(NORMS) / f"{on_disk(own)}.json" for own in names)
        path = next(p for p in paths if not os.path.lexists(p) or _has_content(p, content))
        if not path.exists():
            with atomic(path) as scratch:
                scratch.write_bytes(content)
        return path.relative_to(self.folder).as_posix()

    def open(self, name: str) -> OpenStudy:
        """Give a study, with its history of edits."""
        if name not in self._open:
            self._open[name] = OpenStudy(self.folder / name)
        return self._open[name]

    def results_of(self, file: OpenStudy) -> Path:
        """Give the folder of a study's results."""
        return self._inside(RESULTS, "" if file.path.name == STUDY else file.path.stem)

    def copies_of(self, file: OpenStudy) -> Path:
        """Give the folder of the copies of a study's results that may leave the site."""
        return self._inside(TO_SEND, file.path.stem)

    def _inside(self, *names: str) -> Path:
        if not self.holds(out := self.folder.joinpath(*names)):
            raise SynspecError(f"{out} is a link to outside the app's folder. Remove the link.")
        return out

    def report(self, name: str, below: str = RESULTS) -> Path | None:
        """Find a report by its path from the folder of results; None for any other file."""
        with suppress(OSError, ValueError):
            root = (self.folder / below).resolve()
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
            spec = path.suffix.lower() in (".yaml", ".yml") and not path.name.startswith(".")
            if spec and path.is_file() and self.holds(path):
                yield path


def _has_content(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _is_study(path: Path) -> bool:
    """Go by the look of its lines, so that a study with a fault is listed too."""
    try:
        with path.open("rb") as stream:
            lines = decode(stream.read(MAX_BYTES)).lower().splitlines()
    except OSError:
        return False
    keys = ("recordings", "participants", "protocol")
    return any(line.lstrip('{"').startswith(keys) or '"recordings"' in line for line in lines)
