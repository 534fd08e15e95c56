"""Test-retest reliability: how well visits agree, and what change exceeds their scatter."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from synspec.model.arrays import Floats

# With two subjects the variance between them has one degree of freedom, and says nothing.
LEAST_SUBJECTS = 3
# A change has the error of two measurements, and 95 % of such errors lie within 1.96 of their SD.
_MDC_PER_SEM = 1.96 * np.sqrt(2)
_ROUNDING = 1e-12  # a spread below this share of the values' size is none


@dataclass(frozen=True)
class Reliability:
    """The agreement between visits. What cannot be computed is NaN.

    Attributes
    ----------
    subjects : int
        Those with a value at every visit, who alone are used.
    icc, icc_low, icc_high : float
        The intraclass correlation for absolute agreement of single measurements, ICC(A,1) or
        ICC(2,1), and the ends of its 95 % confidence interval.
    sem, mdc95 : float
        The standard error of measurement, which includes any shift between visits, and the minimal
        detectable change. Both are in the unit of the values.
    """

    subjects: int
    icc: float = np.nan
    icc_low: float = np.nan
    icc_high: float = np.nan
    sem: float = np.nan
    mdc95: float = np.nan


def reliability(values: Floats) -> Reliability:
    """Give the ICC, SEM and MDC of a (subjects, visits) array, in which NaN marks a missed visit.

    All three are NaN with fewer than `LEAST_SUBJECTS` complete subjects, or fewer than two visits.
    Where all values are equal there is no ICC, and the SEM and MDC are 0.
    """
    values = np.asarray(values, float)
    values = values[~np.isnan(values).any(axis=1)]
    n, k = values.shape
    if n < LEAST_SUBJECTS or k < 2:
        return Reliability(n)
    if np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return Reliability(n, sem=0.0, mdc95=0.0)
    centred = values - values.mean()
    subjects, visits = centred.mean(axis=1, keepdims=True), centred.mean(axis=0)
    msr, msc = k * np.square(subjects).sum() / (n - 1), n * np.square(visits).sum() / (k - 1)
    mse = np.square(centred - subjects - visits).sum() / ((n - 1) * (k - 1))
    icc = float((msr - mse) / (msr + (k - 1) * mse + k * (msc - mse) / n))
    sem = float(np.sqrt(mse + max(0.0, msc - mse) / n))
    return Reliability(n, icc, *_interval(icc, msr, msc, mse, n, k), sem, float(_MDC_PER_SEM * sem))


def _interval(
    icc: float, msr: float, msc: float, mse: float, n: int, k: int
) -> tuple[float, float]:
    """Give McGraw and Wong's interval, from the mean squares of subjects, visits and error."""
    of_visits, of_error = k * icc * msc, (n * (1 + (k - 1) * icc) - k * icc) * mse
    spread = of_visits**2 / (k - 1) + of_error**2 / ((n - 1) * (k - 1))
    # Visits that agree exactly, as numbers of synergies may, leave no error to base it on.
    if msc + mse <= _ROUNDING * msr or not spread:
        return np.nan, np.nan
    df = (of_visits + of_error) ** 2 / spread  # by Satterthwaite's approximation
    lower, upper = special.fdtri(n - 1, df, 0.975), special.fdtri(df, n - 1, 0.975)
    rest = k * msc + (k * n - k - n) * mse
    with np.errstate(invalid="ignore"):  # with next to no df, the F quantile is infinite
        low = n * (msr - lower * mse) / (lower * rest + n * msr)
        high = n * (upper * msr - mse) / (rest + n * upper * msr)
    return float(low), float(high)
