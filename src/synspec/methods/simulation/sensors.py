"""What the sensors of a gait or cycling lab would show of cycles that are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from synspec.methods.simulation.gait import STANCE
from synspec.methods.switching import edges
from synspec.model.arrays import Floats, Ints, Mask

# For each sequence of contacts, the stretches of the cycle in which the heel and the forefoot are
# down: a normal step, a forefoot strike, a flat-footed one, and a toe that scuffs in swing.
CONTACTS: dict[str, tuple[list[tuple[float, float]], list[tuple[float, float]]]] = {
    "HFPS": ([(0, 0.38)], [(0.07, STANCE)]),
    "PFPS": ([(0.08, 0.38)], [(0, STANCE)]),
    "FPS": ([(0, 0.38)], [(0, STANCE)]),
    "HFPSPS": ([(0, 0.38)], [(0.07, STANCE), (0.77, 0.83)]),
}
LEVELS_V = {"heel": 3.0, "flat": 2.0, "push": 1.0, "swing": 0.0}
_BOUNCE_S = 0.012
_STRIDE_MM = 1200.0
_CRANK_MM = 170.0


@dataclass(frozen=True, eq=False)
class GaitClock:
    """The samples of one sensor, as places in the cycles.

    Attributes
    ----------
    phase : (samples,) array
        Cycles since the first strike. Before it and after the last, the movement stops short of
        another strike.
    """

    phase: Floats
    rate_hz: float

    @classmethod
    def of(cls, strikes_s: Floats, duration_s: float, rate_hz: float) -> "GaitClock":
        """Sample the cycles between the strikes from time 0."""
        time = np.arange(round(duration_s * rate_hz)) / rate_hz
        cycle = np.clip(np.searchsorted(strikes_s, time, "right") - 1, 0, len(strikes_s) - 2)
        phase = cycle + (time - strikes_s[cycle]) / np.diff(strikes_s)[cycle]
        return cls(np.clip(phase, -0.9, len(strikes_s) - 1 + 0.55), rate_hz)

    @property
    def share(self) -> Floats:
        """How far into its cycle each sample is."""
        return self.phase % 1

    def cycle(self, cycles: int) -> Ints:
        """Give each sample's cycle, or the nearest."""
        return np.asarray(np.clip(np.floor(self.phase).astype(int), 0, cycles - 1))


def footswitches(
    clock: GaitClock, contacts: Sequence[str], bounce: np.random.Generator | None
) -> Mask:
    """Give the switches under the heel and the first and fifth metatarsal heads, as (3, samples).

    Parameters
    ----------
    contacts
        Each cycle's sequence, a key of `CONTACTS`.
    bounce
        Makes each switch chatter for 12 ms after it closes and before it opens.
    """
    own = np.array(contacts)[clock.cycle(len(contacts))]
    down = np.zeros((3, len(own)), dtype=bool)
    for sequence, (heel, forefoot) in CONTACTS.items():
        # The foot rolls from its outer edge to its inner one.
        first = [(start + 0.02, end) for start, end in forefoot]
        fifth = [(start, end - 0.02) for start, end in forefoot]
        for switch, stretches in zip(down, (heel, first, fifth), strict=True):
            for start, end in stretches:
                switch |= (own == sequence) & (start <= clock.share) & (clock.share < end)
    if bounce is not None:
        inside = np.arange(1, max(round(_BOUNCE_S * clock.rate_hz), 1))
        for switch in down:
            closes, opens = edges(switch)
            near = np.concatenate([closes[:, None] + inside, opens[:, None] - 1 - inside], None)
            near = near[(near >= 0) & (near < len(switch))]
            switch[near] &= bounce.random(len(near)) < 0.5
    return down


def four_levels(switches: Mask) -> Floats:
    """Code three switches as one channel with the levels of `LEVELS_V`."""
    levels = np.array([LEVELS_V[phase] for phase in ("swing", "heel", "push", "flat")])
    return np.asarray(levels[switches[0] + 2 * switches[1:].any(axis=0)])


def vertical_force(clock: GaitClock) -> Floats:
    """Give the two-humped force under one foot, in newtons."""
    stance = np.minimum(clock.share / STANCE, 1)
    return np.asarray(780 * (np.sin(np.pi * stance) + 0.3 * np.sin(3 * np.pi * stance)))


def pulses(clock: GaitClock, at: float = 0) -> Floats:
    """Give a 5 V pulse of a fiftieth of a cycle, which starts `at` a share of each."""
    return 5.0 * ((clock.share - at) % 1 < 0.02)


def heel_path(clock: GaitClock, turning: Mask) -> Floats:
    """Give the (samples, 3) position in mm of a heel on a walkway, with z up.

    Parameters
    ----------
    turning : (cycles,) array
        Each two successive marked cycles make a U-turn, in short strides.
    """
    heading = np.pi / 2 * (np.cumsum(turning) - 0.5 * turning)
    lengths = np.where(turning, 0.5, 1) * _STRIDE_MM
    strides = np.pad(lengths * np.exp(1j * heading), 2, mode="edge")
    cycle = np.floor(clock.phase).astype(int) + 2
    swung = np.clip((clock.share - 0.5) / 0.5, 0, 1)
    place = np.cumsum(strides)[cycle] - strides[cycle] * (1 + np.cos(np.pi * swung)) / 2
    # The heel lands at speed, and sinks a little further into the shoe just after the strike.
    height = scipy.interpolate.PchipInterpolator(
        [0, 0.015, 0.1, 0.35, 0.5, 0.68, 0.88, 0.96, 1, 1.015, 1.1],
        [42, 40, 46, 50, 85, 250, 70, 52, 42, 40, 46],
    )(np.where(clock.share < 0.015, clock.share + 1, clock.share))
    return np.column_stack([place.real, place.imag, height])


def crank_angle(clock: GaitClock) -> Floats:
    """Give the degrees past top dead centre, for cycles that start at bottom dead centre."""
    return np.asarray(360 * ((clock.share + 0.5) % 1))


def pedal_path(clock: GaitClock) -> Floats:
    """Give the (samples, 3) position in mm of a pedal that goes round in the plane of x and z."""
    angle = np.radians(crank_angle(clock))
    circle = np.column_stack([np.sin(angle), np.zeros(len(angle)), np.cos(angle)])
    return np.asarray(_CRANK_MM * circle + [500, 120, 300])
