"""Events from a channel of trigger codes."""

import numpy as np

from synspec.model.recording import Channel, Event


def trigger_events(channel: Channel) -> list[Event]:
    """Make an event, such as ``Trigger 5``, wherever a channel of codes changes to one above 0."""
    present = np.flatnonzero(np.isfinite(channel.data))
    changes = present[1:][np.diff(channel.data[present]) != 0]
    return [
        Event(f"Trigger {channel.data[at]:.0f}", channel.start_s + at / channel.rate_hz)
        for at in changes.tolist()
        if channel.data[at] > 0
    ]
