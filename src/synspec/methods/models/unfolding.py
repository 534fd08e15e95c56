"""Temporal and spatiotemporal synergies: NMF of the same trials, laid out as another matrix."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from synspec.methods.nmf import Factors
from synspec.model.arrays import Floats

Solver: TypeAlias = Callable[[Floats], Factors]


def unfolded(trials: Floats, model: str) -> Floats:
    """Lay trials out with a row for each entry of a synergy: T × M·S, M·T × S, or else M × S·T."""
    count, muscles, points = trials.shape
    if model == "temporal":
        return trials.transpose(2, 1, 0).reshape(points, -1)
    if model in ("spatiotemporal", "time_varying"):
        return trials.reshape(count, -1).T
    return trials.swapaxes(0, 1).reshape(muscles, -1)


def factor_pair(matrix: Floats, solve: Solver) -> tuple[Floats, Floats, bool]:
    """Give (rank, rows) synergies with a maximum of 1, (rank, columns) coefficients, and whether
    the solver converged. It is quickest on a wide matrix, so a tall one is turned."""
    tall = len(matrix) > matrix.shape[1]
    found = solve(np.ascontiguousarray(matrix.T if tall else matrix))
    pair = found.weights.T, found.activations
    synergies, coefficients = pair[::-1] if tall else pair
    peaks = synergies.max(axis=1, keepdims=True)
    return synergies / np.where(peaks > 0, peaks, 1), coefficients * peaks, found.converged
