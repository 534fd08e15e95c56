import json
import re
import shutil

import jsonschema
import numpy as np
import pytest

import synspec
from support.studies import TREADMILL, VICON_WALK, short_walk
from synspec.formats.recordings import write
from synspec.spec.document import parse_document, read_document
from synspec.spec.writing import inline_yaml


@pytest.mark.parametrize("text", ["007", "a: b", "x # y", "NO", "null", "[µ]", 'a"b\n', "a, b"])
def test_any_label_survives_being_written(text):
    assert parse_document(inline_yaml({"key": [text]}), "").data == {"key": [text]}


def test_one_leg_is_mapped_and_cycles_from_the_emg_are_warned_of(data, cli, tmp_path):
    printed = cli("init", data / "c3d/elite_emg_only.c3d", "-o", tmp_path / "study.yaml")
    assert printed.status == 0
    assert "rhythm of the EMG alone" in printed.err
    channels = synspec.load_study(tmp_path / "study.yaml").recordings[0].source.channels
    assert len(channels) == 4
    assert channels["biceps_femoris"] == "Right Biceps Femoris Caput Longu"
    text = (tmp_path / "study.yaml").read_text(encoding="utf-8")
    assert "# biceps_femoris_contra: Left Biceps Femoris Caput Longus" in text


def test_a_real_walk_runs_as_drafted_and_fits_the_schema_beside_it(data, cli, tmp_path):
    study = tmp_path / "my study.yaml"
    assert cli("init", data / "c3d/vicon_walk.c3d", "-o", study).status == 0
    assert cli("run", study, "-o", tmp_path).status == 0
    channels = synspec.load_result(tmp_path / "vicon_walk.nwb").provenance.source["channels"]
    assert channels == VICON_WALK
    schema = tmp_path / re.search(r"\$schema=(\S+)", study.read_text(encoding="utf-8"))[1]
    jsonschema.validate(read_document(study).data, json.loads(schema.read_text(encoding="utf-8")))


def test_ambiguous_labels_are_left_with_their_candidates(data, cli, tmp_path):
    for name in ("emg.csv", "cycles.csv"):
        shutil.copyfile(data / "treadmill" / name, tmp_path / name)
    study = tmp_path / "study.yaml"
    assert "'GM' as gastrocnemius_medialis" in cli("init", tmp_path / "emg.csv", "-o", study).err
    assert synspec.load_study(study).recordings[0].source.channels == TREADMILL
    # Without the gluteus medius, nothing settles it.
    emg = tmp_path / "emg.csv"
    emg.write_text(emg.read_text(encoding="utf-8").replace("ME", "E7", 1), encoding="utf-8")
    assert "'GM' is ambiguous" in cli("init", emg, "-o", study, "--force").err
    text = study.read_text(encoding="utf-8").replace("# MUSCLE: E7", "gluteus_medius: ME")
    text = text.replace("# gastrocnemius_medialis: GM", "gastrocnemius_medialis: GM")
    study.write_text(text, encoding="utf-8")
    source = synspec.load_study(study).recordings[0].source
    assert source.channels == TREADMILL
    assert (source.cycles.file, source.cycles.strike) == ("cycles.csv", "touchdown")


@pytest.mark.parametrize(("cycles", "protocol"), [(5, "gait-clinical-2"), (20, "gait-standard-2")])
def test_a_folder_gets_the_protocol_that_fits(cli, tmp_path, cycles, protocol):
    for name in ("a", "b"):
        write(short_walk(cycles).recording, tmp_path / "données" / f"{name}.c3d")
    study = tmp_path / "study.yaml"
    assert cli("init", tmp_path / "données", "-o", study).status == 0
    loaded = synspec.load_study(study)
    assert loaded.protocol.name == protocol
    assert [entry.files for entry in loaded.recordings] == [("données/a.c3d",), ("données/b.c3d",)]
    again = cli("init", tmp_path / "données", "-o", study)
    assert again.status == 2
    assert "--force" in again.err


def save_emg(path, header="time,TA,SO,RF,VL", offset=0):
    """Save noise as four muscles, with a time column if the header names one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    table = np.c_[np.arange(600) / 1000, np.random.default_rng(0).normal(offset, 1, (600, 4))]
    table = table[:, -len(header.split(",")) :]
    np.savetxt(path, table, fmt="%.4f", delimiter=",", header=header, comments="")
    return path


def drafted(tmp_path, *files, **options):
    draft = synspec.draft_study(files, tmp_path / "study.yaml", **options)
    return draft, synspec.load_study(draft.path)


def test_raw_signals_without_a_rate_are_not_taken_for_envelopes(tmp_path):
    draft, study = drafted(tmp_path, save_emg(tmp_path / "a.csv", "TA,SO,RF,VL", offset=2048))
    assert study.protocol.name == "gait-clinical-2"
    assert not draft.ready
    assert "# rate_hz:" in draft.path.read_text(encoding="utf-8")


def test_subfolders_are_searched_and_each_file_gets_its_own_table(tmp_path):
    tables = {"s1": "Heel strike (ms),Toe off (ms)\n1,2\n", "s2": "touchdown\n1\n"}
    for subject, text in tables.items():
        save_emg(tmp_path / "data" / subject / "walk.csv").with_name("events.csv").write_text(text)
    (tmp_path / "data/notes.txt").write_text("All went well.\n")
    (tmp_path / "data/people.csv").write_text("id,age\ns1,30\ns2,50\ns3,20\n")
    draft, study = drafted(tmp_path, tmp_path / "data")
    cycles = {entry.id: entry.source.cycles for entry in study.recordings}
    assert {name: (c.file, c.toe_off, c.unit) for name, c in cycles.items()} == {
        "s1-walk": ("data/s1/events.csv", "Toe off (ms)", "ms"),
        "s2-walk": ("data/s2/events.csv", None, "s"),
    }
    assert sum("is left out" in warning for warning in draft.warnings) == 2


def test_one_table_is_not_given_to_several_files(tmp_path):
    (tmp_path / "cycles.csv").write_text("touchdown\n1\n")
    draft, study = drafted(tmp_path, save_emg(tmp_path / "a.csv"), save_emg(tmp_path / "b.csv"))
    assert not draft.ready
    assert [entry.source.cycles.from_ for entry in study.recordings] == ["events", "events"]


@pytest.mark.parametrize(
    ("header", "side", "strike"),
    [
        ("LHS,RHS", "left", "LHS"),
        ("Left strike,Right strike", None, "Right strike"),
        ("LHS,LTO", "right", None),
    ],
)
def test_a_table_gives_the_column_of_the_analysed_foot(tmp_path, header, side, strike):
    (tmp_path / "a_events.csv").write_text(f"{header}\n1,2\n")
    draft, study = drafted(tmp_path, save_emg(tmp_path / "a.csv"), side=side)
    assert getattr(study.recordings[0].source.cycles, "strike", None) == (strike or ())
    assert any("name no side" in warning for warning in draft.warnings) == (side is None)
