"""Small recordings for the tests of file formats."""

import numpy as np

from synspec.model.recording import Channel, Event, Recording

EVENTS = (Event("Foot Strike", 0.1, "right"), Event("Foot Off", 0.25, "left"), Event("Go", 0.4))


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def small(samples=500, rate_hz=1000.0, labels=("TA", "SOL", "RF"), unit="mV", **fields):
    rows = noise(len(labels), samples)
    channels = (Channel(label, row, rate_hz, unit) for label, row in zip(labels, rows, strict=True))
    return Recording(tuple(channels), **{"events": EVENTS, **fields})


def labels_of(signals):
    return [signal.label for signal in signals]


def assert_same_signals(found, expected, tolerance=1e-6):
    """Compare signals; samples to within `tolerance` of each signal's peak."""
    assert [(s.label, s.unit, len(s.data)) for s in found] == [
        (s.label, s.unit, len(s.data)) for s in expected
    ]
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one.rate_hz, other.rate_hz, rtol=1e-9)
        np.testing.assert_allclose(one.start_s, other.start_s, atol=1e-9)
        peak = np.abs(np.nan_to_num(other.data)).max()
        np.testing.assert_allclose(one.data, other.data, rtol=0, atol=tolerance * peak)


def assert_same_events(found, expected):
    assert [(e.label, e.side) for e in found] == [(e.label, e.side) for e in expected]
    np.testing.assert_allclose([e.time_s for e in found], [e.time_s for e in expected], atol=1e-5)
