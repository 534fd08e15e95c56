import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from synspec.methods.decoding import decode, shrunk_lda
from synspec.methods.surrogates import p_value, single_rank_p_value


@pytest.mark.parametrize("features", [1, 4, 30])
def test_shrinkage_is_scikit_learns(features):
    rng, classes = np.random.default_rng(0), np.repeat([0, 1, 2], [5, 9, 6])
    train, test = (rng.standard_normal((n, features)).cumsum(axis=1) for n in (20, 300))
    train += classes[:, None]
    theirs = LinearDiscriminantAnalysis("lsqr", "auto", priors=np.full(3, 1 / 3)).fit(
        train, classes
    )
    assert np.array_equal(shrunk_lda(train[None], classes, test[None])[0], theirs.predict(test))


def test_noise_may_decode_well_but_gets_no_small_p():
    rng, labels = np.random.default_rng(0), [*"aaaaabbbbb"]
    found = [decode(rng.standard_normal((10, 4)), labels) for _ in range(60)]
    assert np.mean([each.accuracy >= 70 for each in found]) > 0.1
    assert np.mean([each.p <= 0.05 for each in found]) <= 0.07
    apart = rng.standard_normal((20, 4)) + 4 * (np.arange(20) < 10)[:, None]
    assert decode(apart, np.repeat(["a", "b"], 10)).p == 0.005


def test_a_small_lead_at_every_rank_is_found_by_the_mean_and_not_by_one_rank():
    errors = np.array([40, 20, 10, 5, 2]) * np.exp(
        np.random.default_rng(0).normal(0, 0.1, (100, 5))
    )
    errors[0] = np.array([40, 20, 10, 5, 2]) * np.exp(-0.15)
    assert p_value(100 - errors) < 0.05 < 0.1 < single_rank_p_value(100 - errors)
