"""Match synergies between groups, and put them in order."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from synspec.model.arrays import Floats, Ints


def unit_columns(vectors: Floats) -> Floats:
    """Scale along the second to last axis to length 1. A zero vector stays zero."""
    norms = np.linalg.norm(vectors, axis=-2, keepdims=True)
    return np.asarray(vectors / np.where(norms > 0, norms, 1.0))


def cosines(first: Floats, second: Floats) -> Floats:
    """Give the cosine between each column of `first` (rows) and each of `second` (columns)."""
    return np.asarray(unit_columns(first).swapaxes(-1, -2) @ unit_columns(second))


def match(reference: Floats, other: Floats) -> tuple[Ints, Ints, Floats]:
    """Pair columns one to one for the highest total cosine.

    Returns
    -------
    The paired columns of `reference`, those of `other`, and each pair's cosine.
    """
    similarity = cosines(reference, other)
    rows, columns = linear_sum_assignment(similarity, maximize=True)
    return rows, columns, similarity[rows, columns]


def sort_groups(
    weights: Floats, *, restarts: int = 15, seed: int = 0, signed: bool = False
) -> Ints:
    """Cluster synergies by cosine k-means, giving each cluster one synergy of every group.

    Parameters
    ----------
    weights : (groups, muscles, rank) array
    signed
        A synergy and its negative are the same one, as in PCA. See `common_signs`.

    Returns
    -------
    (groups, rank) array
        For each group, which of its synergies goes to each cluster.
    """
    units = unit_columns(weights)
    starts = np.argsort(np.random.default_rng(seed).random(len(units)))[:restarts]
    return np.argsort(k_means(list(units), units[starts], signed=signed), axis=1)


def k_means(
    sets: Sequence[Floats], starts: Iterable[Floats], *, signed: bool = False
) -> list[Ints]:
    """Cluster by cosine k-means, so that no cluster gets two synergies of one set.

    Parameters
    ----------
    sets : sequence of (features, rank) array
        Each column has length 1. NaN marks a feature that was not recorded.
    starts : iterable of (features, clusters) array
        The first centroids of each run. The run with the highest total cosine wins.
    signed
        A synergy and its negative are the same one.

    Returns
    -------
    For each set, the cluster of each of its synergies.
    """
    synergies, edges = np.hstack(sets), np.cumsum([own.shape[1] for own in sets])[:-1]
    runs = [_k_means_run(synergies, edges, start, signed) for start in starts]
    # Rounding keeps the choice among equal clusterings from depending on the last bit.
    return np.split(max(runs, key=lambda run: round(run[0], 9))[1], edges)


def _k_means_run(
    synergies: Floats, edges: Ints, centroids: Floats, signed: bool
) -> tuple[float, Ints]:
    labels, rows = np.empty(0, int), np.arange(synergies.shape[1])
    for _ in range(100):
        similarity = shared_cosines(synergies, centroids)
        by_set = np.split(np.abs(similarity) if signed else similarity, edges)
        previous = labels
        labels = np.concatenate([linear_sum_assignment(own, maximize=True)[1] for own in by_set])
        to_own = similarity[rows, labels]
        signs = np.where(signed & (to_own < 0), -1.0, 1.0)
        if np.array_equal(labels, previous):
            break
        centroids = centroids.copy()
        for label in np.unique(labels):
            centroids[:, label] = known_mean((synergies * signs)[:, labels == label].T)
    return float(to_own @ signs), labels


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


def common_signs(weights: Floats) -> Floats:
    """Give the ±1 that make each sorted synergy point the same way in every group.

    The way is that in which the largest entry of its mean weights is positive.

    Parameters
    ----------
    weights : (groups, muscles, rank) array

    Returns
    -------
    (groups, rank) array
    """
    axes = np.linalg.svd(unit_columns(weights).transpose(2, 0, 1), full_matrices=False)[2][:, 0]
    signs = _sides(weights, axes.T)
    mean = (weights * signs[:, None, :]).mean(axis=0)
    return np.asarray(signs * np.where(signed_peaks(mean) < 0, -1.0, 1.0))


def signed_peaks(weights: Floats) -> Floats:
    """Give the entry of largest size in each column of a (muscles, rank) array, with its sign."""
    return np.asarray(weights[np.abs(weights).argmax(axis=0), np.arange(weights.shape[1])])


def _sides(members: Floats, centroids: Floats) -> Floats:
    return np.where((members * centroids).sum(axis=1) < 0, -1.0, 1.0)
