"""Find the samples of a stretch of time."""

from math import ceil

from synspec.model.recording import Channel, Track


def samples_between(signal: Channel | Track, start_s: float, end_s: float) -> slice:
    """Give the indices of the samples on [start, end), as far as the signal has them."""
    # A time that is meant to fall on a sample can land a rounding error past it.
    first, stop = (ceil((t - signal.start_s) * signal.rate_hz - 1e-6) for t in (start_s, end_s))
    return slice(max(first, 0), max(stop, 0))
