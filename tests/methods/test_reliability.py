import numpy as np
import pandas as pd
import pytest

from synspec.methods.reliability import reliability

# Shrout and Fleiss's six targets and four judges, for which they give ICC(2,1) = 0.29.
RATINGS = np.array(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float
)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # in pingouin's use of pandas
@pytest.mark.parametrize("visits", [2, 3, 4])
def test_the_icc_and_its_interval_are_pingouins(visits, monkeypatch):
    pingouin = pytest.importorskip("pingouin")
    monkeypatch.setitem(pingouin.options, "round.column.CI95", None)
    long = pd.DataFrame(RATINGS[:, :visits]).reset_index().melt("index")
    theirs = pingouin.intraclass_corr(long, "index", "variable", "value").iloc[1]
    found = reliability(RATINGS[:, :visits])
    assert [found.icc, found.icc_low, found.icc_high] == pytest.approx(
        [theirs["ICC"], *theirs["CI95"]]
    )


def test_the_published_figure():
    assert reliability(RATINGS).icc == pytest.approx(0.29, abs=0.005)


def test_one_change_in_twenty_exceeds_the_mdc():
    rng = np.random.default_rng(0)
    values = rng.normal(50, 6, (4000, 1)) + rng.normal(0, 2, (4000, 2))
    found = reliability(values)
    assert (found.icc, found.sem) == pytest.approx((0.9, 2), rel=0.03)
    assert np.mean(np.abs(np.diff(values)) > found.mdc95) == pytest.approx(0.05, abs=0.01)


def test_incomplete_subjects_are_left_out_and_degenerate_values_give_no_icc():
    assert reliability(np.r_[RATINGS, [[1, np.nan, 3, 4]]]) == reliability(RATINGS)
    assert np.isnan(reliability(RATINGS[:2]).mdc95)
    equal, exact = reliability(np.full((5, 2), 4.0)), reliability(RATINGS[:, [0, 0]])
    assert (np.isnan(equal.icc), equal.mdc95) == (True, 0)
    assert (exact.icc, exact.sem, np.isnan(exact.icc_low)) == pytest.approx((1, 0, True))
