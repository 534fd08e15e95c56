"""Filters on one signal. Each takes and returns a (samples,) array."""

import numpy as np
from scipy import signal as sps

from synspec.errors import DataError
from synspec.model.arrays import Floats


def design(
    band: str,
    cutoff_hz: float | tuple[float, float],
    *,
    order: int,
    rate_hz: float,
    ripple_db: float | None = None,
) -> Floats:
    """Design a Butterworth filter, or with `ripple_db` a Chebyshev I, as second-order sections."""
    if ripple_db is None:
        return np.asarray(sps.butter(order, cutoff_hz, band, fs=rate_hz, output="sos"))
    return np.asarray(sps.cheby1(order, ripple_db, cutoff_hz, band, fs=rate_hz, output="sos"))


def design_notches(
    frequency_hz: float, *, harmonics: int | None, quality: float, rate_hz: float
) -> Floats:
    """Design notches of equal width at a frequency and its multiples; None is all that fit."""
    multiples = range(1, (harmonics or int(np.ceil(rate_hz / 2 / frequency_hz)) - 1) + 1)
    return np.array(
        [np.concatenate(sps.iirnotch(n * frequency_hz, n * quality, fs=rate_hz)) for n in multiples]
    )


def apply_sections(
    sections: Floats, signal: Floats, *, causal: bool = False, zero_edges: bool = False
) -> Floats:
    """Filter forward and backward; or forward only, starting at rest on the first sample.

    With `zero_edges` the signal is taken to be 0 beyond its ends, as R's `filtfilt` takes it.
    """
    if causal:
        state = sps.sosfilt_zi(sections) * (0 if zero_edges else signal[0])
        return np.asarray(sps.sosfilt(sections, signal, zi=state)[0])
    taps = 2 * len(sections) + 1
    if len(signal) <= 3 * taps:
        raise DataError(f"{len(signal)} samples are too few to filter. Use a longer recording.")
    if zero_edges:
        forward = sps.sosfilt(sections, np.pad(signal, (0, 2 * taps)))
        return np.ascontiguousarray(sps.sosfilt(sections, forward[::-1])[::-1][: len(signal)])
    return np.ascontiguousarray(sps.sosfiltfilt(sections, signal))


def moving_rms(signal: Floats, *, window: float) -> Floats:
    """Take the RMS over a centred window of the odd number of samples nearest to `window`."""
    half = int(window // 2)
    energy = np.concatenate([[0.0], np.cumsum(np.square(signal, dtype=float))])
    centre = np.arange(len(signal))
    low, high = np.maximum(centre - half, 0), np.minimum(centre + half + 1, len(signal))
    return np.asarray(np.sqrt((energy[high] - energy[low]) / (high - low)))
