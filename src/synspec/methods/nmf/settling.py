"""From one start to the sparsest of the factorizations that fit alike, and on to its best fit.

The error alone leaves the weights free along flat valleys. A penalty of 2λ·Σ‖w‖₁‖c‖₂ over the
synergies tilts them. One on ‖w‖₂ would not do: no rotation changes it, so it leaves tonic or noisy
envelopes as free as before. Descent along a valley is slow, so every update oversteps (successive
over-relaxation).
"""

from typing import NamedTuple

import numpy as np

from synspec.methods.compiled import compact, subkernel
from synspec.methods.nmf.field import Field, matches
from synspec.methods.nmf.hals import FLOOR, WINDOW, set_steps, update_tiles, update_weights
from synspec.methods.nmf.products import Scratch, row_sum, squared_error
from synspec.methods.nmf.tiles import TILE
from synspec.model.arrays import Floats

PENALTY = 0.01  # λ, as a share of ‖V‖/√muscles
RELEASE = 30  # iterations without the penalty, which give back the fit that it cost
POLISH = 40  # iterations on a wide matrix
# Our choices. At its latest pace, no weight would move by this in the iterations that are left,
# which is a tenth of what `verify` allows. And an error is taken to fall at most this many times
# as fast as it last did.
_NEGLIGIBLE, _SPURT = 1e-3, 1.5
_MERGED = 0.995  # the cosine at which a run is taken to be bound for where another one ended


class PenalizedProblem(NamedTuple):
    """A matrix as tiles, the columns of each tile that count, its ‖V‖², and λ."""

    tiles: Floats
    span: int
    energy: float
    penalty: float


@subkernel
def settle(
    problem: PenalizedProblem,
    scratch: Scratch,
    weights: Floats,
    pace: tuple[int, float, int, float],
    field: Field,
    earlier: Floats,
) -> tuple[float, int, bool]:
    """Descend from Wᵀ, in place, under the penalty.

    Parameters
    ----------
    pace
        The sweeps that first fit C, the stride, the most iterations, and the change of any weight
        of unit length that counts as converged. With 0 for that, all the iterations run, and
        `field` and `earlier` go unused.
    field
        A run stops, with an infinite error, if it heads for one of these that has a finite one.
    earlier
        Room for a Wᵀ.

    Returns
    -------
    The error with its penalty, the iterations taken, and whether they converged.
    """
    compact()
    tiles, span, _, penalty = problem
    sweeps, stride, iterations, still = pace
    muscles = tiles.shape[1] - len(weights)
    _begin(weights, muscles, scratch)
    taken, converged = 0, False
    while taken < iterations and not converged:
        update_tiles(tiles, span, muscles, scratch, 0 if taken else sweeps)
        update_weights(weights, muscles, scratch, penalty, stride)
        taken += 1
        if still and taken % WINDOW == 0:
            converged = _moved(weights, scratch.gram, earlier) < still and taken > WINDOW
            for n in range(len(field.errors)):
                if field.errors[n] < np.inf and matches(weights, field.starts[n], _MERGED):
                    return np.inf, taken, False
    return _penalized_error(problem, scratch, weights), taken, converged


@subkernel
def polish(
    problem: PenalizedProblem,
    scratch: Scratch,
    weights: Floats,
    pace: tuple[int, float],
    to_beat: float,
    earlier: Floats,
) -> float:
    """Carry a Wᵀ that has settled on a sample over to the whole matrix, and give its error.

    It stops once the iterations that are left cannot matter: because the weights are still, or
    because the error cannot come down to `to_beat`. `pace` holds the sweeps and the stride.
    """
    compact()
    tiles, span, _, penalty = problem
    sweeps, stride = pace
    muscles = tiles.shape[1] - len(weights)
    _begin(weights, muscles, scratch)
    error = np.inf
    for left in range(POLISH // WINDOW - 1, -1, -1):
        for _ in range(WINDOW):
            update_tiles(tiles, span, muscles, scratch, sweeps)
            update_weights(weights, muscles, scratch, penalty, stride)
            sweeps = 0
        before, error = error, _penalized_error(problem, scratch, weights)
        still = left * _moved(weights, scratch.gram, earlier) < _NEGLIGIBLE
        if before < np.inf and (still or error - _SPURT * left * abs(before - error) > to_beat):
            break
    return error


@subkernel
def _begin(weights: Floats, muscles: int, scratch: Scratch) -> None:
    compact()
    for j in range(len(weights)):  # no penalty holds the scale, which can run off far
        scale = 1.0 / (row_sum(weights, j) + FLOOR)
        for i in range(muscles):
            weights[j, i] = weights[j, i] * scale + FLOOR
    set_steps(weights, muscles, scratch, 0.0, 1.0)


@subkernel
def _penalized_error(problem: PenalizedProblem, scratch: Scratch, weights: Floats) -> float:
    compact()
    tiles, _, energy, penalty = problem
    _, products, gram, _ = scratch
    muscles = tiles.shape[1] - len(weights)
    error = squared_error(energy, muscles, weights, gram, products)
    for j in range(len(weights)):
        error += 2 * penalty * row_sum(weights, j) * products[j, muscles + j] ** 0.5
    return error


@subkernel
def _moved(weights: Floats, gram: Floats, earlier: Floats) -> float:
    """Give the largest change of the weights at unit length, and note them in `earlier`."""
    compact()
    most = 0.0
    for j in range(len(weights)):
        scale = 1.0 / gram[j, j] ** 0.5
        for i in range(weights.shape[1]):
            change = abs(weights[j, i] * scale - earlier[j, i])
            most, earlier[j, i] = change if change > most else most, weights[j, i] * scale
    return most


@subkernel
def largest_first(tiles: Floats, scratch: Scratch, weights: Floats) -> None:
    """Order the Wᵀ that has just settled, and its C, by the synergies' size.

    Iterations that stop short of convergence depend on that order.
    """
    compact()
    _, products, gram, _ = scratch
    rank, width = weights.shape
    muscles = tiles.shape[1] - rank
    for j in range(rank):
        gram[j, j] *= products[j, muscles + j]
    for j in range(rank):
        for k in range(j + 1, rank):
            if gram[k, k] > gram[j, j]:
                gram[j, j], gram[k, k] = gram[k, k], gram[j, j]
                _swap(weights[j], weights[k], width)
                for tile in range(len(tiles)):
                    _swap(tiles[tile, muscles + j], tiles[tile, muscles + k], TILE)


@subkernel
def release(
    problem: PenalizedProblem, scratch: Scratch, weights: Floats, may_stop: bool, earlier: Floats
) -> None:
    """Go on from Wᵀ and the tiles' C without the penalty; with `may_stop`, until Wᵀ is still."""
    compact()
    muscles = problem.tiles.shape[1] - len(weights)
    set_steps(weights, muscles, scratch, 0.0, 1.0)
    _moved(weights, scratch.gram, earlier)
    for left in range(RELEASE // WINDOW - 1, -1, -1):
        for _ in range(WINDOW):
            update_tiles(problem.tiles, problem.span, muscles, scratch, 0)
            update_weights(weights, muscles, scratch, 0.0, 1.0)
        if may_stop and left * _moved(weights, scratch.gram, earlier) < _NEGLIGIBLE:
            break


@subkernel
def _swap(one: Floats, other: Floats, count: int) -> None:
    for n in range(count):
        one[n], other[n] = other[n], one[n]
