import numpy as np
import pytest
from scipy import stats

from synspec.methods import norms


def test_the_interval_from_the_controls_solves_the_non_central_t():
    low, high = norms.walk_dmc_interval(75, 8)
    t, centres = -2.5 * 8**0.5, (np.array([low, high]) - 100) / 10 * 8**0.5
    assert stats.nct.cdf(t, 7, centres) == pytest.approx([0.975, 0.025], abs=1e-3)


def test_the_jackknife_of_a_mean_gives_students_and_welchs_intervals():
    rng = np.random.default_rng(0)
    a, b = rng.normal(0, 1, 5), rng.normal(0, 3, 9)
    errors = [
        (norms.jackknife_error([np.delete(x, n).mean() for n in range(len(x))]), len(x))
        for x in (a, b)
    ]
    alone = stats.ttest_1samp(a, 0).confidence_interval()
    assert 2 * norms.margin(errors[0]) == pytest.approx(np.ptp(alone))
    both = stats.ttest_ind(a, b, equal_var=False).confidence_interval()
    assert 2 * norms.margin(*errors) == pytest.approx(np.ptp(both))


def test_a_subjects_scores_share_one_place():
    assert norms.one_for_each([[3], [1], [2]]).tolist() == [1, 2, 3]
    assert norms.one_for_each([[5] * 7, [1], [2]]).tolist() == [1, 2, 5]
    # The weight passes 0 at 1, 1 at 3, and 2 at 4.
    assert norms.one_for_each([[1, 9], [2, 4], [3]]).tolist() == [1, 3, 4]


@pytest.mark.parametrize(("controls", "low"), [(8, 1), (19, 1), (38, 1), (39, 2), (99, 5)])
def test_of_one_more_than_the_controls_a_twentieth_is_low(controls, low):
    values = np.arange(controls + 1.0)
    rest = [np.delete(values, n) for n in range(len(values))]
    assert sum(values < [*map(norms.lower_limit, rest)]) == low
    places = [*map(norms.percentile, values, rest)]
    assert places == pytest.approx(100 * (values + 1) / len(values))
