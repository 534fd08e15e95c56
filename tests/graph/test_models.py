"""Each model that is not spatial, from a protocol to its file, report, methods and comparison."""

from dataclasses import replace

import h5py
import numpy as np
import pynwb
import pytest

import synspec
from support.planted_models import LENGTH, MUSCLES, POINTS, RANK, plant
from support.studies import QUICK, short_walk
from synspec.model.parts import MODELS as TRAITS

NAMES = list(synspec.muscle_names())[:MUSCLES]
MODELS = {
    "temporal": {"synergies": "temporal", "restarts": 10},
    "spatiotemporal": {"synergies": "spatiotemporal", "restarts": 10},
    "space_by_time": {"kind": "space_by_time", "restarts": 1},
    "time_varying": {"kind": "time_varying", "duration_percent": LENGTH, "restarts": 5},
    "mixed_matrix": {"kind": "mixed_matrix", "delay_ms": 0, "restarts": 5},
}


def analysed(model, seed=0, trials=20, **changes):
    """Lay planted trials of one second end to end, and analyse them."""
    values, truth = plant(model, seed, trials)
    kinematics = {f"joint{n}": f"joint{n}" for n in range(values.shape[1] - MUSCLES)}
    events = [synspec.Event("reach", n, None, 1.0) for n in range(trials)]
    recording = synspec.from_arrays(
        np.hstack(values), rate_hz=POINTS, labels=[*NAMES, *kinematics], events=events
    )
    protocol = {
        "extends": "trials-standard",
        "input": "envelope",
        "normalization": {"kind": "none"},
        "factorization": MODELS[model] | {"ranks": [1, 4]} | changes,
        "rank": {"kind": "vaf_threshold", "total": 97},
    }
    source = {"trials": {"from": "events"}, "kinematics": kinematics}
    return synspec.analyze(recording, protocol, source, id=f"s{seed}", jobs=1), truth


@pytest.mark.parametrize("model", MODELS)
def test_a_model_is_ranked_stored_verified_drawn_and_written_up(model, tmp_path):
    result, _ = analysed(model)
    analysis = result.analyses["trials"]
    assert (analysis.model, analysis.rank) == (model, RANK)
    path = synspec.save(result, tmp_path)
    stored = synspec.load_result(path).analyses["trials"]
    assert stored.chosen.parts.keys() == TRAITS[model].parts.keys()
    for name, part in analysis.chosen.parts.items():
        assert np.array_equal(stored.chosen.parts[name], part)
        assert (tmp_path / f"s0_tables/trials_{name}.csv").is_file()
    assert pynwb.validate(path=path) == []
    assert synspec.verify(path, jobs=1).problems == ()
    assert len(analysis.plot().axes) >= 2 * RANK
    page = synspec.write_report(path)[0].read_text(encoding="utf-8")
    assert page.count('id="trials_synergies"') == 1
    assert model.replace("_", "-") in synspec.methods_text(path).paragraph

    name, (*_, last) = next(iter(TRAITS[model].parts.items()))
    with h5py.File(path, "r+") as file:
        file[f"processing/trials/{name}/{last}"][0] *= 0.8
    unsealed = synspec.load_result(path)
    assert "do not give the stored VAF" in synspec.verify(unsealed, jobs=1).problems[0]


def test_kinematic_weights_keep_their_signs_and_the_delay_is_applied():
    result, truth = analysed("mixed_matrix")
    fit = result.analyses["trials"].chosen
    order = (truth["weights"][:, :MUSCLES] @ fit.mean_weights).argmax(axis=1)
    signed = truth["weights"][:, MUSCLES:]
    strong = np.abs(signed) > 0.15
    assert (np.sign(fit.parts["kinematic_weights"][order]) == np.sign(signed))[strong].all()
    now, later = (
        r.analyses["trials"].tables["kinematics"]["sample"]
        for r in (result, analysed("mixed_matrix", delay_ms=50)[0])
    )
    assert later[:, :-5] == pytest.approx(now[:, 5:], abs=1e-6)


@pytest.mark.parametrize("model", ["temporal", "time_varying"])
def test_compare_matches_what_is_fixed_across_trials(model):
    result, _ = analysed(model)
    analysis = result.analyses["trials"]
    fit, order = analysis.chosen, [2, 0, 1]
    # The same synergies in another order, with weights that would match the wrong ones.
    turned = replace(fit, parts={name: part[order] for name, part in fit.parts.items()})
    about = replace(result.provenance, recording="turned", inputs=())
    other = replace(
        result,
        provenance=about,
        analyses={"trials": replace(analysis, fits={**analysis.fits, RANK: turned})},
    )
    pairs = synspec.compare([other, result]).tables["pairs"]
    assert (pairs["second_synergy"] - 1).tolist() == order
    assert pairs["cosine"] == pytest.approx(1)


@pytest.mark.parametrize("model", ["temporal", "time_varying"])
def test_cycles_count_as_trials(model):
    protocol = QUICK | {"factorization": MODELS[model] | {"ranks": [5, 5]}}
    walk = short_walk(8).recording
    fit = synspec.analyze(walk, protocol, {"side": "right"}, jobs=1).analyses["cycles"].fits[5]
    assert fit.parts["coefficients"].shape[-1] == 8
    assert fit.vaf[0] > 90


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        ("sls-standard", {}, "needs trials or cycles"),
        ("gait-standard", {}, "cycles: all"),
        ("gait-clinical", {"rank": {"kind": "shuffled"}}, "spatial synergies"),
    ],
)
@pytest.mark.parametrize("model", ["spatiotemporal", "space_by_time"])
def test_a_combination_that_means_nothing_is_refused(model, base, changes, words):
    with pytest.raises(synspec.SynspecError, match=words):
        synspec.load_protocol({"extends": base, "factorization": MODELS[model], **changes})


def test_too_few_trials_and_missing_kinematics_are_refused():
    with pytest.raises(synspec.SynspecError, match="cannot be fitted to 2 trials"):
        analysed("spatiotemporal", trials=2)
    protocol = QUICK | {"factorization": MODELS["mixed_matrix"]}
    with pytest.raises(synspec.SynspecError, match="kinematic channels"):
        synspec.analyze(short_walk(2).recording, protocol, {"side": "right"})


PEER = {
    "spatial": [0.4738, 0.6499, 0.7618, 0.8156, 0.8602, 0.8956],
    "temporal": [0.6893, 0.8667, 0.9784],
    "spatiotemporal": [0.2868, 0.5706, 0.6747, 0.7349, 0.7769, 0.8009],
}


@pytest.mark.parametrize("shape", PEER)
def test_postural_responses_reach_the_peers_r2(data, shape):
    recording = synspec.read(data / "posture/perturbations.csv", rate_hz=100)
    labels = [channel.label for channel in recording.channels[3:]]
    protocol = {
        "extends": "trials-standard",
        "input": "envelope",
        "normalization": {"kind": "none"},
        "segmentation": {"time": {"points": 4}},
        "factorization": {"synergies": shape},
    }
    source = {
        "trials": {"from": "files", "split_by": ["direction_deg", "trial"]},
        "channels": dict(zip(synspec.muscle_names(), labels, strict=False)),
    }
    tables = synspec.analyze(recording, protocol, source, jobs=1).analyses["trials"].tables
    spatial = shape == "spatial"
    r2 = tables["rank_curves"]["r2_muscle_mean"] if spatial else tables["model_fit"]["r2_row_mean"]
    gain = r2[: len(PEER[shape])] / 100 - PEER[shape]
    assert -0.0001 < gain.min() <= gain.max() < 0.01
