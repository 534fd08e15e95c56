"""Design recursive filters as second-order sections: rows of (b0, b1, b2, 1, a1, a2)."""

from functools import lru_cache

import numpy as np
from scipy import signal

from synspec.errors import DataError
from synspec.model.arrays import Floats

# Of the sampling rate. Below it, rounding moves the poles too near to 1, or onto it.
_LOWEST_SHARE = 1e-7


@lru_cache(maxsize=64)  # a file's channels mostly share one rate
def design(
    band: str,
    cutoff_hz: float | tuple[float, float],
    *,
    order: int,
    rate_hz: float,
    ripple_db: float | None = None,
) -> Floats:
    """Design a Butterworth filter, or with `ripple_db` a Chebyshev I, by the bilinear transform.

    Parameters
    ----------
    band : {"lowpass", "highpass", "bandpass"}
    """
    cutoffs = np.atleast_1d(cutoff_hz)
    if not 0 < cutoffs.min() <= cutoffs.max() < rate_hz / 2:
        raise DataError(
            f"A signal sampled at {rate_hz:g} Hz is too slow for a filter at {cutoffs.max():g} Hz."
        )
    if cutoffs.min() < _LOWEST_SHARE * rate_hz:
        raise DataError(
            f"A filter at {cutoffs.min():g} Hz is too low to compute for a signal sampled at "
            f"{rate_hz:g} Hz. Raise its cut-off."
        )
    family = "butter" if ripple_db is None else "cheby1"
    return np.asarray(
        signal.iirfilter(
            order, cutoff_hz, rp=ripple_db, btype=band, ftype=family, output="sos", fs=rate_hz
        )
    )


def design_notches(
    frequency_hz: float, *, harmonics: int | None, quality: float, rate_hz: float
) -> Floats:
    """Design notches of equal width at a frequency and its multiples; None is all that fit."""
    multiples = np.arange(1, (harmonics or int(np.ceil(rate_hz / 2 / frequency_hz)) - 1) + 1)
    notches = (signal.iirnotch(n * frequency_hz, n * quality, fs=rate_hz) for n in multiples)
    return np.array([np.concatenate(notch) for notch in notches])
