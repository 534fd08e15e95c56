import jsonschema
import pytest

import synspec
from synspec.errors import SpecError
from synspec.spec.document import parse_document
from synspec.spec.schema import json_schema

HEAD = """\
synspec: 1
protocol: gait-clinical
source:
  channels: {soleus: SO, tibialis_anterior: TA, rectus_femoris: RF, biceps_femoris: BF}
"""
PATTERN = "recordings: data/{subject}/{condition}_*.c3d\n"
JOINED = f"participants: people.csv\n{PATTERN}"
FILES = [
    "data/s2/eyes_open_10.c3d",
    "data/s2/Eyes_Open_2.C3D",
    "data/s2/eyes_closed_1.c3d",
    "data/s2/._eyes_closed_1.c3d",
    "data/s2/notes_1.txt",
    "data/s10/eyes_open_1.c3d",
]
PEOPLE = "Participant ID,Age,Sex,Group,side\ns2,34,female,patient,Left\nS10,n/a,M,control,right\n"


@pytest.fixture(scope="module")
def schema():
    return jsonschema.Draft202012Validator(json_schema("study"))


@pytest.fixture
def load(tmp_path, schema):
    def call(body, people=PEOPLE, files=FILES):
        for name in files:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        (tmp_path / "people.csv").write_text(people, encoding="utf-8")
        (tmp_path / "study.yaml").write_text(HEAD + body, encoding="utf-8")
        study = synspec.load_study(tmp_path / "study.yaml")
        schema.validate(parse_document(HEAD + body, "study").data)
        return study

    return call


def test_a_pattern_pools_the_files_of_each_subject_and_condition(load):
    found = [(r.id, r.subject.id, r.factors, r.files) for r in load(PATTERN).recordings]
    assert found == [
        ("s2-Eyes_Open", "s2", {"condition": "Eyes_Open"}, (FILES[1], FILES[0])),
        ("s2-eyes_closed", "s2", {"condition": "eyes_closed"}, (FILES[2],)),
        ("s10-Eyes_Open", "s10", {"condition": "Eyes_Open"}, (FILES[5],)),
    ]


@pytest.mark.parametrize(
    ("pattern", "ids"),
    [
        (r"data\{subject}\eyes_closed_?.c3d", ["s2"]),
        ("'**/{subject}/*_[0-9][0-9].c3d'", ["s2"]),
        ("data/{subject}/eyes_{eyes:closed|shut}_*.c3d", ["s2-closed"]),
        ("flat/{subject}_{condition:eyes_open|run}.c3d", ["s1-eyes_open"]),
        ("flat/{subject}/{subject}_{condition}.c3d", ["s_1-walk"]),
    ],
)
def test_patterns_take_wildcards_listed_values_and_repeated_fields(load, pattern, ids):
    files = [*FILES, "flat/s1_eyes_open.c3d", "flat/s_1/s_1_walk.c3d", "flat/s_1/s_2_walk.c3d"]
    assert [r.id for r in load(f"recordings: {pattern}", files=files).recordings] == ids


def test_the_table_gives_subjects_their_details_factors_and_source_values(load):
    body = """  side: "{side}"
  reference: ["data/{subject}/mvc.c3d"]
  cycles: {from: table, file: "{folder}/{stem}.csv", strike: t}
participants: people.csv
recordings:
  - {files: "data/{subject}/eyes_open_*.c3d", id: "{group}-{subject}", factors: {lab: a}}
  - {id: extra, files: [other.c3d], subject: s10, side: left}
"""
    first, second, extra = load(body).recordings
    assert (first.id, first.subject.sex, first.subject.age) == ("patient-s2", "F", "P34Y")
    assert first.factors == {"group": "patient", "side": "Left", "lab": "a"}
    assert [r.source.side for r in (first, second, extra)] == ["left", "right", "left"]
    assert (second.subject.id, second.subject.age) == ("S10", None)
    assert second.source.reference == ("data/s10/mvc.c3d",)
    assert second.source.cycles.file == "{folder}/{stem}.csv"
    assert (extra.subject.id, extra.factors["group"]) == ("S10", "control")


def test_a_table_with_files_lists_the_recordings(load):
    people = "id,name,group,speed,files\n007,A,x,slow,a.c3d; b.c3d\n007,A,X,fast,c*.c3d\n"
    study = load("participants: {file: people.csv, factors: [group, Speed]}", people)
    assert [(r.id, r.files, r.factors) for r in study.recordings] == [
        ("007-slow", ("a.c3d", "b.c3d"), {"group": "x", "speed": "slow"}),
        ("007-fast", ("c*.c3d",), {"group": "x", "speed": "fast"}),
    ]


def test_a_participant_without_files_is_named_unless_left_out(load):
    people = "participant_id\nsub-s2\nsub-s10\nsub-s11\n"
    assert "people.csv, line 4" in load(JOINED, people).absent["sub-s11"]
    study = load(f"{JOINED}leave_out: [s11, s10, s2-eyes_closed]", people)
    assert (study.absent, [r.id for r in study.recordings]) == ({}, ["s2-Eyes_Open"])


@pytest.mark.parametrize(
    ("body", "people", "message"),
    [
        ("", "", "recordings: This is required"),
        ("recordings: date/{subject}/*.c3d", "", "line 5.*No file fits 'date/"),
        ("recordings: data/s2/{a}_{b}.c3d", "", "could be 'Eyes_Open' or 'Eyes'"),
        ("recordings: data/{a}*x*x*x*x*x*x", "", "Over 6 fields and wildcards"),
        ("recordings: data/{a}/[9-0]", "", "runs backwards"),
        ("recordings: {id: a, files: 'data/{subject}/*'}", "", "Two recordings have the id 'a'"),
        ("recordings: {id: '{sbject}', files: 'data/{subject}/*'}", "", "mean 'subject'"),
        ("recordings: [{id: index, files: a}, {id: b, files: b}]", "", "index.html"),
        (f"{PATTERN}leave_out: s3", "", "'s3' is not a subject or recording"),
        (f"{PATTERN}leave_out: [s2, s10]", "", "leaves out every recording"),
        (JOINED, "", "does not exist, or is empty"),
        (JOINED, "id,group\ns2,a\n", "Subject 's10' has no row"),
        (JOINED, "id,group\ns2,a\nS2,b\n", "line 3: subject 'S2' has a row already"),
        (JOINED, "id,group\ns2,a\n,b\n", "line 3: 'id' is empty"),
        (JOINED, "code,group\ns2,a\n", "no column of subject codes"),
        (JOINED, "id,age\ns2,old\n", "people.csv, line 2, age: 'old' is not an age"),
        (JOINED, "id,condition\ns2,run\ns10,run\n", "line 2: condition is 'run' here"),
        (JOINED, "id,files\ns2,a.c3d\n", "Keep that column or this key"),
        (f"  side: '{{side}}'\n{JOINED}", "id,side\ns2,x\n s10,\n", "'x' is not.*csv, line 2"),
        ("participants: people.csv", "id,files\na,x\na,y\n", "line 3: Two recordings"),
    ],
)
def test_a_faulty_cohort_names_the_place_and_the_cause(load, body, people, message):
    with pytest.raises(SpecError, match=message):
        load(body, people)


def test_a_single_file_names_its_recording(load):
    study = load("recordings: ['data\\s10\\eyes_open_1.c3d', {id: b, files: [b.c3d]}]\n")
    assert [entry.id for entry in study.recordings] == ["eyes_open_1", "b"]


def test_names_and_birth_dates_stay_out_of_results(load):
    study = load(JOINED, "id,Last name,DOB,group\ns2,Rossi,1990-01-02,a\ns10,Li,1991-01-02,a")
    assert set(study.recordings[0].factors) == {"group", "condition"}
    (warning,) = study.warnings
    assert "last_name, dob" in warning
