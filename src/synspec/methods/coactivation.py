"""Indices of how much two muscles work at once.

Each takes two (..., points) envelopes and gives one value for each segment. 0/0 counts as 0.
"""

import numpy as np

from synspec.model.arrays import Floats


def falconer_winter(first: Floats, second: Floats) -> Floats:
    """Give twice the area that the envelopes share, in percent of the sum of their areas."""
    return 200 * _ratio(common_area(first, second), (first + second).mean(axis=-1, dtype=float))


def rudolph(first: Floats, second: Floats) -> Floats:
    """Give the mean of the envelopes' sum, weighted by the lesser over the greater."""
    balance = _ratio(np.minimum(first, second), np.maximum(first, second))
    return np.asarray((balance * (first + second)).mean(axis=-1))


def common_area(first: Floats, second: Floats) -> Floats:
    """Give Unnithan's index: the area under the lesser envelope, over a segment of length 1."""
    return np.asarray(np.minimum(first, second).mean(axis=-1, dtype=float))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0))
