"""The best of many random starts."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import DataError, SynspecError, SynspecWarning, suggest
from synspec.methods.compiled import plain
from synspec.methods.goodness import vaf
from synspec.methods.nmf.runs import SOLVERS, Workspace, best_of
from synspec.methods.nmf.screening import Screening, screened
from synspec.methods.nmf.starts import start_weights, stream, uniform
from synspec.model.arrays import Floats
from synspec.model.result import MAX_RANK

__all__ = ["Factors", "Screening", "Settings", "best_of_restarts", "factorize"]

_DEFAULT_SCREENING = Screening()


@dataclass(frozen=True)
class Settings:
    """See `synspec.spec.nmf.Nmf`."""

    solver: str = "hals"
    restarts: int = 50
    seed: int = 0
    start: str = "uniform"
    max_iterations: int = 1000
    tolerance: float = 1e-6
    tie: float = 1e-5
    screening: Screening | None = _DEFAULT_SCREENING


@dataclass(frozen=True, eq=False)
class Factors:
    """One matrix's factorization.

    Attributes
    ----------
    weights : (muscles, rank) array
        Each synergy has a maximum of 1.
    activations : (rank, samples) array
    vaf : float
        Variance accounted for, in percent.
    muscle_vaf : (muscles,) array
    """

    weights: Floats
    activations: Floats
    vaf: float
    muscle_vaf: Floats
    iterations: int
    converged: bool


def factorize(
    envelopes: ArrayLike,
    rank: int = 5,
    *,
    restarts: int = 50,
    solver: str = "hals",
    seed: int = 0,
    start: str = "uniform",
    max_iterations: int = 1000,
    tolerance: float = 1e-6,
    screening: Screening | None = _DEFAULT_SCREENING,
) -> Factors:
    """Factorize envelopes into non-negative weights and activations.

    Parameters
    ----------
    envelopes : (muscles, samples) array
        Finite and not negative.
    solver : {"hals", "mu", "anls"}
    start : {"uniform", "sparse"}
    screening
        For `hals`; None runs every restart to the end on the whole matrix.
    """
    settings = Settings(
        solver, restarts, seed, start, max_iterations, tolerance, screening=screening
    )
    factors = best_of_restarts(np.asarray(envelopes, float), rank, settings)
    if tolerance > 0 and not factors.converged:
        message = f"The best restart had not converged after {max_iterations} iterations."
        warnings.warn(f"{message} Raise max_iterations or tolerance.", SynspecWarning, stacklevel=2)
    return factors


def best_of_restarts(
    envelopes: Floats, rank: int, settings: Settings, *, group: int = 0
) -> Factors:
    """Factorize one group's matrix. The random starts follow from seed, group and rank alone."""
    _check(envelopes, rank, settings)
    envelopes = plain(envelopes)
    # At a maximum of 1, tolerances and floors mean the same in any unit.
    scale = _peak(envelopes)
    workspace = Workspace(envelopes, rank, 1 / scale)
    key = stream(settings.seed, group, rank)
    starts = start_weights(
        key, settings.restarts, rank, len(envelopes), sparse=settings.start == "sparse"
    )
    limits = settings.max_iterations, float(settings.tolerance)
    tie = settings.tie * workspace.energy
    if settings.solver == "hals" and settings.screening:
        best = screened(workspace, starts, key, settings.screening, *limits, tie)
    else:
        solve = SOLVERS[settings.solver]
        runs = (
            solve(
                workspace, weights, uniform(stream(key, restart), rank, workspace.samples), *limits
            )
            for restart, weights in enumerate(starts)
        )
        best = best_of(runs, tie)
    peak = best.weights.max(axis=1, keepdims=True)
    weights = (best.weights / np.where(peak > 0, peak, 1.0)).T
    activations = np.multiply(best.activations, peak * scale, out=best.activations)
    return Factors(
        weights, activations, *vaf(envelopes, weights, activations), best.iterations, best.converged
    )


def _check(envelopes: Floats, rank: int, settings: Settings) -> None:
    for name, allowed in (("solver", list(SOLVERS)), ("start", ["uniform", "sparse"])):
        if (value := getattr(settings, name)) not in allowed:
            raise SynspecError(f"Unknown {name} '{value}'. {suggest(value, allowed)}")
    if settings.restarts < 1 or settings.max_iterations < 1:
        raise SynspecError("restarts and max_iterations must be at least 1.")
    if envelopes.ndim != 2 or not envelopes.size:
        raise DataError(
            f"Envelopes must be a muscles × samples matrix, but have shape {envelopes.shape}."
        )
    if not 1 <= rank <= min(len(envelopes), MAX_RANK):
        raise DataError(
            f"The rank must be from 1 to the number of muscles, {len(envelopes)}, and at most "
            f"{MAX_RANK}, but is {rank}."
        )


def _peak(envelopes: Floats) -> float:
    lowest, highest = envelopes.min(), envelopes.max()
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        raise DataError("The envelopes hold NaN or infinite values. Remove those samples.")
    if lowest < 0:
        raise DataError(f"The envelopes go down to {lowest:g}. Rectify them, or clip them at 0.")
    if highest == 0:
        raise DataError("The envelopes are zero throughout, so there is nothing to factorize.")
    return float(highest)
