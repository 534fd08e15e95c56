"""Bring cycles of different lengths onto one grid."""

import numpy as np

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
    position = np.clip((times_s - start_s) * rate_hz, 0, len(signal) - 1)
    before = np.minimum(position.astype(np.intp), max(len(signal) - 2, 0))
    after = np.minimum(before + 1, len(signal) - 1)
    return np.asarray(signal[before] + (position - before) * (signal[after] - signal[before]))
