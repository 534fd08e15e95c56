"""The NMF as a scikit-learn transformer."""

from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from synspec.methods.fixed_weights import best_activations
from synspec.methods.goodness import vaf
from synspec.methods.nmf.restarts import factorize
from synspec.model.arrays import Floats
from synspec.model.result import MAX_RANK


class SynergyNMF(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Muscle synergies by `synspec.factorize`. As in all of scikit-learn, X is samples × muscles.

    Parameters
    ----------
    n_components : int or None
        The number of synergies; None takes the least that reaches `min_vaf`.
    min_vaf : float
        In percent.
    solver, restarts, start, unique, max_iter, tol
        As for `synspec.factorize`, where the last two are `max_iterations` and `tolerance`.
    random_state : int, RandomState or None
        An integer gives the same weights as that `seed` does there.

    Attributes
    ----------
    components_ : (n_components, muscles) array
        The weights. Each synergy has a maximum of 1.
    vaf_ : float
        Of the training data, in percent.

    Examples
    --------
    >>> samples = np.array([[1, 2, 0], [2, 4, 0], [0, 0, 3], [0, 0, 1]])
    >>> synspec.SynergyNMF().fit(samples).n_components_
    2
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        min_vaf: float = 90.0,
        solver: str = "hals",
        restarts: int = 50,
        start: str = "uniform",
        unique: bool = False,
        max_iter: int = 1000,
        tol: float = 1e-6,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_components = n_components
        self.min_vaf = min_vaf
        self.solver = solver
        self.restarts = restarts
        self.start = start
        self.unique = unique
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Learn the weights."""
        envelopes = self._envelopes(X, reset=True)
        seed: Any = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        every = range(1, min(len(envelopes), MAX_RANK) + 1)
        if self.n_components is None and not 1 < self.min_vaf < 100:
            raise ValueError(f"min_vaf is in percent, between 1 and 100, but is {self.min_vaf}.")
        for rank in every if self.n_components is None else [self.n_components]:
            factors = factorize(
                envelopes,
                rank,
                restarts=self.restarts,
                solver=self.solver,
                seed=int(seed),
                start=self.start,
                unique=self.unique,
                max_iterations=self.max_iter,
                tolerance=self.tol,
            )
            if self.n_components is not None or factors.vaf >= self.min_vaf:
                break
        else:
            raise ValueError(f"No rank up to {every[-1]} reaches a VAF of {self.min_vaf} %.")
        self.components_ = factors.weights.T
        self.n_components_ = self._n_features_out = rank
        self.vaf_, self.n_iter_ = factors.vaf, factors.iterations
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Fit activations to the learnt weights, as (samples, n_components)."""
        check_is_fitted(self)
        return best_activations(self._envelopes(X), self.components_.T).T

    def inverse_transform(self, X: ArrayLike) -> Floats:
        """Rebuild envelopes from (samples, n_components) activations."""
        check_is_fitted(self)
        return np.asarray(check_array(X) @ self.components_)

    def score(self, X: ArrayLike, y: object = None) -> float:
        """Give the VAF, in percent, with which the learnt weights fit these envelopes."""
        check_is_fitted(self)
        envelopes, weights = self._envelopes(X), self.components_.T
        return vaf(envelopes, weights, best_activations(envelopes, weights))[0]

    def _envelopes(self, X: ArrayLike, *, reset: bool = False) -> Floats:
        rows = validate_data(self, X, reset=reset, dtype=np.float64, ensure_non_negative=True)
        return np.asarray(rows.T)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags
