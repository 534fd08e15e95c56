"""ChoOSyn (Ballarini et al., Sensors 21:3311, 2021): choose the rank by consistency and overlap."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from synspec.methods.sorting import cosines
from synspec.model.arrays import Floats


def split_pair(coarse: Floats, fine: Floats) -> tuple[int, int]:
    """Find the two synergies of one rank that a synergy of the rank below split into.

    Each fine synergy gets a coarse parent, and each parent at least one child, for the highest
    total cosine.

    Parameters
    ----------
    coarse : (muscles, rank − 1) array
    fine : (muscles, rank) array
    """
    similarity = cosines(coarse, fine)
    # One more row takes the synergy that is left over, at its cosine to its nearest parent.
    children = linear_sum_assignment(
        np.vstack([similarity, similarity.max(axis=0)]), maximize=True
    )[1]
    return int(children[similarity[:, children[-1]].argmax()]), int(children[-1])


def candidates(ranks: Sequence[int], curve: Floats, *, stable_neighbours: bool) -> list[int]:
    """List the ranks after which the curve rises by more than its mean absolute change.

    With `stable_neighbours` the rise must be a step, between two smaller changes, or leave a local
    minimum, after a fall that is as sharp. Beyond its ends the curve counts as stable.
    """
    changes = np.diff(curve)
    sharp = np.pad(np.sign(changes) * (np.abs(changes) > np.abs(changes).mean()), 1)
    before, found, after = sharp[:-2], sharp[1:-1] > 0, sharp[2:]
    if stable_neighbours:
        found &= (before < 0) | ((before == 0) & (after == 0))
    return [ranks[index] for index in np.flatnonzero(found).tolist()]


def choosyn_rank(
    ranks: Sequence[int],
    of_weights: Floats,
    of_activations: Floats,
    *,
    stable_neighbours: bool = False,
    keep: int = 2,
) -> int | None:
    """Give the highest candidate that both curves share, else the one with their lowest sum.

    Parameters
    ----------
    of_weights, of_activations : (ranks,) array
        WS + ICV_W and CS + ICV_C.
    keep
        Each curve keeps this many candidates, those of the highest rank.

    Returns
    -------
    None if neither curve has a candidate.
    """
    first, second = (
        set(candidates(ranks, curve, stable_neighbours=stable_neighbours)[-keep:])
        for curve in (of_weights, of_activations)
    )
    if shared := first & second:
        return max(shared)
    sums = dict(zip(ranks, (of_weights + of_activations).tolist(), strict=True))
    return min(sorted(first | second), key=sums.__getitem__, default=None)


def sustained_steps(curve: Floats) -> Floats:
    """Give how far the curve stays above each point at all later ones; NaN for the last.

    The highest marks the rank by synspec's own rule, which the paper does not have.
    """
    lowest_later = np.minimum.accumulate(curve[:0:-1])[::-1]
    return np.append(lowest_later - curve[:-1], np.nan)
