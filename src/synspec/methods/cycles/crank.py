"""Turns of a crank, from its angle."""

import numpy as np
import scipy

from synspec.model.arrays import Floats

_LAG_S = 0.02  # our choice: long enough to span a wrap that a filter has smoothed


def _wrapped(turns: Floats) -> Floats:
    return np.asarray((turns + 0.5) % 1 - 0.5)


def crank_passes(turns: Floats, rate_hz: float, start: float) -> Floats:
    """Give the times in seconds at which a crank first gets to each `start` of a turn.

    Parameters
    ----------
    turns : (samples,) array
        The angle as a share of a turn, wrapped or not, counting up or down. NaN is a gap.
    start
        A share of a turn past the angle 0, in the direction of pedalling.
    """
    lag = max(1, round(_LAG_S * rate_hz))
    forward = turns * np.sign(np.nansum(np.sign(_wrapped(turns[lag:] - turns[:-lag]))))
    # A recorder's filter smears the wrap over a few samples, which read as a quick turn backwards.
    backwards = _wrapped(np.diff(forward, prepend=forward[:1])) < -0.02
    known = np.flatnonzero(
        np.isfinite(forward) & ~scipy.ndimage.binary_dilation(backwards, iterations=3)
    )
    if len(known) < 2:
        return np.empty(0)
    angle = np.unwrap(forward[known], period=1) - start
    reached = np.maximum.accumulate(angle)
    targets = np.arange(np.floor(reached[0]) + 1, np.floor(reached[-1]) + 1)
    after = np.searchsorted(reached, targets)
    fraction = (targets - angle[after - 1]) / (angle[after] - angle[after - 1])
    return np.asarray((known[after - 1] + fraction * (known[after] - known[after - 1])) / rate_hz)
