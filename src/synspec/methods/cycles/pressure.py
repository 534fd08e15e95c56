"""Contacts from a pressure sensor, whose reading rises and falls gradually with its load."""

import numpy as np
import scipy

from synspec.methods.switching import edges, from_runs, hold, hysteresis, runs
from synspec.model.arrays import Floats, Mask

# A switch jumps across the middle of its range, and a channel of four levels across parts of it. A
# pressure sensor spends 5 to 30 ms of each step in every twentieth of its range.
_BANDS, _LEAST_BAND_S = np.linspace(0.15, 0.75, 13), 0.002
_MOST_NOISE = 0.04  # our choice: more noise than this share of the range fills the bands by itself
_CONTACT_SHARE = 0.15  # our choice: a patient may load one sensor lightly in some steps
# The unloaded reading may creep by this share of the range, as laces and insoles settle.
_MOST_CREEP, _CREEP_S = 0.25, 3.0
_STEADY_SHARE, _STEADY_S = 0.02, 0.15  # our choice: a moving foot's load changes faster than this


def shares(signal: Floats) -> Floats:
    """Scale a signal so that its range is 0 to 1. A missing sample keeps the value before it."""
    values = hold(signal, np.isfinite(signal)).astype(float)
    low, high = np.percentile(values, [1, 99])
    return np.asarray((values - low) / (high - low)) if high > low else np.zeros(len(values))


def _noise(share: Floats) -> float:
    """Estimate the standard deviation of white noise, from second differences."""
    return float(np.median(np.abs(np.diff(share, 2))) / 0.6745 / np.sqrt(6))


def is_gradual(signal: Floats, rate_hz: float) -> bool:
    """Say whether a signal passes slowly through all readings between its two ends."""
    if np.isfinite(signal).sum() < 10:
        return False
    share = shares(signal)
    rises, falls = edges(hysteresis(share, 0.3, 0.6))
    steps = max(len(rises), len(falls))
    seconds = np.histogram(share, _BANDS)[0] / rate_hz
    rests = max(np.mean(share < 0.15), np.mean(share > 0.85)) > 0.25
    return bool(
        steps and rests and _noise(share) < _MOST_NOISE and seconds.min() > _LEAST_BAND_S * steps
    )


def flat_ends(signal: Floats, rate_hz: float) -> tuple[float, float]:
    """Give the shares of the time for which a signal is steady at its low end, and at its high end.

    An unloaded sensor keeps one reading. A loaded one does so only if it saturates.
    """
    share, window = shares(signal), max(round(_STEADY_S * rate_hz), 3)
    smooth = scipy.ndimage.uniform_filter1d(share, max(window // 3, 1))
    change = scipy.ndimage.morphological_gradient(smooth, size=window)
    steady = change < _STEADY_SHARE + 2 * _noise(share)
    return float(np.mean(steady & (share < 0.25))), float(np.mean(steady & (share > 0.75)))


def loaded(signal: Floats, rate_hz: float, threshold: float) -> Mask:
    """Say where a sensor that reads low at rest is loaded.

    A contact reaches well above the unloaded level, and lasts as long as the reading is over
    `threshold`, a share of the range, above that level. So it starts early in a slow rise.
    """
    share = shares(signal)
    noise, window = _noise(share), max(round(_CREEP_S * rate_hz), 1)
    smooth = scipy.ndimage.uniform_filter1d(share, max(round(0.05 * rate_hz), 1))
    rest = np.minimum(scipy.ndimage.grey_opening(smooth, size=window), _MOST_CREEP)
    load = share - rest
    spans = runs(load > max(threshold, 4 * noise))
    real = [load[start:stop].max() >= max(_CONTACT_SHARE, 8 * noise) for start, stop in spans]
    return from_runs(spans[real], len(share))
