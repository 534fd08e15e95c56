"""Factorize every group at every rank, then give synergies the same order in all groups."""

from dataclasses import dataclass, fields, replace
from functools import singledispatch

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Fits, Matrix
from synspec.methods import nmf
from synspec.methods.nmf.compiled import on_compile
from synspec.methods.sorting import sort_groups
from synspec.model.arrays import Floats
from synspec.model.result import Fit, mean_cycle
from synspec.spec.factorization import Factorization, Sorting
from synspec.spec.nmf import Factorizer, Nmf
from synspec.spec.protocol import Protocol


@singledispatch
def factorize_group(settings: Factorizer, envelopes: Floats, rank: int, group: int) -> nmf.Factors:
    """Factorize one (muscles, samples) matrix. A new kind registers one function here."""
    raise NotImplementedError(type(settings))


@factorize_group.register
def _nmf(settings: Nmf, envelopes: Floats, rank: int, group: int) -> nmf.Factors:
    options = {field.name: getattr(settings, field.name) for field in fields(nmf.Settings)}
    options["screening"] = settings.screening and nmf.Screening(**settings.screening.model_dump())
    return nmf.best_of_restarts(envelopes, rank, nmf.Settings(**options), group=group)


def add_fits(protocol: Protocol, matrix: Node[Matrix]) -> Node[Fits]:
    """Add factorization and sorting."""
    fits = step("factorize", _factorize, protocol.factorization, matrix)
    return step(
        "sort", _sort, _Sorting(protocol.sorting, protocol.factorization.seed), matrix, fits
    )


def _factorize(context: Context, settings: Factorization, matrix: Matrix) -> Fits:
    groups, muscles, _ = matrix.envelopes.shape
    lowest, highest = settings.rank_span(muscles)
    if highest > muscles:
        raise DataError(
            f"Rank {highest} is above the {muscles} muscles left. Lower `factorization.ranks`."
        )
    # The highest ranks take longest, so they go first and the threads finish together.
    work = [(rank, group) for rank in range(highest, lowest - 1, -1) for group in range(groups)]

    def solve(task: tuple[int, int]) -> nmf.Factors:
        factors = factorize_group(settings, matrix.envelopes[task[1]], *task)
        return replace(factors, activations=factors.activations.astype(np.float32))

    with on_compile(
        lambda: context.progress.say("Compiling the solver for this computer. This happens once.")
    ):
        solved = dict(zip(work, context.map(solve, work, "Factorizing"), strict=True))
    if late := sorted({rank for (rank, _), factors in solved.items() if not factors.converged}):
        context.warn(
            f"At rank {listing(late)} the best restart of some group stopped at the iteration "
            f"limit, so its fit may be slightly low. Raise `factorization.max_iterations` to let "
            f"it converge."
        )
    return {
        rank: Fit(
            *(
                np.array([getattr(solved[rank, g], f.name) for g in range(groups)])
                for f in fields(Fit)
            )
        )
        for rank in range(lowest, highest + 1)
    }


@dataclass(frozen=True)
class _Sorting:
    sorting: Sorting
    seed: int


def _sort(context: Context, settings: _Sorting, matrix: Matrix, fits: Fits) -> Fits:
    ordered = {}
    for rank, fit in fits.items():
        order = sort_groups(fit.weights, restarts=settings.sorting.restarts, seed=settings.seed)
        groups = np.arange(len(order))[:, None]
        mean = mean_cycle(fit.activations, matrix.points)[groups, order].mean(axis=0)
        # By peak time in a cyclic task; otherwise the most recruited first.
        place = mean.argmax(axis=1) if matrix.points else -mean.mean(axis=1)
        order = order[:, np.argsort(place, kind="stable")]
        weights = np.take_along_axis(fit.weights, order[:, None, :], axis=2)
        ordered[rank] = replace(fit, weights=weights, activations=fit.activations[groups, order])
    return ordered
