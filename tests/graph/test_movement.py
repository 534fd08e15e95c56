from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.cohorts import TINY
from support.cycles import walk
from support.studies import short_walk
from synspec.model.recording import Channel
from synspec.report.views.synergies import synergy_chart


def test_foot_switches_give_the_four_phases_in_order():
    source = {"side": "right", "cycles": {"from": "footswitch"}}
    result = synspec.analyze(walk("footswitch", 6).recording, TINY, source, jobs=1)
    analysis = result.analyses["cycles"]
    phases = analysis.tables["contact_phases"]
    assert phases["phase"].tolist() == ["heel contact", "flat foot", "push-off", "swing"]
    stance = np.mean([(c.toe_off_s - c.start_s) / c.duration_s for c in analysis.kept])
    assert phases["start_percent"][-1] == pytest.approx(100 * stance, abs=1)


def test_a_joint_angle_is_averaged_over_the_cycles_and_drawn():
    recording = short_walk(5).recording
    strikes = [e.time_s for e in recording.events if e.side == "right" and "trike" in e.label]
    turns = np.interp(recording.channels[0].times_s, strikes, range(len(strikes)))
    knee = Channel("Knee", 30 * np.sin(2 * np.pi * turns), 1000, "deg")
    recording = replace(recording, channels=(*recording.channels, knee))
    source = {"side": "right", "kinematics": {"knee": "Knee"}}
    analysis = synspec.analyze(recording, TINY, source, jobs=1).analyses["cycles"]
    mean = analysis.tables["mean_kinematics"]
    assert mean["mean"] == pytest.approx(30 * np.sin(np.pi * mean["cycle_percent"] / 50), abs=0.1)
    chart = synergy_chart(analysis, analysis.chosen)
    assert chart.rows[-1][-1].title == "Knee"
    assert [mark.label for mark in chart.legend] == ["Stance"]
