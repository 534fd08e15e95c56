import numpy as np
import pytest
from scipy import stats

from synspec.methods.contrasts import difference, eta_squared, g_estimate
from synspec.methods.permutation import curve_anova, curve_t
from synspec.methods.statistics import anova, paired_tukey


def smooth(rng, *shape):
    return rng.standard_normal((*shape, 12)).cumsum(axis=-1)


def test_a_paired_curve_agrees_with_scipys_exact_permutation_test():
    a, b = smooth(np.random.default_rng(0), 2, 8, 1)
    found = curve_t(a + 1, b, paired=True)
    assert found.statistic == pytest.approx(stats.ttest_rel(a + 1, b).statistic)
    differences = (a + 1 - b)[:, 0]

    def largest(signs):
        return np.abs(stats.ttest_1samp(differences * signs[:, None], 0).statistic).max()

    exact = stats.permutation_test(
        [np.ones(8)], largest, permutation_type="samples", alternative="greater"
    )
    assert found.p()[0] == pytest.approx(exact.pvalue)


def test_each_effects_f_is_the_anovas():
    values, groups = smooth(np.random.default_rng(0), 9, 3, 1), np.repeat([0, 1], [4, 5])[:, None]
    at_one_point = anova(values[:, :, 0, 5], groups)
    for effect, test in curve_anova(values, groups, classical=True).items():
        assert test.statistic[0, 5] == pytest.approx(at_one_point[effect].statistic)


def test_null_curves_pass_the_threshold_once_in_twenty():
    values = smooth(np.random.default_rng(1), 10, 2, 200)
    for test in curve_anova(values, np.repeat([0, 1], 5)[:, None]).values():
        low, high = stats.binom.interval(0.999, 200, 0.05)
        assert (
            low
            <= np.sum(test.largest[0] > test.threshold(0.05))
            == np.sum(test.p() <= 0.05)
            <= high
        )


def test_curves_that_do_not_vary_do_not_differ():
    same = np.full((5, 1, 12), 0.3)
    assert [curve_t(same, same, paired=paired).p()[0] > 0.05 for paired in (True, False)] == [
        True
    ] * 2


def test_the_threshold_on_real_curves_is_spm1ds(data):
    spm1d = pytest.importorskip("spm1d")
    a, b = (
        np.array([np.loadtxt(file, delimiter=",", skiprows=1)[:, 0] for file in sorted(files)])
        for files in (data.glob(f"shoulder/{name}/*_mouth.csv") for name in ("control", "before"))
    )
    found = curve_t(a[:, None], b[:, None], paired=False, classical=True)
    np.random.seed(0)  # noqa: NPY002  (spm1d draws from it)
    theirs = spm1d.stats.nonparam.ttest2(a, b).inference(0.05, two_tailed=True, iterations=2000)
    assert found.statistic[0] == pytest.approx(theirs.z)
    assert found.threshold(0.05)[0] == pytest.approx(theirs.zstar, rel=0.05)


@pytest.mark.parametrize("paired", [True, False])
def test_intervals_are_scipys_and_cover_the_true_size(paired):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        own = 0.8 * rng.standard_normal((1 if paired else 2, 10))
        a, b = own + 0.6 * rng.standard_normal((2, 10)) + [[1], [0]]
        g = g_estimate(a, b, paired=paired)
        covered += g.low < 1 < g.high
    assert 0.92 < covered / 400 < 0.99
    test = stats.ttest_rel(a, b) if paired else stats.ttest_ind(a, b, equal_var=False)
    assert difference(a, b, paired=paired)[1:] == pytest.approx(test.confidence_interval())


def test_eta_squareds_interval_inverts_the_noncentral_f():
    groups = np.repeat([0, 1, 2], 8)
    values = groups + np.random.default_rng(0).standard_normal(24)
    test = anova(values, groups[:, None])[(0,)]
    eta = eta_squared(test)
    assert eta.value == pytest.approx(values.reshape(3, 8).mean(axis=1).var() / values.var())
    tails = [stats.ncf.cdf(test.statistic, 2, 21, 24 * end / (1 - end)) for end in eta[1:]]
    assert tails == pytest.approx([0.975, 0.025], abs=1e-4)


def test_paired_tukey_is_the_t_test_for_two_levels_and_below_bonferroni_for_more():
    a, b = np.random.default_rng(0).standard_normal((2, 9)) + np.array([[1.5], [0]])
    p = stats.ttest_rel(a, b).pvalue
    assert paired_tukey(a, b, 2).p == pytest.approx(p)
    assert 2 * p < paired_tukey(a, b, 3).p < 3 * p
