"""Measures that describe synergies: how stable and distinct they are, their timing, their job."""

from collections.abc import Sequence

import numpy as np

from synspec.methods.sorting import cosines, unit_columns
from synspec.model.arrays import Floats, Mask


def consistency(vectors: Floats) -> Floats:
    """Give each synergy's mean cosine between two different groups.

    Parameters
    ----------
    vectors : (groups, length, rank) array
        Sorted weights, or mean activations, of at least two groups.
    """
    units, groups = unit_columns(vectors), len(vectors)
    pairs = np.square(units.sum(axis=0)).sum(axis=0) - np.square(units).sum(axis=(0, 1))
    return np.asarray(pairs / (groups * (groups - 1)))


def worst_centroid_cosine(vectors: Floats) -> float:
    """Give the lowest of the synergies' mean cosines to their mean over (groups, length, rank)."""
    centroids = unit_columns(vectors.mean(axis=0))
    return float((unit_columns(vectors).mean(axis=0) * centroids).sum(axis=0).min())


def highest_cosine(vectors: Floats) -> float:
    """Give the highest cosine between two columns of a (length, rank) array; NaN at rank 1."""
    pairs = cosines(vectors, vectors)[np.triu_indices(vectors.shape[1], 1)]
    return float(pairs.max()) if pairs.size else np.nan


def centre_of_activity(activations: Floats) -> Floats:
    """Give the circular mean of each (..., points) cycle in percent; NaN if it has no direction."""
    points = activations.shape[-1]
    resultant = activations @ np.exp(2j * np.pi * np.arange(points) / points)
    directed = np.abs(resultant) > 1e-9 * np.abs(activations).sum(axis=-1)
    # Rounding keeps a centre a hair before 0 from coming out as 100.
    return np.where(directed, np.round(np.angle(resultant) * 50 / np.pi, 9) % 100, np.nan)


def circular_mean(percent: Floats) -> Floats:
    """Average places in the cycle over the last axis, leaving out NaN; NaN if they cancel out."""
    resultant = (np.exp(2j * np.pi * np.nan_to_num(percent) / 100) * ~np.isnan(percent)).sum(-1)
    mean = np.round(np.angle(resultant) * 50 / np.pi, 9) % 100
    return np.where(np.abs(resultant) > 1e-9, mean, np.nan)


def unwrapped(percent: Floats) -> Floats:
    """Cut the cycle open in the widest gap between some places, so that 99 and 1 become neighbours.

    Their mean then lies from 0 to 100, and single places may lie outside. NaN stays.
    """
    known = np.sort(percent[~np.isnan(percent)] % 100)
    if not len(known):
        return percent
    first = known[np.diff(known, prepend=known[-1] - 100).argmax()]
    opened = percent % 100 + 100 * (percent % 100 < first)
    return np.asarray(opened - 100 * (np.nanmean(opened) // 100))


def width_at_half_maximum(activations: Floats) -> Floats:
    """Give the percent of each (..., points) cycle above half its range; NaN if it is flat."""
    raised = activations - activations.min(axis=-1, keepdims=True)
    top = raised.max(axis=-1, keepdims=True)
    return np.where(top[..., 0] > 0, 100 * (raised > top / 2).mean(axis=-1), np.nan)


def function_of(weights: Floats, functions: Sequence[Mask], *, main_weight: float) -> int | None:
    """Say which function a synergy serves, or None if no function has one of its main muscles.

    Of the functions that have one, it is that whose muscles have the highest mean weight.

    Parameters
    ----------
    weights : (muscles,) array
        With a maximum of 1.
    functions : a (muscles,) mask for each function
    """
    means = {
        index: weights[members].mean()
        for index, members in enumerate(functions)
        if (weights[members] > main_weight).any()
    }
    return max(means, key=means.__getitem__, default=None)


def interpretability(weights: Floats, members: Mask) -> float:
    """Give 100·(1 − mean weight of the muscles outside a function); NaN if there are none."""
    return np.nan if members.all() else float(100 * (1 - weights[~members].mean()))
