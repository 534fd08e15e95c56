from dataclasses import replace

import pytest

import synspec
from support.recordings import small
from support.studies import QUICK, study_of
from synspec.errors import FormatError
from synspec.formats.recordings import sidecars
from synspec.model.recording import Event

STEM = "sub-01_task-walk_run-1"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / f"sub-01/emg/{STEM}_emg.bdf"
    synspec.write(small(labels=["E1", "E2", "E3"], events=()), path)
    (tmp_path / "dataset_description.json").write_text("{}")
    return path


def tsv(path, *rows):
    path.write_text("".join("\t".join(row.split("|")) + "\n" for row in rows))
    return path


def test_channels_get_their_muscle_and_status(file):
    tsv(
        file.with_name(f"{STEM}_channels.tsv"),
        "name|type|units|target_muscle|description|status",
        "E2|EMG|uV|soleus|left leg|bad",
        "E1|EMG|mV|tibialis anterior|n/a|good",
    )
    recording = synspec.read(file)
    assert [(c.description, c.bad, c.unit) for c in recording.channels] == [
        ("tibialis anterior", False, "mV"),
        ("soleus; left leg", True, "mV"),
        ("", False, "mV"),
    ]
    said = " ".join(recording.warnings)
    assert all(part in said for part in ("not list 'E3'", "'E2' (uV, not mV)", "'E2' as bad"))


def test_the_events_table_takes_the_place_of_annotations(file):
    synspec.write(small(events=(Event("RHS", 0.11), Event("old", 0.2))), file)
    tsv(
        file.with_name(f"{STEM}_events.tsv"),
        "onset|duration|trial_type|value|side",
        "0.1|n/a|RHS|1|n/a",
        "0.2|0.1|BAD_cable|2|n/a",
        "0.4|0|n/a|7|left",
    )
    recording = synspec.read(file)
    assert recording.events == (Event("RHS", 0.1), Event("7", 0.4, "left"))
    assert recording.invalid_s == ((0.2, 0.3),)
    assert "take the place of its own: old" in recording.warnings[0]


def test_the_nearest_sidecar_whose_entities_fit_applies(file, tmp_path):
    tsv(file.with_name("sub-01_task-walk_run-10_events.tsv"), "onset|trial_type", "0.3|other run")
    tsv(tmp_path / "task-sit_events.tsv", "onset|trial_type", "0.3|other task")
    assert sidecars(file) == []
    for table in (tmp_path / "task-walk_events.tsv", file.with_name(f"{STEM}_events.tsv")):
        tsv(table, "onset|trial_type", f"0.3|{table.name}")
        assert (sidecars(file), synspec.read(file).events[0].label) == ([table], table.name)


def test_faults_of_sidecars_are_named(file):
    file.with_suffix(".json").write_text('{"SamplingFrequency": 2000}')
    assert "states 2000 Hz, but the data file's 1000 Hz" in synspec.read(file).warnings[0]
    file.with_suffix(".json").write_text('{"Sampl')
    with pytest.raises(FormatError, match=r"emg\.json is not a JSON"):
        synspec.read(file)
    tsv(file.with_name(f"{STEM}_events.tsv"), "onset|trial_type", "0.1|RHS", "soon|RHS")
    with pytest.raises(FormatError, match=r"events\.tsv, line 3: 'soon'"):
        synspec.read(file)


def marked():
    recording = small(
        labels=["RLAT", "a long label, past sixteen", "RF", "VM"], invalid_s=((0.2, 0.3),)
    )
    first, second, *rest = recording.channels
    described = (
        replace(first, description="Lateral hamstring"),
        replace(second, description="soléaire", bad=True),
    )
    return replace(recording, channels=(*described, *rest))


@pytest.mark.parametrize(
    ("name", "lost"),
    [("nwb", ""), ("mat", ""), ("c3d", "bad invalid"), ("bdf", "bad"), ("csv", "bad description")],
)
def test_convert_keeps_descriptions_and_marks_or_says_that_it_cannot(tmp_path, name, lost):
    synspec.write(marked(), tmp_path / "in.mat")
    (done,) = synspec.convert(tmp_path / "in.mat", tmp_path / f"out.{name}")
    again = synspec.read(done.target)
    kept = {
        "description": [c.description for c in again.channels[:3]]
        == ["Lateral hamstring", "soléaire", ""],
        "bad": [c.bad for c in again.channels[:2]] == [False, True],
        "invalid": again.invalid_s == ((0.2, 0.3),),
    }
    assert {what for what in kept if not kept[what]} == set(lost.split())
    said = " ".join((*done.losses, *done.warnings[1:]))
    assert {what for what in kept if what in said} == set(lost.split())


def test_a_written_data_set_describes_its_columns_and_reads_back(tmp_path):
    synspec.write(recording := marked(), tmp_path / "a.mat")
    muscles = ["biceps_femoris", "soleus", "rectus_femoris", "vastus_medialis"]
    mapped = dict(zip(muscles, (c.label for c in recording.channels), strict=True))
    study = study_of(
        [str(tmp_path / "a.mat")], mapped, QUICK | {"factorization": {"ranks": [1, 2]}}
    )
    study["recordings"][0] |= {"subject": {"id": "1"}, "factors": {"speed": "fast"}}
    (done,) = synspec.convert(tmp_path / "a.mat", tmp_path / "set", to="bids", study=study)
    again = synspec.read(done.target)
    assert (again.events, again.invalid_s) == (recording.events, recording.invalid_s)
    assert again.warnings == ("It marks 'soleus' as bad.",)
    assert again.channels[0].description.endswith("Lateral hamstring")
    assert '"speed"' in (tmp_path / "set/sub-1/sub-1_scans.json").read_text()
    assert "add `Authors`" in (tmp_path / "set/README.md").read_text()
