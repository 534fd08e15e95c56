"""Design recursive filters as second-order sections: rows of (b0, b1, b2, 1, a1, a2).

SciPy designs the same filters, but importing its signal package takes a quarter of a whole run.
"""

import numpy as np

from synspec.errors import DataError
from synspec.model.arrays import Array, Floats

# Of the sampling rate. Below it, rounding moves the poles too near to 1, or onto it.
_LOWEST_SHARE = 1e-7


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
    edges = np.tan(np.pi * cutoffs / rate_hz)
    pairs, single = _prototype(order, ripple_db)
    if band == "bandpass":
        # Each pole splits in two: one near the lower edge, which gets the zeros at 0 Hz.
        half, centre = np.append(pairs, single) * np.diff(edges) / 2, np.sqrt(edges.prod())
        roots = half + np.sqrt(half**2 - centre**2) * np.array([[1], [-1]])
        poles = [[p, p.conjugate()] for p in roots[:, : len(pairs)].T.ravel()]
        poles += list(roots[:, len(pairs) :].T)
        zeros = [[-1, -1] if abs(pole[0]) > centre else [1, 1] for pole in poles[: 2 * len(pairs)]]
        zeros += [[1, -1]] * len(single)
        passed = _digital(np.array(1j * centre))
    else:
        power, passed = (1, np.array(1.0)) if band == "lowpass" else (-1, np.array(-1.0))
        poles = [edges * np.array([p, p.conjugate()]) ** power for p in pairs]
        poles += [edges * single**power] * len(single)
        zeros = [[-power] * len(pole) for pole in poles]
    sections = np.zeros((len(poles), 2, 3))
    for section, zero, pole in zip(sections, zeros, poles, strict=True):
        section[:, : len(pole) + 1] = np.poly(zero), np.poly(_digital(np.array(pole))).real
        above, below = np.abs(section @ passed ** -np.arange(3))
        section[0] *= below / above
    if ripple_db is not None and order % 2 == 0:  # such a filter starts in a trough of its ripple
        sections[0, 0] *= 10 ** (-ripple_db / 20)
    return sections.reshape(-1, 6)


def _prototype(order: int, ripple_db: float | None) -> tuple[Array, Array]:
    """Give the low-pass prototype's poles: one of each conjugate pair, and the real one if any."""
    angles = np.pi * (2 * np.arange((order + 1) // 2)[::-1] + 1) / (2 * order)
    real = imaginary = 1.0
    if ripple_db is not None:
        spread = np.arcsinh((10 ** (ripple_db / 10) - 1) ** -0.5) / order
        real, imaginary = np.sinh(spread), np.cosh(spread)
    poles = -real * np.sin(angles) + 1j * imaginary * np.cos(angles)
    return poles[order % 2 :], poles[: order % 2].real


def _digital(s: Array) -> Array:
    return np.asarray((1 + s) / (1 - s))


def design_notches(
    frequency_hz: float, *, harmonics: int | None, quality: float, rate_hz: float
) -> Floats:
    """Design notches of equal width at a frequency and its multiples; None is all that fit."""
    multiples = np.arange(1, (harmonics or int(np.ceil(rate_hz / 2 / frequency_hz)) - 1) + 1)
    gain = 1 / (1 + np.tan(np.pi * frequency_hz / quality / rate_hz))
    middles = -2 * gain * np.cos(2 * np.pi * multiples * frequency_hz / rate_hz)
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1] for middle in middles])
