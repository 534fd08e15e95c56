"""Hierarchical alternating least squares: exact updates of one row of C or W at a time."""

import numpy as np

from synspec.methods.compiled import kernel
from synspec.methods.nmf.simd import WIDE, fill_wide, larger, load_wide, multiply_add, store
from synspec.methods.nmf.tiles import TILE, accumulate, collect, gram_of, squared_error
from synspec.model.arrays import Floats

# Entries never reach 0, so that a synergy cannot vanish and no division is by zero.
FLOOR = 1e-9
# Convergence is judged over this many iterations, which evens out rounding in the error.
WINDOW = 5


@kernel
def _update_activations(tiles: Floats, tile: int, steps: Floats) -> None:
    """Set each row of C in turn to a clipped combination of all the tile's other rows."""
    rank, rows = steps.shape
    for j in range(rank):
        for at in range(tile * rows * TILE, tile * rows * TILE + TILE, 2 * WIDE):
            low = high = fill_wide(0.0)
            for i in range(rows):
                step = fill_wide(steps[j, i])
                low = multiply_add(step, load_wide(tiles, at + i * TILE), low)
                high = multiply_add(step, load_wide(tiles, at + i * TILE + WIDE), high)
            own = at + (rows - rank + j) * TILE
            store(tiles, own, larger(low, fill_wide(FLOOR)))
            store(tiles, own + WIDE, larger(high, fill_wide(FLOOR)))


@kernel
def _update_weights(weights: Floats, cross: Floats, gram: Floats) -> None:
    rank, muscles = weights.shape
    for j in range(rank):
        scale = 1.0 / gram[j, j]
        for i in range(muscles):
            value = cross[j, i]
            for other in range(rank):
                value -= gram[j, other] * weights[other, i]
            value = weights[j, i] + value * scale
            weights[j, i] = value if value > FLOOR else FLOOR


@kernel
def _set_steps(weights: Floats, weight_gram: Floats, steps: Floats) -> None:
    rank, muscles = weights.shape
    for j in range(rank):
        scale = 1.0 / weight_gram[j, j]
        for i in range(muscles):
            steps[j, i] = weights[j, i] * scale
        for other in range(rank):
            steps[j, muscles + other] = 0.0 if other == j else -weight_gram[j, other] * scale


@kernel
def hals(
    tiles: Floats, sums: Floats, weights: Floats, energy: float, iterations: int, tolerance: float
) -> tuple[float, int, bool]:
    """Improve C (inside `tiles`) and Wᵀ in place.

    Stops when the error falls by no more than `tolerance` × ‖V‖² per iteration.

    Returns
    -------
    The squared error, the iterations taken, and whether they converged.
    """
    rank, muscles = weights.shape
    steps = np.empty((rank, muscles + rank), np.float32)
    cross, gram, weight_gram = (
        np.empty((rank, muscles)),
        np.empty((rank, rank)),
        np.empty((rank, rank)),
    )
    gram_of(weights, weight_gram)
    error = earlier = np.inf
    for iteration in range(1, iterations + 1):
        _set_steps(weights, weight_gram, steps)
        for tile in range(len(tiles)):
            _update_activations(tiles, tile, steps)
            accumulate(tiles, tile, rank, sums)
        collect(sums, cross, gram)
        _update_weights(weights, cross, gram)
        gram_of(weights, weight_gram)
        error = squared_error(energy, weights, weight_gram, cross, gram)
        if iteration % WINDOW == 0:
            if tolerance > 0.0 and earlier - error <= WINDOW * tolerance * energy:
                return error, iteration, True
            earlier = error
    return error, iterations, False


@kernel
def hals_from_weights(
    tiles: Floats,
    sums: Floats,
    weights: Floats,
    energy: float,
    sweeps: int,
    iterations: int,
    tolerance: float,
) -> tuple[float, int, bool]:
    """Run `hals` with C first fitted to Wᵀ, from zero, by `sweeps` updates."""
    rank, muscles = weights.shape
    steps, weight_gram = np.empty((rank, muscles + rank), np.float32), np.empty((rank, rank))
    gram_of(weights, weight_gram)
    _set_steps(weights, weight_gram, steps)
    for tile in range(len(tiles)):
        first = (tile * (muscles + rank) + muscles) * TILE
        for at in range(first, first + rank * TILE, WIDE):
            store(tiles, at, fill_wide(0.0))
        for _ in range(sweeps):
            _update_activations(tiles, tile, steps)
    return hals(tiles, sums, weights, energy, iterations, tolerance)
