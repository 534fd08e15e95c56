"""Reaches from a centre to targets on a circle, with known synergies."""

from dataclasses import dataclass

import numpy as np

from synspec.errors import DataError
from synspec.methods.simulation.gait import PEAK_MV
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Event, Recording

# Each synergy's preferred direction, the centre of its burst as a share of the reach, and its
# muscles' weights.
_SYNERGIES = (
    (
        45,
        0.35,
        {"deltoideus_medius": 1, "triceps_brachii_lateral_head": 0.9, "trapezius_descendens": 0.5},
    ),
    (135, 0.45, {"deltoideus_anterior": 1, "pectoralis_major": 0.9, "trapezius_descendens": 0.4}),
    (225, 0.55, {"biceps_brachii": 1, "brachioradialis": 0.9, "pectoralis_major": 0.3}),
    (
        315,
        0.65,
        {"deltoideus_posterior": 1, "latissimus_dorsi": 0.8, "triceps_brachii_long_head": 0.7},
    ),
)
# How much of the heart each muscle near it shows.
_NEAR_HEART = {"pectoralis_major": 1.0, "latissimus_dorsi": -0.6, "trapezius_descendens": 0.3}
# The P, Q, R, S and T waves: centre and SD in seconds, and height.
_WAVES = (
    (-0.16, 0.025, 0.12),
    (-0.025, 0.008, -0.2),
    (0, 0.008, 1),
    (0.025, 0.009, -0.35),
    (0.22, 0.045, 0.3),
)
_REACH_S, _EVERY_S = 0.7, 2.0
MOST_SAMPLES = 10_000_000


@dataclass(frozen=True, eq=False)
class Reaching:
    """A simulated recording, whose channels are labelled by muscle, and its truth.

    Attributes
    ----------
    weights : (muscles, synergies) array
        For envelopes that are each scaled to their maximum; each synergy has a maximum of 1.
    preferred_deg : (synergies,) array
    onsets_s, ends_s, directions_deg : (trials,) arrays
    """

    recording: Recording
    muscles: tuple[str, ...]
    weights: Floats
    preferred_deg: Floats
    onsets_s: Floats
    ends_s: Floats
    directions_deg: Floats


def simulate_reaching(
    *,
    targets: int = 8,
    repeats: int = 6,
    rate_hz: float = 1000.0,
    snr_db: float = 25.0,
    tonic: float = 0.0,
    ecg: float = 0.0,
    seed: int = 0,
) -> Reaching:
    """Simulate reaches in random order, each between the events Onset and End.

    A synergy is recruited in proportion to 1 + cos(direction − preferred), squared.

    Parameters
    ----------
    tonic
        The most that a muscle adds to hold the arm at a target, as a share of its phasic peak.
    ecg
        The height of the heart's R wave in pectoralis major, as a multiple of that peak.
    """
    trials = targets * repeats
    samples = (trials * _EVERY_S + 1) * rate_hz
    if not (
        min(targets, repeats) > 0 and 0 < samples <= MOST_SAMPLES and snr_db + tonic + ecg > -np.inf
    ):
        raise DataError(
            f"Give a number for each option, and at least one trial but at most {MOST_SAMPLES:,} "
            "samples a channel."
        )
    rng = np.random.default_rng(seed)
    muscles = tuple(dict.fromkeys(m for *_, members in _SYNERGIES for m in members))
    weights = np.array([[members.get(m, 0.03) for *_, members in _SYNERGIES] for m in muscles])
    preferred, centres = np.array([synergy[:2] for synergy in _SYNERGIES], float).T
    directions = rng.permutation(np.repeat(np.arange(targets) * 360 / targets, repeats))
    onsets = (1 + _EVERY_S * np.arange(trials) + rng.uniform(-0.05, 0.05, trials)).round(3)
    ends = (onsets + _REACH_S * rng.uniform(0.85, 1.15, trials)).round(3)
    time = np.arange(round(samples)) / rate_hz
    # The arm returns to the centre between trials, half a second before the next onset.
    trial = np.clip(np.searchsorted(onsets - 0.5, time) - 1, 0, None)
    phase = (time - onsets[trial]) / (ends - onsets)[trial]
    gains = (1 + np.cos(np.radians(directions - preferred[:, None]))) ** 2
    gains *= np.exp(0.15 * rng.standard_normal(gains.shape))
    drive = gains[:, trial] * np.exp(-0.5 * ((phase - centres[:, None]) / 0.13) ** 2)
    heart = ecg * heartbeats(time, np.random.default_rng([seed, 1])) if ecg else 0.0
    holding = tonic * rng.uniform(0, 1, (len(muscles), targets + 1))
    held = np.round(directions * targets / 360).astype(int)[trial]
    channels = []
    for muscle, row, levels in zip(muscles, weights, holding, strict=True):
        row /= (row @ drive).max()
        posture = levels[-1] + np.clip(phase, 0, 1) * (levels[held] - levels[-1])
        carrier, background = rng.standard_normal((2, len(time)))
        signal = (row @ drive + posture) * carrier + 10 ** (-snr_db / 20) * background
        signal += _NEAR_HEART.get(muscle, 0) * heart
        channels.append(Channel(muscle, PEAK_MV * signal, rate_hz, "mV"))
    pairs = zip(onsets.tolist(), ends.tolist(), strict=True)
    events = tuple(e for a, b in pairs for e in (Event("Onset", a), Event("End", b)))
    recording, weights = Recording(tuple(channels), events), weights / weights.max(axis=0)
    return Reaching(recording, muscles, weights, preferred, onsets, ends, directions)


def heartbeats(time_s: Floats, rng: np.random.Generator, *, per_minute: float = 70) -> Floats:
    """Draw an ECG whose R waves are about 1 high. Their pace and their size vary."""
    intervals = 60 / per_minute * rng.normal(1, 0.05, round(time_s[-1] * per_minute / 30) + 2)
    signal = np.zeros(len(time_s))
    for beat in np.cumsum(intervals) - 0.3:
        near = slice(*np.searchsorted(time_s, (beat - 0.3, beat + 0.5)))
        since = time_s[near] - beat
        waves = sum(top * np.exp(-0.5 * ((since - at) / sd) ** 2) for at, sd, top in _WAVES)
        signal[near] += (1 + 0.1 * np.sin(1.5 * beat)) * waves
    return signal
