"""Multiplicative updates (Lee and Seung), with C updated first."""

import numpy as np

from synspec.methods.compiled import kernel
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
from synspec.methods.nmf.tiles import (
    TILE,
    accumulate,
    aligned_zeros,
    collect,
    gram_of,
    squared_error,
)
from synspec.model.arrays import Floats

# Entries decay geometrically. Held above this, their products stay clear of the subnormal range,
# where arithmetic is many times slower.
FLOOR = 1e-12


@kernel
def _update_activations(
    tiles: Floats, tile: int, factors: Floats, fresh: Floats
) -> tuple[float, float]:
    """Multiply C by Wᵀ·V / Wᵀ·W·C, given [Wᵀ, Wᵀ·W]. Give its largest change and largest entry."""
    rank, rows = factors.shape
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
            # `larger` takes its second argument over a NaN, which is what 0/0 in the padding gives.
            store(fresh, j * WIDE, larger(multiply(old, divide(above, below)), fill_wide(FLOOR)))
        for j in range(rank):
            own, new = at + (muscles + j) * TILE, load_wide(fresh, j * WIDE)
            change = larger(change, distance(new, load_wide(tiles, own)))
            peak = larger(peak, new)
            store(tiles, own, new)
    return largest(change), largest(peak)


@kernel
def _update_weights(weights: Floats, cross: Floats, gram: Floats) -> float:
    """Multiply Wᵀ by C·Vᵀ / C·Cᵀ·Wᵀ. Give the relative largest change."""
    rank, muscles = weights.shape
    fresh = np.empty(rank)
    change = peak = 0.0
    for i in range(muscles):
        for j in range(rank):
            below = 0.0
            for other in range(rank):
                below += gram[j, other] * weights[other, i]
            fresh[j] = max(weights[j, i] * cross[j, i] / below, FLOOR)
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
    sums: Floats,
    fresh: Floats,
    weights: Floats,
    energy: float,
    entries: int,
    iterations: int,
    tolerance: float,
) -> tuple[float, int, bool]:
    rank, muscles = weights.shape
    factors = np.empty((rank, muscles + rank), np.float32)
    cross, gram, weight_gram = (
        np.empty((rank, muscles)),
        np.empty((rank, rank)),
        np.empty((rank, rank)),
    )
    gram_of(weights, weight_gram)
    error = np.inf
    for iteration in range(1, iterations + 1):
        for j in range(rank):
            for i in range(muscles):
                factors[j, i] = weights[j, i]
            for other in range(rank):
                factors[j, muscles + other] = weight_gram[j, other]
        change = peak = 0.0
        for tile in range(len(tiles)):
            tile_change, tile_peak = _update_activations(tiles, tile, factors, fresh)
            change, peak = max(change, tile_change), max(peak, tile_peak)
            accumulate(tiles, tile, rank, sums)
        collect(sums, cross, gram)
        change = max(change / peak, _update_weights(weights, cross, gram))
        gram_of(weights, weight_gram)
        before, error = error, squared_error(energy, weights, weight_gram, cross, gram)
        if settled((before / entries) ** 0.5, (error / entries) ** 0.5, change, tolerance):
            return error, iteration, True
    return error, iterations, False


def mu(
    tiles: Floats,
    sums: Floats,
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
    rank, muscles = weights.shape
    fresh = aligned_zeros(rank, WIDE)
    return _iterate(tiles, sums, fresh, weights, energy, muscles * samples, iterations, tolerance)
