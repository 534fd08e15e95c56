"""Read the signals and events of an NWB file."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from synspec.errors import DataError, FormatError, listing, suggest
from synspec.model.recording import Channel, PlateSetup, ReadOptions, Recording, Track
from synspec.model.text import fold
from synspec_adapters.limits import check_channels, check_samples
from synspec_adapters.nwb.events import events_of, invalid_times, marks_events
from synspec_adapters.nwb.nodes import basename, dataset, groups, text
from synspec_adapters.nwb.series import Series, is_series, read_series
from synspec_adapters.nwb_session import PLACEHOLDER_START
from synspec_adapters.result.reader import read_result

# Beside a series named EMG, one this large is taken for a neural recording or a film.
_MOST_OTHER_SAMPLES = 50_000_000


def read(path: Path, options: ReadOptions) -> Recording:
    """Read every time series under acquisition and processing, or those at `options.path`.

    The file's size is not limited, since only the series that are chosen are read.
    """
    try:
        opened = h5py.File(path, "r")
    except PermissionError:
        raise
    except OSError as error:
        raise FormatError(
            f"{path.name} cannot be opened as NWB: it is cut short, damaged, or still being "
            f"written ({error}). Copy or export it again."
        ) from error
    with opened as file:
        if "nwb_version" not in file.attrs:
            raise FormatError(f"{path.name} is HDF5, but not NWB 2. Export it as NWB 2 or later.")
        record = dataset(file, "general/data_collection")
        if record is not None and '"synspec_result_format"' in text(record[()]):
            return _from_result(path, options.path)
        roots = [file[n] for n in ("acquisition", "processing", "intervals", "events") if n in file]
        found = [group for root in roots for group in groups(root, path.name)]
        warnings: list[str] = []
        series = [group for group in found if is_series(group) and not marks_events(group)]
        chosen = _chosen(series, options.path, path.name, warnings)
        recording = _signals(_read_all(chosen, path.name, warnings))
        events = [e for group in found for e in events_of(group, recording.clock_start_s)]
        return replace(
            recording,
            events=tuple(events),
            start_time=_start_time(file),
            warnings=tuple(warnings),
            invalid_s=invalid_times(file, recording.clock_start_s),
        )


def _chosen(series: list[Any], wanted: str | None, file: str, warnings: list[str]) -> list[Any]:
    if not series:
        raise FormatError(
            f"{file} holds no time series under acquisition or processing. Name the file that "
            "has the signals."
        )
    if wanted:
        part = f"/{fold(wanted).strip('/').removesuffix('/data')}/"
        chosen = [group for group in series if part in f"{fold(group.name)}/"]
        if not chosen:
            options = suggest(wanted, [group.name[1:] for group in series], noun="It has")
            raise FormatError(f"{file} has no time series at '{wanted}'. {options}")
        return chosen
    others = [group for group in series if "emg" not in group.name.lower()]
    large = [group.name for group in others if group["data"].size > _MOST_OTHER_SAMPLES]
    if not large or len(others) == len(series):
        return series
    warnings.append(f"Left out {listing(large)}, as too large to be EMG. Give `path` to read it.")
    return [group for group in series if group.name not in large]


def _read_all(chosen: list[Any], file: str, warnings: list[str]) -> list[Series]:
    shapes = [group["data"].shape for group in chosen if group["data"].ndim in (1, 2)]
    try:
        check_channels(sum(min(shape) if len(shape) == 2 else 1 for shape in shapes), file)
        check_samples(sum(int(np.prod(shape, dtype=object)) for shape in shapes), file)
    except FormatError as error:
        paths = listing(group.name[1:] for group in chosen)
        raise FormatError(f"{error} Or give `path`, one of: {paths}.") from None
    repeats = Counter(map(basename, chosen))
    found, reasons = [], []
    for group in chosen:
        name = basename(group) if repeats[basename(group)] == 1 else group.name[1:]
        try:
            found.append(read_series(group, name, file, warnings))
        except DataError as error:
            reasons.append(f"'{group.name[1:]}' was not read: {error}.")
    if not found:
        raise FormatError(f"{file}: {' '.join(reasons)} Export the signals at an even rate.")
    warnings += reasons
    return sorted(found, key=lambda series: series.note.get("order", np.inf))


def _signals(found: list[Series]) -> Recording:
    zero_s = min(series.note.get("clock_start_s", series.start_s) for series in found)
    channels: list[Channel] = []
    tracks: dict[str, list[Track]] = {"marker": [], "plate": []}
    for series in found:
        note = series.note
        labels = [note["label"]] if note else series.labels
        about = series.rate_hz, series.unit, round(series.start_s - zero_s, 9)
        role = note.get("role", "marker" if series.is_position else "channel")
        if role in tracks:
            tracks[role].append(Track(labels[0], series.data.T, *about))
        else:
            said = series.description, note.get("bad", False)
            channels += [
                Channel(n, row, *about, *said) for n, row in zip(labels, series.data, strict=True)
            ]
    setups = {s.note["label"]: _setup(s.note["setup"]) for s in found if "setup" in s.note}
    markers, plates = tuple(tracks["marker"]), tuple(tracks["plate"])
    return Recording(tuple(channels), (), markers, plates, zero_s, plate_setups=setups)


def _setup(stored: dict[str, Any]) -> PlateSetup:
    arrays = (np.array(stored[key]) for key in ("corners", "origin", "calibration"))
    return PlateSetup(stored["type"], tuple(stored["channels"]), *arrays)


def _start_time(file: Any) -> datetime | None:
    try:
        start = datetime.fromisoformat(text(file["session_start_time"][()]))
    except (KeyError, ValueError):
        return None
    return None if start == PLACEHOLDER_START else start


def _from_result(path: Path, wanted: str | None) -> Recording:
    """Give the raw signals and events that a result keeps of one of its data files."""
    result = read_result(path, signals=True)
    trials = {f"file{n}": trial for n, trial in enumerate(result.trials, 1)}
    trials |= {f"reference{n}": trial for n, trial in enumerate(result.references, 1)}
    if not any(len(channel.data) for trial in trials.values() for channel in trial.emg):
        raise FormatError(
            f"{path.name} is a result without raw signals. Name the data file, or run the study "
            "with `store_raw: true`."
        )
    if (name := fold(wanted or "file1")) not in trials:
        options = suggest(name, trials, noun="It has")
        raise FormatError(f"{path.name} is a result, and has no file '{wanted}'. {options}")
    trial = trials[name]
    pooled = f"It holds several files, and the first was read. `path` chooses: {listing(trials)}."
    return replace(
        trial.aux,
        channels=trial.emg + trial.aux.channels,
        start_time=result.provenance.start_time,
        warnings=(pooled,) if len(trials) > 1 and not wanted else (),
    )
