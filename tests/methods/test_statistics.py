import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.meta_analysis import effectsize_smd

from synspec.methods.contrasts import Factor, examine
from synspec.methods.statistics import anova, hedges_g, tukey, two_samples

# Hours of sleep gained under two drugs (Student, Biometrika 6:1, 1908).
SLEEP = np.array(
    [
        [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
        [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
    ]
)
# Dried plant weights under a control and two treatments (Dobson, 1983; R's PlantGrowth).
PLANTS = np.array(
    [
        [4.17, 5.58, 5.18, 6.11, 4.50, 4.61, 5.17, 4.53, 5.33, 5.14],
        [4.81, 4.17, 4.41, 3.59, 5.87, 3.83, 6.03, 4.89, 4.32, 4.69],
        [6.31, 5.12, 5.54, 5.50, 5.37, 5.29, 4.92, 6.15, 5.80, 5.26],
    ]
)


def no_groups(subjects):
    return np.zeros((subjects, 0), int)


def long_form(values, **between):
    rows = [
        {
            "s": at[0],
            "y": y,
            **{k: v[at[0]] for k, v in between.items()},
            **dict(zip("ab", at[1:], strict=False)),
        }
        for at, y in np.ndenumerate(values)
    ]
    return pd.DataFrame(rows)


def test_students_sleep_data_give_the_published_figures():
    welch = two_samples(*SLEEP, paired=False)
    assert (welch.name, welch.statistic, welch.df2, welch.p) == (
        "Welch t",
        pytest.approx(-1.8608, abs=1e-4),
        pytest.approx(17.776, abs=1e-3),
        pytest.approx(0.07939, abs=1e-5),
    )
    (repeated,) = anova(SLEEP.T, no_groups(10)).values()
    assert (repeated.statistic, repeated.p) == pytest.approx((4.0621**2, 0.002833), rel=2e-4)
    paired = two_samples(*SLEEP, paired=True)
    assert (paired.name, paired.statistic) == ("paired t", pytest.approx(-4.0621, abs=1e-4))


def test_skewed_samples_get_rank_tests_with_their_exact_p():
    a = np.array([1, 2, 3, 4, 5, 6, 7, 200.0])
    paired = two_samples(a, 0 * a, paired=True)
    apart = two_samples(a, -a, paired=False, classical=True)
    assert (paired.name, paired.p) == ("Wilcoxon signed-rank", pytest.approx(2 / 2**8))
    assert (apart.name, apart.p) == ("Mann-Whitney U", pytest.approx(2 / math.comb(16, 8)))


def test_dobsons_plants_give_the_published_figures():
    (found,) = anova(PLANTS.ravel(), np.repeat([0, 1, 2], 10)[:, None]).values()
    assert (found.statistic, found.p, found.df1, found.df2) == pytest.approx(
        (4.846, 0.01591, 2, 27), rel=2e-4
    )
    pairs = [tukey(list(PLANTS), *pair).p for pair in ((0, 1), (0, 2), (1, 2))]
    assert pairs == pytest.approx([0.3908711, 0.1979960, 0.0120064], abs=1e-6)


@pytest.mark.parametrize(
    ("a", "b"), [([4, 4, 4], [5, 5, 5]), ([4, 4, 4, 4, 4, 5, 3, 4], [5, 5, 5, 5, 5, 4, 4, 5])]
)
def test_rank_tests_with_ties_equal_a_count_of_every_permutation(a, b):
    a, b, every = np.array(a, float), np.array(b, float), stats.PermutationMethod(20000)
    assert two_samples(a, b, paired=False).p == pytest.approx(
        stats.mannwhitneyu(a, b, method=every).pvalue
    )
    assert two_samples(a, b, paired=True).p == pytest.approx(
        stats.wilcoxon(a, b, method=every).pvalue
    )


def test_tukey_gives_a_p_far_out_in_the_tail():
    a, b = PLANTS[0], PLANTS[1] + 10
    assert tukey([a, b], 0, 1).p == pytest.approx(stats.ttest_ind(a, b).pvalue, rel=1e-6, abs=0)


def test_the_paired_t_test_and_hedges_g_agree_with_other_libraries():
    a, b = PLANTS[0], PLANTS[2]
    found = two_samples(a, b, paired=True)
    assert (found.name, found.p) == ("paired t", pytest.approx(stats.ttest_rel(a, b).pvalue))
    summary = [n for x in (a, b[:7]) for n in (x.mean(), x.std(ddof=1), len(x))]
    assert hedges_g(a, b[:7]) == pytest.approx(effectsize_smd(*summary)[0])


def test_two_between_factors_of_unequal_size_agree_with_statsmodels():
    rng = np.random.default_rng(0)
    g, h, y = rng.integers(2, size=40), rng.integers(3, size=40), rng.standard_normal(40)
    table = anova_lm(ols("y ~ C(g, Sum) * C(h, Sum)", long_form(y, g=g, h=h)).fit(), typ=3)
    assert [test.p for test in anova(y, np.c_[g, h]).values()] == pytest.approx(
        table["PR(>F)"].iloc[1:4].tolist()
    )


def test_two_within_factors_agree_with_statsmodels_and_the_textbook_epsilon():
    y = np.random.default_rng(0).standard_normal((9, 2, 3)) * [1, 2, 4]
    table = AnovaRM(long_form(y), "y", "s", ["a", "b"]).fit().anova_table
    found = anova(y, no_groups(9))
    assert [test.statistic for test in found.values()] == pytest.approx(table["F Value"].tolist())
    centring = np.eye(3) - 1 / 3
    roots = np.linalg.eigvalsh(centring @ np.cov(y.mean(axis=1).T) @ centring)
    assert found[(1,)].df1 == pytest.approx(roots.sum() ** 2 / np.square(roots).sum())


def test_a_mixed_design_agrees_with_its_two_error_strata():
    y, g = np.random.default_rng(0).standard_normal((12, 3)), np.repeat([0, 1], 6)
    inside = anova_lm(
        ols(
            "y ~ C(s) + C(a) + a1:g + a2:g",
            long_form(y, g=g).eval("a1 = 1 * (a == 1)\na2 = 1 * (a == 2)"),
        ).fit()
    )
    interaction = inside["sum_sq"].iloc[2:4].sum() / 2 / inside["mean_sq"].iloc[-1]
    across = stats.f_oneway(y[:6].mean(axis=1), y[6:].mean(axis=1)).statistic
    found = [test.statistic for test in anova(y, g[:, None]).values()]
    assert found == pytest.approx([across, inside["F"].iloc[1], interaction])


def findings(rng, between, within, shift=0.0):
    """Ten subjects a group, who differ from one another more than their own repeats do."""
    factors = [
        Factor("group", tuple("ABC"[:between]), False),
        Factor("task", tuple("xyz"[:within]), True),
    ]
    factors = [factor for factor in factors if factor.levels]
    cells = {}
    for group in "ABC"[:between] or [""]:
        for subject in range(10):
            own = 2 * rng.standard_normal()
            cells[f"{group}{subject}"] = {
                tuple(filter(None, (group, task))): own
                + rng.standard_normal()
                + shift * (task == "y")
                for task in "xyz"[:within] or [""]
            }
    return examine(cells, factors, "bonferroni")


@pytest.mark.parametrize(("between", "within"), [(2, 0), (0, 2), (0, 3), (2, 2)])
def test_null_data_give_false_positives_at_the_stated_rate(between, within):
    rng, runs = np.random.default_rng(1), 400
    hits = {}
    for _ in range(runs):
        families = {}
        for found in findings(rng, between, within):
            key = found.effect, bool(found.contrast)
            families[key] = [*families.get(key, []), found.test.p]
        for key, own in families.items():
            hits[key] = hits.get(key, 0) + (min(own) * len(own) < 0.05)
    low, high = stats.binom.interval(0.999, runs, 0.05)
    assert all(low <= number <= high for number in hits.values()), hits


def test_a_planted_effect_is_found_where_it_was_planted():
    found = findings(np.random.default_rng(2), 2, 2, shift=3)
    assert [
        (f.effect, f.contrast) for f in found if f.test.p * (2 if f.contrast else 1) < 0.05
    ] == [
        ("task", ""),
        ("task", "x vs y, group A"),
        ("task", "x vs y, group B"),
    ]


@pytest.mark.parametrize(("between", "within"), [(2, 0), (3, 0), (0, 2), (0, 3), (2, 2)])
def test_a_constant_outcome_has_no_p(between, within):
    class Constant:
        def standard_normal(self):
            return 0.1

    assert all(np.isnan(found.test.p) for found in findings(Constant(), between, within))
