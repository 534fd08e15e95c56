"""The memory layout that the float32 solvers share.

V and C are stacked and cut into tiles of `TILE` columns: an array (tiles, muscles + rank, TILE),
padded with zeros. A tile stays in the first-level cache while C is updated and the products for
W's update are summed, so an iteration reads the data once.
"""

import math

import numpy as np

from synspec.methods.compiled import kernel
from synspec.model.arrays import Floats

TILE = 256
_CACHE_LINE = 64


def aligned(*shape: int, dtype: type[np.floating] = np.float32) -> Floats:
    """Make an unset array that starts on a cache line, so that no vector straddles two."""
    buffer = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, buffer, -buffer.ctypes.data % _CACHE_LINE)


def new_tiles(rows: int, samples: int) -> Floats:
    """Make unset tiles for this many rows."""
    return aligned(-(-samples // TILE), rows, TILE)


@kernel
def put_rows(tiles: Floats, first: int, rows: Floats, scale: float, energies: Floats) -> float:
    """Copy a scaled matrix into the tiles, from row `first` on.

    Sets `energies` to the squared norm of each column, and gives their sum.
    """
    energy = 0.0
    for tile in range(len(tiles)):
        start = tile * TILE
        squares = energies[start : start + TILE]
        for n in range(len(squares)):
            squares[n] = 0.0
        for i in range(len(rows)):
            source, target = rows[i, start : start + TILE], tiles[tile, first + i]
            for n in range(len(source)):
                value = source[n] * scale
                target[n] = value
                squares[n] += value * value
            for n in range(len(source), TILE):
                target[n] = 0.0
        for n in range(len(squares)):
            energy += squares[n]
    return energy


@kernel
def take_activations(tiles: Floats, activations: Floats) -> None:
    """Copy C out of the tiles, into a (rank, samples) array."""
    for tile in range(len(tiles)):
        for j in range(len(activations)):
            source = tiles[tile, tiles.shape[1] - len(activations) + j]
            target = activations[j, tile * TILE : (tile + 1) * TILE]
            for n in range(len(target)):
                target[n] = source[n]
