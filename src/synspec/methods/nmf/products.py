"""The small products that an iteration takes of the tiles and the weights, and the error from them.

Kernels hold the weights as Wᵀ, with each row `padded` by zeros to whole vectors.
"""

from typing import NamedTuple

import numpy as np

from synspec.methods.compiled import compact, kernel, subkernel
from synspec.methods.nmf.simd import (
    BATCH,
    NARROW,
    add,
    fill_double,
    fill_narrow,
    load_narrow,
    multiply_add,
    store,
    total,
    totals,
)
from synspec.methods.nmf.tiles import TILE, aligned
from synspec.model.arrays import Floats


class Scratch(NamedTuple):
    """An iteration's working arrays. Rows have room for vectors and blocks to overhang.

    Attributes
    ----------
    sums : (rank, width, NARROW) float32 array
        `products` before its lanes are added up.
    products : (rank, width) array
        C·Vᵀ, and beside it C·Cᵀ.
    gram : (rank, rank) array
        Wᵀ·W.
    steps : (rank, width) float32 array
        What the update of C multiplies each row of a tile by.
    """

    sums: Floats
    products: Floats
    gram: Floats
    steps: Floats


def padded(count: int) -> int:
    """Round up to whole vectors."""
    return -(-count // NARROW) * NARROW


def new_scratch(muscles: int, rank: int) -> Scratch:
    """Make the working arrays."""
    width = padded(muscles + rank + BATCH)
    return Scratch(
        sums=aligned(rank, width, NARROW),
        products=np.empty((rank, width)),
        gram=np.empty((rank, rank)),
        steps=np.empty((rank, width), np.float32),
    )


@subkernel
def accumulate(tiles: Floats, tile: int, span: int, sums: Floats) -> None:
    """Add one tile's share of C·Vᵀ, and of the lower half of C·Cᵀ. The first tile starts the sums.

    Blocks of two rows of C by three rows of the tile keep six sums in registers.
    """
    rows, rank = tiles.shape[1], len(sums)
    base = tile * rows * TILE
    # An odd rank leaves one row without a partner. It is the first, which has the fewest sums.
    for j in range(1 - rank % 2, rank, 2):
        own = rows - rank + j
        c0, c1 = base + (own - 1 if j else own) * TILE, base + own * TILE
        for i in range(0, own + 1, 3):
            r0 = base + i * TILE
            r1 = r0 + TILE if i < own else r0
            r2 = r1 + TILE if i + 1 < own else r1
            s00 = s01 = s02 = s10 = s11 = s12 = fill_narrow(0.0)
            for at in range(0, span, NARROW):
                a, b = load_narrow(tiles, c0 + at), load_narrow(tiles, c1 + at)
                x = load_narrow(tiles, r0 + at)
                s00, s10 = multiply_add(a, x, s00), multiply_add(b, x, s10)
                x = load_narrow(tiles, r1 + at)
                s01, s11 = multiply_add(a, x, s01), multiply_add(b, x, s11)
                x = load_narrow(tiles, r2 + at)
                s02, s12 = multiply_add(a, x, s02), multiply_add(b, x, s12)
            upper = ((j - 1 if j else 0) * sums.shape[1] + i) * NARROW
            lower = (j * sums.shape[1] + i) * NARROW
            if tile:
                s00 = add(load_narrow(sums, upper), s00)
                s01 = add(load_narrow(sums, upper + NARROW), s01)
                s02 = add(load_narrow(sums, upper + 2 * NARROW), s02)
                s10 = add(load_narrow(sums, lower), s10)
                s11 = add(load_narrow(sums, lower + NARROW), s11)
                s12 = add(load_narrow(sums, lower + 2 * NARROW), s12)
            store(sums, upper, s00)
            store(sums, upper + NARROW, s01)
            store(sums, upper + 2 * NARROW, s02)
            store(sums, lower, s10)
            store(sums, lower + NARROW, s11)
            store(sums, lower + 2 * NARROW, s12)


@subkernel
def collect(sums: Floats, muscles: int, products: Floats) -> None:
    """Add up the lanes of `sums` into `products`."""
    compact()
    rank, width = products.shape
    for j in range(rank):
        for at in range(j * width, j * width + muscles + j + 1, BATCH):
            lanes = at * NARROW
            four = totals(
                load_narrow(sums, lanes),
                load_narrow(sums, lanes + NARROW),
                load_narrow(sums, lanes + 2 * NARROW),
                load_narrow(sums, lanes + 3 * NARROW),
            )
            store(products, at, four)
        for other in range(j):
            products[other, muscles + j] = products[j, muscles + other]


@subkernel
def dot(weights: Floats, row: int, others: Floats, other: int) -> float:
    """Give the product of a row of each of two padded matrices."""
    compact()
    width, lanes = weights.shape[1], fill_double(0.0)
    for at in range(0, width, NARROW):
        own, theirs = (
            load_narrow(weights, row * width + at),
            load_narrow(others, other * width + at),
        )
        lanes = multiply_add(own, theirs, lanes)
    product: float = total(lanes)
    return product


@subkernel
def row_sum(weights: Floats, row: int) -> float:
    """Add up a row of a padded matrix."""
    compact()
    width, lanes = weights.shape[1], fill_double(0.0)
    for at in range(0, width, NARROW):
        lanes = add(lanes, load_narrow(weights, row * width + at))
    whole: float = total(lanes)
    return whole


@subkernel
def set_gram(weights: Floats, gram: Floats) -> None:
    """Set `gram` to Wᵀ·W."""
    compact()
    for j in range(len(weights)):
        for other in range(j + 1):
            gram[j, other] = gram[other, j] = dot(weights, j, weights, other)


@kernel
def squared_error(
    energy: float, muscles: int, weights: Floats, gram: Floats, products: Floats
) -> float:
    """Give ‖V − W·C‖² from ‖V‖² and the small products, without touching the data."""
    error = energy
    for j in range(len(weights)):
        row = 0.0
        for i in range(muscles):
            row -= 2.0 * weights[j, i] * products[j, i]
        for other in range(len(weights)):
            row += gram[j, other] * products[j, muscles + other]
        error += row
    return error if error > 0.0 else 0.0
