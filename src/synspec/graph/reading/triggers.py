"""Find the edges of the trigger that devices share."""

from dataclasses import dataclass

import numpy as np

from synspec.errors import DataError, count, listing, prefixed
from synspec.graph.cycles.gait_events import describe_events
from synspec.methods.switching import on_off, remove_short_states
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording
from synspec.model.text import fold
from synspec.spec.devices import Trigger, TriggerMarks


@dataclass(frozen=True, eq=False)
class Edges:
    """The edges that one device saw, rising or falling.

    Attributes
    ----------
    times_s : (edges,) array
        From the file's first sample.
    resolution_s : float
        The step in which the device tells time.
    told : str
        The device and its edges, for messages.
    """

    times_s: Floats
    resolution_s: float
    told: str


def span_of(recording: Recording) -> tuple[float, float]:
    """Give the time of a recording's first sample, and that just past its last."""
    signals = recording.signals
    if not signals:
        raise DataError("It holds no signal.")
    return min(s.start_s for s in signals), max(s.end_s for s in signals)


def find_edges(name: str, recording: Recording, trigger: Trigger, debounce_ms: float) -> Edges:
    """Find a file's edges; `name` is what messages call it."""
    with prefixed(f"No trigger edge in {name}. "):
        if isinstance(trigger, TriggerMarks):
            ends = span_of(recording)
            times = _of_events(recording, trigger.label) if trigger.label else np.array(ends)
            # Events and file lengths come in whole frames.
            resolution_s = 1 / min(signal.rate_hz for signal in recording.signals)
        else:
            channel = recording.channel(trigger)
            times, resolution_s = _of_channel(channel, debounce_ms), 1 / channel.rate_hz
    when = listing((f"{time + recording.clock_start_s:.3f}" for time in times), most=6)
    return Edges(times, resolution_s, f"{name} has {count(len(times), 'edge')} (at {when} s)")


def _of_channel(channel: Channel, debounce_ms: float) -> Floats:
    try:
        high = on_off(channel.data)
    except DataError as error:
        raise DataError(
            f"Channel '{channel.label}': {error} Check that `trigger` names the right channel."
        ) from None
    # Active is what the line does not rest at, so that chatter ends alike at either polarity.
    shortest = debounce_ms * channel.rate_hz / 1000
    active = remove_short_states(high != high[0], shortest, keep_ends=True)
    changes = np.flatnonzero(np.diff(active))
    if not len(changes):
        raise DataError(
            f"Channel '{channel.label}' has only pulses shorter than {debounce_ms:g} ms. If they "
            "are the trigger, lower `alignment.debounce_ms`."
        )
    if not np.isfinite(channel.data[changes]).all():
        raise DataError(
            f"Channel '{channel.label}' changes during missing samples, so the time is not known."
        )
    # The edge fell somewhere between two samples; their midpoint halves the worst error.
    return channel.start_s + (changes + 0.5) / channel.rate_hz


def _of_events(recording: Recording, label: str) -> Floats:
    events = [event for event in recording.events if fold(event.label) == fold(label)]
    if not events:
        raise DataError(
            f"It has no '{label}' events. Its events: {describe_events(recording.events)}."
        )
    return np.unique([(event.time_s, event.time_s + event.duration_s) for event in events])
