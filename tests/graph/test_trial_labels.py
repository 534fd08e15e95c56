"""Coefficients by label, tuning and decoding."""

import numpy as np
import pytest
from scipy import stats

import synspec
from synspec.methods.decoding import decode
from synspec.methods.tuning import cosine_tuning
from synspec.report.drawing.paper import to_figure
from synspec.report.drawing.svg import to_svg
from synspec.report.recording import recording_page

DEGREES = np.repeat(np.arange(0.0, 360, 45), 5)


def test_tuning_agrees_with_a_regression_and_its_f_test():
    rng = np.random.default_rng(0)
    degrees = rng.choice([0.0, 30, 100, 200, 350], 30)
    values = 2 + np.cos(np.radians(degrees - 300)) + rng.standard_normal(30)
    fit = cosine_tuning(degrees, values)
    peaks = np.arange(360)
    lines = [stats.linregress(np.cos(np.radians(degrees - peak)), values) for peak in peaks]
    best = int(np.argmax([line.rvalue for line in lines]))
    assert fit.peak_deg == pytest.approx(best, abs=0.5)
    assert (fit.depth, fit.r_squared) == pytest.approx(
        (lines[best].slope, lines[best].rvalue ** 2), 1e-2
    )
    assert fit.p == pytest.approx(stats.f.sf(fit.r_squared / 2 / ((1 - fit.r_squared) / 27), 2, 27))


def test_two_peaks_and_flat_coefficients_get_no_direction():
    angles = np.radians(DEGREES)
    two_peaks = cosine_tuning(DEGREES, 2 + np.cos(2 * angles) + 0.6 * np.cos(angles))
    assert two_peaks.p < 0.05
    assert np.isnan(
        [two_peaks.preferred_deg, cosine_tuning(DEGREES, angles * 0 + 0.1).preferred_deg]
    ).all()
    assert cosine_tuning(np.array([0.0, 180, 360, -180]), np.arange(4.0)) is None


def test_decoding_reaches_the_best_possible_and_stays_at_chance_on_noise():
    rng = np.random.default_rng(0)
    labels = np.repeat(["a", "b"], [1500, 500])
    apart = rng.standard_normal((2000, 1)) + 2 * (labels == "b")[:, None]
    assert decode(apart, labels).accuracy == pytest.approx(100 * stats.norm.cdf(1), abs=2)
    # With nearly as many features as trials, a classifier that saw its test trials would score 100.
    few = np.repeat(["a", "b"], 20)
    assert np.mean([decode(rng.random((40, 30)), few).accuracy for _ in range(8)]) == pytest.approx(
        50, abs=10
    )


def test_decoding_leaves_out_rare_values_and_copes_without_noise():
    labels = [*"aaabbbc", ""]
    found = decode(np.array([[0.0, 0]] * 3 + [[1.0, 0]] * 5), labels)
    assert (found.classes, found.confusion.tolist(), found.folds) == (
        ("a", "b"),
        [[3, 0], [0, 3]],
        3,
    )
    assert decode(np.eye(4), [*"abcd"]) is None


@pytest.fixture(scope="module")
def reached(tmp_path_factory):
    reaching = synspec.simulate("trials", repeats=4, snr_db=20)
    table = tmp_path_factory.mktemp("reaching") / "targets.csv"
    rows = (f"{angle},{'ab'[n % 2]}<i>" for n, angle in enumerate(reaching.directions_deg))
    table.write_text("\n".join(["Target,order", *rows]))
    trials = {
        "from": "events",
        "start": "Onset",
        "end": "End",
        "file": str(table),
        "angle": "target",
    }
    protocol = {
        "extends": "trials-standard",
        "factorization": {"ranks": [2, 6], "restarts": 3},
        "rank": {"kind": "vaf_elbow"},
    }
    return reaching, synspec.analyze(reaching.recording, protocol, {"trials": trials}, jobs=1)


def test_planted_synergies_and_their_directions_are_recovered(reached):
    reaching, result = reached
    analysis = result.analyses["trials"]
    found = analysis.chosen.mean_weights[[analysis.muscles.index(m) for m in reaching.muscles]]
    unit = [weights / np.linalg.norm(weights, axis=0) for weights in (reaching.weights, found)]
    cosines = unit[0].T @ unit[1]
    assert (analysis.rank, cosines.max(axis=1).min() > 0.95) == (4, True)
    directions = analysis.tables["tuning"]["preferred_deg"][cosines.argmax(axis=1)]
    assert directions == pytest.approx(reaching.preferred_deg, abs=10)
    target, order = analysis.tables["decoding"]["accuracy_percent"]
    assert target > 85 > 75 > order


def test_means_by_label_are_those_of_the_activations(reached):
    reaching, result = reached
    analysis = result.analyses["trials"]
    trials = analysis.chosen.activations[0, 1].reshape(-1, 100)[reaching.directions_deg == 90]
    (row,) = analysis.tables["by_label"].matching(label="target", value="90", synergy=2).rows()
    assert (row["trials"], row["mean"]) == (4, pytest.approx(trials.mean(), 1e-5))


def test_tuning_is_drawn_on_polar_axes_and_labels_stay_text(reached):
    charts = {chart.name: chart for chart in recording_page(reached[1]).charts}
    axes = to_figure(charts["tuning_target"]).axes
    assert [each.name for each in axes] == ["polar"] * 4
    preferred = reached[1].analyses["trials"].tables["tuning"]["preferred_deg"]
    assert [each.lines[-1].get_xdata()[0] for each in axes] == pytest.approx(np.radians(preferred))
    assert "a&lt;i&gt;" in to_svg(charts["by_order"])


def test_real_postural_responses_tell_their_direction_but_not_their_repetition(data):
    recording = synspec.read(data / "posture/perturbations.csv", rate_hz=1)
    source = {
        "trials": {"from": "files", "split_by": ["direction_deg", "trial"]},
        "channels": {f"channel_{n:02}": c.label for n, c in enumerate(recording.channels[3:], 1)},
    }
    protocol = {
        "extends": "trials-standard",
        "input": "envelope",
        "segmentation": {"time": {"points": 4}},
        "factorization": {"ranks": [4, 4], "restarts": 5},
    }
    analysis = synspec.analyze(recording, protocol, source, jobs=1).analyses["trials"]
    direction, repetition = analysis.tables["decoding"]["accuracy_percent"]
    assert (len(analysis.kept), direction > 60, repetition < 30) == (60, True, True)
