"""One run of a solver from one start, behind the same interface for all three."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from synspec.methods.nmf.anls import anls
from synspec.methods.nmf.hals import hals, hals_from_weights
from synspec.methods.nmf.mu import mu
from synspec.methods.nmf.tiles import activations_of, new_sums, put_rows, tiled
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
    """One matrix laid out for one rank, reused from start to start. Not for sharing by threads."""

    def __init__(self, envelopes: Floats, rank: int) -> None:
        self.envelopes = np.ascontiguousarray(envelopes, float)
        self.rank = rank
        self.muscles, self.samples = envelopes.shape
        self.energy = float(np.einsum("ms,ms->", self.envelopes, self.envelopes))

    @cached_property
    def _buffers(self) -> tuple[Floats, Floats]:
        tiles = tiled(self.envelopes, self.rank)
        return tiles, new_sums(tiles, self.rank)

    def hals(self, weights: Floats, activations: Floats, iterations: int, tolerance: float) -> Run:
        """Run coordinate updates from a start, which is left as it was."""
        return self._on_tiles(hals, weights, activations, iterations, tolerance)

    def mu(self, weights: Floats, activations: Floats, iterations: int, tolerance: float) -> Run:
        """Run multiplicative updates from a start, which is left as it was."""
        return self._on_tiles(mu, weights, activations, self.samples, iterations, tolerance)

    def anls(self, weights: Floats, activations: Floats, iterations: int, tolerance: float) -> Run:
        """Run alternating least squares from a start, which is left as it was."""
        w, c = weights.copy(), activations.astype(float)
        return Run(w, c, *anls(self.envelopes, w, c, self.energy, iterations, tolerance))

    def hals_from(self, starts: Floats, sweeps: int, iterations: int, tolerance: float) -> Floats:
        """Improve each Wᵀ of `starts` in place, as `hals_from_weights` does."""
        return hals_from_weights(*self._buffers, starts, self.energy, sweeps, iterations, tolerance)

    def last_activations(self) -> Floats:
        """Give C as the last run on the tiles left it."""
        return activations_of(self._buffers[0], self.rank, self.samples)

    def _on_tiles(
        self,
        solver: Callable[..., tuple[float, int, bool]],
        weights: Floats,
        activations: Floats,
        *limits: float,
    ) -> Run:
        tiles, sums = self._buffers
        tiles[-1, self.muscles :] = 0
        put_rows(tiles, self.muscles, activations)
        w = weights.copy()
        outcome = solver(tiles, sums, w, self.energy, *limits)
        return Run(w, self.last_activations(), *outcome)


SOLVERS = {"hals": Workspace.hals, "mu": Workspace.mu, "anls": Workspace.anls}
