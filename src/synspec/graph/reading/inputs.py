"""Find a recording's files, and identify them by content."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from synspec.errors import DataError, suggest
from synspec.formats.files import matching_files, sha256
from synspec.formats.recordings import sidecars
from synspec.model.result import InputFile
from synspec.spec.cycle_sources import FromTable
from synspec.spec.loading import relative
from synspec.spec.patterns import natural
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
    return inputs_beside(folder, data, source)


def inputs_beside(folder: Path, data: list[Located], source: Source) -> Inputs:
    """Find and hash all that goes with a recording's data files."""
    names = [located.file.name for located in data]
    left_out = {n for edit in source.edits.leave_out for n in edit.files_among(names)}
    used = [located for n, located in enumerate(data) if n not in left_out]
    first_with: dict[str, Located] = {}
    for located in used:
        if (first := first_with.setdefault(located.file.sha256, located)) is not located:
            raise DataError(
                f"{first.file.name} and {located.file.name} have the same content, so it "
                "would count twice. List it once."
            )
    templates = _device_files(source, source.devices)
    if isinstance(source.cycles, FromTable):
        templates = {"events": source.cycles.file} | templates
    if table := getattr(source.trials, "file", None):
        templates = {"trials": table} | templates
    whole = {files.data: files for files in _with_companions(folder, used, templates)}
    trials = tuple(whole.get(located) or TrialFiles(located) for located in data)
    references = _with_companions(
        folder,
        [locate(folder, path, "reference") for path in expand(folder, source.reference)],
        _device_files(source, source.devices_with_muscles()),
    )
    own = source.detection.weights
    weights = locate(folder, relative(folder, own), "weights") if own else None
    return Inputs(trials, references, weights)


def device_role(name: str) -> str:
    """Give the role of a further device's file."""
    return f"device {name}"


def _device_files(source: Source, names: Iterable[str]) -> dict[str, str]:
    return {device_role(name): device.file for name in names if (device := source.devices[name])}


def _with_companions(
    folder: Path, data: list[Located], templates: dict[str, str]
) -> tuple[TrialFiles, ...]:
    """Find each data file's companions, from the template of each role."""
    paths = {role: [beside(folder, d.path, t) for d in data] for role, t in templates.items()}
    for role, own in paths.items():
        noun = "events table" if role == "events" else f"file of {role}"
        if role != "trials" and len(set(own)) < len(own):
            raise DataError(
                f"One {noun}, {templates[role]}, would serve {len(data)} data files. Give each its "
                f"own, with a name such as `{{folder}}/{{stem}}_{role.split()[-1]}"
                f"{own[0].suffix}`."
            )
        for path, owner in zip(own, data, strict=True):
            if any(other.path == path for other in data if other is not owner):
                raise DataError(
                    f"{path.name} is the {noun} of {owner.file.name}, but is listed as a data "
                    "file too. Narrow the recording's `files`."
                )
    return tuple(
        TrialFiles(
            located,
            tuple(locate(folder, own[i], role) for role, own in paths.items())
            + tuple(locate(folder, path, "sidecar") for path in sidecars(located.path)),
        )
        for i, located in enumerate(data)
    )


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
        names = matching_files(folder, pattern.strip().replace("\\", "/"))
        if not names:
            near = sorted(p.name for p in path.parent.iterdir()) if path.parent.is_dir() else []
            options = f" {suggest(path.name, near, noun='That folder has')}" if near else ""
            raise DataError(
                f"No file matches '{pattern}', taken from the study's folder, {folder}.{options}"
            )
        files += sorted(names, key=lambda name: natural(name.as_posix()))
    return files
