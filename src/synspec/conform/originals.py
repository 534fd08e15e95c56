"""Find the files that a result was made from, by their hashes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePosixPath

from synspec.errors import DataError, FormatError
from synspec.formats.files import sha256
from synspec.graph.reading.inputs import Inputs, Located, TrialFiles
from synspec.model.result import InputFile


class ChangedInputError(DataError):
    """A file has an input's name, but no longer its content."""


def find_originals(
    files: Sequence[InputFile], result: Path, places: Sequence[Path]
) -> list[Located]:
    """Find each file among `places`, at any depth and under any name with its extension.

    With no places, a file is looked for under its own name: from the result's folder, the two
    above it, and the working folder.
    """
    for place in places:
        if not place.exists():
            raise FormatError(f"{place} does not exist. Check the path.")
    hash_of = cache(sha256)
    found = []
    for file in files:
        name = PurePosixPath(file.name)
        near = _among(places, name) if places else _near(result, name)
        paths = [path for path in near if path.is_file() and path.stat().st_size]
        paths.sort(key=lambda path: path.name != name.name)
        if path := next((path for path in paths if hash_of(path) == file.sha256), None):
            found.append(Located(path, file))
        elif paths and paths[0].name == name.name:
            raise ChangedInputError(
                f"{paths[0]} is not the {file.name} that the run read: their SHA-256 hashes "
                f"differ. If the original lies elsewhere, name its folder with `--data`."
            )
        else:
            raise DataError(
                f"Recomputing {result} needs its {file.role} file {file.name} (SHA-256 "
                f"{file.sha256:.12}), which was not found. Put it beside the result, or name "
                "the folder of all the original files with `--data`."
            )
    return found


def _near(result: Path, name: PurePosixPath) -> Iterator[Path]:
    for folder in (*result.absolute().parents[:3], Path()):
        # The name comes from the result, which must not lead out of these folders.
        if not name.is_absolute() and ".." not in name.parts:
            yield folder / name
        yield folder / name.name


def _among(places: Sequence[Path], name: PurePosixPath) -> Iterator[Path]:
    for place in places:
        paths = sorted(place.rglob("*")) if place.is_dir() else [place]
        yield from (path for path in paths if path.suffix.lower() == name.suffix.lower())


def as_inputs(files: Sequence[Located]) -> Inputs:
    """Undo `Inputs.located`: each data or reference file is followed by its companions."""
    trials: list[TrialFiles] = []
    weights = None
    for located in files:
        if located.file.role == "weights":
            weights = located
        elif located.file.role in ("data", "reference") or not trials:
            trials.append(TrialFiles(located))
        else:
            trials[-1] = replace(trials[-1], companions=(*trials[-1].companions, located))
    return Inputs(
        tuple(trial for trial in trials if trial.data.file.role != "reference"),
        tuple(trial for trial in trials if trial.data.file.role == "reference"),
        weights,
    )
