"""The models that are not spatial, against what was planted and against slow solvers."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from sklearn.decomposition import NMF

from support import planted_models as planted
from support.planted_models import LENGTH, MUSCLES, RANK, plant
from synspec.graph.models.fitting import TrialStack, fit_model
from synspec.methods.models.mixed_matrix import mixed_matrix
from synspec.spec.models import MixedMatrix, SpaceByTime, TimeVarying
from synspec.spec.nmf import Nmf

SETTINGS = {
    "temporal": Nmf(synergies="temporal"),
    "spatiotemporal": Nmf(synergies="spatiotemporal"),
    "space_by_time": SpaceByTime(),
    "time_varying": TimeVarying(duration_percent=LENGTH),
    "mixed_matrix": MixedMatrix(),
}


def fitted(model, trials, circular=False):
    fit, converged = fit_model(SETTINGS[model], TrialStack(trials, MUSCLES, circular), RANK)
    assert converged
    return fit


def cosines(first, second):
    a, b = (x.reshape(len(x), -1) for x in (first, second))
    return a @ b.T / np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", [model for model in SETTINGS if model != "time_varying"])
def test_planted_structure_is_recovered_at_20_db(model, seed):
    trials, truth = plant(model, seed)
    fit = fitted(model, trials)
    signed = fit.parts.get("kinematic_weights", np.empty((RANK, 0)))
    found = {**fit.parts, "weights": np.hstack([fit.weights[0].T, signed])}
    for name, part in truth.items():
        assert found[name].shape == part.shape
        similarity = cosines(part, found[name])
        assert similarity[linear_sum_assignment(-similarity)].min() >= 0.95


@pytest.mark.parametrize(("seed", "turned"), [(0, 0), (1, 0), (2, 0), (3, 45)])
def test_patterns_and_delays_are_recovered_up_to_a_common_shift(seed, turned):
    trials, truth = plant("time_varying", seed)
    parts = fitted("time_varying", np.roll(trials, turned, axis=2), circular=bool(turned)).parts
    wanted, found = (np.pad(p["patterns"], ((0, 0), (0, 0), (0, LENGTH))) for p in (truth, parts))
    similarity = np.max([cosines(wanted, np.roll(found, n, 2)) for n in range(2 * LENGTH)], axis=0)
    rows, columns = linear_sum_assignment(-similarity)
    assert similarity[rows, columns].min() >= 0.95
    gaps = parts["delays"][columns] - truth["delays"]
    gaps = (gaps - gaps[:, :1] + 50) % 100
    assert np.abs(gaps - np.median(gaps, axis=1, keepdims=True)).max() <= 1


def test_only_kinematic_weights_may_be_negative():
    """A muscle that rests when a synergy is active would fit better with a negative weight."""
    trials, _ = plant("mixed_matrix", 0)
    for muscle in (0, MUSCLES - 1):
        other = trials[:, 1]
        trials[:, muscle] = np.maximum(trials[:, 2] + 0.3 * other.max() - 2 * other, 0)
    # The solver is called directly, because a fit sets weights near or below 0 to 0.
    options = {"restarts": 3, "seed": 0, "iterations": 500, "tolerance": 1e-6}
    weights = mixed_matrix(np.hstack(trials), MUSCLES, RANK, **options)[0]
    assert 0 <= weights[:, :MUSCLES].min() < 1e-9
    assert weights[:, MUSCLES].min() < 0


def sklearn_vaf(matrix):
    model = NMF(RANK, init="nndsvda", tol=1e-5, max_iter=5000).fit(matrix)
    return 100 * (1 - model.reconstruction_err_**2 / np.sum(matrix**2))


SLOW = {
    "temporal": lambda trials: sklearn_vaf(np.vstack(trials)),
    "spatiotemporal": lambda trials: sklearn_vaf(trials.reshape(len(trials), -1)),
    "space_by_time": lambda trials: planted.naive_space_by_time(trials, RANK, 3, 2),
    "time_varying": lambda trials: planted.naive_time_varying(trials, RANK, LENGTH, 2),
    "mixed_matrix": lambda trials: planted.naive_mixed_matrix(trials, MUSCLES, RANK, 2),
}


@pytest.mark.parametrize("model", SETTINGS)
def test_the_fit_is_as_good_as_a_slow_solvers(model):
    trials, _ = plant(model, 7, trials=12)
    assert SLOW[model](trials) - 0.02 <= fitted(model, trials).vaf[0] < 99.9


def test_a_time_varying_fit_is_what_its_parts_add_up_to():
    trials, _ = plant("time_varying", 5, trials=8)
    trials = trials[..., 15:85]  # so that patterns hang over the ends
    fit, made = fitted("time_varying", trials), np.zeros(trials.shape)
    for (r, s), delay in np.ndenumerate(fit.parts["delays"].astype(int)):
        for t, column in enumerate(fit.parts["patterns"][r].T, delay):
            if 0 <= t < trials.shape[2]:
                made[s, :, t] += fit.parts["coefficients"][r, s] * column
    assert fit.parts["delays"].min() < 0
    assert fit.vaf[0] == pytest.approx(100 * (1 - np.sum((trials - made) ** 2) / np.sum(trials**2)))
