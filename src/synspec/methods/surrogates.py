"""The fit that chance gives: envelopes with each muscle shifted circularly on its own.

A shift keeps a muscle's smoothness and rhythm, and breaks only its timing against the others.
"""

from collections.abc import Sequence

import numpy as np

from synspec.methods.compiled import plain
from synspec.methods.nmf.settings import ScreeningSettings
from synspec.methods.nmf.starts import stream, uniform
from synspec.methods.nmf.unique import sparsest
from synspec.model.arrays import Floats

# A short search, which the envelopes themselves get too. The test is exact whatever it misses.
_COLUMNS, _RESTARTS, _ITERATIONS = 512, 4, 15
_SEARCH = ScreeningSettings(survivors=1, finalists=1)
_NO_SPREAD = 0.01  # VAF points
_TIE = 1e-3  # smaller differences come from the solver, and count as ties


def shifted_vaf(envelopes: Floats, ranks: Sequence[int], seed: int, number: int) -> Floats:
    """Give one surrogate's VAF at each rank. Number 0 is the envelopes, unshifted.

    They are (muscles, samples), or (groups, muscles, samples), which are taken end to end.
    """
    muscles, length = envelopes.shape[-2:]
    groups = envelopes.reshape(-1, muscles, length)
    samples = len(groups) * length
    key, count = stream(seed, "surrogate", number), min(samples, _COLUMNS)
    # One column from each of so many stretches, at random, so that no rhythm can alias.
    places = (np.arange(count) + uniform(stream(key, "columns"), count)) * samples / count
    shifts = uniform(stream(key, "shifts"), muscles, 1) * samples * (number > 0)
    columns = (places.astype(int) + shifts.astype(int)) % samples
    matrix = plain(groups[columns // length, np.arange(muscles)[:, None], columns % length])
    if not matrix.any():
        return np.full(len(ranks), 100.0)
    starts = uniform(key, _RESTARTS, max(ranks), muscles)
    return np.array([sparsest(matrix, starts[:, :n], _SEARCH, _ITERATIONS).vaf for n in ranks])


def p_value(curves: Floats) -> float:
    """Give the share of (1 + surrogates, ranks) VAF curves that fit as well as the first.

    The statistic is the mean over ranks of −log(100 − VAF), so halving the error counts the same
    at every rank. A test at the chosen rank would reject too often, as one that fits well by luck
    is likelier to be chosen.
    """
    heights = -np.log(np.maximum(100 - curves, _NO_SPREAD)).mean(axis=1)
    return float(np.mean(heights >= heights[0] - _TIE))


def single_rank_p_value(curves: Floats) -> float:
    """Take each curve at the rank where it stands out most, in units of that rank's spread.

    This has less power than `p_value`. It is the statistic of the results that releases stored.
    """
    heights = ((curves - curves.mean(axis=0)) / (curves.std(axis=0) + _NO_SPREAD)).max(axis=1)
    return float(np.mean(heights >= heights[0] - _TIE))
