"""Linear and mixed models by statsmodels, with tests that hold for small and unequal groups.

statsmodels estimates the model. Its own tests assume equal variances or many subjects, and with
eight patients they find far too much. So the tests here use the cluster-robust covariance CR2,
which is HC2 where each subject has one value, with Satterthwaite's degrees of freedom.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from synspec.methods.contrasts import NO_ESTIMATE, Estimate
from synspec.methods.statistics import Test, normal_residuals, with_agreement
from synspec.model.arrays import Floats, Ints

LINEAR_MODEL, MIXED_MODEL = "linear model", "mixed model"
# An outcome that is constant within subjects has an infinite ratio of the variances between and
# within them. It is capped, and a standard error that is small enough to come from the cap is none.
_LARGEST_RATIO, _NO_ERROR = 1e8, 1e-6
_ZERO = 1e-10


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A fitted model. Its rows are decorrelated within subjects, so least squares applies.

    Attributes
    ----------
    design : (rows, terms) array
    solver : (terms, rows) array
        Turns the values into the `coefficients`.
    belongs : (rows, subjects) array
        1 where a row is a subject's.
    adjustment : (rows, rows) array
        Makes up for how far the fit shrinks each subject's residuals.
    variances : (rows,) array
        That of each row's group. Only the degrees of freedom depend on it.
    least_error : float
        A smaller standard error is only rounding.
    classical : bool
        Tests assume equal variances after all.
    """

    name: str
    coefficients: Floats
    design: Floats
    solver: Floats
    residuals: Floats
    belongs: Floats
    adjustment: Floats
    variances: Floats
    normal: bool
    least_error: float
    classical: bool

    def test(self, contrasts: Floats) -> Test:
        """Test that some (contrasts, terms) combinations of the coefficients are all 0, by F."""
        plain = self._f_test(contrasts, *self._classical_error(contrasts))
        if self.classical or np.isnan(plain.p):
            return plain
        test = self._f_test(contrasts, *self._robust_error(contrasts))
        if self.normal or np.isnan(test.p):
            return test
        return with_agreement(test, replace(plain, name="classical F"))

    def estimate(self, contrast: Floats) -> tuple[Test, Estimate]:
        """Give the t-test of one combination of the coefficients, and its value and interval."""
        test, value = self.test(contrast[None]), float(contrast @ self.coefficients)
        if np.isnan(test.p):
            return test, NO_ESTIMATE
        error_of = self._classical_error if self.classical else self._robust_error
        error = float(np.sqrt(error_of(contrast[None])[0].item()))
        half = error * special.stdtrit(test.df2, 0.975)
        test = replace(test, statistic=value / error, df1=np.nan)
        return test, Estimate(value, value - half, value + half)

    def _f_test(self, contrasts: Floats, covariance: Floats, df: float) -> Test:
        if not df > 0:
            return Test("none: too few subjects vary")
        if np.linalg.eigvalsh(covariance)[0] <= self.least_error**2:
            return Test("none: subjects do not vary")
        values, size = contrasts @ self.coefficients, len(contrasts)
        f = float(values @ np.linalg.solve(covariance, values)) / size
        return Test(self.name, f, float(special.fdtrc(size, df, f)), size, df)

    def _classical_error(self, contrasts: Floats) -> tuple[Floats, float]:
        """Give the contrasts' covariance if all variances are equal, and its degrees of freedom."""
        (rows, terms), subjects = self.design.shape, self.belongs.shape[1]
        weights = contrasts @ self.solver
        covariance = weights @ weights.T * (self.residuals @ self.residuals) / (rows - terms)
        means = self.belongs / self.belongs.sum(axis=0) @ (self.belongs.T @ self.design)
        within = self.design - means
        rank = np.linalg.matrix_rank(within, _ZERO)
        if rank and np.linalg.matrix_rank(np.r_[within, contrasts], _ZERO) == rank:
            return covariance, rows - subjects - rank
        return covariance, subjects - (terms - rank)

    def _robust_error(self, contrasts: Floats) -> tuple[Floats, float]:
        """Give the CR2 covariance, scaled for an F test, and its degrees of freedom.

        The covariance is taken for a Wishart matrix with the same total variance, which makes the
        test Hotelling's. For two groups and no covariate it is exactly Welch's t-test.
        """
        weights, size = contrasts @ self.solver @ self.adjustment, len(contrasts)
        scores = weights * self.residuals @ self.belongs
        # How each subject's score depends on every row's error, as (contrasts, rows, subjects).
        shares = weights[:, :, None] * self.belongs
        shares = shares - self.design @ (self.solver @ shares)
        shares *= np.sqrt(self.variances)[:, None]
        spread, axes = np.linalg.eigh(np.tensordot(shares, shares, ((1, 2), (1, 2))))
        if spread[0] <= _ZERO * spread[-1]:
            return scores @ scores.T, 0
        shares = np.tensordot((axes / np.sqrt(spread)).T, shares, 1)
        products = np.tensordot(shares, shares, (1, 1))
        total = np.einsum("sgth,tgsh->", products, products)
        total += np.square(np.einsum("sgsh->gh", products)).sum()
        wishart_df = size * (size + 1) / total
        df = wishart_df - size + 1
        return scores @ scores.T * (wishart_df / df if df > 0 else 1), float(df)


def fit_linear(
    values: Floats, design: Floats, subjects: Ints, groups: Ints, *, classical: bool = False
) -> LinearFit:
    """Fit a linear model, with a random intercept for each subject if some have several rows.

    Parameters
    ----------
    values, subjects, groups : (rows,) array
        `subjects` counts from 0. Rows of one of the `groups` are expected to vary alike.
    design : (rows, terms) array
        Of full rank, with fewer terms than rows, and columns of a size near 1.
    """
    from statsmodels.regression.linear_model import OLS  # which a run does not need

    belongs = np.equal.outer(subjects, np.arange(subjects.max() + 1)).astype(float)
    sizes = belongs.sum(axis=0)
    least_error = max(_NO_ERROR * values.std(), 1e-12 * np.abs(values).max())
    repeated = sizes.max() > 1
    ratio = _variance_ratio(values, design, subjects) if repeated else 0.0
    # Taking this share of each subject's mean from their rows leaves those uncorrelated.
    share = (1 - 1 / np.sqrt(1 + sizes * ratio)) / sizes
    whiten = np.eye(len(values)) - belongs * share @ belongs.T
    fitted = OLS(whiten @ values, whiten @ design).fit()
    design, residuals = fitted.model.exog, fitted.resid
    solver = np.linalg.pinv(design)
    adjustment = np.zeros((len(values), len(values)))
    for rows in map(np.flatnonzero, belongs.T):
        left, axes = np.linalg.eigh(np.eye(len(rows)) - design[rows] @ solver[:, rows])
        roots = np.where(left > _ZERO, 1 / np.sqrt(left.clip(_ZERO)), 0)
        adjustment[np.ix_(rows, rows)] = axes * roots @ axes.T
    squares = np.square(adjustment @ residuals)
    variances = np.array([squares[groups == group].mean() for group in groups])
    return LinearFit(
        MIXED_MODEL if repeated else LINEAR_MODEL,
        fitted.params,
        design,
        solver,
        residuals,
        belongs,
        adjustment,
        variances,
        normal_residuals(residuals, groups),
        least_error,
        classical,
    )


def _variance_ratio(values: Floats, design: Floats, subjects: Ints) -> float:
    """Estimate the variance between subjects, over that within them, by REML.

    The robust tests hold whatever the ratio, so a search that ends early only costs some power.
    """
    from statsmodels.regression.mixed_linear_model import MixedLM

    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    if residuals.std() <= _ZERO * np.abs(values).max():
        return 0.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a variance of 0 between subjects is no fault
        try:
            # The searches that use gradients often fail where they step on a variance of 0.
            fitted = MixedLM(residuals / residuals.std(), design, subjects).fit(method="nm")
        except np.linalg.LinAlgError:  # nothing varies within subjects
            return _LARGEST_RATIO
    ratio = np.asarray(fitted.cov_re_unscaled).item()
    return float(min(ratio, _LARGEST_RATIO)) if ratio >= 0 else _LARGEST_RATIO
