import json
import re
import shutil

import jsonschema
import pytest

import synspec
from support.studies import TREADMILL, VICON_WALK, short_walk
from synspec.formats.recordings import write
from synspec.spec.document import inline_yaml, parse_document, read_document
from synspec.study.drafting.labels import readings


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("Voltage.RTA", "tibialis_anterior right"),
        ("R_tibialis_anterior", "tibialis_anterior right"),
        ("Right Biceps Femoris Caput Longu", "biceps_femoris right"),
        ("L Tib Ant", "tibialis_anterior left"),
        ("sEMG_SO", "soleus None"),
        ("RF", "rectus_femoris None"),
        ("LRF", "rectus_femoris left"),
        ("LeftVastusLat", "vastus_lateralis left"),
        ("R GASTROCNEMIUS MEDIAL HEAD: EMG 4", "gastrocnemius_medialis right"),
        ("TIB.ANT. LT, uV", "tibialis_anterior left"),
        ("Imported Analog EMG - Glut Med R", "gluteus_medius right"),
        ("Lat Gastrocn", "gastrocnemius_lateralis None"),
        ("RBIC", "biceps_femoris right, biceps_brachii right"),
        ("GM", "gluteus_maximus None, gluteus_medius None, gastrocnemius_medialis None"),
        *((label, "") for label in ("EMG 3", "Force.Fx1", "LGRF", "R", "Time", "RHEE", "")),
    ],
)
def test_labels_are_read(label, expected):
    assert ", ".join(f"{r.muscle} {r.side}" for r in readings(label)) == expected


def test_a_label_may_name_the_other_side():
    names = [readings(label)[0].name_for("left") for label in ("sEMG_LDI", "sEMG_LDC", "RSOL")]
    assert names == ["longissimus", "longissimus_contra", "soleus_contra"]


@pytest.mark.parametrize("text", ["007", "a: b", "x # y", "NO", "null", "[µ]", 'a"b\n', "a, b"])
def test_any_label_survives_being_written(text):
    assert parse_document(inline_yaml({"key": [text]}), "").data == {"key": [text]}


def test_all_eight_muscles_are_mapped_and_the_missing_cycles_named(data, cli, tmp_path):
    printed = cli("init", data / "c3d/elite_emg_only.c3d", "-o", tmp_path / "study.yaml")
    assert printed.status == 0
    assert "cycle source is missing" in printed.err
    channels = synspec.load_study(tmp_path / "study.yaml").recordings[0].source.channels
    assert len(set(channels.values())) == 8
    assert channels["biceps_femoris_contra"] == "Left Biceps Femoris Caput Longus"


def test_a_real_walk_runs_as_drafted_and_fits_the_schema_beside_it(data, cli, tmp_path):
    study = tmp_path / "my study.yaml"
    assert cli("init", data / "c3d/vicon_walk.c3d", "-o", study).status == 0
    assert cli("run", study, "-o", tmp_path).status == 0
    channels = synspec.load_result(tmp_path / "vicon_walk.nwb").provenance.source["channels"]
    assert len(channels) == 14
    assert channels.items() >= VICON_WALK.items()
    schema = tmp_path / re.search(r"\$schema=(\S+)", study.read_text(encoding="utf-8"))[1]
    jsonschema.validate(read_document(study).data, json.loads(schema.read_text(encoding="utf-8")))


def test_ambiguous_labels_are_left_with_their_candidates(data, cli, tmp_path):
    for name in ("emg.csv", "cycles.csv"):
        shutil.copyfile(data / "treadmill" / name, tmp_path / name)
    study = tmp_path / "study.yaml"
    assert "'GM' is ambiguous" in cli("init", tmp_path / "emg.csv", "-o", study).err
    text = study.read_text(encoding="utf-8")
    for line in ("gastrocnemius_medialis: GM", "tensor_fasciae_latae: FL"):
        text = text.replace(f"# {line}", line)
    study.write_text(text, encoding="utf-8")
    source = synspec.load_study(study).recordings[0].source
    assert source.channels == TREADMILL
    assert (source.cycles.file, source.cycles.strike) == ("cycles.csv", "touchdown")


@pytest.mark.parametrize(("cycles", "protocol"), [(5, "gait-clinical"), (20, "gait-standard")])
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
