import numpy as np
import pytest
from scipy.signal import welch

import synspec
from synspec.methods import channel_loss as loss
from synspec.methods.merging import classify
from synspec.methods.nmf import Factors
from synspec.methods.simulation import loss as simulate
from synspec.sensitivity.loss_simulations import simulate_channel_loss


def planted(seed):
    return simulate.plant(np.random.default_rng(seed))


def test_planted_synergies_follow_the_published_design():
    for found in map(planted, range(50)):
        weights = found.weights
        dominant = (weights >= 0.8).sum(axis=0)
        assert dominant.min() >= 2
        assert dominant.max() <= 5
        assert dominant.sum() >= 15
        assert ((weights > 0.1) & (weights < 0.8)).sum(axis=0).max() <= 3
        units = weights / np.linalg.norm(weights, axis=0)
        assert (units.T @ units - np.eye(4)).max() < 0.7
        assert (found.centres // 250).tolist() == [0, 1, 2, 3]


def test_the_carrier_has_its_band_and_the_noise_its_power():
    flat = simulate.Planted(np.ones((12, 1)), np.zeros(1), np.full(1, 1e9))
    clean, noisy = (simulate.raw_signals(flat, db, np.random.default_rng(0)) for db in (200, 10))
    assert 10 * np.log10(clean.var() / (noisy - clean).var()) == pytest.approx(10, abs=0.2)
    hz, power = welch(clean, fs=1000)
    assert power[:, (hz > 35) & (hz < 85)].sum() > 0.97 * power.sum()


def test_losses_stop_at_rank_plus_one_and_spare_the_last_dominant_channel():
    weights = np.array([[1, 0], [0.9, 0], [0.85, 0.5], [0.3, 0.7], [0.2, 0.1], [0, 1.0]])
    for seed in range(20):
        steps = loss.random_losses(weights, np.random.default_rng(seed))
        assert [len(kept) for _, kept in steps] == [5, 4, 3]
        assert 5 in steps[-1][1]
        assert {0, 1, 2} & set(steps[-1][1])


def test_similarity_pairs_synergies_whatever_their_order_and_scale():
    truth, kept = planted(0), (0, 2, 3, 5, 7, 8, 11)
    weights, activations = truth.weights[list(kept)], truth.activations
    blurred = activations + 0.1
    found = Factors(3 * weights[:, ::-1], blurred[::-1], 99.0, np.empty(0), 1, True)
    measured = loss.similarity([(truth.weights, activations)], [found], kept)
    expected = [
        a @ b / np.sqrt((a @ a) * (b @ b)) for a, b in zip(activations, blurred, strict=True)
    ]
    np.testing.assert_allclose(measured.cosines, 1)
    np.testing.assert_allclose(measured.correlations, expected)


def merged(weights, rng):
    units = weights / np.linalg.norm(weights, axis=0)
    a, b, *rest = rng.permutation(4)
    share = rng.uniform(0.35, 0.65)
    return np.column_stack([share * units[:, a] + (1 - share) * units[:, b], *units.T[rest]])


def fractionated(weights, rng):
    whole, *rest = rng.permutation(4)
    half = np.zeros(12, bool)
    half[np.argsort(-weights[:, whole])[::2]] = True
    return np.column_stack([weights[:, whole] * half, weights[:, whole] * ~half, *weights.T[rest]])


@pytest.mark.parametrize("change", [merged, fractionated])
def test_planted_changes_are_classed_rightly(change):
    rng = np.random.default_rng(1)
    for weights in (planted(seed).weights for seed in range(200)):
        new = change(weights, rng)
        new = new / new.max(axis=0) + rng.uniform(0, 0.02, new.shape)
        assert classify(weights, new, np.ones((new.shape[1], 1))) == change.__name__


def test_a_merging_is_found_through_the_factorization():
    truth = planted(3)
    together = truth.activations[[0, 0, 2, 3]]
    factors = synspec.factorize(truth.weights @ together, 3, restarts=5)
    assert classify(truth.weights, factors.weights, factors.activations) == "merged"


def test_noiseless_simulations_recover_the_planted_synergies():
    steps = simulate_channel_loss("noiseless", runs=15, jobs=2).steps
    assert np.bincount(steps["lost"]).tolist() == [0, *[15] * 7]
    assert steps["vaf"].min() > 99.9
    early = steps["lost"] <= 4
    assert min(steps[name][early].mean() for name in ("cosine", "correlation")) >= 0.98
    assert ((steps["least"] < 0.9) == (steps["outlier"] != "")).all()
    again = simulate_channel_loss("noiseless", runs=2, jobs=1).steps
    np.testing.assert_array_equal(again["cosine"], steps["cosine"][:14])


def test_noise_harms_the_activations_and_jitter_keeps_a_rank():
    rows = simulate_channel_loss("noise", runs=1).summary.rows()
    by_snr = {r["snr_db"]: r["correlation"] for r in rows if r["lost"] == "0"}
    assert list(by_snr) == [0, 5, 10, 15, 20]
    assert by_snr[0] < by_snr[10] < by_snr[20]
    steps = simulate_channel_loss("jitter", runs=4).steps
    assert (steps["lost"] + steps["rank"] <= 11).all()
    assert steps["vaf"].max() < 100 - 1e-3
    assert steps["cosine"][steps["lost"] == 1].mean() > 0.98
