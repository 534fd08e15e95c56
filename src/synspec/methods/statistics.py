"""Tests of two samples, and analysis of variance with any mix of between and within factors.

The analysis of variance here is the classical one. `welch` has the one for unequal variances.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from math import comb

import numpy as np
from scipy import linalg, special, stats

from synspec.model.arrays import Floats, Ints

_NORMALITY_ALPHA = 0.05  # the usual level of Lilliefors' test
_INTEGRABLE_P = 1e-9
_MOST_EXACT = 50  # ranked values
_ROUNDING = 1e-12  # a spread below this share of the values' size is none
BOTH = " and "  # joins the names of two tests that must agree


@dataclass(frozen=True)
class Test:
    """A two-sided test. `p` is NaN where the data do not vary; a df is NaN where it has none."""

    name: str
    statistic: float = np.nan
    p: float = np.nan
    df1: float = np.nan
    df2: float = np.nan


def with_agreement(test: Test, classical: Test) -> Test:
    """Give a test for unequal variances the p of its classical counterpart, if that is larger.

    It is for values that are not normal, such as weights that are mostly 0. A small group then
    often lacks the rare large values, seems to vary little, and misleads the first test. The
    classical test errs in the opposite case, when the small group varies most.
    """
    return replace(
        test, name=f"{test.name}{BOTH}{classical.name}", p=float(np.fmax(test.p, classical.p))
    )


def _varies(values: Floats, size: float) -> bool:
    return bool(np.ptp(values) > _ROUNDING * size)


def pooled_sd(a: Floats, b: Floats) -> float:
    """Give the standard deviation that two samples have in common."""
    squares = (len(a) - 1) * a.var(ddof=1) + (len(b) - 1) * b.var(ddof=1)
    return float(np.sqrt(squares / (len(a) + len(b) - 2)))


def hedges_g(a: Floats, b: Floats) -> float:
    """Give (mean a − mean b) over the pooled SD, with the small-sample correction.

    Paired samples take the same formula, so that effect sizes compare across designs.
    """
    df, pooled = len(a) + len(b) - 2, pooled_sd(a, b)
    if pooled <= _ROUNDING * np.abs(a).max():
        return np.nan
    return float((1 - 3 / (4 * df - 1)) * (a.mean() - b.mean()) / pooled)


def _normal(values: Floats, size: float) -> bool:
    """Lilliefors' test. It cannot reject under four values, and a constant is not normal."""
    from statsmodels.stats.diagnostic import lilliefors  # which a run does not need

    return _varies(values, size) and (len(values) < 4 or lilliefors(values)[1] >= _NORMALITY_ALPHA)


def normal_residuals(residuals: Floats, groups: Ints) -> bool:
    """Say whether (values, ...) residuals may be normal, with a variance for each group."""
    parts = [residuals[groups == group] for group in np.unique(groups)]
    parts = [column for own in parts for column in own.reshape(len(own), -1).T]
    if not all(_varies(own, float(np.abs(residuals).max())) for own in parts):
        return False
    return _normal(np.concatenate([own / own.std() for own in parts]), 1)


def standard_error(a: Floats, b: Floats, *, paired: bool) -> tuple[float, float]:
    """Give the standard error of the difference of means, and its degrees of freedom."""
    if paired:
        return float(np.std(a - b, ddof=1) / np.sqrt(len(a))), len(a) - 1
    sizes = np.array([len(a), len(b)])
    parts = np.array([a.var(ddof=1), b.var(ddof=1)]) / sizes
    spread = (parts**2 / (sizes - 1)).sum()
    return float(np.sqrt(parts.sum())), float(parts.sum() ** 2 / spread if spread else 1)


def _t_test(a: Floats, b: Floats, *, paired: bool) -> Test:
    """SciPy's own take milliseconds each, and a comparison makes thousands."""
    error, df = standard_error(a, b, paired=paired)
    t = float(a.mean() - b.mean()) / error
    return Test("paired t" if paired else "Welch t", t, 2 * special.stdtr(df, -abs(t)), df2=df)


def two_samples(a: Floats, b: Floats, *, paired: bool, classical: bool = False) -> Test:
    """Take a t-test where Lilliefors' test does not reject normality, and else a rank test.

    Mann and Whitney's test takes a difference in spread for one in location. So unless `classical`
    is set, Welch's test must agree with it.
    """
    size = float(np.abs(np.concatenate([a, b])).max())
    if paired:
        # Rounded, so that differences which are equal but for the last bit count as ties.
        differences = np.round((a - b) / (size or 1), 12)
        if not differences.any():
            return Test("none: no pair differs")
        if _normal(differences, 1):
            return _t_test(a, b, paired=True)
        return _signed_rank(differences[differences != 0])
    if not _varies(np.concatenate([a, b]), size):
        return Test("none: all values are equal")
    if _normal(a, size) and _normal(b, size):
        return _t_test(a, b, paired=False)
    if classical or not (_varies(a, size) or _varies(b, size)):
        return _rank_sum(a, b)
    return with_agreement(_t_test(a, b, paired=False), _rank_sum(a, b))


def _signed_rank(differences: Floats) -> Test:
    found = stats.wilcoxon(differences, method="asymptotic")
    p = float(found.pvalue)
    if len(differences) <= _MOST_EXACT:
        ranks = stats.rankdata(np.abs(differences))
        p = _exact_p(_subsets(ranks).sum(axis=0), ranks[differences > 0].sum())
    return Test("Wilcoxon signed-rank", float(found.statistic), p)


def _rank_sum(a: Floats, b: Floats) -> Test:
    found = stats.mannwhitneyu(a, b, method="asymptotic")
    p = float(found.pvalue)
    if len(a) + len(b) <= _MOST_EXACT:
        ranks = stats.rankdata(np.concatenate([a, b]))
        p = _exact_p(_subsets(ranks)[len(a)], ranks[: len(a)].sum())
    return Test("Mann-Whitney U", float(found.statistic), p)


def _subsets(ranks: Floats) -> Floats:
    """Count the subsets of ranks, as a (size, twice the sum) array. Tied ranks may be halves.

    Given ties, which the number of synergies always has, SciPy either takes seconds or uses the
    normal approximation, which finds p < 0.05 between two groups of three.
    """
    doubled = (2 * ranks).astype(int)
    counts = np.zeros((len(ranks) + 1, doubled.sum() + 1))
    counts[0, 0] = 1
    for rank in doubled:
        counts[1:, rank:] += counts[:-1, :-rank].copy()
    return counts


def _exact_p(counts: Floats, rank_sum: float) -> float:
    at = int(2 * rank_sum)
    return float(min(1, 2 * min(counts[: at + 1].sum(), counts[at:].sum()) / counts.sum()))


def tukey(groups: Sequence[Floats], first: int, second: int) -> Test:
    """Compare two of several independent groups by Tukey–Kramer; `p` allows for all the pairs."""
    df = sum(map(len, groups)) - len(groups)
    variance = sum(np.square(group - group.mean()).sum() for group in groups) / df
    a, b = groups[first], groups[second]
    if np.sqrt(variance) <= _ROUNDING * np.abs(a).max():
        return Test("none: no group varies")
    q = (a.mean() - b.mean()) / np.sqrt(variance / 2 * (1 / len(a) + 1 / len(b)))
    return Test("Tukey", float(q), _range_p(q, len(groups), df), df2=df)


def games_howell(groups: Sequence[Floats], first: int, second: int) -> Test:
    """Compare two of several independent groups as `tukey` does, but on their own variances."""
    a, b = groups[first], groups[second]
    size = float(np.abs(np.concatenate([a, b])).max())
    if not (_varies(a, size) or _varies(b, size)):
        test = two_samples(a, b, paired=False)
        return replace(test, p=float(np.minimum(test.p * comb(len(groups), 2), 1)))
    error, df = standard_error(a, b, paired=False)
    q = float(np.sqrt(2) * (a.mean() - b.mean()) / error)
    test = Test("Games-Howell", q, _range_p(q, len(groups), df), df2=df)
    if _normal(a, size) and _normal(b, size):
        return test
    pooled = tukey([a, b], 0, 1)  # a third group's variance says nothing about this pair
    p = _range_p(pooled.statistic, len(groups), pooled.df2)
    return with_agreement(test, replace(pooled, p=p))


def paired_tukey(a: Floats, b: Floats, levels: int) -> Test:
    """Compare two of several repeated measures by Tukey's test, on that pair's own error."""
    if not _varies(a - b, float(np.abs(a).max())):
        return Test("none: the differences do not vary")
    q, df = np.sqrt(2 * len(a)) * np.mean(a - b) / np.std(a - b, ddof=1), len(a) - 1
    return Test("Tukey", float(q), _range_p(q, levels, df), df2=df)


def _range_p(q: float, levels: int, df: float) -> float:
    # The integral gives noise or 0 far out in the tail, where Bonferroni's bound is close to it.
    p = comb(levels, 2) * 2 * stats.t.sf(abs(q) / np.sqrt(2), df)
    if p > _INTEGRABLE_P and levels > 2:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of slow integration
            p = stats.studentized_range.sf(abs(q), levels, df)
    return float(p)


def anova(values: Floats, groups: Ints) -> dict[tuple[int, ...], Test]:
    """Test every main effect and interaction, by type III sums of squares.

    Effects with a within factor have the Greenhouse–Geisser correction in their df and p.

    Parameters
    ----------
    values : (subjects, levels of each within factor, ...) array
    groups : (subjects, between factors) array
        Each subject's level, from 0. Every combination must occur.

    Returns
    -------
    The tests by the factors of each effect, which count the between ones first.
    """
    subjects, between = groups.shape
    tests = {}
    for effect, contrasts, term, others in model_terms(values.shape[1:], groups):
        scores, design = values.reshape(subjects, -1) @ contrasts.T, np.hstack([term, others])
        error, residual_df = _residual_products(design, scores), subjects - design.shape[1]
        width, spread = scores.shape[1], np.trace(error)
        if np.sqrt(spread) <= 1e-9 * np.abs(values).max():
            tests[effect] = Test("none: subjects do not vary")
            continue
        explained = max(np.trace(_residual_products(others, scores)) - spread, 0.0)
        f = explained / term.shape[1] / (spread / residual_df)
        epsilon = spread**2 / (width * np.square(error).sum())
        df1, df2 = epsilon * width * term.shape[1], epsilon * width * residual_df
        name = _design_name(between, values.ndim - 1)
        tests[effect] = Test(name, f, stats.f.sf(f, df1, df2), df1, df2)
    return tests


def effect_contrasts(levels: Sequence[int], used: Sequence[bool]) -> Floats:
    """Give the orthonormal (contrasts, cells) weights of the effect of the factors that are `used`.

    `levels` counts those of each factor. The other factors' levels are averaged with equal weights.
    """
    contrasts: Floats = np.ones((1, 1))
    for n, own in zip(levels, used, strict=True):
        contrasts = np.kron(contrasts, linalg.helmert(n) if own else np.full((1, n), n**-0.5))
    return contrasts


def model_terms(
    levels: Sequence[int], groups: Ints
) -> list[tuple[tuple[int, ...], Floats, Floats, Floats]]:
    """List a design's effects, main ones first. `levels` counts those of each within factor.

    Each has its factors, its (contrasts, cells) weights within a subject, its columns of the design
    between subjects, and that design's other columns.
    """
    subjects, between = groups.shape
    codes = [linalg.helmert(own.max() + 1).T[own] for own in groups.T]
    terms = {
        chosen: reduce(
            lambda x, code: (x[:, :, None] * code[:, None]).reshape(subjects, -1),
            [code for code, used in zip(codes, chosen, strict=True) if used],
            np.ones((subjects, 1)),
        )
        for chosen in product((False, True), repeat=between)
    }
    effects = []
    for repeated in product((False, True), repeat=len(levels)):
        contrasts = effect_contrasts(levels, repeated)
        for chosen, term in terms.items():
            others = np.hstack([term[:, :0], *(t for key, t in terms.items() if key != chosen)])
            if effect := tuple(np.flatnonzero([*chosen, *repeated]).tolist()):
                effects.append((effect, contrasts, term, others))
    return sorted(effects, key=lambda item: (len(item[0]), item[0]))


def _residual_products(design: Floats, scores: Floats) -> Floats:
    residual = scores - design @ np.linalg.lstsq(design, scores)[0]
    return np.asarray(residual.T @ residual)


def _design_name(between: int, within: int) -> str:
    if between and within:
        return "mixed ANOVA"
    return (
        f"{'one' if between + within == 1 else 'two'}-way "
        f"{'repeated-measures ' if within else ''}ANOVA"
    )
