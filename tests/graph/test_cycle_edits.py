"""Manual edits to events and cycles."""

from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.cycles import cycles_of, dropped, errors_ms, ride, walk
from synspec.errors import DataError, SpecError
from synspec.graph.edits import DROPPED, file_of
from synspec.model.recording import Channel, Event, Recording
from synspec.spec.edits import Edit

QUICK = {"extends": "gait-clinical", "factorization": {"restarts": 1}}


def marked(*strikes_s):
    events = [Event("Foot Strike", time, "right") for time in strikes_s]
    events += [Event("Foot Off", second + 0.6, "right") for second in range(1, 7)]
    return Recording((Channel("soleus", np.ones(900), 100),), tuple(events))


def spans(cycles):
    return [(c.start_s, c.toe_off_s, c.end_s) for c in cycles if c.kept]


def test_edited_events_give_the_cycles_of_a_file_that_was_marked_rightly():
    edits = {"remove": {"at_s": 2.33}, "move": {"at_s": 3.1, "to_s": 3}, "add": {"at_s": 5}}
    faulty = marked(1, 2, 2.3, 3.15, 4, 6, 7)
    right = spans(cycles_of(marked(1, 2, 3, 4, 5, 6, 7), "events")[0])
    assert spans(cycles_of(faulty, "events")[0]) != right
    assert spans(cycles_of(faulty, "events", edits=edits)[0]) == right


def test_a_lone_strike_can_be_given_a_second_and_a_toe_off_moved():
    edits = {"add": {"at_s": 2}, "move": {"event": "toe_off", "at_s": 1.6, "to_s": 1.65}}
    assert spans(cycles_of(marked(1), "events", edits=edits)[0]) == [(1, 1.65, 2)]


@pytest.mark.parametrize("sensor", ["events", "footswitch", "marker", "force", "crank"])
def test_edits_apply_to_every_source(sensor):
    recording = (ride if sensor == "crank" else walk)(sensor).recording
    before = cycles_of(recording, sensor)[0]
    late = before[3].start_s + 0.04
    edits = {
        "move": {"at_s": before[3].start_s, "to_s": late},
        "drop": {"at_s": round(before[6].start_s, 2)},
    }
    after = cycles_of(recording, sensor, edits=edits)[0]
    assert (after[2].end_s, after[3].start_s) == pytest.approx((late, late))
    assert (after[3].label, after[3].toe_off_s) == (before[3].label, before[3].toe_off_s)
    assert dropped(after) == {6: DROPPED}
    assert errors_ms(after[4:], [c.end_s for c in before]).max() == 0


def test_a_cycle_is_restored_only_if_it_can_be_analysed():
    recording, restore = marked(1, 2, 3, 4, 6, 7, 8, 9.5), {"restore": {"at_s": 5}}
    assert list(dropped(cycles_of(recording, "events")[0])) == [3, 6]
    assert list(dropped(cycles_of(recording, "events", edits=restore)[0])) == [6]
    with pytest.raises(DataError, match="cannot be analysed: it has no toe-off"):
        cycles_of(recording, "events", edits=restore, stance_points=600)
    with pytest.raises(DataError, match="cannot be analysed: it lies outside"):
        cycles_of(recording, "events", edits={"restore": {"at_s": 8.5}})
    assert "needs no restoring" in cycles_of(recording, "events", edits={"restore": {"at_s": 1}})[1]


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"drop": {"at_s": 0.5}}, "no cycle then. On its clock, the file has: 1.00 to 2.00 s"),
        ({"drop": {"at_s": 1.5, "in": "other"}}, "no such file, only walk"),
        ({"remove": {"at_s": 1.4}}, "nearest is at 1.000 s"),
        ({"remove": {"at_s": 2}, "move": {"at_s": 2, "to_s": 2.2}}, "Another edit"),
        ({"add": {"at_s": 2.05}}, "a strike at 2.000 s on the file's clock already"),
        ({"move": {"at_s": 2, "to_s": 2000}}, "runs only from 0.00 to 9.00 s"),
        ({"drop": {"at_s": 1.5}, "restore": {"at_s": 1.6}}, "Another edit drops"),
    ],
)
def test_an_edit_that_cannot_apply_is_refused(edits, cause):
    with pytest.raises(DataError, match=cause):
        cycles_of(marked(1, 2, 3), "events", edits=edits)


def test_a_file_is_named_by_the_end_of_its_path():
    names = ["a/walk.c3d", "b/walk.c3d", "b/slow_walk.c3d"]
    assert file_of("drop", Edit(**{"in": "B\\Walk.c3d"}), names) == 1
    for doubtful in ({"in": "walk.c3d"}, {}):
        with pytest.raises(DataError, match="Say which"):
            file_of("drop", Edit(**doubtful), names)


def test_edits_of_pooled_files_are_on_each_clock_and_are_stored_verified_and_told(tmp_path):
    for number in (1, 2, 3):
        recording = walk(cycles=6, seed=number).recording
        synspec.write(replace(recording, clock_start_s=100.0 * number), tmp_path / f"w{number}.c3d")
    edits = {
        "leave_out": {"in": "w1.c3d"},
        "exclude": {"in": "w2.c3d", "from_s": 202.9, "to_s": 203},
        "drop": {"in": "w3.c3d", "at_s": 304, "reason": "a stumble"},
    }
    source = {"side": "right", "channels": {c.label: c.label for c in recording.channels[:4]}}
    entry = {"id": "a", "files": str(tmp_path / "w*.c3d"), "edits": edits}
    study = {"protocol": QUICK, "source": source, "recordings": [entry]}
    (outcome,) = synspec.run(study, tmp_path / "out", jobs=1, report=False)
    result = synspec.load_result(outcome.path)
    assert [trial.name for trial in result.trials] == ["w2.c3d", "w3.c3d"]
    excluded, stumble = (c for c in result.analyses["cycles"].segments if not c.kept)
    assert (excluded.trial, stumble.trial) == (0, 1)
    assert excluded.start_s < 2.95 < excluded.end_s
    assert stumble.start_s < 4 < stumble.end_s
    assert synspec.verify(result, jobs=1).problems == ()
    assert synspec.verify(result, tmp_path, jobs=1).problems == ()
    paragraph = synspec.methods_text(result).paragraph
    assert "3 manual edits: left out w1.c3d; excluded the stretch from 202.9 to 203 s" in paragraph
    assert "dropped the cycle at 304 s in w3.c3d (a stumble)." in paragraph


def test_a_shared_source_gives_each_recording_its_own_edits():
    drop = [{"at_s": 1}, {"at_s": 2, "recording": "B"}]
    source = {"channels": {"soleus": "1", "tibialis_anterior": "2", "vastus_medialis": "3"}}
    source["channels"]["rectus_femoris"] = "4"
    entries = [{"files": "a.c3d", "edits": {"drop": {"at_s": 3}}}, {"files": "b.c3d"}]
    study = {"protocol": QUICK, "source": source | {"edits": {"drop": drop}}, "recordings": entries}
    own = [entry.source.edits.drop for entry in synspec.load_study(study).recordings]
    assert [[edit.at_s for edit in edits] for edits in own] == [[1, 3], [1, 2]]
    drop[1]["recording"] = "c"
    with pytest.raises(SpecError, match="no recording 'c'"):
        synspec.load_study(study)
