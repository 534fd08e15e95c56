"""How well a recording's cycles fit a typical pattern, as they are or rearranged.

A shape is a muscle's level over one cycle, centred and scaled to unit length, so the product of
two shapes is their correlation. Shapes are averaged over cycles and not scaled again: a muscle
that does something else in each cycle then counts for little.
"""

from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.recording import Side

# Bursts come this share of a cycle early on a slope, and nobody is at fault.
NEAR = 0.14
# Of two muscles' correlations: the least sum when exchanged, its least gain, and the highest single
# one as mapped. A muscle that fits as it is was not swapped, however odd the other is.
_LEAST_SUM, _LEAST_GAIN, _MOST_AS_MAPPED = 0.8, 0.75, 0.25
# Correlations between two recordings of one leg: the least of each exchanged muscle and its gain,
# then the least mean and the least single one of the others, which show that the gait is the same.
_SAME_MUSCLE, _LEAST_OWN_GAIN, _SAME_GAIT, _SAME_GAIT_EACH = 0.75, 0.3, 0.7, 0.5
# Shares of the mean vertical force. In 43 real steps of walking, the push forwards in the second
# half of stance exceeded that in the first by 0.16 or more, and the push inwards was 0.02 or more.
_LEAST_FORWARDS, _LEAST_INWARDS = 0.08, 0.015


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
    """Two muscles, by index, with their mean correlation as mapped and when exchanged.

    Between two recordings, `rest` is the mean correlation of the other muscles.
    """

    first: int
    second: int
    before: float
    after: float
    rest: float = np.nan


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


def swaps_between(own: Floats, other: Floats) -> list[Swap]:
    """Find the pairs of muscles whose shapes match another recording's only when exchanged."""
    fits, found = own @ other.T, []
    crossed = np.triu(np.minimum(fits, fits.T) >= _SAME_MUSCLE, 1)
    for i, j in np.argwhere(crossed).tolist():
        before, after = fits[[i, j], [i, j]], fits[[i, j], [j, i]]
        rest = np.delete(np.diag(fits), [i, j])
        same_gait = len(rest) and rest.mean() >= _SAME_GAIT and rest.min() >= _SAME_GAIT_EACH
        if same_gait and after.min() >= before.max() + _LEAST_OWN_GAIN:
            found.append(Swap(i, j, *(float(r.mean()) for r in (before, after, rest))))
    return found


def phase_of(times_s: Floats, cycles: Floats) -> tuple[float, float]:
    """Give the circular mean of some times' places in (cycles, 2) bounds, and its length.

    The mean runs from 0 to 1. The length is 1 where all have one place, and 0 if there is none. A
    time just outside the cycles counts, as it may be that of their first or last strike.
    """
    phases = (times_s[:, None] - cycles[:, 0]) / (cycles[:, 1] - cycles[:, 0])
    inside = phases[(phases >= -NEAR) & (phases <= 1 + NEAR)]
    if not len(inside):
        return np.nan, 0.0
    mean = np.exp(2j * np.pi * inside).mean()
    return float(np.angle(mean) / (2 * np.pi) % 1), float(abs(mean))


def foot_on_plate(force: Floats) -> Side | None:
    """Say which foot made one contact, from its (samples, 3) force along right-handed axes.

    The ground first brakes a walker and then pushes forwards, which gives the direction. Throughout
    it pushes towards the body's middle, so a right foot is pushed to the left.
    """
    if len(force) < 10 or not np.isfinite(force).all():
        return None
    mean, half, fifth = force.mean(axis=0), len(force) // 2, len(force) // 5
    vertical = np.abs(mean).argmax()
    # A negative load may be a force on the plate, or an axis that points down. The two give
    # opposite answers.
    if mean[vertical] <= 0:
        return None
    shares = force / mean[vertical]
    forwards = shares[half:].mean(axis=0) - shares[:half].mean(axis=0)
    forwards[vertical] = 0
    if (size := np.linalg.norm(forwards)) < _LEAST_FORWARDS:
        return None
    leftwards = shares[fifth:-fifth].mean(axis=0) @ np.cross(np.eye(3)[vertical], forwards / size)
    if abs(leftwards) < _LEAST_INWARDS:
        return None
    return "right" if leftwards > 0 else "left"
