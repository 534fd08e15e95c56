"""The sources of cycles, MAT sets and delays that `init` drafts, and its trial run."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

import synspec
from support.wearables import gyroscope, pressure
from synspec.drafting.draft import Question
from synspec.drafting.review import RATE_MISSING
from synspec.model.recording import Event, Recording, Track


def strikes_of(walk, **options):
    return np.array([event.time_s for event in walk(stance=0, **options).events])


def with_channels(recording, *channels):
    return replace(recording, channels=(*recording.channels, *channels))


def cycles_from(study):
    return [entry.source.cycles.from_ for entry in study.recordings]


def heel(strikes_s, end_s, planted, stride_mm, axes=(0, 1, 2)):
    """A heel that stays on the floor for a share of each stride, and then arches forward."""
    times = np.arange(0, end_s, 0.01)
    count = (times - strikes_s[0]) / np.diff(strikes_s).mean()
    swing = np.clip((count % 1 - planted) / (1 - planted), 0, 1)
    ahead = stride_mm * (np.floor(count) + (1 - np.cos(np.pi * swing)) / 2)
    path = np.transpose([ahead, 5 * np.sin(times), 40 + 250 * np.sin(np.pi * swing) ** 2])
    return Track("RHEE", path[:, axes], 100.0, "mm")


@pytest.mark.parametrize("site", ["shank", "foot"])
@pytest.mark.parametrize("named", [True, False])
def test_a_gyroscope_is_found_and_its_site_asked_for_if_unnamed(draft, walk, site, named):
    plain = walk(events=False)
    axes = gyroscope(strikes_of(walk), plain.channels[0].end_s, site, 1000.0)
    axes = axes if named else [replace(c, label=c.label[-5:]) for c in axes]
    found, study = draft({"a.nwb": with_channels(plain, *axes)})
    cycles = study.recordings[0].source.cycles
    assert (cycles.from_, cycles.site, len(cycles.channels)) == ("gyroscope", site, 3)
    assert [q.choices[0] for q in found.files[0].questions] == ([] if named else [site])


def test_pressure_sensors_are_found_by_their_labels(draft, walk):
    plain, strikes = walk(events=False), strikes_of(walk)
    sensors = [
        pressure(strikes, plain.channels[0].end_s, label, on, off, 1000)
        for label, on, off in (("FSR_R_Heel", 0, 0.4), ("FSR_R_Toe", 0.15, 0.62))
    ]
    cycles = draft({"a.c3d": with_channels(plain, *sensors)})[1].recordings[0].source.cycles
    assert (cycles.from_, cycles.heel) == ("footswitch", "FSR_R_Heel")


def test_the_emg_comes_last_with_a_warning_and_is_not_mixed_with_strikes(draft, walk, tmp_path):
    found, study = draft({"a.c3d": walk(events=False)})
    assert cycles_from(study) == ["emg"]
    assert found.files[0].cycle_sources == ({"from": "emg"},)
    assert "EMG alone" in found.warnings[0]
    standard = tmp_path / "standard.yaml"
    keys = "extends: gait-clinical-2\nconformance: {require: {cycles_from: [events]}}"
    standard.write_text(f"synspec: 1\nname: strict\n{keys}", encoding="utf-8")
    assert "admits cycles only from events" in draft({}, protocol=standard)[0].warnings[-1]
    found, study = draft({"b.c3d": walk()})
    assert cycles_from(study) == ["events"]
    assert [file.path.name for file in found.files if not file.recording] == ["a.c3d"]


def test_bursts_without_a_rhythm_give_no_cycles(draft, walk):
    rng, plain = np.random.default_rng(0), walk(events=False)
    size = len(plain.channels[0].data)

    def bursts():
        return rng.normal(size=size) * np.repeat(rng.random(size // 150 + 1) ** 4, 150)[:size]

    found, _ = draft({"a.c3d": Recording(tuple(replace(c, data=bursts()) for c in plain.channels))})
    assert not found.ready
    assert Question("cycles", needed=True) in found.files[0].questions


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1), (2, 0, 1), (2, 1, 0)])
@pytest.mark.parametrize(
    ("speed", "planted", "stride_mm", "task"),
    [(1, 0.55, 1300, "gait"), (1.15, 0.25, 1800, "running"), (1.5, 0.15, 2600, "running")],
)
def test_a_heel_tells_the_movement_whichever_axis_is_up(
    draft, walk, axes, speed, planted, stride_mm, task
):
    plain, strikes = walk(events=False, speed=speed), strikes_of(walk, speed=speed)
    marker = heel(strikes, plain.channels[0].end_s, planted, stride_mm, axes)
    found, study = draft({"a.nwb": replace(plain, markers=(marker,))})
    assert (found.task, cycles_from(study), found.files[0].cycles >= 3) == (task, ["marker"], True)


def test_a_jog_is_told_by_the_one_step_that_is_marked(draft, walk):
    jog = walk(speed=1.15, stance=0)
    off = Event("Foot Off", jog.events[1].time_s + 0.3, "right")
    assert draft({"a.c3d": replace(jog, events=(*jog.events, off))})[0].task == "running"


def test_events_that_skip_a_stride_give_way_to_the_heel(draft, walk):
    run, strikes = walk(speed=1.5, stance=0.3), strikes_of(walk, speed=1.5)
    events = tuple(e for n, e in enumerate(run.events) if n in (0, 1, 4))
    marker = heel(strikes, run.channels[0].end_s, 0.15, 2600)
    found, study = draft({"a.nwb": replace(run, events=events, markers=(marker,))})
    assert (found.task, cycles_from(study)) == ("running", ["marker"])


def test_each_mat_file_gives_the_set_whose_labels_are_muscles(draft, walk, tmp_path):
    muscles = {c.label: c.data for c in walk().channels}
    other = {name: np.sin(np.arange(500.0) / n) for n, name in enumerate(("knee", "hip"), 9)}
    savemat(tmp_path / "a.mat", {"fs": 1000.0, "angles": other, "signals": muscles})
    savemat(tmp_path / "b.mat", {"fs": 1000.0, "raw": {"leg": muscles}, "kin": other})
    savemat(tmp_path / "c.mat", {"fs": 1000.0, "only": muscles})
    _, study = draft({}, "*.mat")
    assert [entry.source.path for entry in study.recordings] == ["signals", "raw.leg", None]


def test_mat_files_that_are_named_inside_share_one_path(draft, walk, tmp_path):
    trial = {"fs": 1000.0, "EMG": {c.label: c.data for c in walk().channels}}
    for name in ("fast", "slow"):
        savemat(tmp_path / f"{name}.mat", {name: {"T_01": trial, "T_02": trial}})
    _, study = draft({}, "*.mat")
    assert [(e.id, e.source.path) for e in study.recordings] == [
        ("fast", "*.T_*.EMG"),
        ("slow", "*.T_*.EMG"),
    ]


def test_sets_that_fit_equally_are_asked_about(draft, walk, tmp_path):
    muscles = {c.label: c.data for c in walk().channels}
    savemat(tmp_path / "a.mat", {"fs": 1000.0, "anna": muscles, "ben": muscles})
    found, _ = draft({}, "a.mat")
    assert Question("path", choices=("anna", "ben")) in found.files[0].questions
    assert any("Only anna is used, and not ben" in warning for warning in found.warnings)


def test_a_file_without_a_rate_needs_only_that(draft, walk, tmp_path):
    plain = walk(events=False)
    marker = heel(strikes_of(walk), plain.channels[0].end_s, 0.55, 1300)
    content = {"sig": {c.label: c.data for c in plain.channels}, "traj": {"RHEE": marker.data}}
    savemat(tmp_path / "a.mat", content)
    found, _ = draft({}, "a.mat")
    assert [q.key for q in found.files[0].questions if q.needed] == ["rate_hz"]
    assert RATE_MISSING in set(found.warnings) - set(found.remarks)
    text = found.path.read_text(encoding="utf-8").replace("# rate_hz: RATE", "rate_hz: 1000")
    found.path.write_text(text, encoding="utf-8")
    assert cycles_from(synspec.load_study(found.path)) == ["marker"]


def test_a_required_delay_is_asked_for_and_never_guessed(draft, walk, cli):
    found, study = draft({"a.c3d": walk()}, protocol="gait-multicentre")
    assert study.recordings[0].source.emg_delay_ms is None
    assert "--emg-delay-ms" in found.warnings[-1]
    assert Question("emg_delay_ms") in found.files[0].questions
    assert "  # emg_delay_ms: DELAY" in found.path.read_text(encoding="utf-8")
    assert "emg_delay" not in draft({})[0].path.read_text(encoding="utf-8")
    command = ("init", "data", "--force", "--protocol", "gait-multicentre", "--emg-delay-ms")
    for delay in (0, 48):
        assert cli(*command, delay).err == ""
        assert synspec.load_study("study.yaml").recordings[0].source.emg_delay_ms == delay
    for delay, cause in (("0.048", "milliseconds"), ("nan", "finite"), ("900", "500")):
        refused = cli(*command, delay)
        assert (refused.status, cause in refused.err) == (2, True)


def test_a_file_on_which_a_run_would_fail_is_left_out(draft, walk, tmp_path):
    # Its EMG drops out in every cycle, and is in a unit that cannot be pooled with volts.
    other = walk()
    counts = replace(other, channels=tuple(replace(c, unit="counts") for c in other.channels))
    lost = tuple(
        replace(c, data=np.where(c.times_s % 0.5 < 0.1, 0, c.data)) for c in counts.channels
    )
    found, _ = draft({"s1_walk3.c3d": replace(other, channels=lost)})
    assert not found.ready
    assert found.warnings[-1].startswith("A run would fail")
    draft({"s1_walk1.c3d": walk(), "s1_walk2.c3d": walk()})
    shutil.copyfile(tmp_path / "data/s1_walk1.c3d", tmp_path / "data/s1_walk4.c3d")
    found, study = draft({})
    lost = {file.path.name: file.doubts[0] for file in found.files if not file.recording}
    assert lost.keys() == {"s1_walk3.c3d", "s1_walk4.c3d"}
    assert lost["s1_walk4.c3d"] == "It is a copy of s1_walk1.c3d."
    assert study.recordings[0].files == ("data/s1_walk1.c3d", "data/s1_walk2.c3d")


@pytest.mark.parametrize(
    ("folder", "options", "protocol", "muscles", "cycles"),
    [
        ("running", {}, "running-standard", [12], ["events"]),
        ("cp-envelopes", {}, "gait-clinical-2", [8], ["table"]),
        ("stroke", {"rate_hz": 1000}, "gait-clinical-2", [5, 4], ["marker"] * 2),
    ],
)
def test_real_files_need_no_edits(data, draft, folder, options, protocol, muscles, cycles):
    found, study = draft({}, data / folder, **options)
    assert (found.protocol, cycles_from(study)) == (protocol, cycles)
    assert [len(entry.source.mapped) for entry in study.recordings] == muscles
    assert all(file.recording and file.side == "right" for file in found.files)
