"""Mixed-matrix factorization (Scano et al. 2022): V ≈ W·C, with W signed in its kinematic rows."""

from collections.abc import Iterator

import numpy as np

from synspec.methods.models.coordinate import best_run, descend
from synspec.model.arrays import Floats

# Restarts run on this many columns, and only the best is refined on all.
_COLUMNS = 512


def mixed_matrix(
    matrix: Floats,
    muscles: int,
    rank: int,
    *,
    restarts: int,
    seed: int,
    iterations: int,
    tolerance: float,
) -> tuple[Floats, Floats, bool]:
    """Factorize a matrix whose rows from `muscles` on are kinematic.

    Returns
    -------
    (rank, rows) weights, each synergy's largest in size 1; (rank, samples) activations; and whether
    the solver converged.
    """
    rng = np.random.default_rng([seed, rank])
    sample = np.ascontiguousarray(matrix[:, rng.permutation(matrix.shape[1])[:_COLUMNS]])
    # Columns of the data lie near the cone's edges more often than random directions do.
    starts = (
        sample.T[rng.integers(sample.shape[1], size=rank)]
        + 0.1 * sample.std() * rng.random((rank, len(matrix)))
        for _ in range(restarts)
    )
    (weights, _), _ = best_run(
        (_iterate(sample, muscles, w) for w in starts), iterations, 10 * tolerance
    )
    (weights, activations), converged = best_run(
        [_iterate(matrix, muscles, weights)], iterations, tolerance
    )
    peaks = np.abs(weights).max(axis=1, keepdims=True)
    return weights / peaks, activations * peaks, converged


def _iterate(
    matrix: Floats, muscles: int, weights: Floats
) -> Iterator[tuple[float, tuple[Floats, Floats]]]:
    energy, activations = float(np.vdot(matrix, matrix)), np.zeros((len(weights), matrix.shape[1]))
    descend(weights @ weights.T, weights @ matrix, activations, sweeps=8)
    while True:
        descend(weights @ weights.T, weights @ matrix, activations, sweeps=2)
        gram, targets = activations @ activations.T, activations @ matrix.T
        descend(gram, targets, weights, signed_from=muscles, sweeps=3)
        yield (
            1 - float(np.vdot(2 * targets - gram @ weights, weights)) / energy,
            (weights, activations),
        )
