"""Make a recording of channels and events that are timed on the file's own clock."""

from collections.abc import Sequence
from dataclasses import replace

from synspec.model.recording import Channel, Event, Recording


def from_first_sample(channels: Sequence[Channel], events: Sequence[Event]) -> Recording:
    """Count all times from the earliest sample."""
    zero_s = min(channel.start_s for channel in channels)
    return Recording(
        tuple(replace(c, start_s=round(c.start_s - zero_s, 12)) for c in channels),
        tuple(replace(e, time_s=round(e.time_s - zero_s, 9)) for e in events),
        clock_start_s=zero_s,
    )
