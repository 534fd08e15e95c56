"""Turns in a walk. Each function takes one file's successive cycles."""

import numpy as np

from synspec.model.arrays import Floats, Mask

_SD_PER_MAD = 1.4826  # for a normal distribution


def travels(strides: Floats, excursions: Floats) -> bool:
    """Say whether a walk is overground: on a treadmill the foot comes back to where it was.

    Parameters
    ----------
    strides : (cycles, 3) array
        A marker's displacement over each cycle.
    excursions : (cycles,) array
        The farthest that it gets from its start within each cycle.
    """
    return bool(np.median(np.linalg.norm(strides, axis=1)) > 0.5 * np.median(excursions))


def turning(strides: Floats, max_degrees: float) -> Mask:
    """Mark the cycles of a turn, from (cycles, 3) strides in which NaN is an unknown one.

    A bend is a change of direction between two strides. A cycle between two bends is turning, and
    so are both cycles at a bend that stands alone.
    """
    before, after = strides[:-1], strides[1:]
    sine, cosine = np.linalg.norm(np.cross(before, after), axis=1), (before * after).sum(axis=1)
    bends = np.pad(np.degrees(np.arctan2(sine, cosine)) > max_degrees, 2)
    alone = bends[1:-1] & ~bends[:-2] & ~bends[2:]
    return np.asarray((bends[1:-2] & bends[2:-1]) | alone[:-1] | alone[1:])


def outliers(values: Floats, *, sd: float, share: float, fewest: int) -> Mask:
    """Mark values both `sd` robust standard deviations and `share` of the median away from it."""
    if np.isfinite(values).sum() < fewest:
        return np.zeros(len(values), dtype=bool)
    median = np.nanmedian(values)
    distance = np.abs(values - median)
    return np.asarray(distance > max(sd * _SD_PER_MAD * np.nanmedian(distance), share * median))


def widened(marked: Mask, margin: int) -> Mask:
    """Mark also the `margin` cycles before and after each marked one."""
    return np.convolve(marked, np.ones(2 * margin + 1))[margin : margin + len(marked)] > 0
