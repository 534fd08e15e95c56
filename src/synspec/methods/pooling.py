"""Match synergies between people, whose ranks differ and whose muscles overlap only in part.

Weights are (muscles, rank) arrays over one list of muscles, with NaN rows for those not recorded.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import subspace_angles

from synspec.methods.sorting import cosines, k_means, known_mean, shared_cosines, unit_columns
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


def cluster(weights: Sequence[Floats], clusters: int) -> list[Ints]:
    """Cluster by cosine k-means, one to one within each person. Give each synergy's cluster.

    There are at least as many `clusters` as the highest rank. Each start takes one person's
    synergies, and fills up with those least like any that it has.
    """
    units = [w / np.sqrt(np.nansum(w**2, axis=0)).clip(min=1e-300) for w in weights]
    everything = np.hstack(units)
    starts = []
    for start in units[:: -(-len(units) // _MOST_STARTS)]:
        while start.shape[1] < clusters:
            farthest = shared_cosines(start, everything).max(axis=0).argmin()
            start = np.c_[start, everything[:, farthest]]
        starts.append(start)
    return k_means(units, starts)


def free_clusters(vectors: Floats, labels: Ints) -> Ints:
    """Go on with cosine k-means from these labels, letting a person have several in one cluster.

    Parameters
    ----------
    vectors : (features, synergies) array
    """
    units = vectors / np.sqrt(np.nansum(vectors**2, axis=0)).clip(min=1e-300)
    for _ in range(100):
        used = np.unique(labels)
        centroids = np.transpose([known_mean(units[:, labels == label].T) for label in used])
        previous, labels = labels, used[shared_cosines(units, centroids).argmax(axis=1)]
        if np.array_equal(labels, previous):
            break
    return labels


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
