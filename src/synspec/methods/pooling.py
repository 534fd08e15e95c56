"""Match synergies between people, whose ranks differ and whose muscles overlap only in part.

Weights are (muscles, rank) arrays over one list of muscles, with NaN rows for those not recorded.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import subspace_angles
from scipy.optimize import linear_sum_assignment

from synspec.methods.sorting import cosines, unit_columns
from synspec.model.arrays import Floats, Ints

CHANCE_PERCENTILE = 95
CYCLE_POINTS = 200
LEAST_SHARED = 3  # muscles, below which synergies are not matched
# A solver leaves a weight of 0 as 1e-16 or 1e-7, and a rank test would find effects in that.
WEIGHT_DECIMALS = 4
_SHUFFLES = 200
_MOST_STARTS = 30


def on_common_cycle(cycles: Floats, circular: bool = True) -> Floats:
    """Resample (rank, points) cycles, or trials that do not wrap round, to (CYCLE_POINTS, rank)."""
    own, common = (np.arange(n) / n for n in (cycles.shape[1], CYCLE_POINTS))
    period = 1 if circular else None
    return np.transpose([np.interp(common, own, cycle, period=period) for cycle in cycles])


def padded(own: Sequence[str], values: Floats, muscles: Sequence[str]) -> Floats:
    """Put the rows of some muscles into an array over all, with NaN for the others."""
    whole = np.full((len(muscles), *values.shape[1:]), np.nan)
    whole[[muscles.index(muscle) for muscle in own]] = values
    return whole


def principal_angles(first: Floats, second: Floats) -> Floats:
    """Give the rising angles, in degrees, between two sets' spans, less those that must be 0."""
    forced = max(first.shape[1] + second.shape[1] - len(first), 0)
    return np.asarray(np.degrees(subspace_angles(first, second))[::-1][forced:])


def on_shared(
    muscles: Sequence[str], weights: Floats, other_muscles: Sequence[str], others: Floats
) -> tuple[Floats, Floats]:
    """Cut two sets of weights, each over muscles of its own, down to those that both have."""
    shared = [muscle for muscle in muscles if muscle in other_muscles]
    return weights[list(map(muscles.index, shared))], others[list(map(other_muscles.index, shared))]


def pearsons(first: Floats, second: Floats) -> Floats:
    """Give Pearson's r between each column of `first` (rows) and each of `second` (columns)."""
    return cosines(first - first.mean(axis=0), second - second.mean(axis=0))


def shared_cosines(first: Floats, second: Floats) -> Floats:
    """Give the cosine between each two columns, over the rows that both of them have."""
    ours, theirs = ~np.isnan(first), ~np.isnan(second)
    a, b = np.where(ours, first, 0), np.where(theirs, second, 0)
    norms = np.sqrt((a.T**2 @ theirs) * (ours.T @ b**2))
    return np.asarray(a.T @ b / np.where(norms > 0, norms, 1.0))


def known_mean(values: Floats) -> Floats:
    """Average over the first axis what is not NaN; NaN where nothing is."""
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan))


def cluster(weights: Sequence[Floats], clusters: int) -> list[Ints]:
    """Cluster by cosine k-means, one to one within each person. Give each synergy's cluster.

    There are at least as many `clusters` as the highest rank. Each start takes one person's
    synergies, and fills up with those least like any that it has.
    """
    units = [w / np.sqrt(np.nansum(w**2, axis=0)).clip(min=1e-300) for w in weights]
    everything = np.hstack(units)
    candidates = []
    for start in units[:: -(-len(units) // _MOST_STARTS)]:
        while start.shape[1] < clusters:
            farthest = shared_cosines(start, everything).max(axis=0).argmin()
            start = np.c_[start, everything[:, farthest]]
        candidates.append(_k_means(units, everything, start))
    return max(candidates, key=lambda candidate: round(candidate[0], 9))[1]


def _k_means(
    units: list[Floats], everything: Floats, centroids: Floats
) -> tuple[float, list[Ints]]:
    labels = np.empty(0, int)
    for _ in range(100):
        similarity = [shared_cosines(own, centroids) for own in units]
        assigned = [linear_sum_assignment(s, maximize=True)[1] for s in similarity]
        previous, labels = labels, np.concatenate(assigned)
        if np.array_equal(labels, previous):
            break
        centroids = centroids.copy()
        for label in np.unique(labels):
            centroids[:, label] = known_mean(everything[:, labels == label].T)
    return float(np.vstack(similarity)[np.arange(len(labels)), labels].sum()), assigned


def chance_cosines(first: Floats, second: Floats) -> Floats:
    """Give, for each column of `first`, the cosine that its best match beats by chance once in 20.

    Chance is `second` with each synergy's weights shuffled among the muscles. Neither has NaN.
    """
    muscles, rank = second.shape
    orders = np.argsort(np.random.default_rng(0).random((_SHUFFLES, muscles, rank)), axis=1)
    best = cosines(first, second[orders, np.arange(rank)]).max(axis=2)
    return np.asarray(np.percentile(best, CHANCE_PERCENTILE, axis=0))


def correlations(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Correlate the matching columns of two (points, n) arrays of cycles.

    Returns
    -------
    The normalized cross-correlation at zero lag, and the value that it exceeds at one circular lag
    in 20, which is what timing alike by chance gives.
    """
    a, b = (np.fft.rfft(unit_columns(cycles), axis=0) for cycles in (first, second))
    lagged = np.fft.irfft(a * b.conj(), len(first), axis=0)
    return lagged[0], np.percentile(lagged, CHANCE_PERCENTILE, axis=0)
