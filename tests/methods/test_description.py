import numpy as np
import pytest

from synspec.methods import description

PHASE = np.arange(1000) / 10


def burst(centre, sd):
    return np.exp(-0.5 * (((PHASE - centre + 50) % 100 - 50) / sd) ** 2)


@pytest.mark.parametrize("centre", [0, 2, 40, 97])
def test_a_gaussian_burst_has_its_centre_and_width_even_across_the_strike(centre):
    raised = 0.4 + burst(centre, 5)
    assert description.centre_of_activity(raised) == pytest.approx(centre, abs=1e-6)
    assert description.width_at_half_maximum(raised) == pytest.approx(2.355 * 5, abs=0.15)


def test_timing_is_missing_where_it_has_no_meaning():
    assert np.isnan(description.centre_of_activity(burst(20, 5) + burst(70, 5)))
    assert np.isnan(description.width_at_half_maximum(np.ones(100)))


def test_a_function_needs_a_main_muscle_and_the_strongest_wins():
    functions = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 0, 0]], bool)
    weights = np.array([1, 0.8, 0.6, 0.1, 0.2])
    assert description.function_of(weights, functions, main_weight=0.5) == 0
    assert description.interpretability(weights, functions[0]) == pytest.approx(70)
    others = np.array([0.5, 0.4, 0.1, 1, 0.9])
    assert description.function_of(others, functions, main_weight=0.5) is None
