"""One run of a solver from one start, behind the same interface for all three."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from synspec.methods.compiled import plain
from synspec.methods.nmf.anls import anls
from synspec.methods.nmf.hals import hals
from synspec.methods.nmf.mu import mu
from synspec.methods.nmf.products import new_scratch, padded
from synspec.methods.nmf.tiles import new_tiles, put_rows, take_activations
from synspec.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Restart:
    """Where a solver stopped. `weights` is Wᵀ, (rank, muscles), and `error` is ‖V − W·C‖²."""

    weights: Floats
    activations: Floats
    error: float
    iterations: int
    converged: bool


def best_of(runs: Iterable[Restart], tie: float) -> Restart:
    """Give the run with the least error. A later one must beat an earlier by more than `tie`."""
    return reduce(lambda best, run: run if run.error < best.error - tie else best, runs)


class SolverBuffers:
    """V = `envelopes` × `scale`, laid out for one rank and reused from start to start.

    It is not for sharing by threads. `energy` is ‖V‖².
    """

    def __init__(self, envelopes: Floats, rank: int, scale: float = 1.0) -> None:
        self._envelopes, self._scale = plain(envelopes), scale
        self._muscles, self._samples = envelopes.shape
        self._tiles = new_tiles(self._muscles + rank, self._samples)
        self._scratch = new_scratch(self._muscles, rank)
        self.energy = self._put(0, self._envelopes, scale)

    def hals(
        self, weights: Floats, activations: Floats, iterations: int, tolerance: float
    ) -> Restart:
        """Run coordinate updates from a start, which is left as it was."""
        return self._on_tiles(hals, weights, activations, 0, iterations, tolerance)

    def mu(
        self, weights: Floats, activations: Floats, iterations: int, tolerance: float
    ) -> Restart:
        """Run multiplicative updates from a start, which is left as it was."""
        return self._on_tiles(mu, weights, activations, self._samples, iterations, tolerance)

    def anls(
        self, weights: Floats, activations: Floats, iterations: int, tolerance: float
    ) -> Restart:
        """Run alternating least squares from a start, which is left as it was."""
        w, c = weights.copy(), activations.astype(float)
        return Restart(
            w, c, *anls(self._envelopes * self._scale, w, c, self.energy, iterations, tolerance)
        )

    def _put(self, first: int, rows: Floats, scale: float) -> float:
        return put_rows(self._tiles, first, rows, scale, np.empty(self._samples))

    def _on_tiles(
        self,
        solver: Callable[..., tuple[float, int, bool]],
        weights: Floats,
        activations: Floats,
        *limits: float,
    ) -> Restart:
        w = np.zeros((len(weights), padded(self._muscles)))
        w[:, : self._muscles], c = weights, np.array(activations, float, order="C")
        self._put(self._muscles, c, 1.0)
        outcome = solver(self._tiles, self._scratch, w, self.energy, *limits)
        take_activations(self._tiles, c)
        return Restart(w[:, : self._muscles].copy(), c, *outcome)


SOLVERS = {"hals": SolverBuffers.hals, "mu": SolverBuffers.mu, "anls": SolverBuffers.anls}
