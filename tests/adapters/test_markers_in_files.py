"""Markers and events that MAT files and tables keep beside the EMG, at a rate of their own."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import synspec
from support.cycles import cycles_of, errors_ms, walk

WALK = walk("marker", cycles=6)
HEEL = WALK.recording.marker("RHEE")
FRAMES = len(HEEL.data)
STEP = round(1000 / HEEL.rate_hz)
EMG = {
    label: np.resize(channel.data, FRAMES * STEP)
    for label, channel in zip(("RTA", "RSOL"), WALK.recording.channels, strict=False)
}
TOE = HEEL.data + np.array([300, 0, 0])
XYZ = {f"RHEE_{axis}": HEEL.data[:, n] for n, axis in enumerate("xyz")}
LABELS = np.array(["RHEE", "RTOE"], dtype=object)


def saved(tmp_path, content, **options):
    savemat(tmp_path / "walk.mat", {"fs": 1000, **content})
    return synspec.read(tmp_path / "walk.mat", **options)


def assert_true_strikes(recording, **keys):
    cycles, _ = cycles_of(recording, {"from": "marker", **keys})
    assert len(cycles) == 6
    assert errors_ms(cycles, WALK.strikes_s).max() < 20


@pytest.mark.parametrize(
    "markers",
    [
        {"RHEE": HEEL.data, "RTOE": TOE},
        {"RHEE": HEEL.data.T},
        {"RHEE": np.column_stack([HEEL.data, np.ones(FRAMES)])},
        {"RHEE": dict(zip("XYZ", HEEL.data.T, strict=True))},
        {"RHEE": {"data": HEEL.data}},
        XYZ,
        {"data": np.hstack([HEEL.data, TOE]), "labels": LABELS},
        {
            "data": HEEL.data[:, [0, 1, 2, 0, 1, 2]],
            "labels": np.array([*XYZ, "Tx", "Ty", "Tz"], object),
        },
        {"Data": np.stack([HEEL.data.T, TOE.T]), "Labels": LABELS},
    ],
)
def test_markers_are_found_in_every_usual_layout(tmp_path, markers):
    recording = saved(tmp_path, {"signals": EMG, "traj": markers})
    assert [channel.label for channel in recording.channels] == list(EMG)
    assert recording.marker("RHEE") is recording.marker("traj.RHEE")
    assert recording.marker("RHEE").rate_hz == HEEL.rate_hz
    np.testing.assert_array_equal(recording.marker("RHEE").data, HEEL.data)
    assert any("marker_rate_hz" in warning for warning in recording.warnings)
    assert_true_strikes(recording, marker="traj.RHEE")


@pytest.mark.parametrize(
    ("beside", "inside", "options"),
    [
        ({"VideoFreq": HEEL.rate_hz}, {}, {}),
        ({}, {"fs": HEEL.rate_hz}, {"marker_rate_hz": 7}),
        ({}, {"time": np.arange(FRAMES - 37) / HEEL.rate_hz}, {}),
        ({}, {}, {"marker_rate_hz": HEEL.rate_hz}),
    ],
)
def test_a_stated_rate_is_used_where_the_lengths_differ(tmp_path, beside, inside, options):
    content = {"signals": EMG, "traj": {"RHEE": HEEL.data[:-37], **inside}, **beside}
    recording = saved(tmp_path, content, **options)
    assert (recording.channels[0].rate_hz, recording.markers[0].rate_hz) == (1000, HEEL.rate_hz)
    assert not any("marker_rate_hz" in warning for warning in recording.warnings)


def test_markers_that_fit_no_rate_are_named_and_not_read(tmp_path):
    recording = saved(tmp_path, {"signals": EMG, "traj": {"RHEE": HEEL.data[:-37]}})
    assert not recording.markers
    assert "RHEE are not read" in recording.warnings[0]


@pytest.mark.parametrize(("scale", "unit"), [(1, "mm"), (0.1, ""), (0.001, "m")])
def test_the_unit_is_named_only_where_the_size_leaves_no_doubt(tmp_path, scale, unit):
    markers = {"RHEE": scale * HEEL.data, "RTOE": scale * TOE}
    assert saved(tmp_path, {"signals": EMG, "traj": markers}).markers[0].unit == unit


def test_a_trial_never_gets_the_markers_of_another(tmp_path):
    nested = {"T_01": {"EMG": EMG, "Kin": {"RHEE": HEEL.data}}, "T_02": {"EMG": EMG}}
    assert saved(tmp_path, {"S": nested}, path="S.T_01.EMG").markers[0].label == "Kin.RHEE"
    assert not saved(tmp_path, {"S": nested}, path="S.T_02.EMG").markers
    named = {"slow": nested["T_01"], "fast": nested["T_02"]}
    assert not saved(tmp_path, named, path="fast.EMG").markers
    apart = {"emg1": EMG, "emg2": EMG, "traj1": {"RHEE": HEEL.data}, "traj2": {"RHEE": TOE}}
    (marker,) = saved(tmp_path, apart, path="emg2").markers
    np.testing.assert_array_equal(marker.data, TOE)


def test_three_columns_of_force_or_emg_are_no_marker(tmp_path):
    content = {"emg": np.column_stack([*EMG.values(), EMG["RTA"]]), "grf": HEEL.data}
    recording = saved(tmp_path, content)
    assert (len(recording.channels), recording.markers) == (3, ())


def test_a_list_of_events_in_a_cropped_capture(tmp_path):
    events = np.array([("RHS", 2.5), ("RTO", 3.1)], [("Label", object), ("Time", object)])
    content = {"Q": {"EMG": EMG, "Events": events, "StartFrame": 201, "FrameRate": 100}}
    assert [(e.label, e.time_s) for e in saved(tmp_path, content).events] == [
        ("RHS", 0.5),
        ("RTO", 1.1),
    ]


@pytest.mark.parametrize("layout", ["own time", "every nth row", "at the top"])
def test_marker_columns_in_a_table(tmp_path, layout):
    table = pd.DataFrame({"time": np.arange(FRAMES * STEP) / 1000, **EMG})
    markers = pd.DataFrame(XYZ)
    if layout == "own time":
        markers.insert(0, "time 2", np.arange(FRAMES) / HEEL.rate_hz)
    if layout == "every nth row":
        markers.index *= STEP
    table.join(markers).to_csv(tmp_path / "walk.csv", index=False)
    recording = synspec.read(tmp_path / "walk.csv")
    assert recording.channel("RHEE_z").rate_hz == HEEL.rate_hz
    assert_true_strikes(recording)
    assert_true_strikes(recording, marker="RHEE")


def test_a_column_of_events_keeps_its_times_after_a_gap(tmp_path):
    table = pd.DataFrame({"time": 5 + np.arange(400) / 1000, "TA": EMG["RTA"][:400], "Event": ""})
    table.loc[[20, 300, 301, 302], "Event"] = ["RHS", "rest", "rest", "rest"]
    table.drop(range(100, 150)).to_csv(tmp_path / "walk.csv", index=False)
    recording = synspec.read(tmp_path / "walk.csv")
    found = [(event.label, event.time_s, event.duration_s) for event in recording.events]
    assert found == [("RHS", 0.02, 0), ("rest", 0.3, 0.002)]
    assert not any("left out" in warning for warning in recording.warnings)
