import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from synspec.methods.sorting import sort_groups


@given(st.integers(1, 8), st.integers(1, 20), st.integers(0, 1000))
def test_shuffled_synergies_are_brought_back_together(rank, groups, seed):
    rng = np.random.default_rng(seed)
    truth = np.eye(12, rank) + 0.2 * rng.random((12, rank))
    shuffles = np.array([rng.permutation(rank) for _ in range(groups)])
    weights = np.array([truth[:, shuffle] + 0.2 * rng.random((12, rank)) for shuffle in shuffles])
    restored = np.take_along_axis(shuffles, sort_groups(weights), axis=1)
    assert (restored == restored[0]).all()


def test_no_cluster_gets_two_synergies_of_one_group():
    twins = np.array([[1.0, 1.0], [0.0, 0.1]])
    order = sort_groups(np.array([np.eye(2), np.eye(2), twins]))
    assert order[2].tolist() == order[0].tolist()
