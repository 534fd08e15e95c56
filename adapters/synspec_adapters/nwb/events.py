"""The events of an NWB file: tables of intervals or of events, and series of annotations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.labels import SIDES
from synspec.model.recording import Event
from synspec_adapters.nwb.nodes import basename, dataset, text, text_column

INVALID_TIMES = "/intervals/invalid_times"
_LABELS = ("label", "annotation", "event", "event_type", "tags", "data")
_MOST_EVENTS = 100_000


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
