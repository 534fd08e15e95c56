"""How well a recording's cycles fit a typical pattern, as they are or rearranged.

A shape is a muscle's level over one cycle, centred and scaled to unit length, so the product of
two shapes is their correlation. Shapes are averaged over cycles and not scaled again: a muscle
that does something else in each cycle then counts for little.
"""

from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats

# Bursts come this share of a cycle early on a slope, and nobody is at fault.
NEAR = 0.14
# Of two muscles' correlations: the least sum when exchanged, its least gain, and the highest single
# one as mapped. A muscle that fits as it is was not swapped, however odd the other is.
_LEAST_SUM, _LEAST_GAIN, _MOST_AS_MAPPED = 0.8, 0.75, 0.25


def shapes(curves: Floats) -> Floats:
    """Centre each curve along the last axis, and scale it to unit length. A flat one stays 0."""
    centred = curves - curves.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1, keepdims=True)
    flat = norms <= 1e-9 * np.abs(curves).max(axis=-1, keepdims=True)
    return np.asarray(centred / np.where(flat, np.inf, norms))


def shifted_fits(own: Floats, typical: Floats) -> Floats:
    """Correlate shapes with the typical ones, at each delay of those along the last axis."""
    return np.fft.irfft(np.fft.rfft(own) * np.fft.rfft(typical).conj(), own.shape[-1])


def delays(points: int) -> Floats:
    """Give each delay as a share of the cycle, from −0.5 to under 0.5."""
    return np.asarray(np.fft.fftfreq(points), float)


@dataclass(frozen=True)
class Shift:
    """The delay at which a recording fits best.

    Attributes
    ----------
    delay : float
        The share of a cycle by which its bursts come late; negative if early.
    fits : (muscles,) array
        Each muscle's correlation at that delay.
    unshifted : float
        The best mean correlation with a delay of 4 % at most.
    """

    delay: float
    fits: Floats
    unshifted: float

    @property
    def fit(self) -> float:
        """The mean correlation at the best delay."""
        return float(self.fits.mean())


def best_shift(own: Floats, typical: Floats) -> Shift:
    """Find the one delay at which (muscles, points) shapes fit the typical ones best."""
    fits, late = shifted_fits(own, typical), delays(own.shape[1])
    mean = fits.mean(axis=0)
    best = mean.argmax()
    return Shift(float(late[best]), fits[:, best], float(mean[np.abs(late) < 0.041].max()))


@dataclass(frozen=True)
class Swap:
    """Two muscles, by index, with their mean correlation as mapped and when exchanged."""

    first: int
    second: int
    before: float
    after: float


def best_swaps(own: Floats, typical: Floats) -> tuple[list[Swap], Floats]:
    """Find the pairs of muscles that fit much better exchanged, and each muscle's fit after that.

    Each pair is judged at the small delay that suits all muscles best once it is exchanged.
    """
    near = np.abs(delays(own.shape[1])) <= NEAR
    fits = shifted_fits(own[:, None], typical[None])[..., near]  # (channel, muscle, delay)
    swaps: list[Swap] = []
    while True:
        mapped = np.einsum("iid->id", fits)
        totals = mapped.sum(axis=0) + fits + fits.swapaxes(0, 1) - mapped[:, None] - mapped[None]
        for swap in swaps:
            totals[[swap.first, swap.second]] = totals[:, [swap.first, swap.second]] = -np.inf
        i, j, delay = map(int, np.unravel_index(totals.argmax(), totals.shape))
        # Against the best that the mapping allows, so that a delay alone gains nothing.
        gain = totals[i, j, delay] - mapped.sum(axis=0).max()
        before, after = mapped[[i, j], delay], fits[[i, j], [j, i], delay]
        misfits = before.max() < _MOST_AS_MAPPED and after.min() > 0
        if not (misfits and gain >= _LEAST_GAIN and after.sum() >= _LEAST_SUM):
            return swaps, mapped[:, mapped.sum(axis=0).argmax()]
        swaps.append(Swap(min(i, j), max(i, j), float(before.mean()), float(after.mean())))
        fits[[i, j]] = fits[[j, i]]
