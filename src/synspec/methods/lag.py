"""Find a lag that all muscles share, as an undeclared delay of the EMG system gives."""

import numpy as np

from synspec.methods.walking import shapes, shifted_fits
from synspec.model.arrays import Floats

# All are our choices. Healthy walkers seldom differ from their lab's mean by 3 % of the cycle,
# and the common delay of 48 ms is about 4.5 %. Past 15 %, the flag `out_of_phase` takes over.
LEAST_PERCENT, _MOST_PERCENT = 3.0, 15.0
_LEAST_FIT = 0.5  # the correlation from which a muscle has the reference's pattern at all
_MOST_MUSCLES = 0.75  # the share of muscles that stands for "all"


def muscle_lags(own: Floats, reference: Floats) -> Floats:
    """Give how much later each of (muscles, points) mean cycles is, in percent of the cycle.

    A muscle that is unlike the reference at any small shift gets NaN.
    """
    points = own.shape[1]
    shifts = (np.arange(points) + points // 2) % points - points // 2
    near = np.abs(shifts) <= points * _MOST_PERCENT / 100
    fits = shifted_fits(shapes(own), shapes(reference))[:, near]
    lags = 100 * shifts[near][fits.argmax(axis=1)] / points
    return np.where(fits.max(axis=1) >= _LEAST_FIT, lags, np.nan)


def shared_lag(own: Floats, reference: Floats) -> float | None:
    """Give the median lag in percent, if it is large and nearly all muscles lag the same way."""
    lags = muscle_lags(own, reference)
    if np.isnan(lags).all():
        return None
    median = float(np.nanmedian(lags))
    alike = np.sign(median) * lags >= abs(median) / 3
    return median if abs(median) >= LEAST_PERCENT and alike.mean() >= _MOST_MUSCLES else None
