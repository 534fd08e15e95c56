"""Fit a model that is not spatial at every rank. A new one registers one function here."""

from dataclasses import replace
from functools import partial, singledispatch
from typing import NamedTuple

import numpy as np

from synspec.errors import DataError, count, listing
from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.factorization import factorize_group
from synspec.graph.values import Fits, Matrix
from synspec.methods.models import space_by_time
from synspec.methods.models.coordinate import best_run
from synspec.methods.models.mixed_matrix import mixed_matrix
from synspec.methods.models.shares import as_trials, fit_of
from synspec.methods.models.time_varying import time_varying
from synspec.methods.models.unfolding import factor_pair, unfolded
from synspec.model.arrays import Floats, Ints
from synspec.model.parts import MODELS
from synspec.model.result import Fit, mean_cycle
from synspec.spec.models import MixedMatrix, SpaceByTime, TimeVarying
from synspec.spec.nmf import Factorizer, Nmf

_MOST_TEMPORAL_MODULES = 8
# Thinning a matrix costs the square of its rows, and pays no longer above this many.
_MOST_THINNED_ROWS = 96


class TrialStack(NamedTuple):
    """`values` is (trials, rows, points). Rows after the first `muscles` are kinematic."""

    values: Floats
    muscles: int
    circular: bool


@singledispatch
def fit_model(settings: Factorizer, trials: TrialStack, rank: int) -> tuple[Fit, bool]:
    """Fit one rank, and say whether the solver converged."""
    raise NotImplementedError(type(settings))


def _pair(settings: Nmf, matrix: Floats, rank: int) -> tuple[Floats, Floats, bool]:
    if settings.screening and min(matrix.shape) > _MOST_THINNED_ROWS:
        whole = settings.screening.model_copy(update={"columns": max(matrix.shape)})
        settings = settings.model_copy(update={"screening": whole})
    return factor_pair(matrix, lambda wide: factorize_group(settings, wide, rank, 0))


@fit_model.register
def _unfolded(settings: Nmf, trials: TrialStack, rank: int) -> tuple[Fit, bool]:
    model, (count, muscles, _) = settings.model, trials.values.shape
    synergies, coefficients, converged = _pair(settings, unfolded(trials.values, model), rank)
    if model == "temporal":
        parts = {
            "time_courses": synergies,
            "coefficients": coefficients.reshape(rank, muscles, count),
        }
    else:
        parts = {"patterns": synergies.reshape(rank, muscles, -1), "coefficients": coefficients}
    return fit_of(model, trials.values, parts, circular=trials.circular), converged


@fit_model.register
def _space_by_time(settings: SpaceByTime, trials: TrialStack, rank: int) -> tuple[Fit, bool]:
    values, quick = trials.values, Nmf(restarts=10, seed=settings.seed, tolerance=1e-5)
    (_, muscles, points), by_time = values.shape, unfolded(values, "temporal")
    spatial = _pair(quick, unfolded(values, "spatial"), rank)[0]

    def with_modules(number: int) -> tuple[Fit, bool]:
        if number > min(by_time.shape):
            raise DataError(
                f"These trials hold at most {count(min(by_time.shape), 'temporal module')}. Lower "
                "`factorization.temporal_modules`."
            )
        rng = np.random.default_rng([settings.seed, rank, number])
        starts = [(spatial, _pair(quick, by_time, number)[0])]
        starts += [
            (rng.random((rank, muscles)), rng.random((number, points)))
            for _ in range(settings.restarts - 1)
        ]
        runs = (space_by_time.iterate(values, *start) for start in starts)
        (v, u, a), converged = best_run(
            runs, settings.max_iterations, settings.tolerance, survivors=1
        )
        order, of_v, of_u = (
            np.argsort(u.argmax(axis=1), kind="stable"),
            v.max(axis=1),
            u.max(axis=1),
        )
        parts = {
            "time_courses": (u / of_u[:, None])[order],
            "coefficients": (a * np.outer(of_v, of_u)[:, :, None])[:, order],
        }
        return fit_of(
            settings.model, values, parts, circular=trials.circular, weights=v.T / of_v
        ), converged

    if settings.temporal_modules != "by_gain":
        return with_modules(settings.temporal_modules)
    best = with_modules(1)
    for number in range(2, min(_MOST_TEMPORAL_MODULES, *by_time.shape) + 1):
        if (more := with_modules(number))[0].vaf[0] - best[0].vaf[0] < settings.min_gain:
            break
        best = more
    return best


@fit_model.register
def _time_varying(settings: TimeVarying, trials: TrialStack, rank: int) -> tuple[Fit, bool]:
    found, converged = time_varying(
        trials.values,
        rank,
        max(round(trials.values.shape[2] * settings.duration_percent / 100), 1),
        circular=trials.circular,
        restarts=settings.restarts,
        seed=settings.seed,
        iterations=settings.max_iterations,
        tolerance=settings.tolerance,
    )
    parts = {name: np.asarray(part, float) for name, part in found._asdict().items()}
    return fit_of(settings.model, trials.values, parts, circular=trials.circular), converged


@fit_model.register
def _mixed_matrix(settings: MixedMatrix, trials: TrialStack, rank: int) -> tuple[Fit, bool]:
    weights, activations, converged = mixed_matrix(
        unfolded(trials.values, "spatial"),
        trials.muscles,
        rank,
        restarts=settings.restarts,
        seed=settings.seed,
        iterations=settings.max_iterations,
        tolerance=settings.tolerance,
    )
    # As everywhere, the largest muscle weight is 1. A synergy that has none to speak of is scaled
    # by its kinematics.
    own, signed = np.split(weights, [trials.muscles], axis=1)
    peaks = np.where(own.max(axis=1) > 1e-6, own.max(axis=1), 1)[:, None]
    own, parts = np.where(own > 1e-6, own / peaks, 0).T, {"kinematic_weights": signed / peaks}
    made = {"weights": own, "activations": activations * peaks}
    return fit_of(settings.model, trials.values, parts, circular=trials.circular, **made), converged


def add_model_fits(
    settings: Factorizer, matrix: Node[Matrix], kinematics: Node[Floats | None]
) -> Node[Fits]:
    """Add the step that fits every rank, with synergies in the order of their peaks."""
    return step("factorize", _fit_ranks, settings, matrix, kinematics)


def _fit_ranks(
    context: Context, settings: Factorizer, matrix: Matrix, kinematics: Floats | None
) -> Fits:
    assert matrix.points is not None  # the protocol refuses a task whose segments do not repeat
    points, model, (envelopes,) = matrix.points, settings.model, matrix.envelopes
    rows = envelopes if kinematics is None else np.vstack([envelopes, kinematics])
    trials = TrialStack(as_trials(rows, points), len(envelopes), matrix.timeline.circular)
    found = count(len(trials.values), matrix.timeline.segment)
    if len(trials.values) < (fewest := settings.traits.fewest_trials):
        raise DataError(
            f"The {model} model cannot be fitted to {found}: it needs {fewest}. Pool more "
            "files, or use spatial or temporal synergies."
        )
    if not envelopes.any():
        raise DataError("The envelopes are zero throughout, so there is nothing to factorize.")
    lowest, highest = settings.rank_span(len(envelopes))
    most = min(unfolded(trials.values, model).shape)
    if highest > most and settings.traits.rank_limited:
        if lowest > most:
            raise DataError(
                f"{found} of {count(points, 'point')} hold at most {most} {model} synergies. Lower "
                "`factorization.ranks`."
            )
        context.warn(
            f"Ranks above {most} were not fitted: {found} of {count(points, 'point')} hold no more "
            f"{model} synergies."
        )
        highest = most
    ranks = range(highest, lowest - 1, -1)
    fitted = dict(
        zip(
            ranks,
            context.map(partial(fit_model, settings, trials), ranks, "Factorizing"),
            strict=True,
        )
    )
    if late := sorted(rank for rank, (_, converged) in fitted.items() if not converged):
        context.warn(
            f"At rank {listing(late)} the factorization stopped at the iteration limit, so it may "
            "be slightly off. Raise `factorization.max_iterations` to let it converge."
        )
    return {rank: _by_peak(model, fitted[rank][0], points) for rank in reversed(ranks)}


def _by_peak(model: str, fit: Fit, points: int) -> Fit:
    order: Ints = np.argsort(mean_cycle(fit.activations[0], points).argmax(axis=1), kind="stable")
    parts = {
        name: part[order] if MODELS[model].parts[name][0] == "synergy" else part
        for name, part in fit.parts.items()
    }
    return replace(
        fit, weights=fit.weights[..., order], activations=fit.activations[:, order], parts=parts
    )
