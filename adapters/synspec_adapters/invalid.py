"""Invalid stretches as events whose label starts with ``BAD``, as MNE and BIDS tools mark them."""

import re
from dataclasses import replace

from synspec.model.recording import Event, Recording


def with_invalid_times(recording: Recording) -> Recording:
    """Move such events to the recording's invalid times."""
    events, invalid_s = [], list(recording.invalid_s)
    for event in recording.events:
        if event.duration_s > 0 and re.match(r"(?i)bad(?![a-z])", event.label):
            invalid_s.append((event.time_s, round(event.time_s + event.duration_s, 9)))
        else:
            events.append(event)
    return replace(recording, events=tuple(events), invalid_s=tuple(dict.fromkeys(invalid_s)))


def invalid_as_events(recording: Recording) -> Recording:
    """Undo `with_invalid_times`, for a format that has only events."""
    marks = (Event("BAD_segment", a, None, round(b - a, 9)) for a, b in recording.invalid_s)
    events = (*recording.events, *marks)
    return replace(recording, events=events, invalid_s=())
