"""A walk with known synergies."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Event, Recording, Side

# Each synergy has bursts (centre, SD and height, over a cycle of length 1), and the weights of the
# muscles that serve it.
Template: TypeAlias = tuple[tuple[tuple[tuple[float, float, float], ...], dict[str, float]], ...]

# The five gait functions.
_GAIT: Template = (
    (
        ((0.12, 0.07, 1.0),),
        {
            "gluteus_medius": 1.0,
            "tensor_fasciae_latae": 0.9,
            "vastus_medialis": 0.6,
            "rectus_femoris": 0.5,
        },
    ),
    (
        ((0.40, 0.08, 1.0),),
        {"soleus": 1.0, "gastrocnemius_lateralis": 0.95, "peroneus_longus": 0.85},
    ),
    (((0.54, 0.04, 1.0), (0.04, 0.04, 0.6)), {"longissimus": 1.0, "longissimus_contra": 0.9}),
    (((0.72, 0.06, 1.0), (0.01, 0.03, 0.8)), {"tibialis_anterior": 1.0, "rectus_femoris": 0.35}),
    (
        ((0.92, 0.06, 1.0),),
        {"biceps_femoris": 1.0, "semitendinosus": 0.95, "vastus_medialis": 0.25},
    ),
)
STANCE = 0.6
BAND_HZ = (10.0, 450.0)
PEAK_MV = 0.2
_LEAD_S = 0.5


@dataclass(frozen=True, eq=False)
class Synergies:
    """Synergies of one cycle.

    Attributes
    ----------
    weights : (muscles, rank) array
    activations : (rank, points) array
    """

    muscles: tuple[str, ...]
    weights: Floats
    activations: Floats


@dataclass(frozen=True, eq=False)
class Walk:
    """A simulated recording, whose channels are labelled by muscle, and its truth.

    Attributes
    ----------
    truth : Synergies
        Scaled so that each muscle's envelope has a maximum of 1, as an analysis scales it.
    """

    recording: Recording
    truth: Synergies
    strikes_s: Floats


def gait_template() -> Synergies:
    """Give five synergies over the twelve muscles of the set gait-12."""
    return from_template(_GAIT)


def from_template(template: Template) -> Synergies:
    """Draw a template's bursts as Gaussians that wrap round the cycle, on 1000 points."""
    muscles = tuple(dict.fromkeys(muscle for _, members in template for muscle in members))
    weights = np.array([[members.get(m, 0.03) for _, members in template] for m in muscles])
    phase = np.arange(1000) / 1000
    activations = [
        sum(
            top * np.exp(-0.5 * (((phase - at + 0.5) % 1 - 0.5) / sd) ** 2)
            for at, sd, top in bursts
        )
        for bursts, _ in template
    ]
    return Synergies(muscles, weights, np.array(activations))


def simulate_walk(
    synergies: Synergies | None = None,
    *,
    cycles: int = 150,
    cycle_s: float = 1.1,
    rate_hz: float = 2000.0,
    snr_db: float | None = 25.0,
    duration_cv: float = 0.03,
    gain_cv: float = 0.1,
    seed: int = 0,
    bandpass: bool = False,
    slowing: Floats | None = None,
    lag: Floats | None = None,
    side: Side = "right",
) -> Walk:
    """Simulate one side's EMG as (W·C)·g₁ + 10^(−SNR/20)·g₂, with g unit Gaussian noise.

    Parameters
    ----------
    snr_db
        None adds no background noise.
    duration_cv, gain_cv
        Variation from cycle to cycle of the duration, and of each synergy's gain.
    bandpass
        Filter the signal to 10–450 Hz (Butterworth, order 4, forward and backward).
    slowing, lag : (cycles,) arrays
        What sets single cycles apart: a factor on each one's duration, and the share of a cycle by
        which its activations are late in its middle.
    """
    rng = np.random.default_rng(seed)
    given = synergies or gait_template()
    weights = given.weights / (given.weights @ given.activations).max(axis=1, keepdims=True)
    rank, points = given.activations.shape
    durations = cycle_s * np.exp(duration_cv * rng.standard_normal(cycles))
    if slowing is not None:
        durations *= slowing
    strikes = _LEAD_S + np.concatenate([[0.0], np.cumsum(durations)])
    time = np.arange(round(np.ceil(strikes[-1] + _LEAD_S) * rate_hz)) / rate_hz
    knots = np.concatenate([[strikes[0] - 2 * cycle_s], strikes, [strikes[-1] + 2 * cycle_s]])
    phase = np.interp(time, knots, [-2, *range(cycles + 1), cycles + 2])
    if lag is not None:
        phase -= np.pad(lag, 2)[np.floor(phase).astype(int) + 2] * np.sin(np.pi * phase) ** 2
    gains = np.exp(gain_cv * rng.standard_normal((rank, cycles)))
    drive = np.array(
        [
            np.interp(phase % 1, np.arange(points + 1) / points, np.append(shape, shape[0]))
            * np.interp(phase, np.arange(cycles) + 0.5, gain)
            for shape, gain in zip(given.activations, gains, strict=True)
        ]
    )
    noise = 0.0 if snr_db is None else 10 ** (-snr_db / 20)
    channels = []
    for muscle, row in zip(given.muscles, weights, strict=True):
        carrier, background = rng.standard_normal((2, len(time)))
        signal = row @ drive * carrier + noise * background
        if bandpass:
            signal = apply_sections(design("bandpass", BAND_HZ, order=4, rate_hz=rate_hz), signal)
        channels.append(Channel(muscle, PEAK_MV * signal, rate_hz, "mV"))
    events = [Event("Foot Strike", float(t), side) for t in strikes]
    events += [Event("Foot Off", float(t), side) for t in strikes[:-1] + STANCE * durations]
    recording = Recording(tuple(channels), tuple(sorted(events, key=lambda event: event.time_s)))
    peak = weights.max(axis=0)
    return Walk(
        recording,
        Synergies(given.muscles, weights / peak, given.activations * peak[:, None]),
        strikes,
    )
