"""Fit activations to weights that are given."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import DataError, listing
from synspec.methods.goodness import vaf
from synspec.methods.nmf.anls import solve_columns
from synspec.methods.nmf.factors import Factors, labelled
from synspec.model.arrays import Floats
from synspec.model.frames import is_frame, signals_in
from synspec.model.result import MAX_RANK


def fit_activations(envelopes: ArrayLike, weights: ArrayLike) -> Factors:
    """Find the non-negative activations with which fixed weights fit envelopes best.

    Parameters
    ----------
    envelopes : DataFrame, or ndarray of shape (muscles, samples)
        Finite and not negative, in any unit. A DataFrame has a column for each muscle.
    weights : DataFrame or ndarray, of shape (muscles, rank)
        If both are DataFrames, the muscles are matched by name; otherwise by their order.

    Returns
    -------
    Factors
        As from `factorize`. Each synergy comes back scaled to a maximum of 1.

    Examples
    --------
    >>> envelopes = np.array([[1, 2, 0, 0], [2, 4, 0, 0], [0, 0, 3, 1]])
    >>> synspec.fit_activations(envelopes, [[0.5], [1], [0]]).activations.round()
    array([[2., 4., 0., 0.]])
    """
    signals = signals_in(envelopes)
    given, fixed = signals.rows, _in_order(weights, signals.labels)
    if given.ndim != 2 or fixed.ndim != 2 or len(given) != len(fixed) or not given.size:
        raise DataError(
            "Envelopes must be muscles × samples and weights muscles × synergies, but their shapes "
            f"are {given.shape} and {fixed.shape}."
        )
    if not 1 <= fixed.shape[1] <= (most := min(len(fixed), MAX_RANK)):
        raise DataError(f"Give 1 to {most} synergies, not {fixed.shape[1]}.")
    for name, values in (("envelopes", given), ("weights", fixed)):
        if not (np.isfinite(values).all() and values.min() >= 0 and values.any()):
            raise DataError(f"The {name} must be finite, not negative, and not all zero.")
    peaks = fixed.max(axis=0)
    if not peaks.all():
        raise DataError(
            f"Synergy {peaks.argmin() + 1} has no weight on any of these muscles. Remove it."
        )
    fixed = fixed / peaks
    if np.linalg.matrix_rank(fixed) < fixed.shape[1]:
        raise DataError(
            "On these muscles one synergy is a combination of the others, so their activations "
            "cannot be told apart. Remove it."
        )
    activations = best_activations(given, fixed)
    return labelled(Factors(fixed, activations, *vaf(given, fixed, activations), 1, True), signals)


def _in_order(weights: Any, muscles: tuple[str, ...]) -> Floats:
    """Give the weights' rows in the order of these muscles, if both have names."""
    values = np.asarray(weights, float)
    names = [*weights.index.get_level_values(-1)] if is_frame(weights) else []
    if not (names and all(isinstance(name, str) for name in names)) or all(
        map(str.isdecimal, muscles)
    ):
        return values
    if sorted(names) != sorted(muscles):
        raise DataError(
            f"The weights are of {listing(names)}, but the envelopes are of {listing(muscles)}. "
            "Give both the same muscles, each once."
        )
    return values[[names.index(muscle) for muscle in muscles]]


def best_activations(envelopes: Floats, weights: Floats) -> Floats:
    """Solve non-negative least squares for each sample, giving (rank, samples). Checks nothing."""
    basis = weights.astype(float)
    activations = np.ones((basis.shape[1], envelopes.shape[1]))
    solve_columns(basis.T @ basis, np.ascontiguousarray(basis.T @ envelopes), activations)
    return activations
