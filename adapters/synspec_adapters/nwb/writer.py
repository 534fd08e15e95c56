"""Write a recording through pynwb, as one TimeSeries for each signal."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pynwb
from hdmf.common import VectorData

from synspec.model.labels import distinct
from synspec.model.recording import Channel, Recording, Track
from synspec_adapters.hdf5_files import open_to_write
from synspec_adapters.nwb_session import session_fields, subject_fields


def write_recording(recording: Recording, path: Path) -> list[str]:
    """Write a recording. NWB holds all of it, so the list of losses is empty."""
    nwb = pynwb.NWBFile(
        **session_fields("A recording, converted by synspec.", recording.start_time),
        subject=recording.subject and pynwb.file.Subject(**subject_fields(recording.subject)),
        keywords=["electromyography"],
    )
    for series in _series(recording.channels, "channel", recording):
        nwb.add_acquisition(series)
    for role, tracks in (("marker", recording.markers), ("plate", recording.plates)):
        if tracks:
            about = "Positions of markers" if role == "marker" else "Ground reaction forces"
            module = nwb.create_processing_module(f"{role}s", f"{about}, along the lab's axes.")
            for series in _series(tracks, role, recording):
                module.add(series)
    if recording.events:
        nwb.add_time_intervals(_events(recording))
    for start_s, end_s in recording.invalid_s:
        zero_s = float(recording.clock_start_s)
        nwb.add_invalid_time_interval(start_time=zero_s + start_s, stop_time=zero_s + end_s)
    with open_to_write(path) as file, pynwb.NWBHDF5IO(file=file, mode="w") as io:
        io.write(nwb)
    return []


def _series(signals: Sequence[Channel | Track], role: str, recording: Recording) -> Iterator[Any]:
    clock_s = recording.clock_start_s
    names = distinct([re.sub(r"[/:\\\0]|^\.$", "_", signal.label) for signal in signals], role)
    for order, (name, signal) in enumerate(zip(names, signals, strict=True)):
        # A name cannot hold every character, and HDF5 lists names alphabetically.
        note = {"role": role, "label": signal.label, "order": order, "clock_start_s": clock_s}
        if role == "plate" and (setup := recording.plate_setups.get(signal.label)):
            note["setup"] = asdict(setup)
        description = f"The {role} '{signal.label}'."
        if isinstance(signal, Channel) and (signal.description or signal.bad):
            note |= {"description": signal.description, "bad": signal.bad}
            description = signal.description.replace("\0", " ") or description
        yield pynwb.TimeSeries(
            name=name,
            data=pynwb.H5DataIO(signal.data, compression="gzip", compression_opts=1, shuffle=True),
            unit=signal.unit or "unknown",
            rate=float(signal.rate_hz),
            starting_time=float(clock_s + signal.start_s),
            description=description,
            comments=json.dumps({"synspec": note}, default=lambda value: value.tolist()),
        )


def _events(recording: Recording) -> Any:
    events = sorted(recording.events, key=lambda event: event.time_s)
    starts = np.array([event.time_s for event in events], float) + recording.clock_start_s
    # NWB's best practices want each interval to end after it starts, if only by a hair.
    stops = np.maximum(starts + [e.duration_s for e in events], np.nextafter(starts, np.inf))
    columns = {
        "start_time": ("When the event starts, in s.", starts),
        "stop_time": ("When it ends, in s.", stops),
        "label": ("What happened.", [event.label for event in events]),
        "side": ("left, right or none.", [event.side or "none" for event in events]),
    }
    return pynwb.epoch.TimeIntervals(
        name="events",
        description="The events of the recording. A moment ends as soon as it starts.",
        columns=[VectorData(name=n, description=d, data=v) for n, (d, v) in columns.items()],
        id=np.arange(len(events)),
    )
