"""Read a BIOPAC AcqKnowledge file through bioread."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from bioread.reader import Reader

from synspec.errors import FormatError
from synspec.model.recording import Channel, Event, ReadOptions, Recording
from synspec_adapters import guarded
from synspec_adapters.limits import check_channels, check_samples, damaged


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the channels, each at its own rate, and the markers as events."""
    recording: Recording = guarded.parse(__name__, path)
    return recording


def parse(path: Path) -> Recording:
    """Do the reading. The counts in a damaged header can keep bioread busy without end."""
    with path.open("rb") as stream:
        headers = Reader.read_headers(stream)
        if headers.datafile is None:
            raise damaged(path.name, "it has no whole AcqKnowledge header")
        check_channels(len(headers.datafile.channels), path.name)
        check_samples(sum(c.point_count for c in headers.datafile.channels), path.name)
        # The markers follow the samples, and bioread passes over a failure to reach them.
        end = headers.data_start_offset + (headers.data_length or 0)
        if headers.event_markers is None or end > path.stat().st_size:
            raise damaged(path.name, "its samples or markers are not whole")
        stream.seek(0)
        file = Reader.read(stream).datafile
    channels = []
    for channel in file.channels:
        if not channel.loaded or len(channel.data) != channel.point_count:
            raise damaged(path.name, f"the samples of '{channel.name}' are not whole")
        if not 0 < (rate_hz := round(float(channel.samples_per_second), 9)) < np.inf:
            raise damaged(path.name, f"'{channel.name}' has no rate")
        data = np.array(channel.data, float)
        channels.append(Channel(channel.name.strip(), data, rate_hz, channel.units.strip()))
    if not any(len(channel.data) for channel in channels):
        raise FormatError(f"{path.name} holds no samples. It may be a template: name a recording.")
    marks = [(m, m.sample_index / file.samples_per_second) for m in file.event_markers]
    # Where recording stopped and went on, the samples follow each other without the pause.
    joints_s = [time_s for mark, time_s in marks if time_s > 0 and _starts_segment(mark)]
    end_s = max(channel.end_s for channel in channels)
    outside = [time_s for _, time_s in marks if not 0 <= time_s <= end_s]
    warning = (
        f"Its markers do not fit the recording: {len(outside)} of {len(marks)} lie outside its "
        f"{end_s:g} s, the first at {min(outside, default=0):g} s. This happens when a part of a "
        "recording is cut out, and the other markers may then be shifted too. Compare them with "
        "the signals before you take cycles or trials from them."
    )
    return Recording(
        tuple(channels),
        tuple(Event(mark.text.strip() or mark.type, round(t, 9)) for mark, t in marks),
        warnings=(warning,) if outside else (),
        invalid_s=tuple((t - 1 / file.samples_per_second, t) for t in joints_s),
    )


def _starts_segment(mark: Any) -> bool:
    """Tell by a marker's type, or by its text in versions that have no types."""
    return mark.type_code == "apnd" or bool(re.fullmatch(r"Segment \d+", mark.text.strip()))
