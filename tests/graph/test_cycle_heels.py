"""Heel markers: which way is up, and strikes at a file's edge or on a flat foot."""

from dataclasses import replace

import numpy as np
import pytest

import synspec
from support.cycles import altered, cycles_of, errors_ms, walk
from synspec.errors import DataError
from synspec.graph.cycle_offers import offered_sources
from synspec.model.recording import Channel, Recording, Track

CONTACT = {"strike": "contact"}


def heel(start_s=0.7, end_s=4.6, sway_mm=0, landing_mm=0, label="RHEE"):
    """A heel that lands at each whole second, `landing_mm` above the floor, and then sinks."""
    times = np.arange(round(100 * start_s), round(100 * end_s) + 1) / 100
    share = times % 1
    swung = np.clip((share - 0.58) / 0.44, 0, 1)
    forward = 1200 * (times // 1 + np.sin(np.pi / 2 * swung) ** 2 / np.sin(np.pi / 2.1) ** 2)
    height = np.interp(
        share,
        [0, 0.1, 0.4, 0.58, 0.72, 0.9, 1],
        [landing_mm, 0, 2, 60, 200, 25 + landing_mm, landing_mm],
    )
    sway = sway_mm * np.sin(np.pi * np.clip((share - 0.58) / 0.42, 0, 1)) ** 2
    track = Track(label, np.column_stack([forward, sway, 40 + height]), 100, "mm", start_s)
    return Recording((Channel("soleus", np.ones(600), 100),), markers=(track,))


def starts(recording, **rules):
    cycles, _ = cycles_of(recording, "marker", marker=rules)
    return [c.start_s for c in cycles] + [cycles[-1].end_s]


@pytest.mark.parametrize("sway_mm", [130, -130, 260])
@pytest.mark.parametrize("order", [[0, 1, 2], [0, 2, 1], [2, 1, 0]])
def test_sway_is_not_taken_for_lift(sway_mm, order):
    swaying = altered(heel(sway_mm=sway_mm), "RHEE", lambda position: position[:, order])
    assert starts(swaying) == pytest.approx([1, 2, 3, 4], abs=0.03)


def test_a_flat_foot_strikes_when_it_stops_and_not_when_the_heel_has_sunk():
    flat = heel(landing_mm=25)
    assert starts(flat) == pytest.approx([1.1, 2.1, 3.1, 4.1], abs=0.02)
    assert starts(flat, **CONTACT) == pytest.approx([1, 2, 3, 4], abs=0.03)


def test_a_strike_is_found_50_ms_inside_a_file_and_none_is_invented_outside():
    assert starts(heel(0.95, 2.05), **CONTACT) == pytest.approx([1, 2], abs=0.03)
    assert starts(heel(1.05, 3.93), **CONTACT) == pytest.approx([2, 3], abs=0.03)


def test_real_trials_of_one_cycle_give_the_marked_one(data):
    for path in sorted((data / "overground").glob("*.c3d")):
        recording = synspec.read(path)
        marked = [e.time_s for e in recording.events if "Strike" in e.label and e.side == "right"]
        cycles, _ = cycles_of(recording, "marker", marker=CONTACT)
        assert len(cycles) == 1
        assert errors_ms(cycles, marked).max() < 40


@pytest.mark.parametrize("label", ["R_HEE", "RCAL", "RCA", "R.FCC", "CA_R"])
def test_usual_heel_markers_are_offered_for_their_own_side(label):
    (offer,) = offered_sources(heel(label=label), "right")
    assert (offer.entry, offer.cycles, offer.pedalling) == ({"from": "marker"}, 3, False)
    assert not offered_sources(heel(label=label), "left")
    with pytest.raises(DataError, match="on the right heel"):
        cycles_of(heel(label=label), {"from": "marker", "marker": label}, "left")


def test_verify_says_why_cycles_along_a_wrong_axis_fail():
    emg = walk(cycles=6).recording.channels[:4]
    recording = replace(heel(sway_mm=130), channels=emg)
    protocol = {"extends": "gait-clinical", "factorization": {"restarts": 1}}
    source = {"side": "right", "cycles": {"from": "marker", "up": "-y"}}
    result = synspec.analyze(recording, protocol, source, jobs=1)
    assert synspec.verify(result, jobs=1).passed
    stored = dict(result.provenance.source) | {"cycles": {"from": "marker"}}
    as_released = replace(result, provenance=replace(result.provenance, source=stored))
    assert "took the sideways sway of marker 'RHEE'" in synspec.verify(as_released).problems[0]
