"""Match synergies between groups, and put them in order."""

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
    candidates = [_k_means(units, units[start], signed) for start in starts]
    # Rounding keeps the choice among equal clusterings from hanging on the last bit.
    return max(candidates, key=lambda candidate: round(candidate[0], 9))[1]


def _k_means(units: Floats, centroids: Floats, signed: bool) -> tuple[float, Ints]:
    order = np.empty((0, 0), int)
    for _ in range(100):
        similarity = cosines(centroids, units)
        similarity = np.abs(similarity) if signed else similarity
        previous = order
        order = np.array([linear_sum_assignment(each, maximize=True)[1] for each in similarity])
        members = np.take_along_axis(units, order[:, None, :], axis=2)
        if signed:
            members = members * _sides(members, centroids)[:, None, :]
        centroids = members.sum(axis=0)
        if np.array_equal(order, previous):
            break
    return float(np.linalg.norm(centroids, axis=0).sum()), order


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
