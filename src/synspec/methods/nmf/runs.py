"""One run of a solver from one start, behind the same interface for all three."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from synspec.methods.compiled import plain
from synspec.methods.nmf.anls import anls
from synspec.methods.nmf.hals import hals
from synspec.methods.nmf.mu import mu
from synspec.methods.nmf.tiles import blank_tiles, new_sums, put_rows, take_activations
from synspec.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Run:
    """Where a solver stopped. `weights` is Wᵀ, (rank, muscles), and `error` is ‖V − W·C‖²."""

    weights: Floats
    activations: Floats
    error: float
    iterations: int
    converged: bool


def best_of(runs: Iterable[Run], tie: float) -> Run:
    """Give the run with the least error. A later one must beat an earlier by more than `tie`."""
    return reduce(lambda best, run: run if run.error < best.error - tie else best, runs)


class Workspace:
    """One matrix laid out for one rank, reused from start to start. Not for sharing by threads.

    Attributes
    ----------
    energies : (samples,) array
        The squared norm of each column of V, which is `envelopes` × `scale`. `energy` is their sum.
    """

    def __init__(self, envelopes: Floats, rank: int, scale: float = 1.0) -> None:
        self._envelopes, self._scale = plain(envelopes), scale
        self.rank = rank
        self.muscles, self.samples = envelopes.shape
        self.tiles = blank_tiles(self.muscles + rank, self.samples)
        self.sums = new_sums(self.tiles, rank)
        self.energies = np.zeros(self.samples)
        put_rows(self.tiles, 0, self._envelopes, scale, self.energies)
        self.energy = float(self.energies.sum())

    def hals(self, weights: Floats, activations: Floats, iterations: int, tolerance: float) -> Run:
        """Run coordinate updates from a start, which is left as it was."""
        return self._on_tiles(hals, weights, activations, iterations, tolerance)

    def mu(self, weights: Floats, activations: Floats, iterations: int, tolerance: float) -> Run:
        """Run multiplicative updates from a start, which is left as it was."""
        return self._on_tiles(mu, weights, activations, self.samples, iterations, tolerance)

    def anls(self, weights: Floats, activations: Floats, iterations: int, tolerance: float) -> Run:
        """Run alternating least squares from a start, which is left as it was."""
        w, c = weights.copy(), activations.astype(float)
        return Run(
            w, c, *anls(self._envelopes * self._scale, w, c, self.energy, iterations, tolerance)
        )

    def _on_tiles(
        self,
        solver: Callable[..., tuple[float, int, bool]],
        weights: Floats,
        activations: Floats,
        *limits: float,
    ) -> Run:
        w, c = weights.copy(), np.array(activations, float, order="C")
        put_rows(self.tiles, self.muscles, c, 1.0, np.zeros(self.samples))
        outcome = solver(self.tiles, self.sums, w, self.energy, *limits)
        take_activations(self.tiles, c)
        return Run(w, c, *outcome)


SOLVERS = {"hals": Workspace.hals, "mu": Workspace.mu, "anls": Workspace.anls}
