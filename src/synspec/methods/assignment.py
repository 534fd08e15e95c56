"""Pair rows with columns one to one: the Hungarian method, by shortest augmenting paths.

SciPy has this too, but importing its optimizers takes longer than factorizing a five-minute walk.
"""

import numpy as np

from synspec.methods.compiled import kernel, subkernel
from synspec.model.arrays import Floats, Ints


def assign(scores: Floats) -> tuple[Ints, Ints]:
    """Give the rows, in order, and the columns of the pairs with the highest total score."""
    if len(scores) <= scores.shape[1]:
        return np.arange(len(scores)), best_columns(scores[None])[0]
    rows = best_columns(scores.T[None])[0]
    return np.sort(rows), np.argsort(rows)


def best_columns(scores: Floats) -> Ints:
    """Give each row its column, for each of several problems: (problems, rows, columns)."""
    if not np.isfinite(scores).all() or scores.shape[1] > scores.shape[2]:
        raise ValueError("scores must be finite, and have a column for each row")
    costs = np.negative(scores, dtype=float, order="C")
    owners = np.full((len(costs), costs.shape[2] + 1), -1)
    _solve(costs, owners, np.zeros((len(costs), 5, owners.shape[1])))
    return np.argsort(owners[:, :-1], axis=1)[:, costs.shape[2] - costs.shape[1] :]


@kernel
def _solve(costs: Floats, owners: Ints, work: Floats) -> None:
    for problem in range(len(costs)):
        _augment(costs[problem], owners[problem], work[problem])


@subkernel
def _augment(costs: Floats, owners: Ints, work: Floats) -> None:
    """Give each row a column, as `owners[column]`. The last entry stands for the row to place."""
    rows, columns = costs.shape
    row_price, column_price, distance, before, reached = work[0], work[1], work[2], work[3], work[4]
    for row in range(rows):
        for j in range(columns + 1):
            distance[j], reached[j] = np.inf, 0.0
        owners[columns], at = row, columns
        while owners[at] >= 0:
            reached[at], owner, step, nearest = 1.0, owners[at], np.inf, 0
            for j in range(columns):
                if not reached[j]:
                    reduced = costs[owner, j] - row_price[owner] - column_price[j]
                    if reduced < distance[j]:
                        distance[j], before[j] = reduced, at
                    if distance[j] < step:
                        step, nearest = distance[j], j
            for j in range(columns + 1):
                if reached[j]:
                    row_price[owners[j]] += step
                    column_price[j] -= step
                else:
                    distance[j] -= step
            at = nearest
        while at != columns:
            owners[at], at = owners[int(before[at])], int(before[at])
