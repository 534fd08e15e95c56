"""A walk or a ride as a lab records it: EMG with known synergies, and a sensor for the cycles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from synspec.errors import DataError, listing
from synspec.methods.simulation import sensors
from synspec.methods.simulation.gait import (
    PEAK_MV,
    Synergies,
    Template,
    Walk,
    from_template,
    gait_template,
    simulate_walk,
)
from synspec.model.arrays import Floats, Mask
from synspec.model.recording import Channel, Recording, Side, Track

_WEIGHT_CV = 0.25
_STRAY_WEIGHT = 0.1
_SHIFT_SD = 0.02  # of a cycle
_MOST_TONE = 0.06  # of an activation's peak

GaitSensor: TypeAlias = Literal[
    "events", "footswitch", "four-level", "on-off", "marker", "force", "trigger"
]
CyclingSensor: TypeAlias = Literal["crank", "marker", "trigger"]

# From bottom dead centre: pulling the foot up, crossing the top, pushing down, and pulling back.
_CYCLING: Template = (
    (((0.36, 0.07, 1.0),), {"tibialis_anterior": 1.0, "rectus_femoris": 0.5}),
    (
        ((0.58, 0.07, 1.0),),
        {"vastus_medialis": 1.0, "vastus_lateralis": 0.95, "rectus_femoris": 0.6},
    ),
    (((0.76, 0.06, 1.0),), {"soleus": 1.0, "gluteus_medius": 0.9, "gastrocnemius_medialis": 0.3}),
    (((0.95, 0.07, 1.0),), {"biceps_femoris": 1.0, "gastrocnemius_medialis": 0.9}),
)
_CAMERA_HZ = 100.0
_TURN_SLOWING = 1.25
_ODD_LAG = 0.12


@dataclass(frozen=True, eq=False)
class Simulated:
    """A recording with its sensor, and what was planted in it.

    Attributes
    ----------
    contacts : tuple of str
        Each cycle's sequence of foot contacts; empty strings in cycling.
    turning : (cycles,) array
    """

    recording: Recording
    truth: Synergies
    strikes_s: Floats
    contacts: tuple[str, ...]
    turning: Mask
    side: Side = "right"


class _Rig:
    """Adds sensors to a simulated walk's EMG, each with its own noise."""

    def __init__(self, walk: Walk, rng: np.random.Generator) -> None:
        emg = walk.recording.channels[0]
        self.walk, self.rng = walk, rng
        self.clock = sensors.GaitClock.of(walk.strikes_s, emg.end_s, emg.rate_hz)
        self.camera = sensors.GaitClock.of(walk.strikes_s, emg.end_s, _CAMERA_HZ)

    def channels(self, unit: str, noise: float, **signals: Floats) -> Recording:
        added = [
            Channel(label, data + self.rng.normal(0, noise, len(data)), self.clock.rate_hz, unit)
            for label, data in signals.items()
        ]
        return Recording((*self.walk.recording.channels, *added))

    def marker(self, label: str, path: Floats) -> Recording:
        track = Track(label, path + self.rng.normal(0, 0.1, path.shape), _CAMERA_HZ, "mm")
        return Recording(self.walk.recording.channels, markers=(track,))


def cycling_template() -> Synergies:
    """Give four synergies over the muscles of the set moretti-8, from bottom dead centre."""
    return from_template(_CYCLING)


def _plan(
    cycles: int, atypical: int, turn_every: int, rng: np.random.Generator
) -> tuple[tuple[str, ...], Mask]:
    """Place turns of two cycles, with a straight cycle after the last, and the atypical cycles."""
    turning = np.zeros(cycles, dtype=bool)
    for first in range(turn_every, cycles - 2, turn_every + 2) if turn_every else ():
        turning[first : first + 2] = True
    straight = np.flatnonzero(~turning)
    if atypical > len(straight):
        raise DataError(
            f"{atypical} atypical cycles do not fit among {len(straight)} straight ones. Ask for "
            "fewer, or for more cycles."
        )
    usual, *others = sensors.CONTACTS
    contacts = [usual] * cycles
    for n, index in enumerate(rng.choice(straight, atypical, replace=False)):
        contacts[index] = others[n % len(others)]
    return tuple(contacts), turning


def simulate_gait(
    synergies: Synergies | None = None,
    *,
    sensor: GaitSensor = "events",
    cycles: int = 150,
    atypical: int = 0,
    turn_every: int = 0,
    bounce: bool = False,
    side: Side = "right",
    person: int = 0,
    merge: Sequence[int] = (),
    seed: int = 0,
    **options: Any,
) -> Simulated:
    """Simulate a walk of which only `sensor` shows the cycles.

    Parameters
    ----------
    atypical
        How many cycles have other contacts than HFPS, and late activations.
    turn_every
        Straight cycles between U-turns, which take two slow cycles with late activations; 0 for
        no turns.
    person
        Each number above 0 is another walker, whose weights and timing depart from the synergies.
    merge
        The synergies, counted from 1, that act as one in this leg.
    **options
        Those of `simulate_walk`.
    """
    rng = np.random.default_rng([seed, 1])
    contacts, turning = _plan(cycles, atypical, turn_every, rng)
    if side not in ("left", "right"):
        raise DataError(f"The side is left or right, not '{side}'.")
    given = synergies or gait_template()
    own = of_person(given, person) if person else given
    walk = simulate_walk(
        merged(own, merge) if merge else own,
        cycles=cycles,
        seed=seed,
        side=side,
        slowing=np.where(turning, _TURN_SLOWING, 1),
        lag=_ODD_LAG * (turning | (np.array(contacts) != "HFPS")),
        **options,
    )
    rig = _Rig(walk, rng)
    down = sensors.footswitches(rig.clock, contacts, rng if bounce else None)
    recorders: dict[GaitSensor, Callable[[], Recording]] = {
        "events": lambda: walk.recording,
        "footswitch": lambda: rig.channels(
            "V", 0.02, Fsw_heel=5.0 * down[0], Fsw_met1=5.0 * down[1], Fsw_met5=5.0 * down[2]
        ),
        "four-level": lambda: rig.channels("V", 0.02, Fsw=sensors.four_levels(down)),
        "on-off": lambda: rig.channels("V", 0.02, Fsw=5.0 * down.max(axis=0)),
        "marker": lambda: rig.marker(
            f"{side[0].upper()}HEE", sensors.heel_path(rig.camera, turning)
        ),
        "force": lambda: rig.channels("N", 3, Fz=sensors.vertical_force(rig.clock)),
        "trigger": lambda: rig.channels("V", 0.02, Trigger=sensors.pulses(rig.clock)),
    }
    return Simulated(recorders[sensor](), walk.truth, walk.strikes_s, contacts, turning, side)


def simulate_cycling(
    synergies: Synergies | None = None,
    *,
    sensor: CyclingSensor = "crank",
    cycles: int = 60,
    cadence_rpm: float = 60,
    hum: float = 0.2,
    mains_hz: float = 50,
    seed: int = 0,
    **options: Any,
) -> Simulated:
    """Simulate a ride. Cycles start at bottom dead centre; a trigger pulses at the top.

    Parameters
    ----------
    hum
        The amplitude of mains hum, as a share of the envelopes' maximum. Its second and third
        multiples have a half and a third of that.
    **options
        Those of `simulate_walk`.
    """
    rng = np.random.default_rng([seed, 1])
    given = synergies or cycling_template()
    options = {"duration_cv": 0.015} | options
    walk = simulate_walk(given, cycles=cycles, cycle_s=60 / cadence_rpm, seed=seed, **options)
    humming = tuple(_with_hum(c, hum, mains_hz, rng) for c in walk.recording.channels)
    rig = _Rig(replace(walk, recording=Recording(humming)), rng)
    recorders: dict[CyclingSensor, Callable[[], Recording]] = {
        "crank": lambda: rig.channels("deg", 0.1, Crank=sensors.crank_angle(rig.clock)),
        "marker": lambda: rig.marker("RPED", sensors.pedal_path(rig.camera)),
        "trigger": lambda: rig.channels("V", 0.02, Trigger=sensors.pulses(rig.clock, 0.5)),
    }
    straight = np.zeros(cycles, dtype=bool)
    return Simulated(recorders[sensor](), walk.truth, walk.strikes_s, ("",) * cycles, straight)


def _with_hum(channel: Channel, hum: float, mains_hz: float, rng: np.random.Generator) -> Channel:
    angle = 2 * np.pi * mains_hz * np.arange(len(channel.data)) / channel.rate_hz
    waves = sum(np.sin(n * angle + rng.uniform(0, 2 * np.pi)) / n for n in (1, 2, 3))
    return replace(channel, data=channel.data + PEAK_MV * hum * waves)


def of_person(synergies: Synergies, person: int) -> Synergies:
    """Vary the weights, the timing and the resting tone. One number always gives one person."""
    rng = np.random.default_rng([person, 2])
    weights, activations = synergies.weights, synergies.activations
    stray = _STRAY_WEIGHT * np.abs(rng.standard_normal(weights.shape)) * weights.max(axis=0)
    shifts = np.rint(rng.normal(0, _SHIFT_SD * activations.shape[1], len(activations)))
    shifted = np.array([np.roll(a, int(by)) for a, by in zip(activations, shifts, strict=True)])
    return Synergies(
        synergies.muscles,
        weights * rng.lognormal(0, _WEIGHT_CV, weights.shape) + stray,
        shifted + rng.uniform(0, _MOST_TONE) * activations.max(axis=1, keepdims=True),
    )


def merged(synergies: Synergies, numbers: Sequence[int]) -> Synergies:
    """Make one synergy of several, counted from 1: all their muscles follow all their bursts."""
    rank, parts = len(synergies.activations), sorted({number - 1 for number in numbers})
    if len(parts) < 2 or parts[0] < 0 or parts[-1] >= rank:
        raise DataError(
            f"A merging takes two or more of the synergies 1 to {rank}, but got {listing(numbers)}."
        )
    peaks = synergies.activations.max(axis=1)
    weights, activations = synergies.weights * peaks, synergies.activations / peaks[:, None]
    weights[:, parts[0]] = weights[:, parts].sum(axis=1)
    activations[parts[0]] = activations[parts].sum(axis=0)
    return Synergies(
        synergies.muscles, np.delete(weights, parts[1:], 1), np.delete(activations, parts[1:], 0)
    )
