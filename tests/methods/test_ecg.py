"""The ECG filter removes heartbeats, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import synspec
from synspec.errors import SpecError
from synspec.methods.ecg import find_beats, subtract_beats
from synspec.methods.simulation.reaching import heartbeats
from synspec.model.recording import Channel
from synspec.spec.loading import load_protocol

ENVELOPE = [{"kind": "demean"}, {"kind": "rectify"}, {"kind": "lowpass", "cutoff_hz": 10}]


def cleaned(channels):
    beats = find_beats(channels)
    return beats, [subtract_beats(channel, beats, neighbours=40) for channel in channels]


def envelope(data, rate_hz):
    return signal.sosfiltfilt(
        signal.butter(4, 10, fs=rate_hz, output="sos"), abs(data - data.mean())
    )


@pytest.fixture(scope="module")
def walk(data):
    return synspec.read(data / "treadmill/emg.csv").channels


@pytest.mark.parametrize("per_minute", [50, 140])
def test_beats_added_to_real_emg_leave_its_envelope(walk, per_minute):
    heart = heartbeats(walk[0].times_s, np.random.default_rng(0), per_minute=per_minute)
    dirty = [replace(c, data=c.data + 10 * c.data.std() * heart) for c in walk[:4]]
    for clean, before, after in zip(walk, dirty, cleaned(dirty)[1], strict=False):
        r = np.corrcoef([envelope(x, clean.rate_hz) for x in (clean.data, before.data, after)])[0]
        assert r[1] < 0.8 < 0.95 < r[2]


def test_real_trunk_muscles_lose_their_eight_beats(data):
    values = np.loadtxt(data / "trunk/motive_devices.csv", delimiter=",", skiprows=15)[:, 3:].T
    beats, after = cleaned([Channel(str(n), row, 1920.0) for n, row in enumerate(values)])
    # The clearest channel's troughs, which no filter is needed to see.
    troughs = signal.find_peaks(-values[7], height=0.02, distance=600)[0]
    assert beats * 1920 == pytest.approx(troughs, abs=40)
    at = (troughs[:, None] + np.arange(-60, 100)).ravel()
    before, left = (
        [row[at].var() / np.delete(row, at).var() for row in x] for x in (values, after)
    )
    assert max(before) > 20
    assert max(left) < 1.5


def test_real_walks_are_unchanged(walk, data):
    others = [*sorted(data.glob("overground/*.c3d"))[:6], data / "c3d/elite_emg_only.c3d"]
    for channels in (walk, *(synspec.read(path).channels for path in others)):
        assert all(
            np.array_equal(c.data, x) for c, x in zip(channels, cleaned(channels)[1], strict=True)
        )


def test_the_filter_cleans_only_channels_with_beats_and_says_so():
    def analysed(ecg, first):
        protocol = {
            "extends": "trials-standard",
            "filters": [*first, *ENVELOPE],
            "factorization": {"ranks": [1, 1], "restarts": 1},
            "segmentation": {"time": {"points": 2000}},
        }
        reaching = synspec.simulate("trials", targets=4, repeats=2, ecg=ecg)
        return synspec.analyze(reaching.recording, protocol, jobs=1)

    result = analysed(4, [{"kind": "ecg"}])
    table = result.tables["heartbeats"]
    near = {"pectoralis_major", "latissimus_dorsi", "trapezius_descendens"}
    assert set(table["muscle"][table["removed_percent"] > 0]) == near
    assert table["beats_per_minute"][0] == pytest.approx(70, abs=3)
    clean, plain = analysed(0, [{"kind": "ecg"}]), analysed(0, [])
    assert any("found no heartbeats" in warning for warning in clean.warnings)
    envelopes = [each.analyses["trials"].envelopes[0] for each in (plain, clean, result)]
    assert np.array_equal(*envelopes[:2])
    assert min(np.corrcoef(a, b)[0, 1] for a, b in zip(*envelopes[1:], strict=True)) > 0.95


def test_the_filter_must_see_the_raw_signal():
    with pytest.raises(SpecError, match="Put `ecg` first"):
        load_protocol(
            {
                "synspec": 1,
                "filters": [{"kind": "highpass", "cutoff_hz": 30}, {"kind": "ecg"}, *ENVELOPE],
            }
        )
