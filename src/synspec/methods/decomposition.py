"""PCA, ICA and factor analysis: V (muscles × samples) ≈ W·C + each muscle's mean.

Weights and activations have either sign, and each activation has a mean of 0.
"""

import warnings
from threading import Lock
from typing import Any

import numpy as np
from sklearn.decomposition import PCA, FactorAnalysis, FastICA
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from synspec.errors import DataError, count
from synspec.methods.goodness import explained, squared_errors
from synspec.methods.nmf import Factors
from synspec.methods.sorting import signed_peaks
from synspec.model.arrays import Floats

# The warning filters belong to the whole process, so threads must take turns to change them.
_FILTERS = Lock()
# SciPy's BLAS may be loaded only with this module, after a run has held the others to one thread.
_BLAS = ThreadpoolController().select(user_api="blas")


def pca(envelopes: Floats, rank: int) -> Factors:
    """Give the leading principal components."""
    model = PCA(rank, svd_solver="full")
    scores, converged = _scores(model, envelopes)
    return _factors(envelopes, model.components_.T, scores, 1, converged)


def ica(
    envelopes: Floats, rank: int, *, contrast: str, max_iterations: int, tolerance: float, seed: int
) -> Factors:
    """Give independent components. They fit exactly as well as the principal ones."""
    model = FastICA(rank, fun=contrast, max_iter=max_iterations, tol=tolerance, random_state=seed)
    if (dimensions := int(np.linalg.matrix_rank(_standard(envelopes, rank)))) < rank:
        raise DataError(
            f"The envelopes span only {count(dimensions, 'dimension')}, too few for {rank} "
            "independent components: some muscles are flat or copies of others. Lower "
            "`factorization.ranks`."
        )
    scores, converged = _scores(model, envelopes)
    return _factors(envelopes, model.mixing_, scores, model.n_iter_, converged)


def factor_analysis(
    envelopes: Floats, rank: int, *, rotation: str | None, max_iterations: int, tolerance: float
) -> Factors:
    """Give common factors, with their expected values as the activations."""
    # The likelihood depends on the covariance alone, so a few rows with the same covariance give
    # the same model as thousands of samples do, and each iteration is that much quicker.
    centred = _standard(envelopes, rank)
    root = np.asarray(np.linalg.qr(centred.T, mode="r"))
    rows = np.vstack([root, -root]) * np.sqrt(len(root) / envelopes.shape[1])
    model = FactorAnalysis(
        rank,
        tol=tolerance * len(rows),
        max_iter=max_iterations,
        svd_method="lapack",
        rotation=rotation,
    )
    converged = _fit(model, rows)
    scores = model.transform(centred.T).T * np.ptp(envelopes)
    return _factors(envelopes, model.components_.T, scores, model.n_iter_, converged)


def _standard(envelopes: Floats, rank: int) -> Floats:
    """Centre, and scale to a range of 1, so that tolerances and floors suit any unit."""
    if envelopes.shape[1] <= rank:
        raise DataError(
            f"{count(envelopes.shape[1], 'sample')} are too few for rank {rank}. Lower "
            "`factorization.ranks`."
        )
    if not np.ptp(envelopes, axis=1).any():
        raise DataError("The envelopes are flat throughout, so there is nothing to factorize.")
    return np.asarray((envelopes - envelopes.mean(axis=1, keepdims=True)) / np.ptp(envelopes))


def _scores(model: Any, envelopes: Floats) -> tuple[Floats, bool]:
    rows = _standard(envelopes, model.n_components).T
    converged = _fit(model, rows)
    return model.transform(rows).T * np.ptp(envelopes), converged


def _fit(model: Any, rows: Floats) -> bool:
    with _FILTERS, _BLAS.limit(limits=1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(rows)
    return not any(issubclass(warning.category, ConvergenceWarning) for warning in caught)


def _factors(
    envelopes: Floats, weights: Floats, activations: Floats, iterations: int, converged: bool
) -> Factors:
    peaks = signed_peaks(weights)
    weights, activations = weights / np.where(peaks, peaks, 1.0), activations * peaks[:, None]
    errors = squared_errors(envelopes - envelopes.mean(axis=1, keepdims=True), weights, activations)
    total, by_muscle = explained(errors, np.square(envelopes, dtype=float).sum(axis=1))
    return Factors(weights, activations, float(total), by_muscle, iterations, converged)
