"""What every later release must keep. A failure here means that labs' stored results would stop
matching: correct the code, and leave the pinned files as they are. Only a new built-in adds a pin.

The first release's files are in this folder, and the second's in `second`.
"""

import json
import shutil
from pathlib import Path

import h5py
import pytest

import synspec
from support.growth import grow
from support.studies import export_with_new_ids
from synspec.conform.stored import protocol_of

HERE = Path(__file__).parent
SECOND = HERE / "second"
RESULTS = pytest.mark.parametrize("path", sorted(HERE.rglob("*.nwb")), ids=lambda p: p.stem)


def pinned(path):
    return json.loads(path.read_text(encoding="utf-8"))


def part_like(now, then):
    """Cut today's data down to the keys that a release had, since later ones may add keys."""
    if isinstance(then, dict):
        return {key: part_like(now[key], value) for key, value in then.items()}
    if isinstance(then, list):
        return [part_like(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_built_in_protocols_keep_their_conformance_sections():
    for name, then in pinned(SECOND / "conformance.json").items():
        now = synspec.load_protocol(name).conformance
        assert (now and now.model_dump(mode="json", exclude_defaults=True)) == then, name


def test_released_norms_give_the_scores_that_they_gave():
    then = pinned(SECOND / "cohort/patient_scores.json")
    now = synspec.assess(SECOND / "results/patient.nwb", SECOND / "cohort/norms.json").summary()
    assert part_like(now["norms"], then["norms"]) == then["norms"]
    (leg,), (leg_then,) = now["recordings"], then["recordings"]
    assert leg.keys() >= leg_then.keys()
    assert [list(m["synergies"]) for m in leg["mergings"]] == [
        m["synergies"] for m in leg_then["mergings"]
    ]
    for name, score in leg_then["scores"].items():
        for key in ("value", "percentile", "low", "median", "limit"):
            assert leg["scores"][name][key] == pytest.approx(score[key], rel=1e-6), (name, key)


@pytest.mark.parametrize(
    ("name", "shown"), [("compare", "Common synergies"), ("check", "fit typical walking")]
)
def test_released_findings_still_give_their_report(name, shown, tmp_path):
    (report,) = synspec.write_report(SECOND / f"cohort/{name}.json", tmp_path)
    assert shown in report.read_text(encoding="utf-8")


def test_built_in_protocols_keep_their_fingerprints():
    now = {name: protocol.fingerprint for name, protocol in synspec.protocols().items()}
    pins = {
        name: pin for file in HERE.glob("fingerprints*.json") for name, pin in pinned(file).items()
    }
    assert now == pins


@RESULTS
def test_a_result_opens_whole(path, tmp_path):
    result, expected = synspec.load_result(path), pinned(path.with_suffix(".json"))
    owners = {"recording": result, **result.analyses}
    summary = result.summary() | {
        "tables": {
            owner: {name: [len(table), list(table.columns)] for name, table in it.tables.items()}
            for owner, it in owners.items()
        }
    }
    flags = expected.pop("flags", [])
    assert {key: summary[key] for key in expected} == expected
    assert part_like(summary["flags"], flags) == flags
    assert protocol_of(path).fingerprint == expected["protocol"]["fingerprint"]
    assert all(len(channel.data) >= 2500 for channel in result.trials[0].emg)
    (report,) = synspec.write_report(path, tmp_path)
    assert "Lowest muscle VAF" in report.read_text(encoding="utf-8")


@RESULTS
def test_a_result_is_verified_even_when_results_have_grown(path, monkeypatch):
    assert synspec.verify(path, jobs=1).problems == ()
    grow(monkeypatch)
    found = synspec.verify(path, jobs=1)
    assert found.problems == ()
    for new in ("spread", "fixed", "flags"):
        assert new in " ".join(found.additions)


def test_new_object_ids_are_no_edit(tmp_path):
    exported = export_with_new_ids(HERE / "results/gait.nwb", tmp_path / "exported.nwb")
    found = synspec.verify(exported, jobs=1)
    assert (found.problems, "new id" in found.notes[0]) == ((), True)


def test_an_edit_still_shows(tmp_path):
    path = shutil.copy(HERE / "results/gait.nwb", tmp_path)
    with h5py.File(path, "r+") as file:
        file["acquisition/file1_soleus/data"][0] += 1
    assert "file1_soleus was changed" in synspec.verify(path, jobs=1).problems[0]
