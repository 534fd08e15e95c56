"""Filters on one signal. Each takes and returns a (samples,) array."""

import numpy as np
from scipy.signal import sosfilt, sosfilt_zi, sosfiltfilt

from synspec.errors import DataError
from synspec.model.arrays import Floats


def apply_sections(
    sections: Floats, signal: Floats, *, causal: bool = False, zero_edges: bool = False
) -> Floats:
    """Filter forward and backward; or forward only, starting at rest on the first sample.

    The signal is continued by its point reflection at each end. With `zero_edges` it is taken to
    be 0 beyond its ends, as R's `filtfilt` takes it.
    """
    taps, signal = 2 * len(sections) + 1, np.asarray(signal, float)
    if causal:
        level = 0.0 if zero_edges else signal[0]
        return np.asarray(sosfilt(sections, signal, zi=level * sosfilt_zi(sections))[0])
    if len(signal) <= 3 * taps:
        raise DataError(f"{len(signal)} samples are too few to filter. Use a longer recording.")
    if zero_edges:
        forward = sosfilt(sections, np.append(signal, np.zeros(2 * taps)))
        return np.ascontiguousarray(sosfilt(sections, forward[::-1])[::-1][: len(signal)])
    return np.ascontiguousarray(sosfiltfilt(sections, signal))


def moving_rms(signal: Floats, *, window: float) -> Floats:
    """Take the RMS over a centred window of the odd number of samples nearest to `window`."""
    half = int(window // 2)
    energy = np.concatenate([[0.0], np.cumsum(np.square(signal, dtype=float))])
    centre = np.arange(len(signal))
    low, high = np.maximum(centre - half, 0), np.minimum(centre + half + 1, len(signal))
    return np.asarray(np.sqrt((energy[high] - energy[low]) / (high - low)))
