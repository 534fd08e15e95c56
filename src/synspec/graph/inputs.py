"""Find a recording's files, and identify them by content."""

import glob
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from synspec.errors import DataError, suggest
from synspec.formats.files import sha256
from synspec.model.result import InputFile
from synspec.spec.cycle_sources import FromTable
from synspec.spec.loading import relative
from synspec.spec.source import Source


@dataclass(frozen=True)
class Located:
    """An input file, and where it lies on this machine."""

    path: Path
    file: InputFile


@dataclass(frozen=True)
class TrialFiles:
    """The files of one trial: its data, and those that go with it, such as an events table."""

    data: Located
    companions: tuple[Located, ...] = ()

    def companion(self, role: str) -> Located:
        """Give the file that goes with the data in this role."""
        return next(located for located in self.companions if located.file.role == role)


@dataclass(frozen=True)
class Inputs:
    """All the files of one recording."""

    trials: tuple[TrialFiles, ...] = ()
    references: tuple[TrialFiles, ...] = ()
    weights: Located | None = None

    def located(self) -> list[Located]:
        """List every file, trial by trial."""
        files = [f for t in (*self.trials, *self.references) for f in (t.data, *t.companions)]
        return [*files, self.weights] if self.weights else files


def find_inputs(folder: Path, patterns: Iterable[str], source: Source) -> Inputs:
    """Expand a recording's patterns, find the files that go with each, and hash them all."""
    data = [locate(folder, path, "data") for path in expand(folder, patterns)]
    first_with: dict[str, Located] = {}
    for located in data:
        if (first := first_with.setdefault(located.file.sha256, located)) is not located:
            raise DataError(
                f"{first.file.name} and {located.file.name} have the same content, so its cycles "
                "would count twice. List it once."
            )
    trials = tuple(
        TrialFiles(located, _companions(folder, located.path, source)) for located in data
    )
    shared = {f.path for trial in trials for f in trial.companions}
    if isinstance(source.cycles, FromTable) and len(shared) < sum(
        len(t.companions) for t in trials
    ):
        raise DataError(
            f"One events table, {source.cycles.file}, would serve {len(trials)} data files. Give "
            f"each its own, with a name such as `{{folder}}/{{stem}}_events.csv`."
        )
    references = [
        TrialFiles(locate(folder, p, "reference")) for p in expand(folder, source.reference)
    ]
    own = source.detection.weights
    weights = locate(folder, relative(folder, own), "weights") if own else None
    return Inputs(trials, tuple(references), weights)


def _companions(folder: Path, data: Path, source: Source) -> tuple[Located, ...]:
    if not isinstance(source.cycles, FromTable):
        return ()
    return (locate(folder, beside(folder, data, source.cycles.file), "events"),)


def beside(folder: Path, data: Path, template: str) -> Path:
    """Fill in ``{stem}`` and ``{folder}`` of a data file, in a path relative to the study."""
    return relative(
        folder, template.replace("{stem}", data.stem).replace("{folder}", str(data.parent))
    )


def locate(folder: Path, path: Path, role: str) -> Located:
    """Hash a file, and name it without giving away anything outside the study's folder."""
    tidy, base = Path(os.path.normpath(path)), Path(os.path.normpath(folder))
    name = tidy.relative_to(base).as_posix() if tidy.is_relative_to(base) else path.name
    return Located(path, InputFile(name, role, sha256(path)))


def expand(folder: Path, patterns: Iterable[str]) -> list[Path]:
    """List the files that patterns name, in their order; one pattern's with 2 before 10."""
    files: list[Path] = []
    for pattern in patterns:
        path = relative(folder, pattern)
        if path.exists():
            files.append(path)
            continue
        names = glob.glob(str(relative(Path(), pattern)), root_dir=folder, recursive=True)  # noqa: PTH207
        if not names:
            near = sorted(p.name for p in path.parent.iterdir()) if path.parent.is_dir() else []
            options = f" {suggest(path.name, near, noun='That folder has')}" if near else ""
            raise DataError(
                f"No file matches '{pattern}', taken from the study's folder, {folder}.{options}"
            )
        files += [folder / name for name in sorted(names, key=_natural)]
    return files


def _natural(name: str) -> list[str | int]:
    parts = re.split(r"([0-9]+)", name.replace("\\", "/"))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
