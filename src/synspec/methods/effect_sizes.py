"""Sizes of effects, each with its 95 % confidence interval."""

from typing import NamedTuple

import numpy as np
from scipy import special

from synspec.methods.statistics import Test, hedges_g, pooled_sd, standard_error
from synspec.model.arrays import Floats

_TAILS = (0.975, 0.025)
_LARGEST_T = 1000  # beyond it the noncentral t cannot be inverted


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
    """Give Hedges' g, with the interval from the noncentral t: it holds 0 if the t-test's does."""
    g, (error, df) = hedges_g(a, b), standard_error(a, b, paired=paired)
    if np.isnan(g) or not error:
        return Estimate(g, np.nan, np.nan)
    t = float(a.mean() - b.mean()) / error
    low, high = special.nctdtrinc(df, _TAILS, t) if abs(t) < _LARGEST_T else (np.nan, np.nan)
    return Estimate(g, *(float(end * error / pooled_sd(a, b)) for end in (low, high)))


def eta_squared(test: Test) -> Estimate:
    """Give an F test's partial eta squared, with the interval from the noncentral F."""
    f, df1, df2 = test.statistic, test.df1, test.df2
    if np.isnan(f):
        return NO_ESTIMATE
    central = special.fdtr(df1, df2, f)
    shifts = [special.ncfdtrinc(df1, df2, tail, f) if central > tail else 0.0 for tail in _TAILS]
    low, high = (float(shift / (shift + df1 + df2 + 1)) for shift in shifts)
    return Estimate(f * df1 / (f * df1 + df2), low, high)
