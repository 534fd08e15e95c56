"""Find the files to convert, name their outputs, and read them as a study describes them."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from synspec.errors import DataError, FormatError, listing, prefixed
from synspec.formats.plugins import installed
from synspec.formats.recordings import extension, read, tidied
from synspec.graph.cycles.events import gather_table
from synspec.graph.reading.inputs import beside, expand, find_inputs
from synspec.model.recording import Recording
from synspec.model.text import fold
from synspec.spec.cycle_sources import FromTable
from synspec.spec.devices import SEPARATOR
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study


@dataclass(frozen=True)
class Item:
    """A data file to convert.

    Attributes
    ----------
    name : str
        Its output's path inside an output folder, without the extension.
    study, entry
        The study and the recording of it that list the file, if any.
    """

    path: Path
    name: str
    study: Study | None = None
    entry: RecordingEntry | None = None

    def inputs(self) -> list[Path]:
        """List the files that converting it reads."""
        if self.study and self.entry and isinstance(table := self.entry.source.cycles, FromTable):
            return [self.path, beside(self.study.folder, self.path, table.file)]
        return [self.path]


def in_folder(folder: Path, output: Path, format: str | None) -> list[Item]:
    """List the data files in a folder and its subfolders, but not those in the output folder."""
    inner = output.resolve() if output.resolve() != folder.resolve() else None
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and (format or extension(path) in installed("readers"))
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not (
            inner and path.resolve().is_relative_to(inner) and folder.resolve() in inner.parents
        )
    ]
    if not files:
        known = listing(installed("readers"))
        raise FormatError(f"{folder} holds no data files. synspec reads these extensions: {known}.")
    return _apart([Item(f, f.relative_to(folder).with_suffix("").as_posix()) for f in files])


def in_study(study: Study, only: Path | None) -> list[Item]:
    """List a study's data files; with `only`, that file or those inside that folder."""
    items = []
    for entry in study.recordings:
        files: list[Path] = []
        # Files that are missing elsewhere in the study do not stop the one that was asked for.
        with suppress(*([DataError] if only else [])):
            files = expand(study.folder, entry.files)
        for file in files:
            if only is None or file.resolve().is_relative_to(only.resolve()):
                name = entry.id if len(files) == 1 else f"{entry.id}_{file.stem}"
                items.append(Item(file, name, study, entry))
    if not items:
        raise DataError(
            f"No recording of the study lists {only}. Add it under `recordings`, or convert it "
            "without the study."
        )
    return _apart(items)


def _apart(items: list[Item]) -> list[Item]:
    """Keep outputs from replacing each other: add the old extension, and if need be a number."""
    for numbered in (False, True):
        names = Counter(item.name.casefold() for item in items)
        items = [
            replace(item, name=f"{item.name}_{n if numbered else extension(item.path)}")
            if names[item.name.casefold()] > 1
            else item
            for n, item in enumerate(items, 1)
        ]
    return items


def load(item: Item, reading: Mapping[str, Any]) -> Recording:
    """Read a file. A study adds canonical muscle names, the events of its table and the subject."""
    if item.study is None or item.entry is None:
        return read(item.path, **reading)
    entry, source = item.entry, item.entry.source
    recording = read(item.path, **source.read_options() | dict(reading))
    warnings, events = list(recording.warnings), recording.events
    with prefixed(f"{item.path.name}: "):
        muscle_of = {
            recording.channel(label): muscle
            for muscle, label in source.channels.items()
            if isinstance(label, str) and not _on_device(label, entry)
        }
        if isinstance(source.cycles, FromTable):
            trials = find_inputs(item.study.folder, entry.files, source).trials
            files = next(trial for trial in trials if trial.data.path == item.path)
            events += gather_table(source.cycles, recording, files, source.side).events
            if recording.events:
                warnings.append("It has events of its own, and those of the table were added.")
    if unnamed := [muscle for muscle in source.mapped if muscle not in muscle_of.values()]:
        warnings.append(
            f"No one channel of this file holds {listing(unnamed)}, so none was given that name."
        )
    if devices := [name for name, device in source.devices.items() if device]:
        warnings.append(
            f"The files of {listing(devices)} are not included. Convert them separately."
        )
    return tidied(
        replace(
            recording,
            channels=tuple(replace(c, label=muscle_of.get(c, c.label)) for c in recording.channels),
            events=events,
            start_time=entry.start_time or recording.start_time,
            subject=entry.subject.details() if entry.subject else None,
            warnings=tuple(warnings),
        )
    )


def _on_device(label: str, entry: RecordingEntry) -> bool:
    return any(fold(label).startswith(fold(name) + SEPARATOR) for name in entry.source.devices)
