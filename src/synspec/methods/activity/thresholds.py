"""The two threshold detectors. Each takes a conditioned signal, and gives a mask at its rate."""

import numpy as np
import scipy

from synspec.methods.activity.conditioning import Conditioned
from synspec.model.arrays import Mask


def tkeo(signal: Conditioned, *, deviations: float) -> Mask:
    """Mark where x[n]² − x[n+1]·x[n−1] is above the noise's mean by so many of its SD."""
    x = signal.samples
    energy = np.pad(np.square(x[1:-1]) - x[2:] * x[:-2], 1, mode="edge")
    noise = energy[signal.quiet]
    return np.asarray(energy > noise.mean() + deviations * noise.std())


def double_threshold(signal: Conditioned, *, window: int, least: int, false_alarm: float) -> Mask:
    """Mark where `least` of `window` successive sums of two squared samples exceed a threshold.

    The pairs do not overlap, so in white Gaussian noise of unit variance the sums are independent,
    each exceeds ζ with the chance exp(−ζ/2), and their count is binomial.
    """
    squares = np.square(signal.samples)
    sums = np.add.reduceat(squares, np.arange(0, len(squares), 2))
    chance = scipy.special.betaincinv(least, window - least + 1, false_alarm)
    counts = np.convolve(sums > -2 * np.log(chance), np.ones(window, int))[window // 2 :]
    return np.repeat(counts >= least, 2)[: len(squares)]
