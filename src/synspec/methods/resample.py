"""Bring cycles of different lengths onto one grid."""

import numpy as np

from synspec.methods.compiled import kernel, plain
from synspec.model.arrays import Floats


def cycle_times(bounds_s: Floats, points: tuple[int, ...]) -> Floats:
    """Spread points evenly over each phase of each cycle, on [start, end).

    Parameters
    ----------
    bounds_s : (cycles, phases + 1) array
    points
        The number of points in each phase.

    Returns
    -------
    (cycles, sum(points)) array
    """
    phases = [
        np.linspace(bounds_s[:, i], bounds_s[:, i + 1], n, endpoint=False, axis=1)
        for i, n in enumerate(points)
    ]
    return np.concatenate(phases, axis=1)


def sample_at(signal: Floats, times_s: Floats, *, rate_hz: float, start_s: float = 0.0) -> Floats:
    """Interpolate an evenly sampled signal linearly; beyond its ends it keeps their values."""
    if not len(signal):
        raise ValueError("there is no sample to interpolate")
    values: Floats = (np.asarray(times_s, float, order="C") - start_s) * rate_hz
    _interpolate(plain(signal), values.reshape(-1))
    return values


@kernel
def _interpolate(signal: Floats, values: Floats) -> None:
    """Replace each position, counted in samples, by the signal's value there."""
    last = len(signal) - 1
    for n in range(len(values)):
        position = 0.0 if values[n] < 0 else last if values[n] > last else values[n]
        before = int(position) if position < last else last - 1 if last else 0
        after = before + 1 if last else 0
        values[n] = signal[before] + (position - before) * (signal[after] - signal[before])
