from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.studies import QUICK, result_of, saved_study, short_walk, study_file
from synspec.errors import SynspecError
from synspec.methods.simulation.gait import Synergies, gait_template
from synspec.sensitivity.robustness import robustness

# Tibialis anterior alone carries the third synergy; the others have three muscles each.
MEMBERS = {
    "gluteus_medius": 0,
    "vastus_medialis": 0,
    "rectus_femoris": 0,
    "soleus": 1,
    "gastrocnemius_lateralis": 1,
    "peroneus_longus": 1,
    "tibialis_anterior": 2,
}
THREE = QUICK | {"factorization": {"restarts": 5, "ranks": [3, 6]}}


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walk")
    weights = np.eye(3)[list(MEMBERS.values())]
    truth = Synergies(tuple(MEMBERS), weights, gait_template().activations[[0, 1, 3]])
    study = saved_study(folder, short_walk(synergies=truth).recording, protocol=THREE)
    return study, result_of(study, folder, report=False), folder


def test_only_the_muscle_that_carries_a_synergy_alone_is_needed(walk):
    found = robustness(walk[1], repeats=3)
    (needed,) = [row for row in found.muscles.rows() if not row["affordable"]]
    assert needed["muscle"] == "tibialis_anterior"
    assert needed["outlier"] in ("vanished", "fractionated")
    assert needed["only_dominant_in"]
    steps = found.steps
    assert "tibialis_anterior" not in steps["muscle"]
    assert steps["lost"].tolist() == [1, 2, 3] * 5
    first = (steps["cosine"] + steps["correlation"])[steps["lost"] == 1]
    alone = (found.muscles["cosine"] + found.muscles["correlation"])[found.muscles["affordable"]]
    assert first[:2].tolist() == [alone.max(), alone.min()]


def test_a_loss_gives_what_a_run_without_that_muscle_gives(walk, tmp_path):
    study, whole, _ = walk
    source = study["source"] | {"channels": study["source"]["channels"] | {"soleus": None}}
    fewer = result_of(study | {"source": source}, tmp_path, report=False)
    a = whole.analyses["cycles"].fits[3].weights[0][[m != "soleus" for m in whole.muscles]]
    b = fewer.analyses["cycles"].fits[3].weights[0]
    expected = np.mean((a * b).sum(axis=0) / np.linalg.norm(a, axis=0) / np.linalg.norm(b, axis=0))
    row = robustness(whole, repeats=0).muscles.rows()[whole.muscles.index("soleus")]
    assert row["cosine"] == pytest.approx(expected, abs=1e-5)
    assert row["vaf"] == pytest.approx(fewer.analyses["cycles"].vaf[3], abs=1e-3)


def test_the_command_takes_results_and_studies_and_goes_past_a_bad_one(walk, cli, tmp_path):
    (tmp_path / "bad.nwb").write_text("text")
    given = [tmp_path / "bad.nwb", walk[2] / "out", study_file(tmp_path, walk[0])]
    printed = cli("robustness", *given, "--repeats", 2, "-o", tmp_path)
    assert printed.status == 1
    assert printed.out.count("Needs: tibialis_anterior.") == 2
    assert "bad.nwb is not a synspec result" in printed.err
    assert len((tmp_path / "robustness_muscles.csv").read_text().splitlines()) == 15
    assert cli("robustness", tmp_path / "bad.nwb").status == cli("robustness").status == 2


def test_what_cannot_be_tested_is_refused(walk):
    result = walk[1]
    rankless = {"cycles": replace(result.analyses["cycles"], rank=None)}
    pca = synspec.load_protocol({"factorization": {"kind": "pca"}}).resolved()
    for given, options, message in [
        (result, {"rank": 2}, "Rank 2 was not fitted. Give one of 3, 4, 5, 6"),
        (result, {"rank": 6}, "No muscle can be lost"),
        (result, {"similar_from": 90}, "at most 1"),
        (replace(result, analyses=rankless), {}, "No rank was chosen"),
        (replace(result, provenance=replace(result.provenance, protocol=pca)), {}, "for NMF"),
    ]:
        with pytest.raises(SynspecError, match=message):
            robustness(given, **options)
