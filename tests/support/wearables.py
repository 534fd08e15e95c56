"""Made-up signals of gyroscopes and pressure sensors, for a walk whose strikes are known."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation

from synspec.model.recording import Channel

TOE_OFF = 0.62
# Degrees per second at shares of the cycle, after the textbook curves of a stride of about 1 s.
_CURVES = {
    "shank": {0: -120, 0.04: -70, 0.1: -130, 0.3: -45, 0.58: -190, 0.66: 0, 0.82: 330, 0.97: 0},
    "foot": {0: 0, 0.04: -220, 0.12: 0, 0.35: 0, 0.5: -110, 0.62: -430, 0.68: 0, 0.85: 330},
}


def phases(strikes_s, times):
    """The share of its cycle at each time; the first and last cycles repeat beyond the strikes."""
    first, last = strikes_s[1] - strikes_s[0], strikes_s[-1] - strikes_s[-2]
    padded = [strikes_s[0] - 2 * first, *strikes_s, strikes_s[-1] + 2 * last]
    return np.interp(times, padded, [-2, *range(len(strikes_s)), len(strikes_s) + 1]) % 1


def gyroscope(strikes_s, end_s, site, rate_hz=148.148, name="R", turn_s=None, seed=0):
    """Three axes in deg/s, of a sensor that is strapped on at a random angle."""
    rng, times = np.random.default_rng(seed), np.arange(0, end_s, 1 / rate_hz)
    knots = _CURVES[site] | {1: _CURVES[site][0]}
    pitch = PchipInterpolator(list(knots), list(knots.values()))(phases(strikes_s, times))
    velocity = np.outer(pitch, [0, 1, 0]) + rng.normal(0.5, 3, (len(times), 3))
    if turn_s:
        velocity[:, 2] += 200 * (np.abs(times - turn_s) < 0.2)
    turned = Rotation.random(rng=rng).apply(velocity)
    return tuple(
        Channel(f"{name}_{site}_Gyr_{axis}", data, rate_hz, "deg/s")
        for axis, data in zip("XYZ", turned.T, strict=True)
    )


def pressure(strikes_s, end_s, label, on, off, rate_hz=100):
    """A sensor that is loaded between two shares of the cycle, and most so half-way."""
    times = np.arange(0, end_s, 1 / rate_hz)
    load = np.sin(np.pi * np.clip((phases(strikes_s, times) - on) / (off - on), 0, 1))
    noise = np.random.default_rng(0).normal(0, 0.004, len(times))
    return Channel(label, 0.3 + 0.05 * times / end_s + load + noise, rate_hz, "V")
