"""Events in files of their own, trials within one file, and what a recording offers."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.io

import synspec
from support.cycles import cycles_of, ride, walk
from synspec.errors import DataError, SynspecError
from synspec.graph.cycle_offers import offer_of, offered_sources
from synspec.graph.cycles.tables import EventFile, event_names
from synspec.model.recording import Channel, Event, Recording

QUICK = {"extends": "gait-clinical", "factorization": {"restarts": 1}}
BLANK = Recording((Channel("soleus", np.ones(500), 100),))
TEXTS = {
    "a.yml": ("gait:\n  R: [0.3, 1.3, null, 2.3]\n  L: [0.8]\nname: x\n", "gait.R"),
    "a.json": ('{"R": [0.3, 1.3, 2.3]}', "r"),
    "a.tsv": ("onset\ttrial_type\n0.3\tRHS\n0.8\tLHS\n1.3\tRHS\n2.3\tRHS\n", "RHS"),
    "a.csv": ("Event,Side,Time\nHS,R,0.3\nHS,L,0.8\nHS,R,1.3\nTO,R,1.9\nHS,R,2.3\n", "HS"),
}


def from_table(path, strike):
    return offer_of({"from": "table", "file": "x", "strike": strike}, BLANK, "right", path)


@pytest.mark.parametrize("name", [*TEXTS, "a.mat"])
def test_each_kind_of_events_file_gives_the_same_cycles(tmp_path, name):
    path = tmp_path / name
    text, strike = TEXTS.get(name, ("", "gait.FS"))
    path.write_text(text)
    if not text:
        scipy.io.savemat(path, {"gait": {"FS": [[0.3], [1.3], [2.3]]}})
    assert strike.lower() in map(str.lower, event_names(path))
    found = from_table(path, strike).segments
    assert [(c.start_s, c.end_s) for c in found] == [(0.3, 1.3), (1.3, 2.3)]
    assert from_table(path, "other") is None


def test_trials_of_one_mat_file_are_pooled_each_with_its_own_events(tmp_path):
    walks = {f"T_{n}": walk(cycles=3, seed=n) for n in (2, 10, 11)}
    labels = [channel.label for channel in walks["T_2"].recording.channels[:4]]
    trials = {
        name: {"EMG": {m: it.recording.channel(m).data for m in labels}, "On": it.strikes_s[:4]}
        for name, it in walks.items()
    }
    scipy.io.savemat(tmp_path / "walk.mat", {"S": trials})
    source = {
        "path": "S.T_*.EMG",
        "rate_hz": 1000,
        "channels": dict(zip(labels, labels, strict=True)),
        "cycles": {"from": "table", "file": "{folder}/{stem}.mat", "strike": "S.T_*.On"},
        "edits": {"leave_out": {"in": "S.T_11.EMG"}},
    }
    study = {"protocol": QUICK, "source": source, "recordings": str(tmp_path / "walk.mat")}
    (outcome,) = synspec.run(study, tmp_path / "out", jobs=1, report=False)
    result = synspec.load_result(outcome.path)
    assert [trial.name for trial in result.trials] == ["walk.mat/S.T_2.EMG", "walk.mat/S.T_10.EMG"]
    planted = [*walks["T_2"].strikes_s[:3], *walks["T_10"].strikes_s[:3]]
    assert [c.start_s for c in result.analyses["cycles"].segments] == pytest.approx(planted)
    assert synspec.verify(result, tmp_path, jobs=1).problems == ()
    source["cycles"]["strike"] = "S.T_*.HS"
    with pytest.raises(SynspecError, match=r"no list of numbers named 'S\.T_2\.HS'"):
        synspec.run(study, tmp_path / "out", jobs=1, report=False)


def test_a_cycle_that_touches_the_files_invalid_times_is_dropped():
    planted = walk(cycles=4)
    start = planted.strikes_s[2]
    recording = replace(planted.recording, invalid_s=((start + 0.1, start + 0.2),))
    cycles = synspec.analyze(recording, QUICK, {"side": "right"}, jobs=1).analyses["cycles"]
    assert [c.dropped for c in cycles.segments] == ["", "", "the file marks it as invalid", ""]


def test_steps_on_several_plain_channels_make_cycles():
    times = np.arange(4000) / 1000
    plates = [
        Channel(f"F{n}Z", 700.0 * ((n <= times) & (times < n + 0.6)), 1000) for n in (1, 2, 3)
    ]
    source = {"from": "force", "channel": ["F3Z", "F1Z", "F2Z"]}
    cycles, _ = cycles_of(Recording(tuple(plates)), source)
    found = [(c.start_s, c.toe_off_s, c.end_s) for c in cycles]
    np.testing.assert_allclose(found, [(1, 1.6, 2), (2, 2.6, 3)], atol=0.002)
    with pytest.raises(DataError, match="listed twice"):
        cycles_of(Recording(tuple(plates)), source | {"channel": ["F1Z", "f1z"]})


def test_an_angle_that_goes_round_is_offered_as_a_crank_whose_zero_is_asked_for():
    recording = ride("crank").recording
    crank = replace(recording.channel("Crank"), label="Angle")
    knee = replace(crank, label="Knee angle", data=70 + 40 * np.cos(np.radians(crank.data)))
    recording = Recording((knee, crank))
    (offer,) = offered_sources(recording, "right")
    assert offer.entry == {"from": "crank", "channel": "Angle"}
    assert (offer.pedalling, offer.asks) == (True, ("top",))
    assert "Say what it reads there" in cycles_of(recording, offer.entry)[1]
    assert not cycles_of(recording, offer.entry | {"top": 0})[1]


@pytest.mark.parametrize("times_s", [(0.1, 0.4, 2.4, 2.9, 4.9), (300, 301, 302), (1, 1.15, 1.3)])
def test_events_that_are_no_cycles_are_not_offered(times_s):
    events = tuple(Event("RHS", time) for time in times_s)
    assert offered_sources(replace(BLANK, events=events), "right") == []


def test_a_row_that_gives_no_event_is_named(tmp_path):
    rows = ["heel strike,0.3", "toe off,0.9", "heel strik,1.3", "heel strike,", "heel strike,2.3"]
    (path := tmp_path / "a.csv").write_text("\n".join(["event,time", *rows]))
    (times,), warnings = EventFile(path).times(["heel strike"], None)
    assert list(times[np.isfinite(times)]) == [0.3, 2.3]
    assert warnings == (
        "a.csv: The 'heel strik' on line 4 is left out. If it is a 'heel strike', correct its "
        "spelling.",
        "a.csv: The 'heel strike' on line 5 has no time, and is left out.",
    )
