from dataclasses import replace

import numpy as np
import pytest

from support.stances import analysed
from synspec.errors import DataError, SpecError
from synspec.formats.recordings import write
from synspec.graph.nodes import Context
from synspec.graph.reading.devices import read_devices
from synspec.graph.reading.inputs import find_inputs
from synspec.methods.simulation.gait import simulate_walk
from synspec.model.recording import Channel, Event, Recording, Track
from synspec.spec.source import Source

EDGES = (3.2137, 17.8541)


def device(rate_hz, start_s, *, edges=EDGES, end_s=20.0, drift_ppm=0.0, high=5.0):
    """A device whose channel `time` holds the true time of each sample."""
    time = start_s + np.arange((end_s - start_s) * rate_hz) / rate_hz / (1 + 1e-6 * drift_ppm)
    level = high * (np.searchsorted(edges, time, side="right") % 2)
    return Recording((Channel("time", time, rate_hz, "s"), Channel("Trig", level, rate_hz, "V")))


@pytest.fixture
def align(tmp_path):
    def call(main, *others, triggers=(), **source):
        write(main, tmp_path / "trial.c3d")
        devices = {}
        for number, other in enumerate(others, 1):
            write(other, tmp_path / f"trial_{number}.c3d")
            trigger = triggers[number - 1] if triggers else "Trig"
            devices[f"d{number}"] = {"file": f"{{stem}}_{number}.c3d", "trigger": trigger}
        source = Source.model_validate({"trigger": "Trig", "devices": devices, **source})
        (files,) = find_inputs(tmp_path, ["trial.c3d"], source).trials
        return read_devices(Context(), files, source)

    return call


def worst_error_s(recording):
    """How far any two devices disagree about the true time at one moment."""
    lags = [
        c.data - (c.start_s + np.arange(len(c.data)) / c.rate_hz)
        for c in recording.channels
        if c.label.endswith("time")
    ]
    return np.ptp(np.concatenate(lags))


@pytest.mark.parametrize("seed", range(12))
def test_three_rates_align_within_one_sample_of_the_slowest(align, seed):
    rng = np.random.default_rng(seed)
    rates, edges = np.roll([2048, 2000, 100], seed), EDGES + rng.uniform(0, 1, 2)
    drifts = [0, *rng.uniform(-900, 900, 2)]
    joined, _ = align(
        *(
            device(float(rate), rng.uniform(0, 3), edges=edges, drift_ppm=drift)
            for rate, drift in zip(rates, drifts, strict=True)
        )
    )
    assert worst_error_s(joined) < 0.01
    for label in ("time", "d1/time", "d2/time"):
        assert joined.channel(label).data[[0, -1]] == pytest.approx(edges, abs=0.02)


def test_offset_and_drift_are_reported(align):
    _, [(name, edges, offset_s, drift_ppm, _)] = align(
        device(2048, 0.5), device(2000, 1.75, drift_ppm=800, high=-1)
    )
    assert (name, edges) == ("d1", 2)
    assert offset_s == pytest.approx(1.25, abs=0.001)
    assert drift_ppm == pytest.approx(800, abs=70)


def test_the_device_that_sent_the_trigger_needs_no_channel_for_it(align):
    time = 3.2137 + np.arange(1464) / 100
    track = np.column_stack([time] * 3)
    cameras = Recording(
        (Channel("time", time, 100, "s"),),
        events=(Event("Foot Strike", 2.0, "right"),),
        markers=(Track("RHEE", track, 100, "mm"),),
        plates=(Track("1", track, 100, "N"),),
    )
    joined, _ = align(device(2048, 1), cameras, triggers=[{"from": "file_ends"}])
    assert worst_error_s(joined) < 0.002
    assert [event.time_s for event in joined.events] == pytest.approx([4.2137], abs=0.002)
    for moved in (joined.marker("d1/RHEE"), joined.plate(1)):
        assert moved.data[0, 0] - moved.start_s == pytest.approx(1, abs=0.002)


def test_edges_may_be_events(align):
    marked = replace(device(2000, 2), events=tuple(Event("Sync", t - 2) for t in EDGES))
    joined, _ = align(device(2048, 1), marked, triggers=[{"from": "events", "label": "sync"}])
    assert worst_error_s(joined) < 0.001


def test_a_short_pulse_aligns_the_overlap_without_inventing_drift(align):
    devices = device(2048, 1, edges=(4, 4.104)), device(100, 2.003, edges=(4, 4.104), end_s=19)
    with pytest.raises(DataError, match=r"one short pulse, set `alignment: \{keep: overlap\}`"):
        align(*devices)
    joined, _ = align(*devices, alignment={"keep": "overlap"})
    assert joined.channel("d1/time").rate_hz == 100
    assert worst_error_s(joined) < 0.01
    assert joined.channel("time").data[[0, -1]] == pytest.approx([2, 19], abs=0.02)


def test_a_glitch_is_no_edge(align):
    joined, _ = align(device(2048, 1), device(2000, 2, edges=(EDGES[0], 9, 9.002, EDGES[1])))
    assert worst_error_s(joined) < 0.001


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (device(100, 5), r"missing or extra: the data file has 2 edges.*trial_1.c3d\) has 1 edge"),
        (device(100, 0, end_s=15), "A trigger edge is missing"),
        (device(100, 0, edges=()), "No trigger edge in device 'd1'.*never changes"),
        (device(100, 0, edges=(3, 17)), r"do not match.* 14.64. s in one and 14.000 s"),
        (device(2000, 0, drift_ppm=24_000), "their sampling rates"),
        (device(2000, 0, edges=(3, 3.002)), "only pulses shorter than 5 ms"),
    ],
)
def test_edges_that_do_not_match_are_refused(align, other, message):
    with pytest.raises(DataError, match=message):
        align(device(2048, 1), other)


def test_a_single_edge_needs_the_study_to_say_so(align):
    devices = device(2048, 1, end_s=15), device(100, 2, end_s=15)
    with pytest.raises(DataError, match="nothing lies between two"):
        align(*devices)
    assert worst_error_s(align(*devices, alignment={"keep": "overlap"})[0]) < 0.01


def split_walk(folder):
    """One walk saved whole, and on two devices of which the second starts later."""
    walk = simulate_walk(cycles=8, rate_hz=1000).recording
    time = np.arange(len(walk.channels[0].data)) / 1000
    trigger = Channel("Trig", 1.0 * ((time >= 0.3) & (time < time[-1] - 0.2)), 1000, "V")
    write(walk, folder / "whole.c3d")
    write(replace(walk, channels=(*walk.channels[:2], trigger)), folder / "walk.c3d")
    late = [replace(c, data=c.data[170:]) for c in (*walk.channels[2:4], trigger)]
    write(Recording(tuple(late)), folder / "walk_b.c3d")
    muscles = [channel.label for channel in walk.channels[:4]]
    protocol = {"segmentation": {"points": 100}, "factorization": {"restarts": 2}}
    whole = {"side": "right", "channels": {muscle: muscle for muscle in muscles}}
    split = whole | {
        "channels": whole["channels"] | {muscle: f"b/{muscle}" for muscle in muscles[2:]},
        "trigger": "Trig",
        "devices": {"b": {"file": "{folder}/{stem}_b.c3d", "trigger": "Trig"}},
    }
    return [
        {"protocol": protocol, "source": source, "recordings": [{"id": "a", "files": str(file)}]}
        for source, file in ((whole, folder / "whole.c3d"), (split, folder / "walk.c3d"))
    ]


def test_muscles_on_two_devices_give_the_envelopes_of_one(tmp_path):
    whole, split = map(analysed, split_walk(tmp_path))
    assert np.allclose(*(r.analyses["cycles"].envelopes for r in (whole, split)), atol=0.01)
    assert split.tables["alignment"]["offset_s"] == pytest.approx([0.17])
    assert [file.role for file in split.provenance.inputs] == ["data", "device b"]


def test_reference_files_bring_the_devices_that_hold_muscles(tmp_path):
    _, study = split_walk(tmp_path)
    study["protocol"]["normalization"] = {"kind": "reference"}
    study["source"]["reference"] = [str(tmp_path / "walk.c3d")]
    assert len(analysed(study).references[0].emg) == 4


def test_faults_of_the_study_are_named(tmp_path):
    _, study = split_walk(tmp_path)
    with pytest.raises(DataError, match=r"walk_b.c3d is the file of device b of walk.c3d"):
        analysed(study | {"recordings": [{"id": "a", "files": str(tmp_path / "walk*.c3d")}]})
    source = study["source"]
    channels = source["channels"] | {"rectus_femoris": "rectus_femoris"}
    with pytest.raises(DataError, match="Did you mean 'b/rectus_femoris'"):
        analysed(study | {"source": source | {"channels": channels}})
    with pytest.raises(SpecError, match="Name its channel there with `trigger`"):
        analysed(study | {"source": source | {"trigger": None}})
