"""Factorize every group at every rank, then give synergies the same order in all groups."""

from dataclasses import dataclass, fields, replace
from functools import singledispatch
from typing import cast

import numpy as np

from synspec.errors import DataError, count, listing
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Fits, Matrix
from synspec.methods import nmf
from synspec.methods.fixed_weights import fit_activations
from synspec.methods.sorting import common_signs, sort_groups
from synspec.model.arrays import Floats
from synspec.model.result import Fit, mean_cycle
from synspec.spec.factorization import FactorAnalysis, FixedWeights, Ica, Pca, Sorting
from synspec.spec.nmf import Factorizer, Nmf
from synspec.spec.protocol import Protocol


@singledispatch
def factorize_group(settings: Factorizer, envelopes: Floats, rank: int, group: int) -> nmf.Factors:
    """Factorize one (muscles, samples) matrix. A new kind registers one function here."""
    raise NotImplementedError(type(settings))


def nmf_settings(settings: Nmf) -> nmf.Settings:
    """Give a protocol's settings as the solvers take them."""
    options = {field.name: getattr(settings, field.name) for field in fields(nmf.Settings)}
    options["screening"] = settings.screening and nmf.ScreeningSettings(
        **settings.screening.model_dump()
    )
    return nmf.Settings(**options)


@factorize_group.register
def _nmf(settings: Nmf, envelopes: Floats, rank: int, group: int) -> nmf.Factors:
    # Only the chosen rank gets an alternative, by a search of its own.
    options = nmf_settings(settings)
    return nmf.best_of_restarts(envelopes, rank, options, group=group, keep="best")


# scikit-learn takes a second to import, so only the kinds that need it load `centred`.
@factorize_group.register
def _pca(settings: Pca, envelopes: Floats, rank: int, group: int) -> nmf.Factors:
    from synspec.methods.decomposition import pca

    return pca(envelopes, rank)


@factorize_group.register
def _ica(settings: Ica, envelopes: Floats, rank: int, group: int) -> nmf.Factors:
    from synspec.methods.decomposition import ica

    seed = int(np.random.SeedSequence([settings.seed, group, rank]).generate_state(1)[0])
    options = settings.model_dump(include={"contrast", "max_iterations", "tolerance"})
    return ica(envelopes, rank, seed=seed, **options)


@factorize_group.register
def _factor_analysis(
    settings: FactorAnalysis, envelopes: Floats, rank: int, group: int
) -> nmf.Factors:
    from synspec.methods.decomposition import factor_analysis

    if rank > (most := settings.most_factors(len(envelopes))):
        raise DataError(
            f"{len(envelopes)} muscles identify at most {count(most, 'factor')}, so factor "
            f"analysis has no unique answer at rank {rank}. Lower `factorization.ranks`, or use "
            f"`nmf`."
        )
    return factor_analysis(
        envelopes,
        rank,
        rotation=None if settings.rotation == "none" else settings.rotation,
        max_iterations=settings.max_iterations,
        tolerance=settings.tolerance,
    )


@factorize_group.register
def _fixed(settings: FixedWeights, envelopes: Floats, rank: int, group: int) -> nmf.Factors:
    return fit_activations(envelopes, list(settings.weights.values()))


def solver_bytes(matrix: Matrix, rank: int) -> int:
    """Estimate what factorizing one group holds: a copy in single precision, and activations."""
    _, muscles, samples = matrix.envelopes.shape
    return int(samples * (4 * (muscles + rank) + 16 * rank))


def add_fits(protocol: Protocol, matrix: Node[Matrix]) -> Node[Fits]:
    """Add factorization and sorting. Weights that are given keep their order."""
    settings = protocol.factorization
    if settings.weights_given:
        return step("fit activations", _fit_activations, cast(FixedWeights, settings), matrix)
    fits = step("factorize", factorize_matrix, settings, matrix)
    sorting = SortSettings(protocol.sorting, settings.seed, settings.signed)
    both = step("factorize", _factorize_and_sort, (settings, sorting), matrix)
    return replace(step("sort", _sort, sorting, matrix, fits), shortcut=both)


def _fit_activations(context: Context, settings: FixedWeights, matrix: Matrix) -> Fits:
    if missing := [muscle for muscle in matrix.muscles if muscle not in settings.weights]:
        raise DataError(
            f"`factorization.weights` gives no weights for {listing(missing)}. Add them, or leave "
            "those muscles out."
        )
    if unused := [muscle for muscle in settings.weights if muscle not in matrix.muscles]:
        context.warn(
            f"The weights of {listing(unused)} went unused: the analysis has no such muscle."
        )
    rows = {muscle: settings.weights[muscle] for muscle in matrix.muscles}
    return factorize_matrix(context, settings.model_copy(update={"weights": rows}), matrix)


def factorize_matrix(context: Context, settings: Factorizer, matrix: Matrix) -> Fits:
    """Factorize every group at every rank. The synergies are not yet sorted."""
    groups, muscles, _ = matrix.envelopes.shape
    lowest, highest = settings.rank_span(muscles)
    if highest > muscles:
        raise DataError(
            f"Rank {highest} is above the {muscles} muscles left. Lower `factorization.ranks`."
        )
    # The highest ranks take longest, so they go first and the threads finish together.
    work = [(rank, group) for rank in range(highest, lowest - 1, -1) for group in range(groups)]

    shape = matrix.envelopes.shape
    fits = {
        rank: Fit(
            np.empty((groups, muscles, rank)),
            np.empty((groups, rank, shape[2]), np.float32),
            np.empty(groups),
            np.empty(shape[:2]),
        )
        for rank in range(lowest, highest + 1)
    }

    def solve(task: tuple[int, int]) -> bool:
        rank, group = task
        factors = factorize_group(settings, matrix.envelopes[group], rank, group)
        for name in ("weights", "activations", "vaf", "muscle_vaf"):
            getattr(fits[rank], name)[group] = getattr(factors, name)
        # Past the ranks that the data bear, unique weights settle long after their VAF. So only
        # the chosen rank is held to it, when its alternative is looked for.
        return factors.converged or settings.has_one_answer

    converged = context.map(solve, work, "Factorizing", solver_bytes(matrix, highest))
    if late := sorted({rank for (rank, _), done in zip(work, converged, strict=True) if not done}):
        context.warn(
            f"At rank {listing(late)} the factorization of some group stopped at the iteration "
            "limit, so it may be slightly off. Raise `factorization.max_iterations` to let it "
            "converge."
        )
    return fits


@dataclass(frozen=True)
class SortSettings:
    """How synergies are matched between groups."""

    sorting: Sorting
    seed: int
    signed: bool


def _sort(context: Context, settings: SortSettings, matrix: Matrix, fits: Fits) -> Fits:
    copies = {rank: replace(fit, activations=fit.activations.copy()) for rank, fit in fits.items()}
    return {rank: sort_fit(settings, fit, matrix) for rank, fit in copies.items()}


def _factorize_and_sort(
    context: Context, settings: tuple[Factorizer, SortSettings], matrix: Matrix
) -> Fits:
    """Sort the fits without a copy, since no other step has seen them."""
    factorization, sorting = settings
    fits = factorize_matrix(context, factorization, matrix)
    return {rank: sort_fit(sorting, fit, matrix) for rank, fit in fits.items()}


def sort_fit(settings: SortSettings, fit: Fit, matrix: Matrix) -> Fit:
    """Give the synergies one order in all groups. The activations are sorted in place."""
    order = sort_groups(
        fit.weights, restarts=settings.sorting.restarts, seed=settings.seed, signed=settings.signed
    )
    weights = np.take_along_axis(fit.weights, order[:, None, :], axis=2)
    activations = fit.activations
    for own, synergies in zip(activations, order, strict=True):
        own[:] = own[synergies]
    if settings.signed:
        signs = common_signs(weights).astype(np.float32)
        weights = weights * signs[:, None, :]
        activations *= signs[:, :, None]
        # Activations have a mean of 0, so the synergy that carries most variance goes first.
        place = -(np.square(weights).sum(axis=1) * activations.var(axis=2)).mean(axis=0)
    else:
        mean = mean_cycle(activations, matrix.points).mean(axis=0)
        # By peak time where segments repeat; otherwise the most recruited first.
        place = mean.argmax(axis=1) if matrix.timeline.repeats else -mean.mean(axis=1)
    first = np.argsort(place, kind="stable")
    for own in activations:
        own[:] = own[first]
    return replace(fit, weights=weights.take(first, axis=2))
