"""Alternating exact non-negative least squares, in double precision.

Each column is solved by principal pivoting from the set of variables that were positive in the
iteration before. Thousands of columns share a few such sets, so each set's solution operator is
worked out once and kept.
"""

import numpy as np

from synspec.methods.compiled import kernel, subkernel
from synspec.methods.nmf.mu import settled
from synspec.methods.nmf.products import squared_error
from synspec.model.arrays import Floats, Ints

_SLOTS = 1021  # operators kept; prime, so that sets of more than ten variables spread evenly
_RIDGE = 1e-12  # keeps the normal equations solvable when two synergies coincide
_BLOCK_PIVOTS = 3  # then one variable at a time (Murty's rule), which cannot cycle
_MOST_PIVOTS = 1000


@subkernel
def _operator(gram: Floats, free: int, operator: Floats) -> None:
    """Pivot on the free variables, to get the map from a right-hand side to the solution.

    The rows of the other variables give the negative gradient, which is ≤ 0 at the optimum.
    """
    rank = len(gram)
    for j in range(rank):
        for i in range(rank):
            operator[j, i] = gram[j, i]
        operator[j, j] = gram[j, j] * (1.0 + _RIDGE) + 1e-100
    for pivot in range(rank):
        if free >> pivot & 1:
            scale = 1.0 / operator[pivot, pivot]
            operator[pivot, pivot] = 1.0
            for i in range(rank):
                operator[pivot, i] *= scale
            for j in range(rank):
                if j != pivot:
                    factor, operator[j, pivot] = operator[j, pivot], 0.0
                    for i in range(rank):
                        operator[j, i] -= factor * operator[pivot, i]
    for i in range(rank):
        if not free >> i & 1:
            for j in range(rank):
                operator[j, i] = 1.0 if i == j else 0.0


def solve_columns(gram: Floats, right: Floats, solution: Floats) -> float:
    """Minimize ½xᵀ·gram·x − bᵀx over x ≥ 0 for each column b of `right`, starting at `solution`.

    Returns
    -------
    The largest change in the solution, relative to its largest entry.
    """
    rank = len(gram)
    operators, held = np.empty((_SLOTS, rank, rank)), np.full(_SLOTS, -1)
    return _pivot(gram, right, solution, operators, held, np.empty(rank))


@kernel
def _pivot(
    gram: Floats, right: Floats, solution: Floats, operators: Floats, held: Ints, x: Floats
) -> float:
    rank = len(gram)
    change, peak = 0.0, 1e-100
    for column in range(right.shape[1]):
        free, size = 0, 0.0
        for j in range(rank):
            free |= (solution[j, column] > 0.0) << j
            size += abs(right[j, column])
        for attempt in range(_MOST_PIVOTS):
            slot = free % _SLOTS
            if held[slot] != free:
                _operator(gram, free, operators[slot])
                held[slot] = free
            wrong = 0
            for j in range(rank):
                value = 0.0
                for i in range(rank):
                    value += operators[slot, j, i] * right[i, column]
                is_free = free >> j & 1
                x[j] = max(value, 0.0) * is_free
                wrong |= (value < 0.0 if is_free else value > 1e-11 * size) << j
            if not wrong:
                break
            free ^= wrong if attempt < _BLOCK_PIVOTS else wrong & -wrong
        for j in range(rank):
            change, peak = max(change, abs(x[j] - solution[j, column])), max(peak, x[j])
            solution[j, column] = x[j]
    return change / peak


def anls(
    envelopes: Floats,
    weights: Floats,
    activations: Floats,
    energy: float,
    iterations: int,
    tolerance: float,
) -> tuple[float, int, bool]:
    """Improve C and Wᵀ in place, until `settled`.

    Returns
    -------
    The squared error, the iterations taken, and whether they converged.
    """
    weight_gram, error = weights @ weights.T, np.inf
    for iteration in range(1, iterations + 1):
        change = solve_columns(weight_gram, weights @ envelopes, activations)
        cross, gram = activations @ envelopes.T, activations @ activations.T
        change = max(change, solve_columns(gram, cross, weights))
        weight_gram, products = weights @ weights.T, np.hstack([cross, gram])
        before, error = error, squared_error(energy, len(envelopes), weights, weight_gram, products)
        if settled(
            (before / envelopes.size) ** 0.5, (error / envelopes.size) ** 0.5, change, tolerance
        ):
            return error, iteration, True
    return error, iterations, False
