"""The memory layout that the float32 solvers share, and the products that they take of it.

V and C are stacked and cut into tiles of `TILE` columns: an array (tiles, muscles + rank, TILE),
padded with zeros. A tile stays in the first-level cache while C is updated and the products for
W's update are summed, so an iteration reads the data once.
"""

import math

import numpy as np

from synspec.methods.compiled import kernel
from synspec.methods.nmf.simd import (
    NARROW,
    add,
    fill_narrow,
    load_narrow,
    multiply_add,
    store,
    total,
)
from synspec.model.arrays import Floats

TILE = 256
_CACHE_LINE = 64


def aligned_zeros(*shape: int) -> Floats:
    """Make a float32 array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + _CACHE_LINE // 4, np.float32)
    skip = -buffer.ctypes.data % _CACHE_LINE // 4
    return buffer[skip : skip + size].reshape(shape)


def blank_tiles(rows: int, samples: int) -> Floats:
    """Make the tiles of this many rows, at zero."""
    return aligned_zeros(-(-samples // TILE), rows, TILE)


@kernel
def put_rows(tiles: Floats, first: int, rows: Floats, scale: float, energies: Floats) -> None:
    """Copy a scaled matrix into the tiles from row `first` on, adding its squares to `energies`."""
    for tile in range(len(tiles)):
        start = tile * TILE
        squares = energies[start : start + TILE]
        for i in range(len(rows)):
            source, target = rows[i, start : start + TILE], tiles[tile, first + i]
            for n in range(len(source)):
                value = source[n] * scale
                target[n] = value
                squares[n] += value * value
            for n in range(len(source), TILE):
                target[n] = 0.0


@kernel
def take_activations(tiles: Floats, activations: Floats) -> None:
    """Copy C out of the tiles, into a (rank, samples) array."""
    for tile in range(len(tiles)):
        for j in range(len(activations)):
            source = tiles[tile, tiles.shape[1] - len(activations) + j]
            target = activations[j, tile * TILE : (tile + 1) * TILE]
            for n in range(len(target)):
                target[n] = source[n]


def new_sums(tiles: Floats, rank: int) -> Floats:
    """Make the accumulators of `accumulate`, with room for its blocks to overhang."""
    return aligned_zeros(rank + 1, tiles.shape[1] + 2, NARROW)


@kernel
def accumulate(tiles: Floats, tile: int, rank: int, sums: Floats) -> None:
    """Add one tile's share of C·Vᵀ, and of the lower half of C·Cᵀ, to lane-wise sums.

    Blocks of two rows of C by three rows of the tile keep six sums in registers.
    """
    rows = tiles.shape[1]
    base = tile * rows * TILE
    for j in range(0, rank, 2):
        own = rows - rank + j
        c0 = base + own * TILE
        c1 = base + min(own + 1, rows - 1) * TILE
        for i in range(0, min(own + 2, rows), 3):
            r0 = base + i * TILE
            r1 = base + min(i + 1, rows - 1) * TILE
            r2 = base + min(i + 2, rows - 1) * TILE
            s00 = s01 = s02 = s10 = s11 = s12 = fill_narrow(0.0)
            for at in range(0, TILE, NARROW):
                a, b = load_narrow(tiles, c0 + at), load_narrow(tiles, c1 + at)
                x = load_narrow(tiles, r0 + at)
                s00, s10 = multiply_add(a, x, s00), multiply_add(b, x, s10)
                x = load_narrow(tiles, r1 + at)
                s01, s11 = multiply_add(a, x, s01), multiply_add(b, x, s11)
                x = load_narrow(tiles, r2 + at)
                s02, s12 = multiply_add(a, x, s02), multiply_add(b, x, s12)
            at = (j * sums.shape[1] + i) * NARROW
            store(sums, at, add(load_narrow(sums, at), s00))
            store(sums, at + NARROW, add(load_narrow(sums, at + NARROW), s01))
            store(sums, at + 2 * NARROW, add(load_narrow(sums, at + 2 * NARROW), s02))
            at += sums.shape[1] * NARROW
            store(sums, at, add(load_narrow(sums, at), s10))
            store(sums, at + NARROW, add(load_narrow(sums, at + NARROW), s11))
            store(sums, at + 2 * NARROW, add(load_narrow(sums, at + 2 * NARROW), s12))


@kernel
def collect(sums: Floats, cross: Floats, gram: Floats) -> None:
    """Add up the lanes into `cross` = C·Vᵀ (rank, muscles) and `gram` = C·Cᵀ, and clear them."""
    rank, muscles = cross.shape
    for j in range(rank):
        row = j * sums.shape[1]
        for i in range(muscles):
            cross[j, i] = total(load_narrow(sums, (row + i) * NARROW))
        for i in range(j + 1):
            gram[j, i] = gram[i, j] = total(load_narrow(sums, (row + muscles + i) * NARROW))
    for at in range(0, sums.size, NARROW):
        store(sums, at, fill_narrow(0.0))


@kernel
def gram_of(factor: Floats, gram: Floats) -> None:
    """Set `gram` to the products of the rows of `factor` with one another."""
    for j in range(factor.shape[0]):
        for other in range(j + 1):
            product = 0.0
            for i in range(factor.shape[1]):
                product += factor[j, i] * factor[other, i]
            gram[j, other] = gram[other, j] = product


@kernel
def squared_error(
    energy: float, weights: Floats, weight_gram: Floats, cross: Floats, gram: Floats
) -> float:
    """Give ‖V − W·C‖² from ‖V‖², Wᵀ, Wᵀ·W, C·Vᵀ and C·Cᵀ, without touching the data."""
    error = energy
    for j in range(weights.shape[0]):
        row = 0.0
        for i in range(weights.shape[1]):
            row -= 2.0 * weights[j, i] * cross[j, i]
        for other in range(weights.shape[0]):
            row += weight_gram[j, other] * gram[j, other]
        error += row
    return error if error > 0.0 else 0.0
