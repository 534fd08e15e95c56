"""Multiplicative updates (Lee and Seung), with C updated first."""

import numpy as np

from synspec.methods.compiled import compact, kernel, subkernel
from synspec.methods.nmf.products import Scratch, accumulate, collect, set_gram, squared_error
from synspec.methods.nmf.simd import (
    WIDE,
    distance,
    divide,
    fill_wide,
    larger,
    largest,
    load_wide,
    multiply,
    multiply_add,
    store,
)
from synspec.methods.nmf.tiles import TILE, aligned
from synspec.model.arrays import Floats

# Entries decay geometrically. Held above this, their products stay clear of the subnormal range,
# where arithmetic is many times slower.
FLOOR = 1e-12


@subkernel
def _update_activations(
    tiles: Floats, tile: int, factors: Floats, fresh: Floats
) -> tuple[float, float]:
    """Multiply C by Wᵀ·V / Wᵀ·W·C, given [Wᵀ, Wᵀ·W]. Give its largest change and largest entry."""
    rank, rows = len(factors), tiles.shape[1]
    muscles = rows - rank
    change = peak = fill_wide(0.0)
    for at in range(tile * rows * TILE, tile * rows * TILE + TILE, WIDE):
        for j in range(rank):
            above = below = fill_wide(0.0)
            for i in range(muscles):
                above = multiply_add(
                    fill_wide(factors[j, i]), load_wide(tiles, at + i * TILE), above
                )
            for i in range(muscles, rows):
                below = multiply_add(
                    fill_wide(factors[j, i]), load_wide(tiles, at + i * TILE), below
                )
            old = load_wide(tiles, at + (muscles + j) * TILE)
            # The floor also replaces the NaN that 0/0 gives in the padding.
            store(fresh, j * WIDE, larger(multiply(old, divide(above, below)), fill_wide(FLOOR)))
        for j in range(rank):
            own, new = at + (muscles + j) * TILE, load_wide(fresh, j * WIDE)
            change = larger(change, distance(new, load_wide(tiles, own)))
            peak = larger(peak, new)
            store(tiles, own, new)
    return largest(change), largest(peak)


@subkernel
def _update_weights(weights: Floats, muscles: int, products: Floats, fresh: Floats) -> float:
    """Multiply Wᵀ by C·Vᵀ / C·Cᵀ·Wᵀ. Give the relative largest change."""
    rank = len(weights)
    change = peak = 0.0
    for i in range(muscles):
        for j in range(rank):
            below = 0.0
            for other in range(rank):
                below += products[j, muscles + other] * weights[other, i]
            fresh[j] = max(weights[j, i] * products[j, i] / below, FLOOR)
        for j in range(rank):
            change = max(change, abs(fresh[j] - weights[j, i]))
            peak = max(peak, fresh[j])
            weights[j, i] = fresh[j]
    return change / peak


@kernel
def settled(before: float, residual: float, change: float, tolerance: float) -> bool:
    """Say whether the RMS residual has stopped falling, or the factors have stopped changing."""
    return tolerance > 0.0 and (
        before - residual <= tolerance * max(1.0, residual) or change <= tolerance
    )


@kernel
def _iterate(
    tiles: Floats,
    scratch: Scratch,
    fresh: tuple[Floats, Floats],
    weights: Floats,
    energy: float,
    entries: int,
    iterations: int,
    tolerance: float,
) -> tuple[float, int, bool]:
    compact()
    sums, products, gram, factors = scratch
    rank, muscles = len(weights), tiles.shape[1] - len(weights)
    set_gram(weights, gram)
    error = np.inf
    for iteration in range(1, iterations + 1):
        for j in range(rank):
            for i in range(muscles):
                factors[j, i] = weights[j, i]
            for other in range(rank):
                factors[j, muscles + other] = gram[j, other]
        change = peak = 0.0
        for tile in range(len(tiles)):
            tile_change, tile_peak = _update_activations(tiles, tile, factors, fresh[0])
            change, peak = max(change, tile_change), max(peak, tile_peak)
            accumulate(tiles, tile, TILE, sums)
        collect(sums, muscles, products)
        change = max(change / peak, _update_weights(weights, muscles, products, fresh[1]))
        set_gram(weights, gram)
        before, error = error, squared_error(energy, muscles, weights, gram, products)
        if settled((before / entries) ** 0.5, (error / entries) ** 0.5, change, tolerance):
            return error, iteration, True
    return error, iterations, False


def mu(
    tiles: Floats,
    scratch: Scratch,
    weights: Floats,
    energy: float,
    samples: int,
    iterations: int,
    tolerance: float,
) -> tuple[float, int, bool]:
    """Improve C (inside `tiles`) and Wᵀ in place, until `settled`.

    Returns
    -------
    The squared error, the iterations taken, and whether they converged.
    """
    rank = len(weights)
    # Each update's new values are held back until all of a column's are known.
    fresh = aligned(rank, WIDE), np.empty(rank)
    entries = (tiles.shape[1] - rank) * samples
    return _iterate(tiles, scratch, fresh, weights, energy, entries, iterations, tolerance)
