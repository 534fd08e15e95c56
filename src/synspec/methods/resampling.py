"""How far synergies would move with other cycles of the same walk: the bootstrap."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import ndtri, stdtrit

from synspec.methods.compiled import plain
from synspec.methods.nmf.factors import Factors
from synspec.methods.nmf.starts import stream, uniform
from synspec.methods.nmf.unique import sparsest
from synspec.methods.sorting import match
from synspec.model.arrays import Floats

# Envelopes are smooth, so more points in a cycle than this would cost time and change nothing.
MOST_POINTS = 100
_ITERATIONS = 300

# What the cycles themselves gave each muscle as its scale; None if the scale came from elsewhere.
Scaling: TypeAlias = Literal["peak", "deviation"] | None


class Resampler:
    """Draws matrices of as many cycles as were given, with replacement.

    Parameters
    ----------
    cycles : (muscles, cycles, points) array
        Already scaled.
    seed
        A draw follows from this and from its number.

    Attributes
    ----------
    places : (points,) array
        The points of a cycle that the draws hold.
    original : (muscles, samples) array
        Every cycle once, on those points.
    """

    def __init__(self, cycles: Floats, scaling: Scaling, seed: int) -> None:
        muscles, _, points = cycles.shape
        kept = min(points, MOST_POINTS)
        self.places = np.arange(kept) * points // kept
        self._cycles, self._scaling, self._seed = plain(cycles[..., self.places]), scaling, seed
        self.original = self._cycles.reshape(muscles, -1)
        peaks = cycles.max(axis=2).astype(float)
        self._usual_peak = peaks.mean(axis=1, keepdims=True)
        # Of all the covariance's roots, only the symmetric one is the same on every processor.
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(peaks)))
        self._peak_spread = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T

    def draw(self, number: int) -> Floats:
        """Give one (muscles, samples) resample, scaled as a walk of those cycles would be."""
        muscles, count, _ = self._cycles.shape
        picks = (uniform(stream(self._seed, "cycles", number), count) * count).astype(int)
        matrix = self._cycles.take(picks, axis=1).reshape(muscles, -1)
        if self._scaling == "deviation":
            matrix *= _ratio(self.original.std(axis=1), matrix.std(axis=1))
        elif self._scaling == "peak":
            matrix *= self._peak_change(number)
        return np.asarray(matrix)

    def _peak_change(self, number: int) -> Floats:
        """Draw the ratio between the maxima of two such walks.

        Two in three resamples hold the highest cycle, and none a higher one, so their own maxima
        vary too little. These are of normal peaks, with the covariance of the cycles' own.
        """
        muscles, count, _ = self._cycles.shape
        normal = ndtri(uniform(stream(self._seed, "peaks", number), 2, muscles, count))
        one, other = (self._usual_peak + self._peak_spread @ normal).max(axis=2)
        return _ratio(one, other)


def _ratio(above: Floats, below: Floats) -> Floats:
    usable = (above > 0) & (below > 0)
    return np.asarray(np.divide(above, below, out=np.ones_like(above), where=usable)[:, None])


def rough_fit(matrix: Floats, start: Floats) -> Factors:
    """Factorize from (muscles, rank) weights for the VAF alone, which needs few iterations."""
    return sparsest(matrix, start.T[None], None, 1)


def refit(matrix: Floats, starts: Sequence[Floats]) -> Factors:
    """Let some (muscles, rank) weights settle. Give the best, with its synergies in their order."""
    found = sparsest(matrix, np.array([start.T for start in starts]), None, _ITERATIONS)
    order = match(starts[0], found.weights)[1]
    return replace(found, weights=found.weights[:, order], activations=found.activations[order])


def interval(estimate: Floats, changes: Floats, cycles: int, level: float) -> tuple[Floats, Floats]:
    """Give the percentile interval, widened as Student's t is for so few cycles.

    Parameters
    ----------
    changes : (resamples, ...) array
        Each resample's value less the original's.
    level
        In percent.
    """
    tail = (1 - level / 100) / 2
    widening = stdtrit(cycles - 1, tail) / ndtri(tail) * np.sqrt(cycles / (cycles - 1))
    below, above = widening * np.quantile(changes, [tail, 1 - tail], axis=0)
    return np.maximum(estimate + np.minimum(below, 0), 0), estimate + np.maximum(above, 0)
