import numpy as np
import pytest

import synspec
from support.walks import real_walks
from synspec.errors import DataError
from synspec.methods.nmf import Settings, best_of_restarts
from synspec.methods.nmf.unique import gap
from synspec.methods.simulation.gait import gait_template
from synspec.methods.sorting import match

TEMPLATE = gait_template()


def envelopes(cycles=1, tonic=0.0, step=5):
    clean = np.tile(TEMPLATE.weights @ TEMPLATE.activations[:, ::step], cycles) + tonic
    return clean * np.random.default_rng(0).gamma(100, 1 / 100, clean.shape)


def spread(matrix, rank, seeds=range(5), **options):
    first, *others = (synspec.factorize(matrix, rank, seed=seed, **options) for seed in seeds)
    return max(gap(first.weights, other.weights) for other in others)


def naive(matrix, weights):
    """Plain coordinate descent in double precision: under the penalty, and then without it."""
    w, c = weights.copy(), np.maximum(np.linalg.pinv(weights) @ matrix, 1e-9)

    def sweep(penalty):
        for j in range(len(c)):
            rest = matrix - w @ c + np.outer(w[:, j], c[j])
            ridge = penalty * w[:, j].sum() / np.linalg.norm(c[j])
            c[j] = np.maximum(w[:, j] @ rest / (w[:, j] @ w[:, j] + ridge), 0)
        for j in range(len(c)):
            rest = matrix - w @ c + np.outer(w[:, j], c[j])
            w[:, j] = np.maximum((rest @ c[j] - penalty * np.linalg.norm(c[j])) / (c[j] @ c[j]), 0)

    for _ in range(1500):
        sweep(0.01 * np.linalg.norm(matrix) / np.sqrt(len(matrix)))
    order = np.argsort(-np.linalg.norm(w, axis=0) * np.linalg.norm(c, axis=1))
    w, c = w[:, order], c[order]
    for _ in range(30):
        sweep(0.0)
    return w / w.max(axis=0)


def test_the_unique_solution_is_that_of_a_naive_descent():
    matrix = envelopes(tonic=0.2)
    plain, unique = (synspec.factorize(matrix, 5, unique=flag) for flag in (False, True))
    assert gap(naive(matrix, plain.weights), unique.weights) < 0.002
    assert gap(plain.weights, unique.weights) > 0.05
    residual = matrix - unique.weights @ unique.activations
    assert unique.vaf == pytest.approx(100 - 100 * (residual**2).sum() / (matrix**2).sum())
    assert unique.muscle_vaf == pytest.approx(100 - 100 * (residual**2).sum(1) / (matrix**2).sum(1))


@pytest.mark.parametrize("cycles", [1, 10], ids=["narrow", "wide"])
def test_tonic_envelopes_leave_the_plain_weights_free_but_not_the_unique_ones(cycles):
    matrix = envelopes(cycles, tonic=0.3)
    assert spread(matrix, 5) > 0.05
    assert spread(matrix, 5, unique=True) < 0.01
    unique = synspec.factorize(matrix, 5, unique=True)
    assert unique.vaf > synspec.factorize(matrix, 5).vaf - 0.05
    assert match(TEMPLATE.weights, unique.weights)[2].min() > 0.97


@pytest.mark.parametrize(
    "options", [{"screening": None}, {"solver": "mu"}, {"start": "sparse"}], ids=str
)
def test_the_way_to_the_unique_solution_does_not_matter(options):
    matrix = envelopes(tonic=0.2)
    usual = synspec.factorize(matrix, 4, unique=True)
    other = synspec.factorize(1e4 * matrix, 4, unique=True, restarts=10, **options)
    assert gap(usual.weights, other.weights) < 0.01


def test_two_solutions_that_fit_alike_are_both_given():
    # Three muscles that take turns: two synergies must leave one out, and two are about as weak.
    matrix = np.kron(np.diag([2.0, 1.0, 0.999]), np.ones(50))
    found = synspec.factorize(matrix, 2, unique=True)
    assert found.muscle_vaf.round().tolist() == [100, 100, 0]
    assert found.other.muscle_vaf.round().tolist() == [100, 0, 100]
    matrix[2] *= 0.9
    assert synspec.factorize(matrix, 2, unique=True).other is None


def test_surplus_synergies_and_silent_muscles_stay_finite():
    matrix = np.outer([1.0, 2.0, 0.0, 3.0], np.hanning(40))
    found = synspec.factorize(matrix, 4, unique=True)
    assert np.isfinite(found.weights).all()
    assert found.vaf == pytest.approx(100, abs=1e-3)
    with pytest.raises(DataError, match="zero throughout"):
        synspec.factorize(0 * matrix, 2, unique=True)


def test_five_seeds_agree_on_every_real_walk(data):
    for name, matrix in real_walks(data).items():
        fits = (synspec.factorize(matrix, rank) for rank in range(1, 9))
        plain = next(fit for fit in fits if fit.vaf >= 90)
        rank = plain.weights.shape[1]
        assert spread(matrix, rank, unique=True) < 0.01, name
        assert synspec.factorize(matrix, rank, unique=True).vaf > plain.vaf - 0.05, name


@pytest.mark.parametrize("rank", [3, 5, 7])
def test_giving_up_early_changes_no_answer(rank):
    matrix, settings = envelopes(cycles=8), Settings(unique=True)
    usual = best_of_restarts(matrix, rank, settings)
    quick = best_of_restarts(matrix, rank, settings, keep="best")
    assert quick.other is None
    assert np.array_equal(quick.weights, usual.weights)
    light = best_of_restarts(matrix, rank, settings, keep="weights")
    assert np.array_equal(light.weights, usual.weights)
    assert light.vaf == pytest.approx(usual.vaf, abs=1e-3)
    assert (light.other is None) == (usual.other is None)


def test_a_wide_matrix_ends_where_the_naive_descent_does():
    matrix = envelopes(cycles=6)
    found = synspec.factorize(matrix, 5, unique=True)
    assert gap(naive(matrix, found.weights), found.weights) < 0.005


@pytest.mark.parametrize("unique", [False, True])
def test_merging_many_rows_keeps_a_synergy_that_few_of_them_have(unique):
    rng = np.random.default_rng(0)
    weights = rng.random((300, 4)) * (rng.random((300, 4)) < 0.6)
    weights[:, 3] = np.isin(np.arange(300), [7, 150, 151])
    weights[20] = 0
    clean = weights @ (rng.random((4, 320)) ** 4)
    matrix = clean * rng.gamma(400, 1 / 400, clean.shape)
    found = synspec.factorize(matrix, 4, unique=unique)
    whole = synspec.factorize(matrix, 4, unique=unique, restarts=5, screening=None)
    assert found.vaf == pytest.approx(whole.vaf, abs=0.01)
    assert match(weights, found.weights)[2].min() > 0.95
