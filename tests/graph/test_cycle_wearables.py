"""Cycles from gyroscopes, pressure sensors, and the EMG alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import synspec
from support.cycles import altered, blanked, cycles_of, dropped, errors_ms, walk
from support.wearables import TOE_OFF, gyroscope, pressure
from synspec.errors import DataError, SynspecError
from synspec.graph.cycles.common import stance_share
from synspec.graph.cycles.gyroscope import STANDING, gyroscopes
from synspec.graph.cycles.rhythm import UNLIKE, rhythms
from synspec.graph.cycles.rules import BESIDE_TURN, TURN
from synspec.graph.cycles.sources import gather, survey
from synspec.model.recording import Channel, Recording
from synspec.spec.cycle_sources import FromFootswitch, FromGyroscope
from synspec.spec.cycles import Cycles

WALK = walk(cycles=12)
STRIKES, END_S = np.array(WALK.strikes_s), WALK.strikes_s[-1] + 0.4
SHANK = {"from": "gyroscope", "site": "shank"}
QUICK = {"extends": "gait-clinical-2", "uncertainty": None, "factorization": {"restarts": 3}}


def worn(*channels):
    return Recording((*WALK.recording.channels, *channels))


def shank(**options):
    return worn(*gyroscope(STRIKES, END_S, "shank", **options))


@pytest.mark.parametrize("site", ["shank", "foot"])
@pytest.mark.parametrize(("seed", "rate_hz"), [(0, 50), (1, 148.148), (2, 370.37), (3, 2000)])
def test_a_gyroscope_in_any_orientation_and_at_any_rate(site, seed, rate_hz):
    recording = worn(*gyroscope(STRIKES, END_S, site, rate_hz, seed=seed))
    cycles, warnings = cycles_of(recording, {"from": "gyroscope", "site": site})
    assert (len(cycles), dropped(cycles), warnings) == (12, {}, "")
    assert errors_ms(cycles, STRIKES).max() < 20
    assert np.array(list(map(stance_share, cycles))) == pytest.approx(TOE_OFF, abs=0.03)


@pytest.mark.parametrize(
    ("change", "unit", "sees_turns"),
    [
        (np.radians, "rad/s", True),
        (np.radians, "", True),
        (np.negative, "uV", True),
        (lambda data: 32768 + 16.4 * data, "counts", False),
    ],
)
def test_the_unit_of_a_gyroscope_changes_no_strike(change, unit, sees_turns):
    cycles, warnings = cycles_of(altered(shank(), "R_", change, unit=unit), SHANK)
    assert len(cycles) == 12
    assert errors_ms(cycles, STRIKES).max() < 20
    assert ("Turns cannot be seen" not in warnings) == sees_turns


@pytest.mark.parametrize(
    ("change", "unit", "message"),
    [
        (lambda data: data, "rad/s", "which no leg does"),
        (np.radians, "deg/s", "shows no strides"),
        (lambda data: np.random.default_rng(1).normal(size=len(data)), "", "shows no strides"),
        (blanked(0, None), "deg/s", "at least one second"),
    ],
)
def test_a_gyroscope_without_strides_is_refused(change, unit, message):
    with pytest.raises(DataError, match=message):
        cycles_of(altered(shank(), "R_", change, unit=unit), SHANK)


def test_a_turn_and_its_neighbours_are_dropped():
    recording = shank(turn_s=STRIKES[5] + 0.3)
    assert dropped(cycles_of(recording, SHANK)[0]) == {4: BESIDE_TURN, 5: TURN, 6: BESIDE_TURN}
    assert not dropped(cycles_of(recording, SHANK, turns=None)[0])


def test_standing_and_lost_samples_are_dropped():
    pause = round((STRIKES[3] + 0.3) * 100)
    recording = altered(shank(rate_hz=100), "R_", lambda d: np.insert(d, pause, np.zeros(150)))
    recording = altered(recording, "R_", blanked(pause + 580, pause + 600))
    reasons = dropped(cycles_of(recording, SHANK)[0])
    assert reasons[3] == STANDING
    assert "has a gap" in reasons[7]
    assert not reasons.keys() & {2, 4, 5}


@pytest.mark.parametrize(
    ("label", "description", "place"),
    [
        ("RShank_Gyr_{}", "", ("right", "shank", False)),
        ("Left Lower Leg angular velocity {}", "", ("left", "shank", False)),
        ("Foot_L.gyro{}", "", ("left", "foot", False)),
        ("R TIBIALIS ANTERIOR: GYRO.{} 3", "", ("right", "shank", False)),
        ("GYRO {}", "L Soleus (81234)", ("left", "shank", False)),
        ("R VASTUS LATERALIS: GYRO.{} 4", "", ("right", None, True)),
        ("Pelvis_Gyr_{}", "", (None, None, True)),
        ("imu/Gyr_{}", "", (None, None, False)),
    ],
)
def test_a_sensors_name_tells_its_place(label, description, place):
    channels = (Channel(label.format(a), np.zeros(9), 100, "", 0, description) for a in "XYZ")
    (sensor,) = gyroscopes(Recording(tuple(channels)))
    assert (sensor.side, sensor.site, sensor.elsewhere) == place


def test_the_other_legs_gyroscope_is_not_taken_without_a_word():
    recording = shank(name="L")
    with pytest.raises(DataError, match="unclear which channels"):
        cycles_of(recording, SHANK)
    source = FromGyroscope(site="shank", channels="L_shank_Gyr_X")
    assert "not on the right shank" in gather(source, recording, None, "right").warnings[0]


@pytest.mark.parametrize("timing", ["stated", "ticks", "increments"])
def test_an_xsens_export_gives_its_rate_unit_and_lost_packets(tmp_path, timing):
    count = np.arange(300)
    table = pd.DataFrame({"PacketCounter": (65500 + count) % 2**16, "SampleTimeFine": np.nan})
    for axis in "XYZ":
        table[f"Acc_{axis}"], table[f"Gyr_{axis}"] = 5.5, np.sin(count / 9)
        if timing == "increments":
            table[f"VelInc_{axis}"] = 5.5 / 60
    if timing == "ticks":
        table["SampleTimeFine"] = (2**32 - 999 + count * 10_000 // 60) % 2**32
    prose = "// Update Rate: 60.0Hz\n" if timing == "stated" else "// Coordinate system: ENU\n"
    (tmp_path / "a.txt").write_text(prose + table.drop([100]).to_csv(sep="\t", index=False))
    channel = synspec.read(tmp_path / "a.txt").channel("Gyr_Y")
    assert (channel.rate_hz, channel.unit, len(channel.data)) == (60, "rad/s", 300)
    assert np.flatnonzero(np.isnan(channel.data)).tolist() == [100]


@pytest.mark.parametrize(("name", "site"), [("shanks", "shank"), ("feet", "foot")])
def test_real_gyroscopes_agree_with_their_reference(data, name, site):
    recording, source = synspec.read(data / f"imu/{name}.csv"), FromGyroscope(site=site)
    events, errors = pd.read_csv(data / f"imu/{name}_events.csv"), []
    for side, own in events[events["event"] == "strike"].groupby("side"):
        found = survey(source, gather(source, recording, None, side), Cycles()).events.strikes_s
        errors += np.abs(np.subtract.outer(found, own["time"].values)).min(axis=0).tolist()
    assert np.mean(np.array(errors) < 0.1) >= 0.95
    assert np.median(errors) < 0.04


INSOLE = worn(
    pressure(STRIKES, END_S, "heel", 0, 0.45), pressure(STRIKES, END_S, "toe", 0.12, TOE_OFF)
)
SENSORS = {"from": "footswitch", "heel": "heel", "forefoot": "toe"}


@pytest.mark.parametrize("sign", [1, -1])
def test_pressure_sensors_are_pressed_as_soon_as_they_are_loaded(sign):
    recording = altered(altered(INSOLE, "heel", lambda d: sign * d), "toe", lambda d: sign * d)
    cycles, warnings = cycles_of(recording, SENSORS)
    assert ([cycle.label for cycle in cycles], warnings) == (["HFPS"] * 12, "")
    assert errors_ms(cycles, STRIKES).max() < 25


def test_a_result_that_read_pressure_sensors_as_switches_still_verifies():
    recording = worn(pressure(STRIKES, END_S, "Fsw", 0, 0.7))
    cycles = {"from": "footswitch", "response": "switch", "pressed": "high"}
    recording = altered(recording, "Fsw", lambda data: np.minimum(data, 0.9))
    late = synspec.analyze(recording, QUICK, {"side": "right", "cycles": cycles})
    assert errors_ms(late.analyses["cycles"].segments, STRIKES).min() > 50
    stored = dict(late.provenance.source)
    stored["cycles"] = {k: v for k, v in stored["cycles"].items() if k != "response"}
    assert synspec.verify(replace(late, provenance=replace(late.provenance, source=stored))).passed
    assert errors_ms(cycles_of(recording, "footswitch")[0], STRIKES).max() < 25


@pytest.mark.parametrize("name", ["control", "parkinson"])
def test_real_pressure_sensors_agree_with_the_total_force(data, name):
    recording = synspec.read(data / f"insoles/{name}.csv")
    source = FromFootswitch(heel="R1", forefoot=("R6", "R7", "R8"))
    found = survey(source, gather(source, recording, None, "right"), Cycles()).events.strikes_s
    onsets = np.flatnonzero(np.diff((recording.channel("R_total").data > 20).astype(int)) > 0) / 100
    assert np.mean(np.abs(np.subtract.outer(found, onsets)).min(axis=0) <= 0.05) >= 0.85


def lags(cycles, strikes_s):
    """Where in the true cycle each found one starts, as a point on the unit circle."""
    inside = [c.start_s for c in cycles if c.kept and strikes_s[0] < c.start_s < strikes_s[-1]]
    return np.exp(2j * np.pi * np.interp(inside, strikes_s, np.arange(len(strikes_s))))


def test_cycles_from_the_emg_start_at_one_phase_in_all_files():
    walks = [WALK, walk(cycles=8, seed=3)]
    found = rhythms([own.recording.channels for own in walks], Cycles())
    every = [lags(f.cycles, own.strikes_s) for f, own in zip(found, walks, strict=True)]
    assert all(len(own) >= least for own, least in zip(every, (11, 7), strict=True))
    assert np.abs(np.angle(np.concatenate(every) / every[0][0])).max() < 0.05 * 2 * np.pi


def test_a_rest_in_the_emg_is_dropped_and_noise_is_refused():
    rng = np.random.default_rng(0)
    noise = [replace(c, data=rng.normal(size=len(c.data))) for c in WALK.recording.channels]
    rest = [
        replace(c, data=np.insert(c.data, 6000, 0.05 * c.data.std() * n.data[:4000]))
        for c, n in zip(WALK.recording.channels, noise, strict=True)
    ]
    resting, empty = rhythms([rest, noise], Cycles())
    inside = [c for c in resting.cycles if c.start_s < 9 and c.end_s > 7]
    assert {cycle.dropped for cycle in inside} == {UNLIKE}
    assert sum(cycle.kept for cycle in resting.cycles) >= 10
    assert (empty.cycles, "no steady rhythm" in empty.notes[0]) == ([], True)
    with pytest.raises(DataError, match="no steady rhythm"):
        rhythms([noise], Cycles())


def test_heartbeats_are_no_rhythm_of_the_muscles(data):
    with pytest.raises(DataError, match="no steady rhythm"):
        rhythms([synspec.read(data / "trunk/motive_devices.csv").channels], Cycles())


def test_a_result_from_the_emg_alone_has_the_same_weights_and_says_what_it_lacks(tmp_path):
    true, own = (
        synspec.analyze(WALK.recording, QUICK, {"side": "right", "cycles": {"from": kind}}, id=kind)
        for kind in ("events", "emg")
    )
    a, b = (result.analyses["cycles"].at(None).weights[0] for result in (true, own))
    cosines = (a / np.linalg.norm(a, axis=0)).T @ (b / np.linalg.norm(b, axis=0))
    assert a.shape == b.shape
    assert cosines.max(axis=1).min() > 0.99
    assert any("do not start at a foot strike" in warning for warning in own.warnings)
    assert "arbitrary" in own.analyses["cycles"].timeline.label
    assert "arbitrary phase" in str(synspec.methods_text(own))
    assert "not a foot strike" in synspec.export_opensim(own, tmp_path)[1].read_text()
    assert synspec.verify(synspec.save(own, tmp_path)).passed
    standard = QUICK | {"conformance": {"require": {"cycles_from": ["events", "gyroscope"]}}}
    verdicts = [synspec.check(result, standard).passed for result in (true, own)]
    assert verdicts == [True, False]


@pytest.mark.parametrize(
    "keys", [{"channels": ["x", "y"]}, {"channels": ["x", "x", "y"]}, {"mid_swing": "positive"}]
)
def test_a_gyroscope_has_one_axis_or_three(keys):
    with pytest.raises(SynspecError, match=r"cycles\.(channels|mid_swing)"):
        synspec.analyze(shank(), QUICK, {"side": "right", "cycles": SHANK | keys})
