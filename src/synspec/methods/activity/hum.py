"""Subtract mains hum from a signal at 1000 Hz.

A notch filter rings on after a strong burst, which moves the burst's end. Here each mains period is
instead predicted from its neighbours, the quiet ones above all, and the prediction subtracted.
"""

import numpy as np
import scipy

from synspec.methods.activity.frames import framed
from synspec.model.arrays import Floats

# In samples: one period of 50 Hz, and three of 60 Hz. Every multiple repeats with them.
_PERIODS = (20, 50)
# How far neighbours reach, in samples. The short reach follows a mains frequency that is off.
_REACHES = (600, 150)
_BLOCK = 20
# The fall in mean log energy that shows a prediction to be more than chance.
_LEAST_GAIN = 0.03


def without_hum(signal: Floats) -> Floats:
    """Give a high-passed (samples,) signal less its hum, or itself if it has none."""
    least = 1e-8 * float(np.mean(np.square(signal))) + 1e-300

    def cost(residual: Floats) -> float:
        return float(np.mean(np.log(framed(residual**2, _BLOCK) + least)))

    def subtract(period: int, reach: int, residual: Floats) -> Floats:
        trust = 1 / (scipy.ndimage.uniform_filter1d(framed(residual**2, period), 3) + least)
        return signal - _predict(signal, trust, period, reach)

    tries = {period: subtract(period, _REACHES[0], signal) for period in _PERIODS}
    period = min(tries, key=lambda period: cost(tries[period]))
    if cost(tries[period]) > cost(signal) - _LEAST_GAIN:
        return signal
    # Strong hum hides which periods are quiet, so each pass takes that from the one before.
    refined = (subtract(period, r, subtract(period, r, tries[period])) for r in _REACHES)
    return min(refined, key=cost)


def _blocks(signal: Floats, size: int) -> Floats:
    return np.concatenate([signal, np.zeros(-len(signal) % size)]).reshape(-1, size)


def _predict(signal: Floats, trust: Floats, period: int, reach: int) -> Floats:
    """Average the other periods under a triangular window, weighted by their `trust`."""
    width = reach // period | 1

    def neighbours(values: Floats) -> Floats:
        once = scipy.ndimage.uniform_filter1d(values, width, axis=0, mode="constant")
        return np.asarray(
            scipy.ndimage.uniform_filter1d(once, width, axis=0, mode="constant") - own * values
        )

    weights = _blocks(np.ones(len(signal)), period) * trust[:, None]
    # The window's weight on a period itself, which is smaller near the ends.
    own = (
        scipy.ndimage.uniform_filter1d(np.ones((len(trust), 1)), width, axis=0, mode="constant")
        / width
    )
    total = neighbours(weights)
    hum = neighbours(weights * _blocks(signal, period)) / np.where(total > 0, total, np.inf)
    return np.asarray(hum.ravel()[: len(signal)])
