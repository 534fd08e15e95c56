import numpy as np
import pytest

from synspec.methods.rank.vaf_rules import (
    commonest,
    curvature,
    elbow_rank,
    line_errors,
    plateau_rank,
    shuffled_rank,
    threshold_rank,
)


def test_the_worst_muscle_can_raise_the_rank():
    curves = np.array([80, 91, 95]), np.array([[70, 90], [60, 99], [76, 99]])
    assert threshold_rank([2, 3, 4], *curves, total=90) == 3
    assert threshold_rank([2, 3, 4], *curves, total=90, per_muscle=75) == 4
    assert threshold_rank([2, 3, 4], *curves, total=96) is None


def test_the_mode_is_the_lower_on_a_tie():
    assert commonest([5, 4, 5, 4, None, None]) == 4
    assert commonest([None, None, 8]) is None


def test_the_average_of_the_muscles_can_stand_in_for_the_total():
    curves = np.array([99, 99, 99]), np.array([[71, 90], [65, 110], [80, 95]])
    assert threshold_rank([1, 2, 3], *curves, total=None, muscle_average=85) == 2
    assert threshold_rank([1, 2, 3], *curves, total=None, muscle_average=85, per_muscle=70) == 3


KNEE = np.array([50, 70, 85, 95, 95.6, 96.1, 96.6, 97.1])


def test_the_elbow_is_where_the_curve_in_percent_bends_most():
    assert curvature(KNEE)[3] == pytest.approx(9.4 / (1 + 5.3**2) ** 1.5)
    assert np.isnan(curvature(KNEE)[[0, -1]]).all()
    assert elbow_rank(range(3, 11), np.array([90, 93, 96, 96.5, 97, 97.5, 98, 98.5])) == 5


def test_the_plateau_starts_where_a_line_fits_the_rest():
    x = np.arange(8)
    expected = [np.polyfit(x[i:], KNEE[i:], 1, full=True)[1][0] / (8 - i) for i in range(6)]
    assert line_errors(KNEE)[:6] == pytest.approx(expected, abs=1e-12)
    assert plateau_rank(range(1, 9), KNEE, mse=1e-2) == 4
    assert plateau_rank(range(1, 9), KNEE, mse=1e-5) == 5


def test_the_shuffled_rule_stops_when_a_synergy_adds_less_than_it_does_to_noise():
    assert shuffled_rank(range(1, 9), KNEE, 40 + 6.0 * np.arange(8), slope_ratio=0.75) == 4
    assert shuffled_rank(range(1, 9), KNEE, 40 + 0.1 * np.arange(8), slope_ratio=0.75) is None
