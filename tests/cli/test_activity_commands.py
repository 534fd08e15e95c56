import csv
import json
from importlib.util import find_spec

import numpy as np
import pytest

import synspec
from synspec.detection import training as detector_training
from synspec.formats.files import sha256
from synspec.graph.activity.detectors import load_network
from synspec.methods.activity.network import logits

needs_torch = pytest.mark.skipif(not find_spec("torch"), reason="torch is not installed")
TIME = np.arange(2000) / 1000
TRUTH = np.array([np.abs(TIME - centre) < 0.2 for centre in np.linspace(0.5, 1.5, 12)])
LABELS = [f"m{n}" for n in range(12)]


def save(path, values, start_s=10):
    header = ",".join(["time", *LABELS[: len(values)]])
    table = np.vstack([start_s + TIME, values]).T
    np.savetxt(path, table, "%.6g", ",", header=header, comments="")
    return path


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture
def signals():
    return np.random.default_rng(0).standard_normal(TRUTH.shape) * (1 + 15 * TRUTH)


@pytest.fixture
def emg(tmp_path, monkeypatch, signals):
    monkeypatch.chdir(tmp_path)
    return save(tmp_path / "emg.csv", signals[:2])


def test_detect_writes_intervals_as_csv_and_nwb(cli, emg, tmp_path):
    assert cli("detect", emg).status == 0
    first, _ = rows(tmp_path / "emg_activity/activity.csv")
    times = [float(first["onset_s"]), float(first["offset_s"])]
    assert (first["channel"], times) == ("m0", pytest.approx([10.3, 10.7], abs=0.01))
    event = synspec.read(tmp_path / "emg_activity/activity.nwb").events[0]
    assert event.label == "m0"
    assert [event.time_s, event.duration_s] == pytest.approx([0.3, 0.4], abs=0.015)
    assert len(rows(tmp_path / "emg_activity/activity_summary.csv")[0]["weights_sha256"]) == 64


def test_masks_and_intervals_give_the_same_scores(cli, emg, tmp_path):
    late = save(tmp_path / "masks.csv", [(TIME >= 0.4) & (TIME < 0.7), TIME < 0])
    (tmp_path / "spans.csv").write_text("Channel;Onset_s;Offset_s\nM0;10,4;10,7\nm1;;\n")
    by_mask, by_span = (
        json.loads(cli("detect", emg, "--reference", file, "--json", "-o", "a.csv").out)["channels"]
        for file in (late, "spans.csv")
    )
    assert by_mask == by_span
    scores = [by_mask[0][key] for key in ("precision", "recall", "f1", "jaccard")]
    assert scores == pytest.approx([0.75, 1, 6 / 7, 0.75], abs=0.02)
    assert by_mask[0]["onset_error_ms"] == pytest.approx(100, abs=8)
    assert by_mask[0]["offset_error_ms"] < 8
    assert (by_mask[1]["f1"], by_mask[1]["recall"]) == (0, None)


def test_its_own_intervals_score_perfectly(cli, emg):
    cli("detect", emg, "--kind", "tkeo", "-o", "own.csv")
    printed = cli("detect", emg, "--kind", "tkeo", "--reference", "own.csv", "-o", "again.csv")
    assert printed.out.splitlines()[-1].split()[3:] == ["1.000"] * 4 + ["0.0", "0.0", "0"]


def test_one_unusable_channel_is_a_partial_failure(cli, emg, signals, tmp_path):
    save(emg, [signals[0], np.where(TIME < 0.1, signals[1], np.nan), 0 * TIME])
    printed = cli("detect", emg, "-o", "out.csv")
    assert printed.status == 1
    assert "m1: Detection needs at least" in printed.err
    assert "No activity was found in m2" in printed.err
    assert [row["channel"] for row in rows(tmp_path / "out_summary.csv")] == ["m0", "m2"]


def test_an_envelope_is_warned_of(cli, emg, signals):
    save(emg, [signals[0], np.convolve(np.abs(signals[1]), np.ones(50), "same")])
    assert "Warning: m1: too slow or too smooth" in cli("detect", emg, "--kind", "tkeo").err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "emg.csv"], "is an input"),
        (["-o", "out.xlsx"], "Name a .csv, .nwb or a folder"),
        (["-c", "soleus"], "no channel 'soleus'"),
        (["--rest", "0", "1"], "runs from 10 to 12 s"),
        (["--protocol", "gait-clinical"], "has no detector"),
        (["--weights", "emg.csv"], "holds no detector weights"),
        (["--reference", "spans.csv"], "line 2: 0.3 to 0.7 s is not an interval"),
    ],
)
def test_detect_explains_mistakes(cli, emg, tmp_path, arguments, words):
    (tmp_path / "spans.csv").write_text("channel,onset_s,offset_s\nm0,0.3,0.7\n")
    printed = cli("detect", emg, *arguments)
    assert printed.status == 2
    assert words in printed.err


def test_cimap_pools_sides_and_describes_each(cli, tmp_path):
    point = np.arange(6000) % 1000
    sides = {"TA_L": (point >= 100) & (point < 400), "TA_R": (point >= 600) & (point < 700)}
    file = tmp_path / "on_off.csv"
    file.write_text("".join(f"{k},{','.join(map(str, 1 * v))}\n" for k, v in sides.items()))
    assert cli("cimap", file, "-o", tmp_path / "out").status == 0
    assert [list(row.values()) for row in rows(tmp_path / "out/principal_activations.csv")] == [
        ["TA_L", "10", "40"],
        ["TA_R", "60", "70"],
    ]
    apart = cli("cimap", file, "-o", tmp_path / "out", "--no-pool-sides")
    assert apart.status == 2
    assert "TA_L: CIMAP needs at least 10 cycles, but has 6" in apart.err


def test_training_without_torch_gives_the_install_command(cli, monkeypatch):
    monkeypatch.setattr(detector_training, "find_spec", lambda name: None)
    printed = cli("train-detector")
    assert printed.status == 2
    assert "synspec-emg[train]" in printed.err


@needs_torch
def test_numpy_and_torch_infer_the_same():
    from synspec.methods.activity.training import Model

    thesis = Model(*detector_training.ARCHITECTURES["thesis"])
    assert thesis.network().units == (275, 138)
    for model, network in ((Model.of(load_network()), load_network()), (thesis, thesis.network())):
        shape = (3, 200, model.layers[0].input_size)
        batch = np.random.default_rng(0).standard_normal(shape, np.float32)
        expected = model.logits(batch).detach().numpy()
        assert logits(network, batch) == pytest.approx(expected, abs=1e-3 * float(expected.std()))


@needs_torch
def test_training_repeats_exactly(cli, tmp_path):
    files = [tmp_path / f"{n}.npz" for n in range(3)]
    for file, seed in zip(files, (0, 0, 1), strict=True):
        printed = cli(
            "train-detector", "-o", file, "--simulations", 8, "--epochs", 1, "--seed", seed
        )
        assert sha256(file) in printed.out
    assert sha256(files[0]) == sha256(files[1]) != sha256(files[2])


@needs_torch
def test_training_learns_a_labs_own_convention(cli, emg, signals, tmp_path):
    wider = np.array([np.convolve(row, np.ones(81), "same") > 0 for row in TRUTH])
    masks = save(tmp_path / "masks.csv", wider)
    assert cli("train-detector", "--signals", save(emg, signals), "--masks", masks).status == 0
    fresh = np.random.default_rng(1).standard_normal(2000) * (1 + 15 * TRUTH[5])
    own, shipped = synspec.detect(fresh, weights="detector.npz"), synspec.detect(fresh)
    assert (own != wider[5]).sum() < 0.5 * (shipped != wider[5]).sum()
