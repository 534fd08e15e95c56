"""The rate and the unit of markers that are stored beside faster signals."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.labels import axis_triples
from synspec.model.recording import Channel
from synspec_adapters.signals.columns import known_length

# The frame rates that cameras offer. They are tried where the lengths are in no whole ratio.
_CAMERA_RATES_HZ = (25, 30, 50, 60, 75, 80, 90, 100, 120, 125, 150, 180, 200, 240, 250, 300, 500)
_SLOWEST_HZ = 20
# Two markers on one body are under 2.5 m apart, and some pair is over 5 cm apart.
_SURELY_MM, _SURELY_M = 250, 2.5


def rate_from_length(frames: int, samples: int, signal_hz: float) -> float | None:
    """Give the frame rate at which markers last as long as the signals, if a usual one does."""
    for ratio in (samples / frames, (samples - 1) / max(frames - 1, 1)):
        if ratio >= 1 and ratio.is_integer() and signal_hz / ratio >= _SLOWEST_HZ:
            return signal_hz / ratio
    seconds = samples / signal_hz
    fitting = [rate for rate in _CAMERA_RATES_HZ if abs(rate * seconds - frames) <= 2]
    return float(fitting[0]) if len(fitting) == 1 else None


def assumed_rate(rate_hz: float) -> str:
    """Word the warning for a rate that `rate_from_length` gave."""
    return (
        f"The markers have no stated rate. At {rate_hz:g} Hz they last as long as the other "
        "signals, so that rate is used. To confirm or correct it, give `marker_rate_hz` in the "
        "study's source."
    )


def unit_from_size(positions: Sequence[Floats]) -> str:
    """Give "mm" or "m" where the distances between (frames, 3) markers leave no doubt."""
    distances = [np.linalg.norm(other - positions[0], axis=1) for other in positions[1:]]
    usual = [np.nanmedian(own) for own in distances if np.isfinite(own).any()]
    widest = max(usual, default=0)
    return "mm" if widest > _SURELY_MM else "m" if 0.05 < widest < _SURELY_M else ""


def short_columns_at_own_rate(
    channels: Sequence[Channel], given_hz: float | None
) -> tuple[tuple[Channel, ...], list[str]]:
    """Slow down the x, y and z columns that fill only the top of a table, and give the warnings.

    Cameras take fewer frames than the EMG has samples. Pasted beside it without a time column of
    their own, their frames end early.
    """
    triples = axis_triples([channel.label for channel in channels]).values()
    places = [place for triple in triples for place in triple]
    frames = max((known_length(channels[place].data) for place in places), default=0)
    found, warnings = list(channels), []
    for place in places:
        channel = channels[place]
        rows = len(channel.data)
        if not 0 < 2 * frames <= rows + 1 or math.isnan(channel.rate_hz):
            continue
        if rate_hz := given_hz or rate_from_length(frames, rows, channel.rate_hz):
            found[place] = replace(channel, data=channel.data[:frames], rate_hz=rate_hz)
            warnings += [] if given_hz else [assumed_rate(rate_hz)]
    return tuple(found), warnings
