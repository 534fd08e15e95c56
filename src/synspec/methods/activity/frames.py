"""Frames of successive samples."""

import numpy as np

from synspec.model.arrays import Floats


def framed(values: Floats, frame: int) -> Floats:
    """Average a (samples,) array over frames; the last may be shorter."""
    starts = np.arange(0, len(values), frame)
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))
