"""Fractal measures of a time series, in the variants of the R package musclesyneRgies."""

import numpy as np

from synspec.model.arrays import Floats

_STEPS = np.arange(2, 11, 2)


def higuchi(series: Floats) -> float:
    """Give Higuchi's dimension from every 2nd, 4th, … 10th sample; NaN if the series is flat.

    It is 1 for a smooth curve and 2 for white noise.
    """
    values, span = np.asarray(series, float), len(series) - 1
    if span < _STEPS[-1]:
        return np.nan
    # The sum over all offsets takes in each step of k samples once.
    walked = np.array([np.abs(values[k:] - values[:-k]).sum() for k in _STEPS])
    return abs(_slope(_STEPS.astype(float), walked * span / (_STEPS**3 * np.round(span / _STEPS))))


def hurst(series: Floats, shortest: int) -> float:
    """Give Hurst's exponent by rescaled range, halving windows down to `shortest` samples.

    It is about 0.5 for white noise, and lower where a rise tends to be followed by a fall. It is
    NaN if the series is flat in some window.
    """
    values = np.asarray(series, float)
    windows = [np.append(values, values[-2:].mean()) if len(values) % 2 else values]
    lengths, ranges = [], []
    while min(map(len, windows)) >= max(shortest, 2):
        lengths.append(np.mean([len(window) for window in windows]))
        ranges.append(np.mean([_rescaled_range(window) for window in windows]))
        windows = [half for window in windows for half in np.array_split(window, 2)]
    return _slope(np.array(lengths), np.array(ranges))


def _rescaled_range(window: Floats) -> float:
    if not np.ptp(window):
        return np.nan
    return float(np.ptp(np.cumsum(window - window.mean())) / window.std(ddof=1))


def _slope(x: Floats, y: Floats) -> float:
    """Fit a line on logarithmic axes."""
    if len(x) < 2 or not (y > 0).all():
        return np.nan
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
