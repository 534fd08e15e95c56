"""A narrow matrix on which any weights have nearly the error that they have on the whole one.

The matrix is cut into stretches of equal energy, and one column is drawn at random from each and
scaled to that energy. So no rhythm can alias, and no brief strong burst is missed. A linear map
close to the identity then makes the sample's V·Vᵀ equal the whole's. Most of an error depends on
V·Vᵀ alone, so this removes most of the sampling noise, which on unsmoothed input would pick the
wrong restart.
"""

import numpy as np

from synspec.methods.compiled import compact, kernel, subkernel
from synspec.methods.nmf.simd import NARROW, fill_narrow, load_narrow, multiply_add, total
from synspec.methods.nmf.starts import draw
from synspec.methods.nmf.tiles import TILE
from synspec.model.arrays import Floats

# Of the mean diagonal: above single precision's rounding, so a singular V·Vᵀ still has a factor.
_RIDGE = 1e-5


@subkernel
def _factor(tiles: Floats, lower: Floats) -> None:
    """Set `lower` to the Cholesky factor of V·Vᵀ."""
    compact()
    muscles, trace = lower.shape[1], 0.0
    for i in range(muscles):
        for j in range(i + 1):
            product = 0.0
            for base in range(0, tiles.size, tiles.shape[1] * TILE):
                lanes = fill_narrow(0.0)
                for at in range(base, base + TILE, NARROW):
                    lanes = multiply_add(
                        load_narrow(tiles, at + i * TILE), load_narrow(tiles, at + j * TILE), lanes
                    )
                product += total(lanes)
            lower[i, j] = product
        trace += lower[i, i]
    ridge = _RIDGE * trace / muscles
    for i in range(muscles):
        for j in range(i + 1):
            rest = lower[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = (
                rest / lower[j, j] if j < i else (ridge + (rest if rest > 0.0 else 0.0)) ** 0.5
            )


def new_maps(muscles: int) -> Floats:
    """Make the working array of `thin`."""
    return np.empty((2 * muscles + 1, muscles))


@kernel
def thin(
    whole: Floats,
    energies: Floats,
    energy: float,
    key: int,
    columns: int,
    small: Floats,
    maps: Floats,
) -> float:
    """Fill the tiles `small` with this many columns, drawn by a stream. Give the sample's ‖V‖².

    `energies` and `energy` are those of `whole`, from `put_rows`.
    """
    compact()
    muscles = maps.shape[1]
    share, passed, column = energy / columns, energies[0], 0
    for pick in range(len(small) * TILE):
        scale = 0.0
        if pick < columns:
            goal = (pick + draw(key, pick)) * share
            while passed < goal and passed < energy:
                column += 1
                passed += energies[column]
            scale = (share / energies[column]) ** 0.5
        for i in range(muscles):
            small[pick // TILE, i, pick % TILE] = whole[column // TILE, i, column % TILE] * scale
    wanted, own, white = maps[:muscles], maps[muscles:-1], maps[-1]
    _factor(whole, wanted)
    _factor(small, own)
    sum_of_squares = 0.0
    for pick in range(columns):
        for i in range(muscles):
            rest, value = np.float64(small[pick // TILE, i, pick % TILE]), 0.0
            for j in range(i):
                rest -= own[i, j] * white[j]
                value += wanted[i, j] * white[j]
            white[i] = rest / own[i, i]
            value += wanted[i, i] * white[i]
            small[pick // TILE, i, pick % TILE] = value
            sum_of_squares += value * value
    return sum_of_squares
