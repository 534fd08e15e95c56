"""ChoOSyn's curves for a protocol with unique weights, taken from plain fits made for it alone.

ChoOSyn looks for the overlap and instability of surplus synergies, which the unique solution hides.
"""

from dataclasses import dataclass, replace

import numpy as np

from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.curves import Curves, similarities
from synspec.graph.synergies.factorization import SortSettings, factorize_group, sort_fit
from synspec.graph.values import Matrix
from synspec.model.result import Fit, mean_cycle
from synspec.spec.nmf import Nmf
from synspec.spec.protocol import Protocol
from synspec.spec.rank import CHOOSYN_CYCLES, Choosyn


@dataclass(frozen=True)
class _PlainSettings:
    factorization: Nmf
    sorting: SortSettings


def add_plain_curves(
    protocol: Protocol, unique: Nmf, matrix: Node[Matrix], curves: Node[Curves]
) -> Node[Curves]:
    """Add the step that gives `curves` the similarities of plain fits."""
    plain = unique.model_copy(update={"unique": False})
    settings = _PlainSettings(plain, SortSettings(protocol.sorting, plain.seed, signed=False))
    return step("factorize for ChoOSyn", _with_plain_fits, settings, matrix, curves)


def in_groups(matrix: Matrix) -> Matrix:
    """Cut a single long matrix into groups of cycles, as ChoOSyn's paper does."""
    groups, muscles, samples = matrix.envelopes.shape
    size = CHOOSYN_CYCLES * (matrix.points or samples)
    if groups > 1 or samples < 2 * size or not matrix.timeline.circular:
        return matrix
    whole = matrix.envelopes[0, :, : samples // size * size]
    return replace(matrix, envelopes=whole.reshape(muscles, -1, size).swapaxes(0, 1))


def _with_plain_fits(
    context: Context, settings: _PlainSettings, matrix: Matrix, curves: Curves
) -> Curves:
    matrix = in_groups(matrix)
    groups, muscles, samples = matrix.envelopes.shape
    if Choosyn().obstacle(settings.factorization, muscles, groups):
        return curves

    def fitted(rank: int) -> Fit:
        # Only each group's mean cycle is needed, which keeps a long walk's memory small.
        weights = np.empty((groups, muscles, rank))
        cycles = np.empty((groups, rank, matrix.points or samples))
        for group, envelopes in enumerate(matrix.envelopes):
            found = factorize_group(settings.factorization, envelopes, rank, group)
            weights[group] = found.weights
            cycles[group] = mean_cycle(found.activations, matrix.points)
        fit = Fit(weights, cycles, np.empty(0), np.empty(0))
        return sort_fit(settings.sorting, fit, matrix)

    ranks = curves.ranks[::-1]  # the slowest first, so that the threads finish together
    fits = dict(zip(ranks, context.map(fitted, ranks, "ChoOSyn"), strict=True))
    return replace(curves, plain=similarities(dict(sorted(fits.items())), matrix.points))
