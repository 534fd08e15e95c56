from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synspec.errors import DataError
from synspec.methods import switching

masks = st.lists(st.booleans(), max_size=60).map(lambda values: np.array(values, dtype=bool))


def naive_without_short_states(mask, shortest):
    states = [list(run) for _, run in groupby(mask.tolist())]
    closed = [
        on or (len(run) < shortest and 0 < n < len(states) - 1)
        for n, run in enumerate(states)
        for on in run
    ]
    joined = [list(run) for _, run in groupby(closed)]
    return [on and len(run) >= shortest for run in joined for on in run]


@given(masks, st.integers(0, 6))
def test_short_states_go_as_in_a_naive_version(mask, shortest):
    cleaned = switching.remove_short_states(mask, shortest)
    assert cleaned.tolist() == naive_without_short_states(mask, shortest)


@given(masks)
def test_runs_and_edges_describe_the_mask(mask):
    assert np.array_equal(switching.from_runs(switching.runs(mask), len(mask)), mask)
    rises, falls = switching.edges(mask)
    assert rises.tolist() == [i for i in range(1, len(mask)) if mask[i] > mask[i - 1]]
    assert falls.tolist() == [i for i in range(1, len(mask)) if mask[i] < mask[i - 1]]


@pytest.mark.parametrize(("width", "spike"), [(600, 0), (600, 20), (1, 0)])
@pytest.mark.parametrize(("low", "step"), [(0, 5), (-2e-3, 1e-3)])
def test_levels_are_found_despite_unit_noise_spikes_and_rare_pulses(width, spike, low, step):
    truth = np.arange(10_000) % 1000 < width
    signal = truth + np.random.default_rng(0).normal(0, 0.05, len(truth))
    signal[100] += spike
    signal[700:710] = np.nan
    assert np.array_equal(switching.on_off(low + step * signal), truth)


@pytest.mark.parametrize(
    "signal",
    [
        np.ones(100),
        np.full(100, np.nan),
        np.sin(np.arange(5000) / 50),
        np.random.default_rng(0).normal(size=5000),
    ],
)
def test_what_is_no_switch_is_refused(signal):
    with pytest.raises(DataError, match=r"never changes|two levels"):
        switching.on_off(signal)
