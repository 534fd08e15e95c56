import csv
import json
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import synspec
from support.studies import QUICK, saved_study, short_walk, study_file
from synspec.conform.check import check
from synspec.conform.check_files import load_check
from synspec.conform.settings import judge_settings
from synspec.conform.stored import protocol_of
from synspec.errors import SpecError
from synspec.formats.results import save_result
from synspec.model.table import Table

NOTCHED = [{"kind": "notch"}, {"kind": "rectify"}, {"kind": "lowpass", "cutoff_hz": 12}]
MUSCLES = ["soleus", "tibialis_anterior", "gastrocnemius_lateralis"]
STANDARD = {"muscles": MUSCLES, "filters": NOTCHED}


def notch(**changes):
    return {"filters": [NOTCHED[0] | changes, *NOTCHED[1:]]}


def ruled(path, **conformance):
    """The protocol of a result, as a standard with this section."""
    return protocol_of(path).resolved() | {"conformance": conformance}


def deviations(path, standard):
    (run,) = check(path, standard).runs
    return {f.path: f.detail for f in run.findings if f.status == "deviates"}


@pytest.mark.parametrize(
    ("allow", "within", "beyond"),
    [
        (
            {"factorization.seed": "any"},
            {"factorization": {"seed": 9}},
            {"factorization": {"restarts": 9}},
        ),
        (
            {"factorization.restarts": {"at_least": 40}},
            *({"factorization": {"restarts": n}} for n in (40, 39)),
        ),
        (
            {"rank.total": {"at_most": 95}},
            {"rank": {"total": 95}},
            {"rank": {"total": None, "per_muscle": 50}},
        ),
        (
            {"filters.notch.frequency_hz": {"one_of": [50, 60]}},
            notch(frequency_hz=60),
            notch(frequency_hz=55),
        ),
        ({"filters[0].quality": "any"}, notch(quality=5), notch(harmonics=2)),
        ({"filters.notch": "any"}, {"filters": NOTCHED[1:]}, {"filters": NOTCHED[:2]}),
        ({"filters[0]": "any"}, notch(quality=5), {"filters": [{"kind": "demean"}, *NOTCHED]}),
        (
            {"Factorization.Solver": {"one_of": ["MU"]}},
            *({"factorization": {"solver": s}} for s in ("mu", "anls")),
        ),
        (
            {"factorization.ranks": {"one_of": [[1, 2]]}},
            *({"factorization": {"ranks": [n, 2]}} for n in (1, 2)),
        ),
        (
            {"factorization": "any", "factorization.restarts": {"at_least": 50}},
            {"factorization": {"seed": 1, "restarts": 60}},
            {"factorization": {"restarts": 5}},
        ),
        (
            {"rank.kind": {"one_of": ["shuffled"]}},
            {"rank": {"kind": "shuffled"}},
            {"rank": {"kind": "shuffled", "slope_ratio": 2}},
        ),
    ],
)
def test_an_allowance_covers_what_it_names_and_no_more(allow, within, beyond):
    standard = synspec.load_protocol(STANDARD | {"conformance": {"allow": allow}})

    def statuses(change):
        own = synspec.load_protocol(STANDARD | change)
        return {finding.status for finding in judge_settings(standard, own)}

    assert statuses(within) == {"allowed"}
    assert "deviates" in statuses(beyond)


@pytest.mark.parametrize(
    ("muscles", "expected"),
    [
        ([*MUSCLES[:2], "gastrocnemius_medialis"], ["allowed"]),
        ([*MUSCLES, "gastrocnemius_medialis"], ["deviates"]),
        ([*MUSCLES[1:], "gastrocnemius_medialis"], ["deviates", "deviates"]),
    ],
)
def test_a_substitute_stands_in_only_for_its_own_muscle(muscles, expected):
    rules = {"substitutes": {"gastrocnemius_lateralis": ["gastrocnemius_medialis"]}}
    standard = synspec.load_protocol(STANDARD | {"conformance": rules})
    own = synspec.load_protocol(STANDARD | {"muscles": muscles})
    assert [f.status for f in judge_settings(standard, own) if f.path == "muscles"] == expected


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"allow": {"factorization.sed": "any"}}, "Did you mean 'seed'"),
        ({"allow": {"filters.noch.quality": "any"}}, "Did you mean 'notch'"),
        ({"allow": {"name": "any"}}, "not a field that can vary"),
        ({"allow": {"factorization.seed.x": "any"}}, "'seed' has no fields"),
        ({"allow": {"factorization.seed": [1, 2]}}, "one_of: "),
        ({"allow": {"factorization.seed": {}}}, "Give either"),
        ({"allow": {"rank.total": {"at_least": 9, "at_most": 8}}}, "not be below"),
        ({"substitutes": {"soleus": ["soleos"]}}, "not a known muscle"),
        ({"require": {"min_version": "new"}}, "not a version"),
        ({"require": {"detector_weights": ["abc"]}}, "64 hexadecimal"),
    ],
)
def test_a_mistaken_section_is_refused(rules, message):
    with pytest.raises(SpecError, match=message):
        synspec.load_protocol({"conformance": rules})


@pytest.mark.parametrize(
    ("name", "met", "missed", "detail"),
    [
        ("min_rate_hz", 1000, 1001, "(1000 Hz)"),
        ("min_cycles", 12, 13, "12 cycles kept"),
        ("min_snr_db", 5, 60, " dB)"),
        ("muscles", ["soleus"], ["gluteus_maximus"], "gluteus_maximus is not analysed"),
        ("min_version", synspec.__version__, "999", "999 or newer"),
        ("max_version", synspec.__version__.rpartition(".")[0], "0.0", "up to 0.0"),
        ("detector_weights", [], ["ab" * 32], "does not list"),
    ],
)
def test_requirements_are_held_to_what_happened(original, name, met, missed, detail):
    assert deviations(original, ruled(original, require={name: met})) == {}
    found = deviations(original, ruled(original, require={name: missed}))
    assert list(found) == [f"require.{name}"]
    assert detail in found[f"require.{name}"]


def test_excluded_and_faulty_channels_are_found_without_raw_signals(tmp_path):
    recording = short_walk(6).recording
    changes = {"soleus": np.zeros_like, "rectus_femoris": lambda x: x.clip(-0.1, 0.1)}
    channels = [replace(c, data=changes.get(c.label, np.copy)(c.data)) for c in recording.channels]
    protocol = QUICK | {"quality": {"exclude_on": ["flat"]}}
    study = saved_study(tmp_path, replace(recording, channels=tuple(channels)), protocol=protocol)
    path = synspec.run(study | {"store_raw": False}, tmp_path, jobs=1, report=False)[0].path
    assert "soleus left out" in deviations(path, protocol)["require.max_excluded_channels"]
    lenient = {"max_excluded_channels": 1, "free_of": ["flat"]}
    assert check(path, ruled(path, require=lenient)).runs[0].verdict == "within_allowances"
    found = deviations(path, ruled(path, require=lenient | {"free_of": ["clipped"]}))
    assert found == {"require.free_of": "rectus_femoris (clipped); the standard forbids this"}


def test_the_weights_that_ran_count_and_not_those_that_the_protocol_names(result):
    stored, named, ran = synspec.load_result(result), "ab" * 32, "cd" * 32
    detector = {"detector": {"kind": "lstm", "weights_sha256": named}}
    protocol = synspec.load_protocol(dict(stored.provenance.protocol) | detector)
    facts = replace(
        stored.provenance, protocol=protocol.resolved(), fingerprint=protocol.fingerprint
    )
    for used, expected in ((named, []), (ran, ["detector.weights_sha256"])):
        table = Table.of("detector", "x", {"kind": "x", "weights_sha256": "x"}, [("lstm", used)])
        save_result(replace(stored, provenance=facts, tables={"detector": table}), result)
        assert list(deviations(result, protocol)) == expected
    assert "holds no signal quality" in str(
        deviations(result, ruled(result, require={"min_snr_db": 1}))
    )


def test_the_stored_fingerprint_is_never_trusted(original, result, edit_json):
    with edit_json(result, "protocol") as protocol:
        protocol["filters"][3]["cutoff_hz"] = 6
    assert list(deviations(result, original)) == ["filters[3].cutoff_hz", "fingerprint"]
    assert list(deviations(result, synspec.load_result(result))) == ["fingerprint"]
    with edit_json(result, "protocol") as protocol:
        protocol["extends"] = "gait-standard"
    assert "not valid" in deviations(result, original)["protocol"]


def test_a_runs_own_section_counts_for_nothing(original, result, edit_json):
    standard = protocol_of(original).resolved()
    standard["factorization"]["restarts"] = 50
    with edit_json(result, "protocol") as protocol:
        protocol["conformance"] = {"allow": {"factorization": "any"}, "require": {"min_cycles": 99}}
    assert list(deviations(result, standard)) == ["factorization.restarts", "file"]


def test_no_signal_array_is_read(original, monkeypatch):
    read, plain = [], h5py.Dataset.__getitem__
    monkeypatch.setattr(
        h5py.Dataset,
        "__getitem__",
        lambda d, *a, **k: read.append((d.name, d.ndim)) or plain(d, *a, **k),
    )
    assert check(original, ruled(original, require={"min_rate_hz": 500})).passed
    assert ("/general/protocol", 0) in read
    assert [name for name, ndim in read if name.endswith("/data") or ndim > 1] == []


def test_a_folder_is_searched_and_a_bad_file_does_not_stop_the_rest(
    cli, original, result, tmp_path
):
    (tmp_path / "cut.nwb").write_bytes(result.read_bytes()[:50_000])
    with h5py.File(tmp_path / "raw.nwb", "w") as file:
        file.create_group("acquisition")
    printed = cli("check", tmp_path, result, "--against", original, "--json", "-o", tmp_path / "o")
    runs = json.loads(printed.out)["runs"]
    assert printed.status == 1
    assert {Path(r["file"]).name: r["verdict"] for r in runs} == {
        "walk.nwb": "identical",
        "cut.nwb": "unreadable",
    }
    assert len(runs) == 2
    assert "raw.nwb" in printed.err
    assert load_check(tmp_path / "o") == check([tmp_path, result], original)
    with (tmp_path / "o/check_runs.csv").open(encoding="utf-8-sig") as file:
        assert [row["segments"] for row in csv.DictReader(file)] == ["12", ""]


def test_a_study_is_checked_before_it_is_run(tmp_path):
    labels = [*MUSCLES, "rectus_femoris", "vastus_medialis"]
    recordings = [
        {"id": "full", "files": ["absent.c3d"]},
        {"id": "less", "files": ["absent.c3d"], "channels": {"soleus": None}},
    ]
    source = {"channels": {muscle: muscle for muscle in labels}}
    study = study_file(
        tmp_path, {"protocol": "gait-clinical", "source": source, "recordings": recordings}
    )
    require = {"muscles": ["soleus"], "min_cycles": 10}
    found = check(study, {"extends": "gait-clinical", "conformance": {"require": require}})
    assert [run.verdict for run in found.runs] == ["identical", "deviates"]
    assert [(f.path, f.status) for f in found.runs[0].findings] == [
        ("require.min_cycles", "unchecked")
    ]
    assert "only some runs have soleus" in found.notes[0]


def test_the_three_labs(cli, tmp_path):
    folder = shutil.copytree(
        Path(__file__).parents[1] / "released/second/examples/three-labs", tmp_path / "labs"
    )
    runpy.run_path(str(folder / "make_data.py"))
    for lab in ("lab-a", "lab-b", "lab-c"):
        synspec.run(folder / lab / "study.yaml", tmp_path / "results" / lab, jobs=1, report=False)
    printed = cli("check", tmp_path / "results", "--against", folder / "standard.yaml", "--json")
    runs = json.loads(printed.out)["runs"]
    assert printed.status == 1
    assert [run["verdict"] for run in runs] == ["identical", "within_allowances", "deviates"]
    assert [(f["path"], f["detail"]) for f in runs[2]["findings"]] == [
        ("filters[4].cutoff_hz", "12 -> 6 (lowpass)")
    ]
    firsts = [synspec.load_result(run["file"]).trials[0].emg[0] for run in runs]
    assert len({c.rate_hz for c in firsts}) == len({c.unit for c in firsts}) == 3
