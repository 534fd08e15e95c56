"""Sizes of effects, each with its 95 % confidence interval."""

from typing import NamedTuple

import numpy as np
from scipy import special

from synspec.methods.statistics import Test, hedges_g, standard_error
from synspec.model.arrays import Floats

_TAILS = (0.975, 0.025)


class Estimate(NamedTuple):
    """A value, and the ends of its interval."""

    value: float
    low: float
    high: float


NO_ESTIMATE = Estimate(np.nan, np.nan, np.nan)


def difference(a: Floats, b: Floats, *, paired: bool) -> Estimate:
    """Give mean a − mean b, with the interval of the paired t-test or of Welch's."""
    error, df = standard_error(a, b, paired=paired)
    value, half = float(a.mean() - b.mean()), error * special.stdtrit(df, _TAILS[0])
    return Estimate(value, value - half, value + half)


def g_estimate(a: Floats, b: Floats, *, paired: bool) -> Estimate:
    """Give Hedges' g, with an interval from its large-sample variance."""
    if np.isnan(g := hedges_g(a, b)):
        return NO_ESTIMATE
    df = len(a) + len(b) - 2
    if paired:
        both = a.var(ddof=1) + b.var(ddof=1)
        alike = 1 - np.var(a - b, ddof=1) / both  # the correlation, where the variances are equal
        variance, df = (2 * (1 - alike) + g**2 * (1 + alike**2) / 4) / len(a), len(a) - 1
    else:
        variance = 1 / len(a) + 1 / len(b) + g**2 / (2 * df)
    half = float(np.sqrt(variance) * special.stdtrit(df, _TAILS[0]))
    return Estimate(g, g - half, g + half)


def eta_squared(test: Test) -> Estimate:
    """Give an F test's partial eta squared, with the interval from the noncentral F."""
    f, df1, df2 = test.statistic, test.df1, test.df2
    if np.isnan(f):
        return NO_ESTIMATE
    central = special.fdtr(df1, df2, f)
    shifts = [special.ncfdtrinc(df1, df2, tail, f) if central > tail else 0.0 for tail in _TAILS]
    low, high = (float(shift / (shift + df1 + df2 + 1)) for shift in shifts)
    return Estimate(f * df1 / (f * df1 + df2), low, high)
