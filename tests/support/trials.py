"""Small recordings of trials whose envelopes are known exactly."""

import numpy as np

import synspec
from synspec.model.recording import Channel, Event, Recording

CHANNELS = [f"channel_{n}" for n in range(1, 5)]
QUICK = {"ranks": [1, 2], "restarts": 1}
RATE = 100.0


def ramps(seconds=10.0, events=(), rate_hz=RATE, more=(), **options):
    """Channel n reads n + the time in seconds, so a cut sample tells where it was taken."""
    time = np.arange(round(seconds * RATE)) / RATE
    channels = [Channel(label, n + time, rate_hz) for n, label in enumerate(CHANNELS)]
    return Recording((*channels, *more), tuple(Event(*event) for event in events), **options)


def protocol(**segmentation):
    return {
        "extends": "trials-standard",
        "input": "envelope",
        "normalization": {"kind": "none"},
        "factorization": QUICK,
        "segmentation": segmentation,
    }


def analysed(recording, trials=None, source=None, **segmentation):
    keys = {"trials": trials or {"from": "files"}, **(source or {})}
    return synspec.analyze(recording, protocol(**segmentation), keys, id="t", jobs=1)


def cut(result):
    """The first channel, as (trials, points)."""
    analysis = result.analyses["trials"]
    return analysis.envelopes[0, 0].reshape(-1, analysis.points)
