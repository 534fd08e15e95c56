"""Gait parameters, timing by cycle, and what is withheld without foot strikes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import synspec
from support.cohorts import TINY
from support.studies import VICON_WALK, short_walk
from synspec.errors import DataError, SpecError
from synspec.methods.description import width_at_half_maximum
from synspec.model.recording import Track
from synspec.spec.source import Source

WALK = short_walk(6).recording
STRIKES = np.array([e.time_s for e in WALK.events if e.side == "right" and "trike" in e.label])
CLOCK = np.arange(0, WALK.channels[0].end_s, 0.01)


def analysed(recording=WALK, protocol=TINY, **source):
    return synspec.analyze(recording, protocol, {"side": "right", **source}, jobs=1)


def measures_of(result):
    table = result.analyses["cycles"].tables["measures"]
    return dict(zip(table["measure"].tolist(), table["value"].tolist(), strict=True))


def with_heel(speed_mm_s, unit="mm", lost=slice(0)):
    """Add a heel that swings to and fro in each cycle, while it travels along a diagonal."""
    phase = 2 * np.pi * np.interp(CLOCK, STRIKES, range(len(STRIKES)))
    ahead = speed_mm_s * CLOCK + (speed_mm_s or 1200) / 6 * (np.cos(phase) - 1)
    path = np.c_[0.6 * ahead, 0.8 * ahead, 100 - 50 * np.cos(phase)]
    path[lost] = np.nan
    return replace(WALK, markers=(Track("RHEE", path, 100, unit),))


def test_the_parameters_are_those_of_the_events_and_the_marker():
    lost = round(100 * STRIKES[2])
    result = analysed(with_heel(1300, lost=slice(lost - 5, lost + 5)))
    found, times = measures_of(result), np.diff(STRIKES)
    expected = {
        "stride_time_s": times.mean(),
        "stride_time_cv_percent": 100 * stats.variation(times, ddof=1),
        "cadence_per_min": 120 / times.mean(),
        "stance_percent": 60,
        "speed_m_s": 1.3,
        "stride_length_m": 1.3 * np.delete(times, [1, 2]).mean(),
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("heel", "belt", "speed", "warning"),
    [
        ((0,), None, None, "as on a treadmill"),
        ((0,), 1.1, 1.1, ""),
        ((1300,), 1.1, None, "travels as it does over ground"),
        ((1300, ""), None, None, "its unit is not stated"),
        ((1300, "m"), None, None, "its unit is given as m"),
        ((150,), None, 0.15, ""),
    ],
)
def test_a_speed_is_given_only_where_it_is_known(heel, belt, speed, warning):
    result = analysed(with_heel(*heel), belt_speed_m_s=belt)
    assert measures_of(result).get("speed_m_s") == (speed and pytest.approx(speed, rel=1e-2))
    assert [warning in text for text in result.warnings if "no speed" in text] == [True] * bool(
        warning
    )


def test_a_side_may_be_abbreviated_but_must_be_a_leg():
    assert Source(side="L").side == "left"
    with pytest.raises(SpecError, match="which leg is the affected one"):
        analysed(side="Paretic")


def test_each_cycle_has_its_own_width_and_a_circular_centre():
    analysis = analysed().analyses["cycles"]
    each, means = analysis.tables["cycle_timing"], analysis.tables["synergies"]
    for row, series in zip(means.rows(), analysis.chosen.activations[0], strict=True):
        own, cycles = each.matching(synergy=row["synergy"]), series.reshape(6, 100).astype(float)
        widths = [np.sum(c > (c.max() + c.min()) / 2) for c in cycles]
        assert (own["width_percent"], row["cycle_width_percent"]) == (
            pytest.approx(widths),
            pytest.approx(np.mean(widths)),
        )
        assert row["cycle_centre_percent"] == pytest.approx(
            stats.circmean(own["centre_percent"], 100)
        )


def test_the_mean_width_of_real_cycles_is_musclesynergies(data):
    series = np.loadtxt(
        data / "fractal/activation_30_cycles.csv", delimiter=",", skiprows=1, ndmin=2
    )
    assert width_at_half_maximum(series[:, -1].reshape(30, 200)).mean() == pytest.approx(
        21.95, abs=0.01
    )


def test_without_foot_strikes_timing_is_withheld_in_results_and_comparisons():
    protocol = TINY | {"measures": {"spinal_map": True}}
    results = []
    for n in range(4):
        about = {"id": f"s{n}", "subject": f"s{n}", "factors": {"group": "ab"[n % 2]}}
        source = {"side": "right", "cycles": {"from": "events" if n else "emg"}}
        walk = short_walk(3 if n else 8, seed=n).recording
        results.append(synspec.analyze(walk, protocol, source, jobs=1, **about))
    assert any("no peak times, centres of activity" in text for text in results[0].warnings)
    tables = results[0].analyses["cycles"].tables
    columns = {
        c
        for n in ("synergies", "cycle_timing", "spinal_output_measures")
        for c in tables[n].columns
    }
    assert not {"peak_percent", "centre_percent", "cycle_centre_percent"} & columns
    assert {"cadence_per_min", "stance_percent"} & {*measures_of(results[0])} == {"cadence_per_min"}
    found = synspec.compare(results)
    tests, pairs = found.tables["statistics"], found.tables["pairs"]
    withheld = set(tests.matching(test="withheld: no foot strikes")["kind"])
    assert withheld == {"stance_percent", "cycle_centre_percent by synergy"}
    assert (np.isnan(pairs["correlation"]) == (pairs["first"] == "s0")).all()
    assert not found.tables["curves"]
    assert any(text.startswith("s0: the cycles do not start") for text in found.warnings)
    with pytest.raises(DataError, match="s0 has no foot strikes"):
        synspec.compare(results, match_by="activations")


def test_every_real_walker_is_faster_when_asked_to_be(data):
    speeds = {}
    for file in data.glob("overground/*.c3d"):
        recording = synspec.read(file)
        channels = {c.label[2:]: c.label for c in recording.channels if c.label.startswith("R_")}
        cycles = {"from": "events", "strike": ["Foot Strike1", "Foot Strike2"]}
        result = analysed(recording, channels=channels, cycles=cycles)
        speeds[file.name[:10]] = speed = measures_of(result)["speed_m_s"]
        # The pelvis is another marker, and has to go just as fast.
        (cycle,), pelvis = result.analyses["cycles"].kept, recording.marker("R_IPS")
        ends = pelvis.data[[round(t * pelvis.rate_hz) for t in (cycle.start_s, cycle.end_s)]]
        assert speed == pytest.approx(
            np.linalg.norm(ends[1] - ends[0]) / 1000 / cycle.duration_s, rel=0.03
        )
    own, fast = np.reshape([speeds[name] for name in sorted(speeds)], (8, 2)).T
    assert (fast > own + 0.2).all()


def test_a_component_of_a_models_output_can_be_named(data):
    recording = synspec.read(data / "c3d/vicon_walk.c3d")
    for label in ("RKneeAngles:x", "RKneeAngles.X", "rkneeangles_x", "RKneeAngles [x]"):
        result = analysed(recording, channels=VICON_WALK, kinematics={"knee": label})
        knee = result.analyses["cycles"].tables["mean_kinematics"]
        peak = knee.rows()[knee["mean"].argmax()]  # a knee bends most in early swing
        assert (peak["unit"], 50 < peak["mean"] < 75, 65 < peak["cycle_percent"] < 80) == (
            "deg",
            True,
            True,
        )
    for label, advice in (
        ("RKneeAngles", "as 'RKneeAngles:x'"),
        ("RKneAngles", "mean 'RKneeAngles'"),
    ):
        with pytest.raises(DataError, match=advice):
            analysed(recording, channels=VICON_WALK, kinematics={"knee": label})
