"""Tests that allow for unequal variances, against other libraries and naive versions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, stats
from statsmodels.stats.oneway import anova_oneway

from synspec.methods import permutation
from synspec.methods.contrasts import Factor, examine
from synspec.methods.model_tests import examine_by_model, model_rows
from synspec.methods.permutation import curve_anova, curve_t
from synspec.methods.regression import fit_linear
from synspec.methods.statistics import anova, games_howell, two_samples
from synspec.methods.welch import welch_anova

GROUP = Factor("group", ("a", "b"), within=False)
VISIT = Factor("visit", ("1", "2", "3"), within=True)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def welch(values, groups):
    return welch_anova(values, groups[:, None], anova(values, groups[:, None]))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # in pingouin's use of pandas
def test_welchs_anova_and_games_howell_are_pingouins(rng):
    pingouin = pytest.importorskip("pingouin")
    groups = np.repeat([0, 1, 2], [30, 8, 12])
    values = groups + (1 + groups % 2 * 2) * np.random.default_rng(1).standard_normal(50)
    frame = pd.DataFrame({"y": values, "g": groups})
    theirs = pingouin.welch_anova(frame, "y", "g").iloc[0]
    (test,) = welch(values, groups).values()
    assert [test.statistic, test.df2, test.p] == pytest.approx([*theirs[["F", "ddof2", "p_unc"]]])
    samples = [values[groups == n] for n in range(3)]
    assert [games_howell(samples, *pair).p for pair in ((0, 1), (0, 2), (1, 2))] == pytest.approx(
        [*pingouin.pairwise_gameshowell(frame, "y", "g")["pval"]]
    )


def test_two_groups_by_two_visits_are_welchs_t_of_the_change_and_of_the_mean(rng):
    groups = np.repeat([0, 1], [30, 8])
    values = (1 + 2 * groups[:, None]) * rng.standard_normal((38, 2))
    tests = welch(values, groups)
    for effect, scores in (((0,), values.mean(axis=1)), ((0, 1), np.diff(values)[:, 0])):
        theirs = stats.ttest_ind(scores[:30], scores[30:], equal_var=False)
        assert (tests[effect].statistic, tests[effect].df2) == pytest.approx(
            (theirs.statistic**2, theirs.df)
        )


def test_three_visits_take_boxs_approximation_as_written_with_whole_matrices(rng):
    groups = np.repeat([0, 1], [14, 6])
    values = (1 + 2 * groups[:, None]) * rng.standard_normal((20, 3)).cumsum(axis=1)
    parts = values[:14], values[14:]
    covariance = linalg.block_diag(*(np.cov(own.T) / len(own) for own in parts))
    means = np.concatenate([own.mean(axis=0) for own in parts])
    projection = np.kron(np.eye(2) - 1 / 2, np.eye(3) - 1 / 3)
    product = projection @ covariance
    test = welch(values, groups)[0, 1]
    assert (test.statistic, test.df1) == pytest.approx(
        (
            means @ projection @ means / product.trace(),
            product.trace() ** 2 / (product @ product).trace(),
        )
    )
    # With the same residuals in both groups, nothing is left of the difference to the classical F.
    twins, halves = np.r_[values, values + np.arange(3)], np.repeat([0, 1], 20)
    ours, classical = welch(twins, halves)[0, 1], anova(twins, halves[:, None])[0, 1]
    assert (ours.statistic, ours.df1, ours.df2) == pytest.approx(
        (classical.statistic, classical.df1, classical.df2)
    )


def test_skewed_values_need_both_tests_to_agree():
    """A weight that is mostly 0, and by chance is 0 in all of the small group."""
    many, few = np.r_[np.zeros(20), np.linspace(0.2, 0.4, 10)], np.zeros(8)
    assert stats.t.sf(stats.ttest_1samp(many, 0).statistic, 29) < 0.001
    test = two_samples(many, few, paired=False)
    assert (test.name, test.p > 0.05) == ("Welch t and Mann-Whitney U", True)
    assert two_samples(few + 4, few + 3, paired=False).p < 0.001


def test_null_cohorts_of_unequal_size_and_spread_hold_the_error_rate(rng):
    found = {True: [], False: []}
    for _ in range(300):
        cells = {
            n: {(group, visit): sd * rng.normal() for visit in VISIT.levels}
            for n, (group, sd) in enumerate([("a", 1)] * 30 + [("b", 2.5)] * 8)
        }
        for classical, own in found.items():
            tests = examine(
                cells, [GROUP, VISIT], "bonferroni", classical=classical, post_hoc_for=()
            )
            own.append([each.test.p < 0.05 for each in tests])
    assert np.mean(found[False]) < 0.07 < 0.15 < np.mean(found[True], axis=0).min()


def between_subjects(rng):
    """Two groups, a speed that differs between them, and three sites."""
    groups, sites = np.repeat([0, 1], [30, 8]), np.arange(38) % 3
    speed = 1.2 - 0.3 * groups + rng.normal(0, 0.2, 38)
    values = 2 * groups + 5 * speed + sites + (1 + groups) * rng.standard_normal(38)
    rows = np.c_[values, speed, np.eye(3)[sites]]
    return {n: {("ab"[g],): row} for n, (g, row) in enumerate(zip(groups, rows, strict=True))}, rows


@pytest.mark.parametrize("classical", [True, False])
def test_a_slope_and_an_adjusted_difference_are_statsmodels(rng, classical):
    cells, rows = between_subjects(rng)
    design = np.c_[np.arange(38) < 30, rows[:, 1:]]
    theirs = sm.OLS(rows[:, 0], design).fit(cov_type="nonrobust" if classical else "HC2")
    (contrast,), (slope,) = examine_by_model(cells, [GROUP], 1, classical=classical)
    assert [contrast.difference.value, slope.estimate.value] == pytest.approx(theirs.params[:2])
    assert [contrast.test.statistic, slope.test.statistic] == pytest.approx(theirs.tvalues[:2])
    if classical:
        assert slope.estimate[1:] == pytest.approx(theirs.conf_int()[1])


def test_a_model_of_two_groups_is_welchs_t_test(rng):
    cells, rows = between_subjects(rng)
    plain = {n: {cell: row[:1] for cell, row in own.items()} for n, own in cells.items()}
    (found,), _ = examine_by_model(plain, [GROUP], 0)
    theirs = stats.ttest_ind(rows[:30, 0], rows[30:, 0], equal_var=False)
    assert (found.test.p, found.test.df2) == pytest.approx((theirs.pvalue, theirs.df))
    assert found.difference[1:] == pytest.approx(theirs.confidence_interval())


def visits(rng, missed):
    return {
        n: {
            (group, visit): np.array([own + (1 + (group == "b")) * rng.normal()])
            for visit in VISIT.levels
            if visit == "1" or rng.random() >= missed
        }
        for n, group in enumerate("a" * 12 + "b" * 8)
        for own in [2 * rng.normal()]
    }


def test_without_missed_visits_a_mixed_models_contrast_is_the_paired_t_test(rng):
    cells = visits(rng, missed=0)
    tests, _ = examine_by_model(cells, [GROUP, VISIT], 0)
    (found,) = (each for each in tests if each.contrast == "1 vs 2, group b")
    theirs = stats.ttest_rel(*([cells[n]["b", v][0] for n in range(12, 20)] for v in "12"))
    assert (found.test.statistic, found.test.df2) == pytest.approx((theirs.statistic, 7))


def test_a_model_of_three_visits_is_hotellings_test(rng):
    values = rng.standard_normal((9, 3)).cumsum(axis=1)
    cells = {n: {(v,): row[[k]] for k, v in enumerate("123")} for n, row in enumerate(values)}
    test = examine_by_model(cells, [VISIT], 0)[0][0].test
    theirs = sm.stats.test_mvmean(np.diff(values))
    assert (test.statistic, test.df1, test.df2) == pytest.approx((theirs.statistic, *theirs.df))


def test_with_missed_visits_the_means_are_remls_and_the_errors_cr2s(rng):
    rows = model_rows(visits(rng, missed=0.3), [GROUP, VISIT], 0)
    fit = fit_linear(rows.values, rows.design, rows.subjects, rows.groups)
    theirs = sm.MixedLM(rows.values, rows.design, rows.subjects).fit(method="powell")
    assert fit.coefficients == pytest.approx(theirs.fe_params, abs=1e-3)
    same = np.equal.outer(rows.subjects, rows.subjects)
    root = np.linalg.inv(linalg.sqrtm(np.eye(len(same)) + theirs.cov_re_unscaled.item() * same))
    x, errors = root @ rows.design, root @ (rows.values - rows.design @ theirs.fe_params)
    bread, contrast, variance = np.linalg.inv(x.T @ x), np.array([0, 0, 0, 1, 0, -1]), 0
    for own in np.unique(same, axis=0):
        grown = np.linalg.inv(linalg.sqrtm(np.eye(own.sum()) - x[own] @ bread @ x[own].T))
        variance += (contrast @ bread @ x[own].T @ grown @ errors[own]) ** 2
    expected = contrast @ theirs.fe_params / np.sqrt(variance)
    assert fit.estimate(contrast)[0].statistic == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("between", [0, 1])
def test_what_never_changes_within_a_subject_has_no_effect_of_visit(rng, between):
    cells = {
        n: dict.fromkeys(own, np.array([4.0 + between * n]))
        for n, own in visits(rng, missed=0.3).items()
    }
    tests, _ = examine_by_model(cells, [GROUP, VISIT], 0)
    assert {each.test.name[:4] for each in tests if each.within} == {"none"}


def test_curves_take_welchs_t_and_a_bootstrap_as_a_naive_one_does(rng, monkeypatch):
    monkeypatch.setattr(permutation, "PERMUTATIONS", 512)
    a, b = (sd * rng.standard_normal((n, 1, 9)).cumsum(axis=2) for n, sd in ((7, 1), (3, 3)))
    found = curve_t(a, b, paired=False)
    assert found.statistic == pytest.approx(stats.ttest_ind(a, b, equal_var=False).statistic)
    residuals = np.concatenate([(s - s.mean(0)) * (len(s) / (len(s) - 1)) ** 0.5 for s in (a, b)])
    signs = np.array([(0, *bits) for bits in np.ndindex((2,) * 9)]) * 2 - 1
    drawn = signs[:, :, None] * residuals[:, 0]
    naive = stats.ttest_ind(drawn[:, :7], drawn[:, 7:], axis=1, equal_var=False).statistic
    wild = found.bootstrapped[0][1:, 0]
    assert np.sort(wild) == pytest.approx(np.sort(np.abs(naive).max(axis=1)))


def test_the_bootstrap_of_pooled_residuals_is_a_naive_one(rng, monkeypatch):
    monkeypatch.setattr(permutation, "PERMUTATIONS", 50)
    a, b = (sd * rng.exponential(size=(n, 2, 9)) for n, sd in ((7, 1), (4, [[3], [0.5]])))
    parts = [(s - s.mean(0)) * (len(s) / (len(s) - 1)) ** 0.5 for s in (a, b)]
    spreads = [np.sqrt(np.square(own).mean(axis=(0, 2)))[:, None] for own in parts]
    pooled = np.concatenate([own / sd for own, sd in zip(parts, spreads, strict=True)])
    drawn = pooled[np.random.default_rng(1).choice(11, (50, 11), p=[1 / 14] * 7 + [1 / 8] * 4)]
    samples = drawn[:, :7] * spreads[0], drawn[:, 7:] * spreads[1]
    naive = np.abs(stats.ttest_ind(*samples, axis=1, equal_var=False).statistic).max(axis=2)
    assert curve_t(a, b, paired=False).bootstrapped[1][1:] == pytest.approx(naive)


def test_skewed_null_curves_need_the_bootstrap_that_keeps_their_skew(rng, monkeypatch):
    monkeypatch.setattr(permutation, "PERMUTATIONS", 200)
    a, b = (sd * (rng.gamma(4, size=(n, 600, 8)) - 4) for n, sd in ((30, 1), (8, 2.5)))
    found = curve_t(a, b, paired=False)
    wild_alone = permutation.CurveTest(found.statistic, found.largest, found.bootstrapped[:1])
    assert np.mean(found.p() < 0.05) < 0.07 < np.mean(wild_alone.p() < 0.05)


def test_a_curves_f_is_brown_and_forsythes_and_its_adjusted_t_is_statsmodels(rng):
    groups, speed = np.repeat([0, 1, 2], [9, 4, 6]), rng.standard_normal((19, 1))
    values = (1 + groups[:, None, None]) * rng.standard_normal((19, 1, 2)) + speed[:, None]
    (whole,) = curve_anova(values, groups[:, None]).values()
    assert whole.statistic[0, 0] == pytest.approx(
        anova_oneway(values[:, 0, 0], groups, "bf").statistic
    )
    pair = curve_t(values[:9], values[9:], paired=False, nuisance=(speed[:9], speed[9:]))
    theirs = sm.OLS(values[:, 0, 0], np.c_[groups == 0, speed, np.ones(19)]).fit(cov_type="HC2")
    assert pair.statistic[0, 0] == pytest.approx(theirs.tvalues[0])


def test_null_curves_of_unequal_groups_hold_the_error_rate(rng, monkeypatch):
    monkeypatch.setattr(permutation, "PERMUTATIONS", 300)
    a, b = (sd * rng.standard_normal((n, 400, 12)).cumsum(axis=2) for n, sd in ((30, 1), (8, 2.5)))
    robust, classical = (curve_t(a, b, paired=False, classical=c).p() < 0.05 for c in (False, True))
    assert robust.mean() < 0.07 < 0.25 < classical.mean()
