"""The best of many random starts."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import DataError, SynspecError, SynspecWarning, suggest
from synspec.methods.compiled import plain
from synspec.methods.goodness import vaf
from synspec.methods.nmf.factors import Factors, labelled, peak_of, refusal, rescale
from synspec.methods.nmf.merging import MERGINGS, MOST_ROWS, merged, weights_for
from synspec.methods.nmf.runs import SOLVERS, Restart, SolverBuffers, best_of
from synspec.methods.nmf.screening import screened
from synspec.methods.nmf.settings import DEFAULT_SCREENING, ScreeningSettings, Settings
from synspec.methods.nmf.starts import draw_starts, stream, uniform
from synspec.methods.nmf.unique import Keep, sparsest
from synspec.model.arrays import Floats
from synspec.model.frames import signals_in, warn_if_transposed
from synspec.model.result import MAX_RANK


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
    screening: ScreeningSettings | None = DEFAULT_SCREENING,
    unique: bool = False,
) -> Factors:
    """Factorize envelopes into non-negative weights and activations.

    Parameters
    ----------
    envelopes : DataFrame, or ndarray of shape (muscles, samples)
        Finite and not negative, in any unit. A DataFrame has a column for each muscle, and may have
        one for the time.
    rank : int, default 5
        The number of synergies: at most the number of muscles, and at most 32.
    restarts : int, default 50
        Random starts, of which the best wins.
    solver : {"hals", "mu", "anls"}, default "hals"
        Coordinate updates, multiplicative updates, or alternating exact least squares.
    seed : int, default 0
        The starts follow from it and from the rank.
    start : {"uniform", "sparse"}, default "uniform"
    max_iterations : int, default 1000
        If the winner has not converged by then, a `SynspecWarning` says so.
    tolerance : float, default 1e-6
        How small a step counts as converged.
    screening : ScreeningSettings or None
        For `hals`; None runs every restart to the end on the whole matrix.
    unique : bool, default False
        Of the many factorizations that fit equally well, take the one with the sparsest weights,
        which does not depend on the seed. A truly different one that fits alike is the result's
        `other`.

    Returns
    -------
    Factors
        `weights` of shape (muscles, rank), each synergy with a maximum of 1; `activations` of shape
        (rank, samples), in the envelopes' unit; and `vaf` and `muscle_vaf`, in percent.
        `to_dataframes()` gives weights and activations with a DataFrame's labels.

    Examples
    --------
    >>> envelopes = np.array([[1, 2, 0, 0], [2, 4, 0, 0], [0, 0, 3, 1]])
    >>> round(synspec.factorize(envelopes, rank=2).vaf)
    100
    """
    settings = Settings(
        solver, restarts, seed, start, max_iterations, tolerance, screening=screening, unique=unique
    )
    given = signals_in(envelopes)
    warn_if_transposed(given)
    factors = best_of_restarts(given.rows, rank, settings)
    if tolerance > 0 and not factors.converged:
        message = f"The best restart had not converged after {max_iterations} iterations."
        warnings.warn(f"{message} Raise max_iterations or tolerance.", SynspecWarning, stacklevel=2)
    return labelled(factors, given) if given.labels else factors


def best_of_restarts(
    envelopes: Floats, rank: int, settings: Settings, *, group: int = 0, keep: Keep = "all"
) -> Factors:
    """Factorize one group's matrix. The random starts follow from seed, group and rank alone.

    `keep` says how much of a unique solution is wanted.
    """
    _check(envelopes, rank, settings)
    key = stream(settings.seed, group, rank)
    if settings.solver == "hals" and settings.screening and len(envelopes) > MOST_ROWS:
        return _through_merged_rows(plain(envelopes), rank, key, settings, keep)
    if settings.unique:
        return _unique(plain(envelopes), rank, key, settings, keep)
    if settings.solver == "hals" and settings.screening:
        return screened(plain(envelopes), rank, key, settings, settings.screening)
    return _exhaustive(plain(envelopes), rank, key, settings)


def _through_merged_rows(
    envelopes: Floats, rank: int, key: int, settings: Settings, keep: Keep
) -> Factors:
    if not (peak := peak_of(envelopes)):
        raise refusal(envelopes)
    scaled, starts = envelopes / peak, []
    for n in range(MERGINGS):
        # Like the thinning of a unique solution, its mergings follow no seed.
        few = merged(scaled, stream(0 if settings.unique else key, "merge", n))
        found = best_of_restarts(few, rank, replace(settings, seed=stream(key, n)), keep="best")
        starts.append(weights_for(scaled, found.activations))
    limit = settings.max_iterations
    if settings.unique:
        return sparsest(envelopes, np.array(starts), None, limit, keep=keep)
    workspace = SolverBuffers(scaled, rank)
    runs = (
        workspace.hals(start, activations, limit, float(settings.tolerance))
        for start in starts
        for activations in [np.maximum(np.linalg.pinv(start.T) @ scaled, 0)]
    )
    return _factors(envelopes, peak, best_of(runs, settings.tie * workspace.energy))


def _unique(envelopes: Floats, rank: int, key: int, settings: Settings, keep: Keep) -> Factors:
    muscles, rules = len(envelopes), settings.screening
    if settings.solver == "hals":
        # One synergy has one best fit, which any start finds.
        starts = np.empty((settings.restarts if rank > 1 else 1, rank, muscles))
        draw_starts(key, muscles, settings.start == "sparse", starts)
    else:
        runs = _every_run(envelopes, rank, key, settings)[0]
        starts, rules = np.array([run.weights for run in runs]), None
    return sparsest(envelopes, starts, rules, settings.max_iterations, keep=keep)


def _every_run(
    envelopes: Floats, rank: int, key: int, settings: Settings
) -> tuple[Iterator[Restart], float, float]:
    """Give the runs to come, the envelopes' peak, and their ‖V‖² at a peak of 1."""
    muscles, samples = envelopes.shape
    # At a maximum of 1, tolerances and floors mean the same in any unit.
    if not (peak := peak_of(envelopes)):
        raise refusal(envelopes)
    workspace, starts = (
        SolverBuffers(envelopes, rank, 1 / peak),
        np.empty((settings.restarts, rank, muscles)),
    )
    draw_starts(key, muscles, settings.start == "sparse", starts)
    solve, limits = SOLVERS[settings.solver], (settings.max_iterations, float(settings.tolerance))
    runs = (
        solve(workspace, weights, uniform(stream(key, restart), rank, samples), *limits)
        for restart, weights in enumerate(starts)
    )
    return runs, peak, workspace.energy


def _exhaustive(envelopes: Floats, rank: int, key: int, settings: Settings) -> Factors:
    runs, peak, energy = _every_run(envelopes, rank, key, settings)
    return _factors(envelopes, peak, best_of(runs, settings.tie * energy))


def _factors(envelopes: Floats, peak: float, best: Restart) -> Factors:
    weights, activations = np.empty((len(envelopes), len(best.weights))), best.activations
    rescale(best.weights, peak, weights, activations)
    fit = vaf(envelopes, weights, activations)
    return Factors(weights, activations, *fit, best.iterations, best.converged)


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
