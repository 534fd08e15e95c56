"""Hierarchical alternating least squares: exact updates of one row of C or W at a time."""

import math

import numpy as np

from synspec.methods.compiled import compact, kernel, subkernel
from synspec.methods.nmf.products import (
    Scratch,
    accumulate,
    collect,
    row_sum,
    set_gram,
    squared_error,
)
from synspec.methods.nmf.simd import (
    NARROW,
    WIDE,
    add,
    fill_double,
    fill_wide,
    first,
    larger,
    load_narrow,
    load_wide,
    multiply,
    multiply_add,
    store,
    subtract,
)
from synspec.methods.nmf.tiles import TILE
from synspec.model.arrays import Floats

# Entries never reach 0, so that a synergy cannot vanish and no division is by zero.
FLOOR = 1e-9
# Convergence is judged over this many iterations, which evens out rounding in the error.
WINDOW = 5


@subkernel
def _update_activations(tiles: Floats, tile: int, span: int, steps: Floats) -> None:
    """Set each row of C in turn to a clipped combination of the tile's rows."""
    rank, rows = len(steps), tiles.shape[1]
    for j in range(rank):
        own = rows - rank + j
        for at in range(tile * rows * TILE, tile * rows * TILE + span, 2 * WIDE):
            low = high = fill_wide(0.0)
            for i in range(rows):
                if steps[j, i] == 0.0:
                    continue
                step = fill_wide(steps[j, i])
                low = multiply_add(step, load_wide(tiles, at + i * TILE), low)
                high = multiply_add(step, load_wide(tiles, at + i * TILE + WIDE), high)
            store(tiles, at + own * TILE, larger(low, fill_wide(FLOOR)))
            store(tiles, at + own * TILE + WIDE, larger(high, fill_wide(FLOOR)))


@subkernel
def update_tiles(tiles: Floats, span: int, muscles: int, scratch: Scratch, sweeps: int) -> None:
    """Update C, and take the products for W's update. With `sweeps`, C starts again from zero.

    Only the first `span` columns of a tile count: all of them, or half.
    """
    compact()
    sums, products, _, steps = scratch
    rows = tiles.shape[1]
    for tile in range(len(tiles)):
        if sweeps:
            for at in range((tile * rows + muscles) * TILE, (tile + 1) * rows * TILE, WIDE):
                store(tiles, at, fill_wide(0.0))
        for _ in range(sweeps + 1):
            _update_activations(tiles, tile, span, steps)
        accumulate(tiles, tile, span, sums)
    collect(sums, muscles, products)


@subkernel
def update_weights(
    weights: Floats, muscles: int, scratch: Scratch, penalty: float, stride: float
) -> None:
    """Update each row of Wᵀ in turn, then set the steps of the next update of C.

    The error is taken with 2·`penalty`·Σ‖w‖₁‖c‖₂ added, over the synergies. A `stride` of 1 goes
    to the best place for a row, and one of up to 2 goes beyond it.
    """
    compact()
    products = scratch.products
    rank, width = weights.shape
    for j in range(rank):
        square = products[j, muscles + j]
        scale = fill_double(stride / square)
        toll = fill_double(penalty * math.sqrt(square) if penalty else 0.0)
        for at in range(0, width, NARROW):
            value = load_narrow(products, j * products.shape[1] + at)
            value = first(subtract(value, toll), muscles - at)
            for other in range(rank):
                overlap = fill_double(products[j, muscles + other])
                value = subtract(value, multiply(overlap, load_narrow(weights, other * width + at)))
            value = add(load_narrow(weights, j * width + at), multiply(value, scale))
            store(weights, j * width + at, first(larger(value, fill_double(FLOOR)), muscles - at))
    set_steps(weights, muscles, scratch, penalty, stride)


@subkernel
def set_steps(
    weights: Floats, muscles: int, scratch: Scratch, penalty: float, stride: float
) -> None:
    """Set Wᵀ·W, and what the update of C multiplies each row of a tile by."""
    compact()
    _, products, gram, steps = scratch
    rank, width = weights.shape
    set_gram(weights, gram)
    for j in range(rank):
        ridge = 0.0
        if penalty:
            ridge = penalty * row_sum(weights, j) / math.sqrt(products[j, muscles + j])
        scale = stride / (gram[j, j] + ridge)
        for at in range(0, width, NARROW):
            scaled = multiply(load_narrow(weights, j * width + at), fill_double(scale))
            store(steps, j * steps.shape[1] + at, scaled)
        if penalty and gram[j, j] > FLOOR:
            # The penalty leaves many weights at the floor, whose rows the update can pass over.
            for i in range(muscles):
                steps[j, i] = steps[j, i] if weights[j, i] > FLOOR else 0.0
        for other in range(rank):
            steps[j, muscles + other] = -gram[j, other] * scale
        steps[j, muscles + j] = 1.0 - stride


@kernel
def hals(
    tiles: Floats,
    scratch: Scratch,
    weights: Floats,
    energy: float,
    sweeps: int,
    iterations: int,
    tolerance: float,
) -> tuple[float, int, bool]:
    """Improve C (inside `tiles`) and Wᵀ in place.

    With `sweeps` above 0, C is first fitted to Wᵀ, from zero, by that many updates. Stops when the
    error falls by no more than `tolerance` × ‖V‖² per iteration.

    Returns
    -------
    The squared error, the iterations taken, and whether they converged.
    """
    compact()
    _, products, gram, _ = scratch
    muscles = tiles.shape[1] - len(weights)
    set_steps(weights, muscles, scratch, 0.0, 1.0)
    error = earlier = np.inf
    for iteration in range(1, iterations + 1):
        update_tiles(tiles, TILE, muscles, scratch, sweeps)
        sweeps = 0
        update_weights(weights, muscles, scratch, 0.0, 1.0)
        if iteration % WINDOW == 0 or iteration == iterations:
            error = squared_error(energy, muscles, weights, gram, products)
        if iteration % WINDOW == 0:
            if tolerance > 0.0 and earlier - error <= WINDOW * tolerance * energy:
                return error, iteration, True
            earlier = error
    return error, iterations, False
