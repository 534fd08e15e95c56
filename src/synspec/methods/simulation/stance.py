"""A single-leg stance with known synergies, and wobbles at known times."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from synspec.errors import SynspecError
from synspec.methods.simulation.gait import PEAK_MV
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording

_TEMPLATE: tuple[tuple[str, dict[str, float]], ...] = (
    ("ankle", {"peroneus_longus": 1.0, "soleus": 0.9, "gastrocnemius_lateralis": 0.9}),
    ("ankle", {"tibialis_anterior": 1.0, "peroneus_brevis": 0.8, "peroneus_longus": 0.3}),
    ("knee", {"vastus_medialis": 1.0, "vastus_lateralis": 0.95, "rectus_femoris": 0.85}),
    (
        "hip_trunk",
        {
            "gluteus_medius": 1.0,
            "biceps_femoris": 0.8,
            "semitendinosus": 0.8,
            "longissimus": 0.9,
            "longissimus_contra": 0.7,
        },
    ),
)
_BOTH_FEET_S = 3
_MARGIN_S = 5
_WOBBLE_HZ = 2
_SWAY_N, _WOBBLE_N, _BODY_N = 1.5, 15.0, 700.0


@dataclass(frozen=True, eq=False)
class SingleLegStance:
    """A simulated recording and its truth.

    Attributes
    ----------
    recording : Recording
        The muscles by name; the switch Fsw, at 0 while the foot is lifted; and the forces Fx
        (antero-posterior), Fy (vertical) and Fz (medio-lateral).
    weights : (muscles, 4) array
        Scaled as an analysis of the steady stance scales them.
    wobbles_s : (wobbles,) array
        Start of each wobble, which lasts one second.
    """

    recording: Recording
    muscles: tuple[str, ...]
    weights: Floats
    strategies: tuple[str, ...]
    lift_s: float
    touchdown_s: float
    wobbles_s: Floats


def simulate_stance(
    *,
    stance_s: int = 60,
    wobbles: int | None = None,
    rate_hz: float = 1000.0,
    force_rate_hz: float | None = None,
    snr_db: float = 25.0,
    seed: int = 0,
) -> SingleLegStance:
    """Simulate standing on both feet, then on one, then on both.

    Four synergies are recruited at random and apart from one another, more strongly in a wobble.
    Wobbles start a whole number of seconds after the lift, at least 5 s from it and the touchdown.
    By default there are eight, or as many as fit.
    """
    seconds = max(stance_s - 2 * _MARGIN_S, 0)
    if wobbles is None:
        wobbles = min(8, seconds // 3)
    if 3 * wobbles > seconds:
        raise SynspecError(
            f"{wobbles} wobbles need a stance of at least {3 * wobbles + 2 * _MARGIN_S} s, or they "
            "would not stand out from the rest. Ask for fewer, or for a longer stance."
        )
    rng = np.random.default_rng(seed)
    lift_s, touchdown_s = _BOTH_FEET_S, _BOTH_FEET_S + stance_s
    total_s = touchdown_s + _BOTH_FEET_S
    wobbles_s = lift_s + _MARGIN_S + np.sort(rng.permutation(seconds)[:wobbles])

    def wander(rows: int, time: Floats, knots_hz: int) -> Floats:
        knots = np.arange(total_s * knots_hz + 1) / knots_hz
        return np.asarray(
            scipy.interpolate.CubicSpline(knots, rng.standard_normal((rows, len(knots))), 1)(time)
        )

    def wobbling(time: Floats) -> Floats:
        """Rise from 0 to 1 and fall back within each wobble."""
        return np.asarray(np.isin(np.floor(time), wobbles_s) * np.sin(np.pi * time) ** 2)

    time = np.arange(round(total_s * rate_hz)) / rate_hz
    lifted = (lift_s <= time) & (time < touchdown_s)
    drive = (0.05 + np.maximum(wander(len(_TEMPLATE), time, 6), 0)) * np.where(lifted, 1, 0.2)
    muscles = tuple(dict.fromkeys(muscle for _, members in _TEMPLATE for muscle in members))
    weights = np.array([[members.get(m, 0.03) for _, members in _TEMPLATE] for m in muscles])
    weights /= (weights @ drive).max(axis=1, keepdims=True)
    envelopes = weights @ (drive * (1 + wobbling(time)))
    emg = envelopes * rng.standard_normal(envelopes.shape)
    emg += 10 ** (-snr_db / 20) * rng.standard_normal(envelopes.shape)
    channels = [
        Channel(m, PEAK_MV * row, rate_hz, "mV") for m, row in zip(muscles, emg, strict=True)
    ]
    channels.append(Channel("Fsw", np.where(lifted, 0.0, 1.0), rate_hz, "V"))

    force_rate_hz = force_rate_hz or rate_hz
    time = np.arange(round(total_s * force_rate_hz)) / force_rate_hz
    turn = 2 * np.pi * _WOBBLE_HZ * time
    forces = _SWAY_N * wander(3, time, 8) + 0.2 * rng.standard_normal((3, len(time)))
    forces += _WOBBLE_N * wobbling(time) * np.array([np.cos(turn), 0 * turn, np.sin(turn)])
    forces[1] += _BODY_N
    channels += [
        Channel(f"F{a}", f, force_rate_hz, "N") for a, f in zip("xyz", forces, strict=True)
    ]
    return SingleLegStance(
        Recording(tuple(channels)),
        muscles,
        weights / weights.max(axis=0),
        tuple(strategy for strategy, _ in _TEMPLATE),
        lift_s,
        touchdown_s,
        wobbles_s.astype(float),
    )


def on_two_devices(recording: Recording) -> tuple[Recording, Recording]:
    """Move the forces to a device that starts 0.73 s later, and give both a channel Trigger.

    The trigger is high from a second after the start until a second before the end.
    """

    def device(channels: list[Channel], late_s: float) -> Recording:
        first = channels[0]
        time = np.arange(len(first.data)) / first.rate_hz
        trigger = replace(
            first, label="Trigger", unit="V", data=5.0 * ((time >= 1) & (time < first.end_s - 1))
        )
        skipped = round(late_s * first.rate_hz)
        return Recording(tuple(replace(c, data=c.data[skipped:]) for c in [*channels, trigger]))

    forces = [channel for channel in recording.channels if channel.unit == "N"]
    return device([c for c in recording.channels if c not in forces], 0), device(forces, 0.73)
