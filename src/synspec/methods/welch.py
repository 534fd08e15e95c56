"""Analysis of variance in which each group of subjects has a variance of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from synspec.methods.statistics import (
    Test,
    effect_contrasts,
    model_terms,
    normal_residuals,
    with_agreement,
)
from synspec.model.arrays import Floats, Ints

WELCH_ANOVA = "Welch ANOVA"
_SINGULAR = 1e10  # a covariance with this condition number cannot be inverted


def welch_anova(
    values: Floats, groups: Ints, classical: Mapping[tuple[int, ...], Test]
) -> dict[tuple[int, ...], Test]:
    """Test the effects that `anova` tests, on the same arguments. `classical` is what that gave.

    For one factor this is Welch's ANOVA, and for the interaction of two groups with two visits it
    is Welch's t-test of each subject's change.
    """
    levels = groups.max(axis=0) + 1
    cells = np.ravel_multi_index(tuple(groups.T), levels)
    tests = {}
    for effect, within, *_ in model_terms(values.shape[1:], groups):
        if np.isnan(classical[effect].p):
            tests[effect] = classical[effect]
            continue
        scores = values.reshape(len(values), -1) @ within.T
        samples = [scores[cells == cell] for cell in range(levels.prod())]
        between = effect_contrasts(levels.tolist(), [n in effect for n in range(len(levels))])
        test = _johansen(samples, between) or _box(samples, between)
        residuals = scores - np.array([own.mean(axis=0) for own in samples])[cells]
        if not normal_residuals(residuals, cells):
            test = with_agreement(test, replace(classical[effect], name="classical F"))
        tests[effect] = test
    return tests


def _f_test(f: float, df1: float, df2: float) -> Test:
    return Test(WELCH_ANOVA, float(f), float(special.fdtrc(df1, df2, f)), float(df1), float(df2))


def _johansen(samples: Sequence[Floats], contrasts: Floats) -> Test | None:
    """Give Johansen's form of Welch's test, which takes any contrasts between the groups.

    It inverts the contrasts' covariance, which small groups estimate too poorly if each subject
    has several scores. So there is none in that case, nor if several groups do not vary.
    """
    if samples[0].shape[1] > 1:
        return None
    sizes = np.array([len(own) for own in samples])
    variances = np.array([own.var(ddof=1) for own in samples]) / sizes
    covariance = contrasts * variances @ contrasts.T
    if not covariance.any() or np.linalg.cond(covariance) > _SINGULAR:
        return None
    precision = contrasts.T @ np.linalg.solve(covariance, contrasts)
    means = np.array([own.mean() for own in samples])
    means -= means.mean() if np.allclose(contrasts.sum(axis=1), 0) else 0  # to keep their digits
    df = len(contrasts)
    uncertainty = (np.square(variances * precision.diagonal()) / (sizes - 1)).sum()
    f = max(means @ precision @ means, 0) / (df + 2 * uncertainty - 6 * uncertainty / (df + 2))
    return _f_test(f, df, df * (df + 2) / (3 * uncertainty))


def _box(samples: Sequence[Floats], contrasts: Floats) -> Test:
    """Divide the effect's sum of squares by its expected value, with Box's degrees of freedom.

    With a single group this is the repeated-measures F with the Greenhouse–Geisser correction.
    """
    sizes = np.array([len(own) for own in samples])
    covariances = np.array([np.atleast_2d(np.cov(own.T)) / len(own) for own in samples])
    projection = contrasts.T @ contrasts
    expected = projection.diagonal() @ np.trace(covariances, axis1=1, axis2=2)
    products = np.square(projection) * np.einsum("iab,jab->ij", covariances, covariances)
    found = np.square(contrasts @ np.array([own.mean(axis=0) for own in samples])).sum()
    df2 = expected**2 / (products.diagonal() / (sizes - 1)).sum()
    return _f_test(found / expected, expected**2 / products.sum(), df2)
