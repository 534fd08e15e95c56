"""Choose the number of synergies from the VAF curve."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from synspec.model.arrays import Floats, Mask


def threshold_margins(
    vaf: Floats,
    muscle_vaf: Floats,
    *,
    total: float | None,
    per_muscle: float | None = None,
    muscle_average: float | None = None,
) -> Floats:
    """Give the points by which each rank passes the threshold that it passes least.

    Parameters
    ----------
    vaf : (ranks,) array
    muscle_vaf : (ranks, muscles) array
    """
    demands = (
        (vaf, total),
        (muscle_vaf.min(axis=1), per_muscle),
        (muscle_vaf.mean(axis=1), muscle_average),
    )
    margins = [curve - least for curve, least in demands if least is not None]
    return np.asarray(np.min(margins, axis=0))


def threshold_rank(
    ranks: Sequence[int], vaf: Floats, muscle_vaf: Floats, **thresholds: float | None
) -> int | None:
    """Give the least rank that reaches the thresholds of `threshold_margins`, if any does."""
    return _first(ranks, threshold_margins(vaf, muscle_vaf, **thresholds) >= 0)


def _first(ranks: Sequence[int], met: Mask) -> int | None:
    return ranks[int(np.argmax(met))] if met.any() else None


def gain_rank(
    ranks: Sequence[int], curve: Floats, muscles: int, *, min_gain: float, small_gain: float
) -> int:
    """Give the rank after which the gain in fit drops; the last rank if it never does.

    The first rank after which a synergy adds under `min_gain` is the usual answer. A higher one
    wins if its own gain is `small_gain` or more, and the gain falls by a larger factor after it: a
    weak synergy is followed by such a drop, while each muscle's own activity tails off evenly.
    Past half as many synergies as muscles, small gains are always those of single muscles.
    """
    gains = np.diff(curve, prepend=0 if ranks[0] == 1 else -np.inf)
    if (first := _first(ranks, gains[1:] < min_gain)) is None:
        return ranks[-1]
    drops = gains[:-1] / np.maximum(gains[1:], 1e-3)
    candidates = [
        (drop, -rank)
        for rank, gain, drop in zip(ranks, gains, drops, strict=False)
        if rank == first or (first < rank <= muscles / 2 and gain >= small_gain)
    ]
    return -max(candidates)[1]


def curvature(curve: Floats) -> Floats:
    """Give |y″|/(1 + y′²)^1.5 by central differences; NaN at both ends.

    It depends on the scale of y: the elbow rule needs percent.
    """
    slope = (curve[2:] - curve[:-2]) / 2
    bend = np.abs(np.diff(curve, 2)) / (1 + slope**2) ** 1.5
    return np.concatenate([[np.nan], bend, [np.nan]])


def elbow_rank(ranks: Sequence[int], curve: Floats) -> int:
    """Give the rank of highest curvature, for a curve in percent."""
    return ranks[int(np.nanargmax(curvature(curve)))]


def line_errors(curve: Floats) -> Floats:
    """Give the mean squared error of a line through the curve from each point on.

    That is 0 for the last point but one, and NaN for the last.
    """
    errors = np.full(len(curve), np.nan)
    for start in range(len(curve) - 1):
        y = curve[start:] - curve[start:].mean()
        x = np.arange(len(y)) - (len(y) - 1) / 2
        errors[start] = np.mean((y - x * (x @ y) / (x @ x)) ** 2) if len(y) > 2 else 0.0
    return errors


def plateau_rank(ranks: Sequence[int], curve: Floats, *, mse: float) -> int | None:
    """Give the first rank from which a line fits the rest of the curve within `mse`."""
    return _first(ranks, line_errors(curve) <= mse)


def shuffled_rank(
    ranks: Sequence[int], vaf: Floats, shuffled_vaf: Floats, *, slope_ratio: float
) -> int | None:
    """Give the first rank after which VAF gains less than `slope_ratio` times the shuffled gain."""
    return _first(ranks, np.diff(vaf) < slope_ratio * np.diff(shuffled_vaf))


def commonest(choices: Iterable[int | None]) -> int | None:
    """Give the mode, the lower on a tie. None counts as a choice above every rank."""
    tally = Counter(choices)
    return min(tally, key=lambda choice: (-tally[choice], choice is None, choice))
