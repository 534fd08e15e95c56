"""What the binary formats share: fitting signals into a rigid layout, and naming what it costs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from synspec.errors import count, listing
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording, Track

Signal = TypeVar("Signal", Channel, Track)

_MOST_SWITCH_LEVELS = 16


def named(signals: Sequence[Channel | Track]) -> str:
    """List signals by label, for a message."""
    return listing((f"'{signal.label}'" for signal in signals), most=6)


def at_rate(
    signals: Sequence[Signal], rate_hz: float, target: str, losses: list[str]
) -> list[Signal]:
    """Resample the signals that have another rate, and add that to `losses`."""
    other = [s for s in signals if not np.isclose(s.rate_hz, rate_hz, rtol=1e-9, atol=0)]
    if other:
        rates = listing(dict.fromkeys(f"{signal.rate_hz:g}" for signal in other))
        losses.append(
            f"{target} cannot hold these mixed rates: {named(other)} went from {rates} Hz to "
            f"{rate_hz:g} Hz by interpolation."
        )
    return [_resampled(s, rate_hz) if s in other else s for s in signals]


def _resampled(signal: Signal, rate_hz: float) -> Signal:
    data = signal.data
    step = signal.rate_hz / rate_hz
    position = np.arange(max(round(len(data) / step), 1)) * step
    if len(np.unique(data)) <= _MOST_SWITCH_LEVELS:
        # A switch or trigger has no values between its levels.
        position = np.floor(position + 1e-9)
    columns = [np.interp(position, np.arange(len(data)), c) for c in data.reshape(len(data), -1).T]
    return replace(
        signal, data=np.column_stack(columns).reshape(-1, *data.shape[1:]), rate_hz=rate_hz
    )


def span(signal: Channel | Track) -> tuple[int, int]:
    """Give a signal's first sample and the one past its last, counted from the file's start."""
    first = max(round(signal.start_s * signal.rate_hz), 0)
    return first, first + len(signal.data)


def padded(signal: Channel | Track, samples: int) -> Floats:
    """Place a signal in a stretch of `samples`, repeating its first and last value around it."""
    first, end = span(signal)
    widths = [(first, samples - end)] + [(0, 0)] * (signal.data.ndim - 1)
    return np.pad(signal.data, widths, mode="edge")


def shifts(signals: Sequence[Channel | Track], target: str) -> list[str]:
    """Name the signals whose start falls between two samples of the file."""
    moved = [s for s in signals if abs(s.start_s * s.rate_hz - span(s)[0]) > 1e-3]
    if not moved:
        return []
    return [f"{target} has one clock: the start of {named(moved)} moved to the nearest sample."]


def is_kept(data: Floats, stored: Floats) -> bool:
    """Say whether each sample keeps seven significant digits, and the signal five of its range."""
    finite = np.isfinite(data)
    if not finite.any():
        return True
    data, error = data[finite], np.abs(stored[finite] - data[finite])
    extent = float(np.ptp(data)) or float(np.abs(data).max())
    return bool(np.all(error <= np.minimum(1e-7 * np.abs(data) + 1e-11 * extent, 1e-5 * extent)))


def unmarked(channels: Sequence[Channel], target: str) -> list[str]:
    """Name the channels that are marked as bad, for a format that has no such mark."""
    bad = [channel for channel in channels if channel.bad]
    return [f"{target} cannot mark {named(bad)} as bad."] if bad else []


def tracks_left_out(recording: Recording, target: str) -> list[str]:
    """Name the markers and plates of a recording, for a format that holds channels alone."""
    kinds = (("marker", recording.markers), ("force plate", recording.plates))
    return [
        f"{target} holds no {noun}s: left out {count(len(tracks), noun)} ({named(tracks)})."
        for noun, tracks in kinds
        if tracks
    ]
