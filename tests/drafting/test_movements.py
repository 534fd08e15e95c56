from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

import synspec
from synspec.model.recording import Channel, Recording


@pytest.mark.parametrize(
    ("options", "protocol"),
    [
        ({}, "gait-clinical-2"),
        ({"speed": 1.5}, "gait-clinical-2"),  # a child
        ({"speed": 1.5, "stance": 0.3}, "running-standard"),
        ({"speed": 1.6, "stance": 0}, "running-standard"),
    ],
)
def test_running_is_told_from_walking(draft, walk, options, protocol):
    assert draft({"a.c3d": walk(**options)})[0].protocol == protocol


def test_the_steps_of_both_feet_are_not_taken_for_a_run(draft, walk):
    one, other = walk(side=None), walk(side=None, delay=0.5)
    found, _ = draft({"a.c3d": replace(one, events=one.events + other.events)})
    assert (found.task, found.ready) == ("gait", False)
    assert "not both feet's" in found.warnings[-1]


def test_a_landing_is_no_walk_unless_the_user_says_so(draft, walk):
    right, left = walk(), walk(side="left", delay=0.02)
    files = {"a.c3d": replace(right, events=right.events + left.events)}
    found, _ = draft(files)
    assert (found.task, found.protocol) == ("trials", "trials-standard")
    forced, _ = draft(files, task="gait")
    assert forced.protocol == "gait-clinical-2"
    assert all("both feet land together" in own.warnings[0] for own in (found, forced))


@pytest.mark.parametrize(
    ("kind", "options", "protocol"),
    [
        ("cycling", {"cycles": 6}, "cycling-standard"),
        ("stance", {"rate_hz": 1000}, "sls-standard-2"),
    ],
)
def test_simulated_movements_get_their_protocols(draft, kind, options, protocol):
    found, _ = draft({"a.c3d": synspec.simulate(kind, **options).recording})
    assert (found.protocol, found.ready) == (protocol, True)


def test_a_real_ride_asks_only_for_the_zero_of_the_crank(data, draft):
    found, study = draft({}, data / "cycling")
    assert [warning[:26] for warning in found.warnings] == ["Where is the crank's zero?"]
    assert len(study.recordings[0].source.channels) == 7


def test_a_chosen_protocol_decides_the_task_and_says_what_it_lacks(draft, walk):
    assert draft({"a.c3d": walk()}, protocol="trials-standard")[0].task == "trials"
    found, _ = draft({}, protocol="gait-standard")
    assert not found.ready
    assert "No channel is mapped to longissimus" in found.warnings[-1]
    with pytest.raises(synspec.SynspecError, match="is for walking"):
        draft({}, protocol="gait-standard", task="cycling")


def test_a_ring_of_unnamed_electrodes_is_analysed_by_gesture(draft, walk):
    ring = walk().channels
    ring = Recording(tuple(replace(c, label=f"EMG {n + 8}") for n, c in enumerate(ring)))
    files = {f"s1_{g}_{n}.c3d": ring for g in ("fist", "pinch") for n in "12"}
    _, study = draft(files, task="trials")
    (entry,) = study.recordings
    assert entry.source.mapped == tuple(f"channel_{n:02}" for n in range(8, 13))
    assert (len(entry.files), entry.source.trials.file_name) == (4, "s*_{movement}_*")


def test_trials_are_found_from_a_column_or_a_table(draft, walk):
    plain = walk(events=False)
    gesture = Channel("gesture", np.arange(len(plain.channels[0].data)) // 1000 * 1.0, 1000.0)
    files = {
        "a.c3d": replace(plain, channels=(*plain.channels, gesture)),
        "b.c3d": plain,
        "b_trials.csv": "start,end,target\n0.5,1.5,up\n2,3,down\n",
    }
    first, second = (e.source.trials for e in draft(files, task="trials")[1].recordings)
    assert (first.split_by, second.from_, second.end) == (("gesture",), "table", "end")


def test_real_envelopes_without_times_are_trials(data, draft):
    found, study = draft({}, data / "posture", task="trials")
    assert study.recordings[0].source.trials.split_by == ("direction_deg", "trial")
    assert (study.protocol.input, study.protocol.segmentation.time.points) == ("envelope", 4)
    assert all(channel.muscle for channel in found.files[0].channels)


@pytest.mark.parametrize(
    ("name", "spell", "expected"),
    [
        ("a_events.yaml", lambda t: f"l_strike: [9]\nr_strike: {t}", ("r_strike", "s")),
        (
            "a_events.csv",
            lambda t: "RHS\n" + "".join(f"{1000 * x:.0f}\n" for x in t),
            ("RHS", "ms"),
        ),
        (
            "a_events.tsv",
            lambda t: "onset\ttrial_type\n" + "".join(f"{x}\tright_heel_strike\n" for x in t),
            ("right_heel_strike", "s"),
        ),
    ],
)
def test_events_are_found_beside_the_file(draft, walk, name, spell, expected):
    times = [float(event.time_s) for event in walk(stance=0).events]
    found, study = draft({"a.c3d": walk(events=False), name: spell(times)}, "data/a.c3d")
    cycles = study.recordings[0].source.cycles
    assert ((cycles.strike, cycles.unit), found.files[0].cycles) == (expected, 3)


def test_pooled_files_each_use_their_own_table(draft, walk):
    files = {}
    for number, strikes in enumerate((walk(stance=0).events, walk(stance=0).events[:2]), 1):
        files[f"s1_trial{number}.c3d"] = walk(events=False)
        files[f"s1_trial{number}_events.csv"] = "strike\n" + "\n".join(
            str(e.time_s) for e in strikes
        )
    found, study = draft(files)
    assert [file.cycles for file in found.files] == [3, 1]
    assert [e.source.cycles.file for e in study.recordings] == ["{folder}/{stem}_events.csv"]


def test_the_trials_of_a_mat_file_are_pooled_with_their_own_events(draft, walk, tmp_path):
    trial = {
        "fs": 1000.0,
        "EMG": {c.label: c.data for c in walk().channels},
        "angles": {"knee": np.arange(500.0), "hip": np.arange(500.0)},
        "events": {"RHS": [event.time_s for event in walk(stance=0).events]},
    }
    savemat(tmp_path / "a.mat", {"S": {"T_01": trial, "T_02": trial}})
    source = draft({}, "a.mat")[1].recordings[0].source
    assert (source.path, source.cycles.strike) == ("S.T_*.EMG", "S.T_*.events.RHS")


def test_the_belt_under_the_recorded_leg_is_found(draft, walk):
    def belt(label, delay):
        times, strikes = emg[0].times_s, [e.time_s for e in walk(stance=0, delay=delay).events]
        loaded = sum((times > strike) & (times < strike + 0.65) for strike in strikes)
        return Channel(label, 700.0 * loaded, 1000.0, "N")

    emg = walk().channels
    _, study = draft({"a.c3d": Recording((*emg, belt("Fz1", 0.5), belt("Fz2", 0)))})
    assert study.recordings[0].source.cycles.channel == ("Fz2",)


def test_a_heel_may_be_three_columns(draft):
    synspec.simulate("gait", "a.csv", cycles=4, rate_hz=1000, sensor="marker")

    assert draft({}, "a.csv")[1].recordings[0].source.cycles.marker == (
        "RHEE_x",
        "RHEE_y",
        "RHEE_z",
    )


def test_a_table_without_a_rate_can_be_inspected(tmp_path):
    np.savetxt(tmp_path / "a.csv", np.eye(500, 2), delimiter=",", header="TA,SO", comments="")
    assert [c["rate_hz"] for c in synspec.inspect(tmp_path / "a.csv")["channels"]] == [None, None]


def test_a_draft_conforms_to_the_first_edition(draft, walk, cli):
    draft({"walk.c3d": walk()})
    assert cli("run", "study.yaml", "-o", "results").status == 0
    assert cli("check", "results", "--against", "gait-clinical").status == 0
