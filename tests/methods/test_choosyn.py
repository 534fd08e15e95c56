import numpy as np
import pytest

from synspec.methods.rank.choosyn import candidates, choosyn_rank, split_pair

RANKS = range(2, 9)


def steps_after(*ranks):
    return np.array([0.1 + 0.3 * sum(n > rank for rank in ranks) for n in RANKS])


@pytest.mark.parametrize(
    ("curve", "any_rise", "stable"),
    [
        ([0.2, 0.2, 0.2, 0.2, 0.9, 0.9, 0.9], [5], [5]),
        ([0.2, 0.2, 0.2, 0.2, 0.6, 1.0, 1.0], [5, 6], []),
        ([0.6, 0.6, 0.6, 0.2, 0.6, 1.0, 1.0], [5, 6], [5]),
        ([0.9, 0.9, 0.5, 0.5, 0.1, 0.1, 0.1], [], []),
    ],
    ids=["step", "ramp", "local minimum", "falling"],
)
def test_both_readings_of_a_step(curve, any_rise, stable):
    assert candidates(RANKS, np.array(curve), stable_neighbours=False) == any_rise
    assert candidates(RANKS, np.array(curve), stable_neighbours=True) == stable


def test_the_highest_shared_candidate_wins_else_the_lowest_sum():
    assert choosyn_rank(RANKS, steps_after(3, 5), steps_after(3, 5, 7)) == 5
    assert choosyn_rank(RANKS, steps_after(3, 6), steps_after(3, 6)) == 6
    assert choosyn_rank(RANKS, steps_after(6), steps_after(4)) == 4
    assert choosyn_rank(RANKS, steps_after(2, 4, 6), steps_after(2), keep=3) == 2
    assert choosyn_rank(RANKS, steps_after(), steps_after()) is None


def test_the_two_halves_of_a_merged_synergy_are_found():
    fine = np.eye(5) + 0.1
    coarse = np.column_stack([fine[:, 4], fine[:, 1] + fine[:, 3], fine[:, 0], fine[:, 2]])
    assert sorted(split_pair(coarse, fine)) == [1, 3]
