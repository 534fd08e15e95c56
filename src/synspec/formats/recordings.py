"""Read and write recordings in any installed format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeVar

from synspec.errors import FormatError, SynspecError, listing, suggest
from synspec.formats.files import atomic, require_file
from synspec.formats.plugins import installed, load, service
from synspec.formats.signatures import KNOWN_EXTENSIONS, WORKBOOKS, misnamed
from synspec.model.labels import distinct
from synspec.model.recording import Channel, ReadOptions, Recording, Track

_Signal = TypeVar("_Signal", Channel, Track)


def extension(path: Path, format: str | None = None) -> str:
    """Give the name of the adapter that serves a file."""
    return (format or path.suffix).lstrip(".").lower()


def adapter(group: Literal["readers", "writers"], path: Path, name: str) -> Callable[..., Any]:
    """Load the reader or writer of an extension."""
    if name not in installed(group):
        content = misnamed(path, name) if group == "readers" else None
        options = content or suggest(name, installed(group), noun="Known extensions")
        files = f"'.{name}' files" if name else "files without an extension"
        raise FormatError(f"{path}: synspec has no {group[:-1]} for {files}. {options}")
    return load(group, name)


def read(path: str | PathLike[str], /, *, format: str | None = None, **options: Any) -> Recording:
    """Read a data file.

    Parameters
    ----------
    path : path
    format : str, optional
        An extension such as "csv", in place of the file's own.
    **options
        `rate_hz`, `unit` and `marker_rate_hz`, used only where the file states none; `path`, where
        the signals lie inside a MAT or NWB file, or their sheet in a workbook; and for a text table
        `dialect`, `encoding`, `decimal` ("." or ",") and `time_unit` ("s" or "ms").

    Returns
    -------
    Recording
        Each channel is in its own unit and at its own rate.

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> synspec.read("walk.c3d").channel("soleus").rate_hz
    2000.0
    """
    known = [field.name for field in fields(ReadOptions)]
    if unknown := [option for option in options if option not in known]:
        raise FormatError(
            f"'{unknown[0]}' is not an option of a reader. {suggest(unknown[0], known)}"
        )
    file, settings = Path(path), ReadOptions(**options)
    require_file(file)
    name = extension(file, format)
    reader = adapter("readers", file, name)
    if settings.path and "*" in settings.path and name in ("mat", *WORKBOOKS):
        only, *others = paths_matching(file, settings.path, format)
        if others:
            raise FormatError(
                f"{file.name}: '{settings.path}' fits {listing([only, *others], most=10)}. Only "
                "`synspec run` pools several; here, give one of them as `path`."
            )
        settings = replace(settings, path=only)
    try:
        recording: Recording = reader(file, settings)
    except PermissionError as error:
        raise FormatError(
            f"{file} cannot be opened: {error.strerror}. Close it in other programs, and check "
            "that you may read it."
        ) from error
    except MemoryError as error:
        raise FormatError(f"{file} does not fit in memory. Export a shorter stretch.") from error
    # On a damaged file a format's library may raise anything at all.
    except Exception as error:
        if name in KNOWN_EXTENSIONS and (content := misnamed(file, name)):
            raise FormatError(f"{file} cannot be read as .{name}. {content}") from error
        if isinstance(error, SynspecError):
            raise
        raise FormatError(
            f"{file} cannot be read as .{name}: it is damaged, cut short or of another format "
            f"({type(error).__name__}: {error}). Copy or export it again."
        ) from error
    return tidied(recording, settings.unit)


def paths_matching(file: Path, pattern: str, format: str | None = None) -> list[str]:
    """List the paths in a MAT file, or the sheets of a workbook, that fit a pattern with ``*``.

    They come in natural order, with 2 before 10. In a MAT file, ``**`` lists every set of signals,
    with those that look like EMG first.
    """
    require_file(file)
    name = extension(file, format)
    if name not in ("mat", *WORKBOOKS):
        raise FormatError(f"{file.name}: `path` may hold `*` only for a MAT file or a workbook.")
    found: list[str] = service("matching_paths" if name == "mat" else "matching_sheets")(
        file, pattern
    )
    if not found:
        raise FormatError(
            f"{file.name} has no signals at '{pattern}'. `synspec inspect` lists those it has."
        )
    if pattern == "**":
        return found
    return sorted(found, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), path.lower()))


def sidecars(path: Path) -> list[Path]:
    """List the other files that reading a data file opens, such as BIDS's events table."""
    has_any = path.name.startswith("sub-") or path.suffix in (".hea", ".vhdr")
    return list(service("list_sidecars")(path)) if has_any and path.is_file() else []


def tidied(recording: Recording, unit: str | None = None) -> Recording:
    """Give each signal a label of its own, sort the events, and fill in missing units."""
    warnings = list(recording.warnings)
    channels = _addressable(recording.channels, "channel", warnings)
    markers = _addressable(recording.markers, "marker", warnings)
    if bad := [f"'{channel.label}'" for channel in channels if channel.bad]:
        warnings.append(f"It marks {listing(bad, most=6)} as bad.")
    return replace(
        recording,
        channels=tuple(replace(c, unit=c.unit or unit or "") for c in channels),
        markers=markers,
        events=tuple(sorted(recording.events, key=lambda event: event.time_s)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _addressable(signals: Sequence[_Signal], noun: str, warnings: list[str]) -> tuple[_Signal, ...]:
    pairs = list(zip(signals, distinct([s.label for s in signals], noun), strict=True))
    if renamed := [label for signal, label in pairs if label != signal.label]:
        warnings.append(
            f"Blank or repeated {noun} labels were made distinct: {listing(renamed, most=12)}."
        )
    return tuple(replace(signal, label=label) for signal, label in pairs)


def write(recording: Recording, path: str | PathLike[str], *, strict: bool = False) -> list[str]:
    """Write a recording, atomically.

    Parameters
    ----------
    recording : Recording
    path : path
        Its extension gives the format.
    strict : bool, default False
        Write nothing, and raise, if anything would be lost.

    Returns
    -------
    list of str
        What the format could not hold.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> synspec.write(walk, "walk.nwb")
    []
    """
    file = Path(path)
    writer = adapter("writers", file, extension(file))
    require_signals(recording, file)
    with atomic(file) as scratch:
        losses = list(writer(recording, scratch))
        if strict:
            refuse_losses(losses, file)
    return losses


def require_signals(recording: Recording, target: Path | str) -> None:
    """Refuse to write a recording without signals, or with one that has no samples or no rate."""
    signals = recording.signals
    if not signals:
        raise FormatError(f"{target} was not written: the recording holds no signals.")
    if empty := [f"'{signal.label}'" for signal in signals if not len(signal.data)]:
        raise FormatError(
            f"{target} was not written: there are no samples in {listing(empty)}. Export the "
            "recording without its empty channels."
        )
    if not all(signal.rate_hz > 0 for signal in signals):
        raise FormatError(
            f"{target} was not written: the sampling rate is not known. Give `--rate-hz`, or "
            "`rate_hz` in the study's source."
        )


def refuse_losses(losses: Sequence[str], target: Path) -> None:
    """Stop a strict conversion that would lose anything."""
    if losses:
        lines = "".join(f"\n  {loss}" for loss in losses)
        raise FormatError(
            f"{target} was not written, since it cannot hold everything:{lines}\n"
            "Write NWB, which holds all of this, or leave out `--strict`."
        )
