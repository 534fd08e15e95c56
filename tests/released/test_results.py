"""What every later release must keep. A failure here means that labs' stored results would stop
matching: mend the code, and leave this folder's files as they are. Only a new built-in adds a pin.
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
RESULTS = pytest.mark.parametrize("path", sorted(HERE.glob("results/*.nwb")), ids=lambda p: p.stem)


def pinned(path):
    return json.loads(path.read_text(encoding="utf-8"))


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
    assert {key: summary[key] for key in expected} == expected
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
