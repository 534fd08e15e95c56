"""Simulated EMG whose activity is known: the thesis's test bursts, and scenes to train on."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from synspec.methods.filter_design import design
from synspec.model.arrays import Floats, Mask

THESIS_SNR_DB = (3, 6, 10, 13, 16, 20, 23, 26, 30)
_RATES_HZ = (128, 200, 250, 500, 512, 800, 960, 1024, 1200, 1500, 2000, 2000, 2048, 2400, 4000)


@dataclass(frozen=True, eq=False)
class LabelledSignals:
    """A (samples,) raw signal, and where it is active."""

    signal: Floats
    rate_hz: float
    active: Mask


def thesis_bursts(
    *, repeats: int = 100, seed: int = 0, centred: bool = True
) -> Iterator[tuple[int, LabelledSignals]]:
    """Yield the bursts of Ghislieri (2021), section 2.2, each with its SNR in dB: 108 × `repeats`.

    With `centred` false the same bursts lie at random places, whole within their second.
    """
    rng = np.random.default_rng(seed)
    band = design("bandpass", (10, 450), order=4, rate_hz=1000)
    time = np.arange(1000)
    shapes = product(THESIS_SNR_DB, (50, 100, 150), (1, 1.5, 2, 2.4), range(repeats))
    for snr_db, sigma, alpha, _ in shapes:
        anywhere = rng.uniform(alpha * sigma, 1000 - alpha * sigma)
        distance = np.abs(time - (500 if centred else anywhere)) / sigma
        active = distance <= alpha
        burst = 10 ** (snr_db / 20) * np.exp(-0.5 * distance**2) * active
        signal = scipy.signal.sosfiltfilt(band, burst * rng.standard_normal(1000))
        yield snr_db, LabelledSignals(signal + rng.standard_normal(1000), 1000.0, active)


def training_scenes(count: int, *, seed: int) -> Iterator[LabelledSignals]:
    """Yield signals of 1 to 8 s with bursts of random place, width, number, SNR and spectrum.

    Some are plain: broad-band bursts in white noise. The others have any rate, coloured and
    drifting noise, motor-unit spikes, and what must not count as activity: cross-talk, heartbeats,
    movement artefact and hum. All have a random unit and offset.
    """
    for index in range(count):
        # The first word keeps these streams apart from those of `thesis_bursts`, for any seeds.
        rng = np.random.default_rng([1_000_003, seed, index])
        scene = _plain(rng) if rng.random() < 0.5 else _lifelike(rng)
        signal = (scene.signal + rng.normal(0, 100)) * 10 ** rng.uniform(-6, 3)
        yield LabelledSignals(signal, scene.rate_hz, scene.active)


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw evenly on a logarithmic scale."""
    return float(low * (high / low) ** rng.random())


def _plain(rng: np.random.Generator) -> LabelledSignals:
    time = np.arange(1000 * rng.choice([1, 2, 4], p=[0.8, 0.15, 0.05])) / 1000
    envelope = _envelope(rng, time, rng.uniform(1, 32), bells=0.9, gap_s=_between(rng, 0.3, 3))
    burst: Floats = envelope * rng.standard_normal(len(time))
    if rng.random() < 0.8:
        burst = _coloured(burst, 1000, rng.uniform(5, 20), rng.uniform(420, 480), order=16)
    return LabelledSignals(burst + rng.standard_normal(len(time)), 1000.0, envelope > 0)


def _lifelike(rng: np.random.Generator) -> LabelledSignals:
    rate_hz = float(1000 if rng.random() < 0.4 else rng.choice(_RATES_HZ))
    time = np.arange(rate_hz * rng.choice([1, 2, 4, 8], p=[0.3, 0.35, 0.25, 0.1])) / rate_hz
    snr_db = rng.uniform(5, 42)
    envelope = _envelope(rng, time, snr_db, bells=0.4, gap_s=_between(rng, 0.15, 1.5))
    if time[-1] > 3 and snr_db > 14 and rng.random() < 0.2:
        held = np.abs(time - rng.uniform(0, time[-1])) < rng.uniform(0.15, 0.4) * time[-1]
        if rng.random() < 0.5:
            held = time > rng.uniform(0.1, 0.4) * time[-1]
        envelope = held * 10 ** ((snr_db + 1.5 * _wander(rng, time, 2)) / 20)
    active = envelope > 0
    if active.any() and rng.random() < 0.8:
        # Cross-talk and resting tone, far below the muscle's own bursts.
        own_db = 20 * np.log10(np.percentile(envelope[active], 85))
        top_db = min(own_db - rng.uniform(15, 24), 12)
        leak_db = np.minimum(top_db - rng.uniform(3, 9) + 6 * _wander(rng, time, 7), top_db)
        envelope = np.hypot(envelope, 10 ** (leak_db / 20))
    signal = envelope * _muscle(rng, len(time), rate_hz) + _background(rng, time, rate_hz)
    return LabelledSignals(signal + _artefacts(rng, time), rate_hz, active)


def _envelope(
    rng: np.random.Generator, time: Floats, snr_db: float, *, bells: float, gap_s: float
) -> Floats:
    """Lay bursts one after another. `bells` is the share that are truncated Gaussians."""
    envelope = np.zeros(len(time))
    if rng.random() < 0.08:
        return envelope
    spread_db = rng.choice([1, 4, 8])
    start = rng.uniform(-0.15, 0.6)
    while start < time[-1]:
        if rng.random() < bells:
            alpha = rng.uniform(0.8, 2.6)
            width = 2 * alpha * rng.uniform(0.03, 0.17)
            phase = (time - start) / width
            shape = np.exp(-0.5 * (alpha * (2 * phase - 1)) ** 2)
        else:
            width = _between(rng, 0.05, 1.0)
            phase = (time - start) / width
            rise, fall = (_between(rng, 0.01, 0.7) for _ in range(2))
            shape = np.clip(np.minimum(phase / rise, (1 - phase) / fall), 0.12, 1)
            shape = shape * 10 ** (rng.uniform(0, 3) * _wander(rng, time, 8) / 20)
        level_db = max(snr_db + rng.uniform(-spread_db, spread_db), min(snr_db, 5))
        envelope += 10 ** (level_db / 20) * shape * ((phase >= 0) & (phase < 1))
        start += width + 0.05 + gap_s * rng.gamma(2, 0.5)
    # Every signal rests somewhere, as measuring its noise presumes.
    if np.mean(envelope > 0) > 0.85:
        return _envelope(rng, time, snr_db, bells=bells, gap_s=1.3 * gap_s)
    return envelope


def _wander(rng: np.random.Generator, time: Floats, rate_hz: float) -> Floats:
    """Join unit Gaussian values, drawn at a low rate, by straight lines."""
    knots = (np.arange(int(time[-1] * rate_hz) + 3) - rng.random()) / rate_hz
    return np.asarray(np.interp(time, knots, rng.standard_normal(len(knots))))


def _coloured(
    signal: Floats, rate_hz: float, low_hz: float, high_hz: float, *, order: int
) -> Floats:
    hz = np.fft.rfftfreq(2 * len(signal), 1 / rate_hz) + 1e-3
    gain = ((1 + (low_hz / hz) ** (2 * order)) * (1 + (hz / high_hz) ** (2 * order))) ** -0.5
    return np.fft.irfft(np.fft.rfft(signal, 2 * len(signal)) * gain)[: len(signal)]


def _muscle(rng: np.random.Generator, samples: int, rate_hz: float) -> Floats:
    """Give unit-RMS EMG, from Gaussian to as spiky as a few motor units make it."""
    drive = rng.standard_normal(samples)
    if rng.random() < 0.5:
        drive *= 0.2 + (rng.random(samples) < _between(rng, 60, 600) / rate_hz)
    low_hz = min(rng.uniform(20, 90), rate_hz / 5)
    emg = _coloured(drive, rate_hz, low_hz, _between(rng, 80, 500), order=2)
    return np.asarray(emg / emg.std())


def _background(rng: np.random.Generator, time: Floats, rate_hz: float) -> Floats:
    noise = rng.standard_normal(len(time))
    if rng.random() < 0.7:
        top_hz, order = _between(rng, 80, 600), int(rng.choice([1, 2, 4]))
        shaped = _coloured(noise, rate_hz, rng.uniform(5, 40), top_hz, order=order)
        noise = shaped / shaped.std() + _between(rng, 0.01, 0.7) * rng.standard_normal(len(time))
    drift_db = rng.uniform(0, 1) * _wander(rng, time, 2)
    drift_db = drift_db + rng.normal(0, 0.6) * (time - time.mean())
    return np.asarray(noise / noise.std() * 10 ** (drift_db / 20))


def _artefacts(rng: np.random.Generator, time: Floats) -> Floats:
    total = np.zeros(len(time))

    def wave(hz: float) -> Floats:
        return np.asarray(np.sin(2 * np.pi * (hz * time + rng.random())))

    def pulses(period_s: float, width_s: float) -> Floats:
        lag = ((time / period_s + rng.random()) % 1 - 0.5) * period_s / width_s
        return np.asarray((lag if rng.random() < 0.5 else 1 - lag**2) * np.exp(-0.5 * lag**2))

    if rng.random() < 0.3:
        mains_hz = rng.choice([50, 60]) + rng.normal(0, 0.08)
        multiples = [n for n in (1, 2, 3, 5) if 2 * n * mains_hz * time[1] < 1]
        level = _between(rng, 0.3, 40)
        total += sum(level * rng.random() ** (n - 1) / n * wave(n * mains_hz) for n in multiples)
    if rng.random() < 0.3:
        total += sum(_between(rng, 2, 300) / hz * wave(hz) for hz in rng.uniform(0.5, 10, 3))
    if rng.random() < 0.25:  # the jolt of each foot strike
        total += _between(rng, 3, 100) * pulses(rng.uniform(0.5, 1.5), rng.uniform(0.015, 0.05))
    if rng.random() < 0.15:  # heartbeats
        total += _between(rng, 2, 20) * pulses(rng.uniform(0.5, 1.1), rng.uniform(0.007, 0.014))
    if rng.random() < 0.2:  # lone spikes
        total += _between(rng, 3, 20) * pulses(_between(rng, 0.2, 2), rng.uniform(0.001, 0.003))
    return total
