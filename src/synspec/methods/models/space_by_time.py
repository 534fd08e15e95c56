"""The space-by-time model (Delis et al. 2014): each trial ≈ Vᵀ·A·U, all non-negative.

V holds N spatial modules, U holds P temporal ones, and A is a trial's own N × P matrix. Exact
coordinate updates converge in far fewer iterations than the paper's multiplicative ones.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from synspec.methods.models.coordinate import FLOOR, descend
from synspec.model.arrays import Floats


class Modules(NamedTuple):
    """`spatial` is (N, muscles), `temporal` is (P, points), and `coefficients` (N, P, trials)."""

    spatial: Floats
    temporal: Floats
    coefficients: Floats


def iterate(trials: Floats, spatial: Floats, temporal: Floats) -> Iterator[tuple[float, Modules]]:
    """Yield the error, as a share of Σv², and the modules after each iteration from a start."""
    count, muscles, points = trials.shape
    energy = float(np.vdot(trials, trials))
    v, u = (np.ascontiguousarray(start) + FLOOR for start in (spatial, temporal))
    n, p = len(v), len(u)
    a = np.zeros((n * p, count))
    by_muscle = np.ascontiguousarray(trials.swapaxes(0, 1)).reshape(muscles, -1)
    while True:
        # (muscles, P, trials): each muscle's product with each temporal module.
        products = (by_muscle.reshape(-1, points) @ u.T).reshape(muscles, count, p).swapaxes(1, 2)
        timed: Floats = products.reshape(muscles, -1)
        of_u = u @ u.T
        gram = np.kron(v @ v.T, of_u).astype(float)
        targets = (v @ timed).reshape(n * p, count)
        descend(gram, targets, a, sweeps=4)
        error = 1 - float(np.vdot(2 * targets - gram @ a, a)) / energy
        cube = a.reshape(n, p, count)
        yield error, Modules(v, u, cube)
        rows = a.reshape(n, -1)
        descend(rows @ (of_u @ cube).reshape(n, -1).T, rows @ timed.T, v, sweeps=2)
        columns = cube.swapaxes(0, 1).reshape(p, -1)
        mixed = (v @ v.T @ rows).reshape(n, p, count).swapaxes(0, 1).reshape(p, -1)
        descend(columns @ mixed.T, columns @ (v @ by_muscle).reshape(-1, points), u, sweeps=2)
