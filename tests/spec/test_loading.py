from typing import Annotated

import jsonschema
import pytest

import synspec
from synspec.errors import SpecError
from synspec.spec.base import AddedLater
from synspec.spec.builtin import builtin_protocols, muscle_sets
from synspec.spec.document import parse_document, read_document
from synspec.spec.protocol import Protocol
from synspec.spec.schema import json_schema

STUDY = """\
synspec: 1
protocol: gait-clinical
source:
  side: right
  channels: {soleus: SO, tibialis_anterior: TA, rectus_femoris: RF, biceps_femoris: 1.10}
recordings:
  - id: 007
    files: [a.c3d]
    subject: {id: NO, age: 34}
  - id: left
    files: b.c3d
    side: left
    source: {channels: {soleus: LSO}}
"""


@pytest.fixture
def save(tmp_path):
    def write(text, name="spec.yaml", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def test_respellings_keep_the_fingerprint(save):
    muscles = ", ".join(reversed(muscle_sets()["gait-12"]))
    spelt_out = save(f"""\
synspec: 1
name: other
rank: {{total: 90.0, kind: vaf_threshold}}
Grouping: {{Cycles: "10"}}
muscles: [{muscles}]
factorization: {{ranks: [1, 8], tolerance: 1e-6}}
filters:
  - {{order: 8, cutoff_hz: 35.0, kind: HighPass, phase: zero}}
  - kind: demean
  - kind: rectify
  - {{kind: lowpass, cutoff_hz: 12, order: 5}}
""")
    standard = synspec.load_protocol("gait-standard")
    assert synspec.load_protocol(spelt_out).fingerprint == standard.fingerprint
    assert synspec.load_protocol(spelt_out).muscles == standard.muscles
    assert synspec.load_protocol("gait-clinical").fingerprint != standard.fingerprint


def test_a_later_field_counts_only_away_from_its_default():
    class Next(Protocol):
        novelty: Annotated[int, AddedLater] = 0

    assert Next().fingerprint == Protocol().fingerprint != Next(novelty=1).fingerprint


def test_mappings_merge_unless_the_kind_changes_and_lists_replace(save):
    save("synspec: 1\nextends: gait-standard\nnormalization: {over: group}", "parent.yaml")
    child = synspec.load_protocol(
        save(
            "synspec: 1\nextends: parent.yaml\nfactorization: {restarts: 7}\n"
            "normalization: {kind: none}\nfilters: [{kind: rectify}]"
        )
    )
    assert (child.name, child.factorization.restarts, child.grouping.cycles) == ("spec", 7, 10)
    assert [child.normalization.kind, *(step.kind for step in child.filters)] == ["none", "rectify"]


@pytest.mark.parametrize("name", builtin_protocols())
def test_builtins_fit_the_json_schema_and_survive_being_written_out(name):
    jsonschema.validate(read_document(builtin_protocols()[name]).data, json_schema("protocol"))
    protocol = synspec.load_protocol(name)
    assert protocol.name == name
    assert synspec.load_protocol(protocol.resolved()).resolved() == protocol.resolved()


def test_the_study_schema_takes_a_study_and_refuses_a_stray_key():
    study = parse_document(STUDY, "study").data
    jsonschema.validate(study, json_schema("study"))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(study | {"sorce": {}}, json_schema("study"))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("filter: []", r"spec.yaml, line 2, filter: Unknown key 'filter'. Did you mean 'filters'"),
        (
            "filters:\n- kind: rectify\n- kind: lowpass\n  cutof_hz: 3",
            r"line 5, filters\[1\].cutof_hz: .*Did you mean 'cutoff_hz'",
        ),
        ("filters:\n- kind: lopass", r"line 3, filters\[0\].kind: .*Did you mean 'lowpass'"),
        ("filters:\n- kind: lowpass", r"line 3, filters\[0\].cutoff_hz: This is required"),
        ("filters: [{kind: rectify}, {kind: demean}]", "leaves negative values"),
        ("filters: [{kind: lowpass, cutoff_hz: 9}]", "leaves negative values"),
        ("factorization: {solver: hal}", "factorization.solver: .*Did you mean 'hals'"),
        ("factorization: {restarts: true}", "no true or false"),
        (
            "muscles: gait-12\nfactorization: {ranks: [1, 13]}",
            "line 3.*above the number of muscles",
        ),
        ("muscles: gait12", "Did you mean 'gait-12'"),
        ("muscles: [soleus, GM]", r"muscles\[1\].*'gluteus_medius' or 'gastrocnemius_medialis'"),
        ("muscles: [soleus, soleus]", "listed twice"),
        ("rank:\n  total: 90,5", "Write decimals with a point"),
        ("rank: {total: 0.9}", "rank.total: Give this in percent"),
        ("task: gait\ntask: gait", "line 3: Duplicate key 'task', first given on line 2"),
        ("name: !!python/object/apply:os.getcwd []", "plain data"),
        ("extends: gait-standrd", "line 2, extends: .*Did you mean 'gait-standard'"),
        ("extends: spec.yaml", "in a circle"),
        ("rank:\n\ttotal: 90", "line 3: .*spaces, not tabs"),
        ("name: " + "[" * 5000, "deeper than 20 levels"),
        (
            "a0: &a0 [1, 1]\n"
            + "\n".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]" for n in range(9)),
            "with aliases expanded",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_a_faulty_protocol_names_the_place_and_the_cause(save, body, message):
    with pytest.raises(SpecError, match=message):
        synspec.load_protocol(save(f"synspec: 1\n{body}\n"))


def test_a_fault_is_placed_in_the_file_that_has_it(save):
    save("synspec: 1\n\nrank: {total: 900}", "parent.yaml")
    with pytest.raises(SpecError, match=r"parent.yaml, line 3, rank.total"):
        synspec.load_protocol(save("synspec: 1\nextends: parent.yaml\nrank: {per_muscle: 70}"))


def test_a_newer_format_asks_for_an_upgrade(save):
    with pytest.raises(SpecError, match="Upgrade synspec"):
        synspec.load_protocol(save("synspec: 2\nnovelty: 1"))


def test_a_protocol_can_add_muscles_and_name_regions():
    muscles = ["popliteus", "rectus_femoris__proximal_contra"]
    protocol = synspec.load_protocol({"vocabulary": {"popliteus": []}, "muscles": muscles})
    assert protocol.muscles == tuple(reversed(muscles))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_study_keeps_text_as_typed_and_merges_sources(save, encoding):
    study = synspec.load_study(save(f"{STUDY}name: Université\n", encoding=encoding))
    first, second = study.recordings
    assert (study.name, first.id, first.subject.id) == ("Université", "007", "NO")
    assert first.source.channels["biceps_femoris"] == "1.10"
    assert second.source.side == "left"
    assert second.source.channels == first.source.channels | {"soleus": "LSO"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("soleus: SO", "soleus: TA", "line 5, channels.tibialis_anterior: .*mapped twice"),
        ("soleus: LSO", "soleus: TA", "mapped twice"),
        ("soleus: SO", "solues: SO", "line 5, channels.solues: .*Did you mean 'soleus'"),
        ("gait-clinical", "gait-standard", "No channel is mapped to longissimus"),
        ("gait-clinical", "{factorization: {ranks: [1, 8]}}", "above the number of muscles, 4"),
        ("gait-clinical", "{extends: gait-clinical, rnak: {}}", "line 2, rnak: .*'rank'"),
        ("id: left", "id: ../left", r"line 10, recordings\[1\].id: .*cannot be a file's name"),
        ("id: left", "id: '007'", "Two recordings have the id"),
        ("side: left", "side: lft", "line 12, side: .*Did you mean 'left'"),
        ("side: right", "cycles: {from: tabel}", "line 4, cycles.from: .*Did you mean 'table'"),
    ],
)
def test_a_faulty_study_names_the_place_and_the_cause(save, old, new, message):
    with pytest.raises(SpecError, match=message):
        synspec.load_study(save(STUDY.replace(old, new)))


def test_every_key_of_the_schema_is_described():
    undescribed = [
        f"{name}.{key}"
        for name, section in json_schema("study")["$defs"].items()
        for key, field in section.get("properties", {}).items()
        if key not in ("kind", "from") and not field.get("description")
    ]
    assert undescribed == []


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("Шаг", "cp1251"), ("Łydka", "cp1250"), ("mięsień_łydki", "cp1250"), ("步行", "gbk")],
)
def test_another_code_page_is_refused_except_in_comments(save, word, encoding):
    with pytest.raises(SpecError, match=r"line 14, name: .* Save the file as UTF-8"):
        synspec.load_study(save(f"{STUDY}name: {word}\n", encoding=encoding))
    assert synspec.load_study(save(f"{STUDY}# {word}\n", encoding=encoding)).recordings


@pytest.mark.parametrize("name", ["Größe à côté", "25 °C, µV, m/s², cm³", "coração", "¿Cuál?"])
def test_western_text_is_not_taken_for_another_code_page(save, name):
    assert synspec.load_study(save(f"{STUDY}name: {name}\n", encoding="cp1252")).name == name


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("leave_out: [data/{subject}/a.c3d]", "quote a path with fields"),
        ("participants: {file: 1,5}", "decimals with a point"),
        ("participants: {file:a.csv}", "space after the colon"),
    ],
)
def test_a_slip_in_punctuation_is_named(save, line, advice):
    with pytest.raises(SpecError, match=advice):
        synspec.load_study(save(f"{STUDY}{line}\n"))
