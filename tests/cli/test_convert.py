import csv
import json
from pathlib import Path

import mne_bids
import numpy as np
import pynwb
import pytest

import synspec
from support.recordings import assert_same_events, assert_same_signals, labels_of, small
from support.studies import (
    QUICK,
    TREADMILL,
    VICON_WALK,
    result_of,
    study_file,
    study_of,
    treadmill_study,
)
from synspec.formats.recordings import write

MUSCLES = {
    "tibialis_anterior": "TA",
    "soleus": "SOL",
    "rectus_femoris": "RF",
    "vastus_medialis": "VM",
}
WALK = small(labels=list(MUSCLES.values()))


def files_in(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


@pytest.fixture
def walk(tmp_path):
    write(WALK, tmp_path / "in/walk.c3d")
    return tmp_path / "in/walk.c3d"


@pytest.fixture
def study(walk):
    (walk.parent / "times.csv").write_text("down\n0.05\n0.45\n")
    cycles = {"from": "table", "file": "times.csv", "strike": "down"}
    described = study_of(
        ["walk.c3d"], MUSCLES, QUICK | {"factorization": {"ranks": [1, 2]}}, cycles=cycles
    )
    described["recordings"][0] |= {
        "subject": {"id": "s-01", "sex": "F", "age": 34, "weight_kg": 60},
        "factors": {"group": "control"},
    }
    return study_file(walk.parent, described)


def fit_of(study, folder):
    analysis = result_of(study, folder, jobs=1).analyses["cycles"]
    return analysis.rank, len(analysis.kept), [fit.vaf.mean() for fit in analysis.fits.values()]


@pytest.mark.parametrize("source", ["c3d", "table"])
def test_each_format_gives_the_same_rank_and_vaf(data, tmp_path, cli, source):
    if source == "c3d":
        file, options, channels = data / "c3d/vicon_walk.c3d", [], VICON_WALK
        original = study_of([file], channels)
    else:
        file, channels = data / "treadmill/emg.csv", {muscle: muscle for muscle in TREADMILL}
        original = treadmill_study(data, QUICK)
        options = ["--study", study_file(tmp_path, original)]
    rank, cycles, vaf = fit_of(original, tmp_path)
    for name in ("nwb", "edf", "c3d", "csv", "mat") if source == "c3d" else ("bdf",):
        out = tmp_path / f"converted.{name}"
        assert cli("convert", file, out, *options).status == 0
        found = fit_of(study_of([out], channels), tmp_path / name)
        assert found == (rank, cycles, pytest.approx(vaf, abs=0.05))


def test_a_chain_through_every_format(walk, cli):
    file = walk
    for name in ("nwb", "mat", "csv", "bdf", "c3d", "edf"):
        printed = cli("convert", file, file := walk.with_name(f"next.{name}"))
        assert (printed.status, printed.out.strip()) == (0, str(file))
    assert_same_signals(synspec.read(file).channels, WALK.channels, 1e-4)
    assert_same_events(synspec.read(file).events, WALK.events)


def test_a_loss_is_a_warning_and_strict_leaves_the_target_as_it_was(walk, cli):
    out = walk.with_suffix(".edf")
    out.write_text("earlier")
    refused = cli("convert", walk, out, "--strict")
    assert (refused.status, out.read_text()) == (2, "earlier")
    assert "quantized" in refused.err
    assert files_in(walk.parent) == ["walk.c3d", "walk.edf"]
    allowed = cli("convert", walk, out)
    assert (allowed.status, allowed.err.count("Warning: walk.c3d: EDF's precision")) == (0, 1)
    assert cli("convert", walk, walk.with_suffix(".nwb"), "--strict").status == 0


def test_a_folder_keeps_its_structure_and_goes_on_past_a_bad_file(walk, cli):
    folder = walk.parent
    write(small(), folder / "walk.edf")
    write(small(), folder / "s02/run.1.bdf")
    (folder / "cut.c3d").write_bytes(walk.read_bytes()[:3000])
    (folder / "._walk.c3d").write_text("what macOS leaves on a stick")
    (folder / "notes.docx").write_text("no data")
    for _ in range(2):
        printed = cli("convert", folder, folder / "out", "--to", "c3d")
        assert (printed.status, printed.err.count("Error:")) == (1, 1)
        assert "cut.c3d is cut short" in printed.err
        assert files_in(folder / "out") == ["s02/run.1.c3d", "walk_c3d.c3d", "walk_edf.c3d"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["walk.c3d", "walk.c3d"], "is an input"),
        ([".", ".", "--to", "c3d"], "is an input"),
        (["study.yaml", "times.csv"], "is an input"),
        (["walk.c3d", "a.xlsx"], "no writer for '.xlsx'"),
        (["walk.c3d", "a.nwb", "--to", "edf"], "does not end in .edf"),
        (["walk.c3d", "out", "--to", "nbw"], "Did you mean 'nwb'"),
        ([".", "a.nwb"], "go into a folder"),
        (["walk.c3d", "out", "--to", "bids"], "come from a study"),
        (["study.yaml", ".", "--to", "bids"], "not empty"),
        (["study.yaml", "out", "--to", "bids", "--strict"], "labels hold 16"),
        (["times.csv", "a.nwb", "--study", "study.yaml"], "No recording of the study lists"),
        (["walk.c3d", "a.nwb", "--rate-hz", "0"], "above 0"),
        (["gone.c3d", "a.nwb"], "does not exist"),
    ],
)
def test_a_refusal_changes_nothing(study, cli, monkeypatch, arguments, words):
    monkeypatch.chdir(study.parent)
    before = {file: file.read_bytes() for file in study.parent.iterdir()}
    printed = cli("convert", *arguments)
    assert (printed.status, words in printed.err) == (2, True), printed.err
    assert {file: file.read_bytes() for file in study.parent.iterdir()} == before


def test_a_study_gives_muscle_names_events_and_the_subject(study, tmp_path, cli):
    assert cli("convert", study, tmp_path / "out").status == 0
    recording = synspec.read(tmp_path / "out/walk.nwb")
    assert labels_of(recording.channels) == list(MUSCLES)
    assert [e.time_s for e in recording.events if e.side == "right"] == [0.05, 0.1, 0.45]
    with pynwb.NWBHDF5IO(tmp_path / "out/walk.nwb") as io:
        subject = io.read().subject
        assert (subject.subject_id, subject.sex, subject.age) == ("s-01", "F", "P34Y")


def test_a_format_without_subjects_says_so(study, walk, cli):
    printed = cli("convert", walk, walk.with_suffix(".mat"), "--study", study, "--strict")
    assert (printed.status, "no place for the study's subject" in printed.err) == (0, True)


def test_mne_bids_reads_the_bids_folder(study, tmp_path, cli):
    root = tmp_path / "bids"
    assert cli("convert", study, root, "--to", "bids").status == 0
    where = mne_bids.BIDSPath("s01", task="gait", run="01", datatype="emg", root=root)
    raw = mne_bids.read_raw_bids(where, verbose="warning")
    assert raw.get_channel_types() == ["emg"] * 4
    np.testing.assert_allclose(raw.get_data()[1], WALK.channels[1].data / 1e3, atol=1e-9)
    assert list(raw.annotations.description).count("Foot Strike (right)") == 3
    assert (raw.info["subject_info"]["sex"], raw.info["subject_info"]["weight"]) == (2, 60)
    stem = root / "sub-s01/emg/sub-s01_task-gait_run-01"
    with Path(f"{stem}_channels.tsv").open(encoding="utf-8") as stream:
        assert [row["target_muscle"] for row in csv.DictReader(stream, delimiter="\t")] == [
            *MUSCLES
        ]
    assert json.loads((root / "dataset_description.json").read_text())["Name"] == "study"
    assert "control" in (root / "sub-s01/sub-s01_scans.tsv").read_text()
    assert labels_of(synspec.read(f"{stem}_emg.bdf").channels) == list(MUSCLES)
