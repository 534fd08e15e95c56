"""Read and write recordings in any installed format."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from synspec.errors import FormatError, suggest
from synspec.formats.files import atomic, require_file
from synspec.formats.plugins import installed
from synspec.model.recording import ReadOptions, Recording


def _adapter(group: Literal["readers", "writers"], path: Path, format: str | None) -> Any:
    name = (format or path.suffix).lstrip(".").lower()
    if name not in installed(group):
        options = suggest(name, installed(group), noun="Known extensions")
        raise FormatError(f"{path}: synspec has no {group[:-1]} for '.{name}' files. {options}")
    return installed(group)[name].load()


def read(path: str | PathLike[str], /, *, format: str | None = None, **options: Any) -> Recording:
    """Read a data file.

    Parameters
    ----------
    format : str, optional
        An extension such as "csv", in place of the file's own.
    **options
        The fields of `synspec.model.recording.ReadOptions`.
    """
    file, settings = Path(path), ReadOptions(**options)
    require_file(file)
    recording: Recording = _adapter("readers", file, format)(file, settings)
    channels = tuple(replace(c, unit=c.unit or settings.unit or "") for c in recording.channels)
    events = tuple(sorted(recording.events, key=lambda event: event.time_s))
    return replace(recording, channels=channels, events=events)


def write(recording: Recording, path: str | PathLike[str]) -> list[str]:
    """Write a recording in the format of the path's extension, and list what it could not hold."""
    file = Path(path)
    writer = _adapter("writers", file, None)
    with atomic(file) as scratch:
        return list(writer(recording, scratch))
