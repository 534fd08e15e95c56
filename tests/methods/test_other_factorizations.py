import numpy as np
import pytest
from scipy.optimize import nnls
from sklearn.decomposition import FactorAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import check_estimator

import synspec
from synspec.errors import DataError
from synspec.methods import decomposition
from synspec.methods.estimator import SynergyNMF
from synspec.methods.fixed_weights import fit_activations
from synspec.methods.sorting import common_signs, match, sort_groups

RNG = np.random.default_rng(0)
WEIGHTS = np.repeat(np.eye(3), 3, axis=0) + 0.2 * RNG.random((9, 3))
ENVELOPES = WEIGHTS @ RNG.exponential(size=(3, 800)) + 0.2 * RNG.random((9, 800))
MEAN = ENVELOPES.mean(axis=1, keepdims=True)
ICA = {"contrast": "logcosh", "max_iterations": 500, "tolerance": 1e-4, "seed": 0}


def test_pca_is_the_truncated_svd_and_its_vaf_counts_the_mean():
    u, s, vt = np.linalg.svd(ENVELOPES - MEAN, full_matrices=False)
    factors = decomposition.pca(ENVELOPES, 2)
    assert factors.weights @ factors.activations == pytest.approx(u[:, :2] * s[:2] @ vt[:2])
    assert factors.vaf == pytest.approx(100 * (1 - (s[2:] ** 2).sum() / (ENVELOPES**2).sum()))
    assert factors.weights.max(axis=0).tolist() == [1, 1]


def test_ica_finds_independent_sources_in_any_unit():
    factors = decomposition.ica(ENVELOPES * 1e-6, 3, **ICA)
    assert match(WEIGHTS, factors.weights)[2].min() > 0.99
    assert factors.vaf == pytest.approx(decomposition.pca(ENVELOPES, 3).vaf)
    assert not decomposition.ica(ENVELOPES, 3, **ICA | {"max_iterations": 1}).converged
    with pytest.raises(DataError, match="span only 2 dimensions"):
        decomposition.ica(ENVELOPES[[0, 0, 4]], 3, **ICA)


def test_factor_analysis_equals_scikit_learn_on_all_the_samples():
    factors = decomposition.factor_analysis(
        ENVELOPES, 3, rotation="varimax", max_iterations=5000, tolerance=1e-9
    )
    model = FactorAnalysis(3, tol=1e-7, svd_method="lapack", rotation="varimax")
    expected = (model.fit_transform(ENVELOPES.T) @ model.components_).T
    assert factors.weights @ factors.activations == pytest.approx(expected, abs=1e-3)
    assert match(WEIGHTS, factors.weights)[2].min() > 0.98


def test_signed_synergies_are_matched_whatever_their_sign():
    rng = np.random.default_rng(1)
    truth = rng.standard_normal((10, 4))
    groups = np.stack([(truth * rng.choice([-1, 1], 4))[:, rng.permutation(4)] for _ in range(6)])
    ordered = np.take_along_axis(groups, sort_groups(groups, signed=True)[:, None], axis=2)
    aligned = ordered * common_signs(ordered)[:, None]
    assert np.ptp(aligned, axis=0).max() == 0
    assert (aligned[0].max(axis=0) == np.abs(aligned[0]).max(axis=0)).all()


def test_activations_for_fixed_weights_equal_scipys():
    weights = np.random.default_rng(2).random((9, 5))
    factors = fit_activations(ENVELOPES, weights)
    expected = np.array([nnls(factors.weights, sample)[0] for sample in ENVELOPES.T]).T
    assert factors.weights == pytest.approx(weights / weights.max(axis=0))
    assert factors.activations == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("envelopes", "weights", "message"),
    [
        (ENVELOPES, WEIGHTS.T, r"shapes are \(9, 800\) and \(3, 9\)"),
        (ENVELOPES - MEAN, WEIGHTS, "envelopes must be finite, not negative"),
        (ENVELOPES, WEIGHTS * [1, 0, 1], "Synergy 2 has no weight"),
        (ENVELOPES, WEIGHTS[:, [0, 1, 1]], "cannot be told apart"),
    ],
)
def test_unusable_fixed_weights_are_refused(envelopes, weights, message):
    with pytest.raises(DataError, match=message):
        fit_activations(envelopes, weights)


@pytest.mark.parametrize("estimator", [SynergyNMF(), SynergyNMF(1, solver="anls", restarts=2)])
def test_the_estimator_passes_scikit_learns_checks(estimator):
    results = check_estimator(estimator, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_the_estimator_is_factorize_on_rows():
    model = SynergyNMF(min_vaf=99, restarts=5, random_state=3).fit(ENVELOPES.T)
    factors = synspec.factorize(ENVELOPES, 3, restarts=5, seed=3)
    assert model.components_ == pytest.approx(factors.weights.T)
    rebuilt = model.inverse_transform(model.transform(ENVELOPES.T))
    assert pytest.approx(factors.weights @ factors.activations, abs=0.02) == rebuilt.T
    held_out = cross_val_score(SynergyNMF(3, restarts=5), ENVELOPES.T, cv=2)
    assert held_out == pytest.approx(factors.vaf, abs=0.1)
