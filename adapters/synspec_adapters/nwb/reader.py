"""Read the signals and events of an NWB file."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from synspec.errors import DataError, FormatError, listing, suggest
from synspec.model.arrays import Floats
from synspec.model.labels import SIDES
from synspec.model.recording import Channel, Event, PlateSetup, ReadOptions, Recording, Track
from synspec.model.text import fold
from synspec_adapters.hdf5_files import open_to_read
from synspec_adapters.limits import check_channels, check_samples
from synspec_adapters.nwb.nodes import basename, dataset, groups, text, text_column
from synspec_adapters.nwb.series import Series, is_series, read_series
from synspec_adapters.nwb_session import PLACEHOLDER_START
from synspec_adapters.result.reader import read_result

INVALID_TIMES = "/intervals/invalid_times"
_LABELS = ("label", "annotation", "event", "event_type", "tags", "data")
_MOST_EVENTS = 100_000

# Beside a series named EMG, one this large is taken for a neural recording or a film.
_MOST_OTHER_SAMPLES = 50_000_000


def read(path: Path, options: ReadOptions) -> Recording:
    """Read every time series under acquisition and processing, or those at `options.path`.

    The file's size is not limited, since only the series that are chosen are read.
    """
    try:
        opened = open_to_read(path)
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
    result = read_result(path, signals=True, audit=True).require_unchanged(path.name)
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


def marks_events(group: Any) -> bool:
    """Tell a series of numbers whose timestamps are events, and whose values are no signal."""
    data = dataset(group, "data")
    if data is None or "timestamps" not in group or data.ndim != 1:
        return False
    if text(group.parent.attrs.get("neurodata_type", "")) == "BehavioralEvents":
        return True
    # Elsewhere, the same value at each of some moments that are far apart.
    if not 0 < data.size <= _MOST_EVENTS or data.dtype.kind not in "fiub":
        return False
    steps = np.diff(_times(group, "timestamps"))
    return bool((data[()] == data[0]).all() and (not steps.size or np.median(steps) > 0.1))


def events_of(group: Any, zero_s: float) -> Iterator[Event]:
    """Yield the events that a group holds, if any, in seconds from `zero_s`."""
    starts = next(
        (
            t
            for name in ("start_time", "timestamp", "timestamps")
            if (t := _times(group, name)).size
        ),
        np.empty(0),
    )
    labels = text_column(group, _LABELS)
    is_signal = labels is None and "data" in group and not marks_events(group)
    if not starts.size or is_signal or group.name == INVALID_TIMES:
        return
    durations: Floats
    if "stop_time" in group:
        durations = _times(group, "stop_time") - starts
    else:
        durations = _times(group, "duration") if "duration" in group else np.zeros(len(starts))
    sides = [
        SIDES.get(side.lower()) for side in text_column(group, ("side",)) or [""] * len(starts)
    ]
    # A table of trials often has further columns of times, such as `toe_off_time`.
    columns = [(labels or [basename(group)] * len(starts), starts, np.nan_to_num(durations))] + [
        ([name] * len(starts), times, np.zeros(len(starts)))
        for name in group
        if name.endswith("_time")
        and name not in ("start_time", "stop_time")
        and f"{name}_index" not in group
        and len(times := _times(group, name)) == len(starts)
    ]
    for names, times, lengths in columns:
        for label, time_s, side, length in zip(
            names, times.tolist(), sides, lengths.tolist(), strict=True
        ):
            if np.isfinite(time_s):
                yield Event(label, round(time_s - zero_s, 9), side, round(max(length, 0), 9))


def invalid_times(file: Any, zero_s: float) -> tuple[tuple[float, float], ...]:
    """Give the stretches that a file marks as invalid, in seconds from `zero_s`."""
    table = file.get(INVALID_TIMES, {})
    if not table:
        return ()
    starts, stops = (_times(table, name) - zero_s for name in ("start_time", "stop_time"))
    return tuple(zip(starts.round(9).tolist(), stops.round(9).tolist(), strict=True))


def _times(group: Any, name: str) -> Floats:
    found = dataset(group, name)
    if found is None or found.ndim != 1 or found.dtype.kind not in "fiu":
        return np.empty(0)
    return np.asarray(found[()], float)
