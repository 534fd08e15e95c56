"""Cycles from foot-switches, labelled by their sequence of contacts."""

from dataclasses import dataclass, replace

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.cycles.common import (
    CycleSurvey,
    cycles_between,
    drop_gaps,
    is_high,
    named,
    one_channel,
    seconds,
)
from synspec.graph.reading.inputs import TrialFiles
from synspec.methods.cycles import pressure
from synspec.methods.cycles.foot_contacts import (
    decode,
    dwell_levels,
    name_levels,
    nearest_level,
    sequence,
)
from synspec.methods.switching import (
    close_gaps,
    drop_short,
    edges,
    remove_short_states,
    runs,
    two_levels,
)
from synspec.model.arrays import Mask
from synspec.model.recording import Channel, Recording, Side
from synspec.spec.cycle_sources import FromFootswitch
from synspec.spec.cycles import Cycles

_SWITCH = r"(?:footswitch|fsw|fs|switch|baso|basography)"
_WHOLE_FOOT = rf"{_SWITCH}[\da-d]?"
_HEEL = rf"{_SWITCH}[lr]?heel|heel{_SWITCH}"
_FOREFOOT = rf"{_SWITCH}[lr]?(?:toe|(?:m|mt|met|meta)[15])|(?:toe|(?:m|mt|met|meta)[15]){_SWITCH}"
_KEYS = {"H": "heel", "F": "flat", "P": "push", "S": "swing"}
# A switch that is never pressed strays by less than this share of a working one's step.
_IDLE_SHARE = 0.25
_UNLOADED = 0.05  # our choice: such a share of the widest range is a sensor's noise
# Our choice: a sensor is steady for most of each swing. If its other end is steady for half as
# long, or for as long as a swing may be, it saturates.
_SATURATING, _LEAST_SWING = 0.5, 0.12
_SAY_PRESSED = "Set `pressed: high` or `pressed: low` under `cycles` in the study."


@dataclass(frozen=True, eq=False)
class _Switches:
    """Where the foot is down: in one mask, or in the heel's and the forefoot's."""

    down: tuple[Mask, ...]
    notes: tuple[str, ...] = ()


def gather_footswitch(
    source: FromFootswitch, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep the one channel, or the heel's and then the forefoot's."""
    heels, forefeet = (named(recording.channels, names, side) for names in (_HEEL, _FOREFOOT))
    if source.heel:
        channels = [recording.channel(label) for label in (source.heel, *source.forefoot)]
    elif not (source.channel or source.levels) and len(heels) == 1 and forefeet:
        channels = heels + forefeet
    else:
        channels = [one_channel(recording, source.channel, _WHOLE_FOOT, side, "foot-switch")]
    if len({(c.rate_hz, c.start_s, len(c.data)) for c in channels}) > 1:
        labels = listing(f"'{channel.label}'" for channel in channels)
        raise DataError(f"The foot-switches {labels} differ in rate or length. Export them alike.")
    return Recording(channels=tuple(channels))


def foot_contacts(source: FromFootswitch, aux: Recording, rules: Cycles) -> tuple[Mask, ...]:
    """Say where the foot is down, or the heel and the forefoot, at the first channel's samples."""
    return _debounced(source, aux, rules).down


def _debounced(source: FromFootswitch, aux: Recording, rules: Cycles) -> _Switches:
    first, limits = aux.channels[0], rules.switches
    per_ms = first.rate_hz / 1000
    bounce = limits.debounce_ms * per_ms
    if responds_gradually(source, aux.channels):
        switches = _pressure_sensors(source, aux.channels, limits.threshold_share)
    elif len(aux.channels) > 1:
        switches = _separate(source, aux.channels)
    else:
        switches = _single(source, first, bounce, limits.min_phase_ms * per_ms)
    down = tuple(remove_short_states(mask, bounce, keep_ends=True) for mask in switches.down)
    return replace(switches, down=down)


def find_from_footswitch(source: FromFootswitch, aux: Recording, rules: Cycles) -> CycleSurvey:
    """Make a cycle from each end of swing to the next."""
    first, limits, switches = aux.channels[0], rules.switches, _debounced(source, aux, rules)
    down, per_ms = switches.down, first.rate_hz / 1000
    stance = close_gaps(np.any(down, axis=0), limits.min_swing_ms * per_ms)
    strikes, toe_offs = edges(drop_short(stance, limits.min_contact_ms * per_ms, keep_ends=True))
    heel_only = source.heel and not source.forefoot
    cycles = cycles_between(seconds(first, strikes), () if heel_only else seconds(first, toe_offs))
    if len(down) == 2:
        shortest = limits.min_phase_ms * per_ms
        cycles = [
            replace(cycle, label=sequence(down[0][start:end], down[1][start:end], shortest))
            for cycle, start, end in zip(cycles, strikes, strikes[1:], strict=False)
        ]
    for channel in aux.channels:
        cycles = drop_gaps(cycles, channel, ~np.isfinite(channel.data), limits.debounce_ms)
    return CycleSurvey(cycles, switches.notes)


def _typical(mask: Mask, shortest: float = 0) -> float:
    """Give the median length of the runs. Unlike their sum, it is not swayed by standing still."""
    lengths = np.diff(runs(remove_short_states(mask, shortest)))
    return float(np.median(lengths)) if lengths.size else 0.0


def _loaded_sensors(channels: tuple[Channel, ...]) -> list[Channel]:
    ranges = [np.ptp(np.percentile(c.known, [1, 99])) if len(c.known) else 0 for c in channels]
    return [c for c, own in zip(channels, ranges, strict=True) if own > _UNLOADED * max(ranges)]


def responds_gradually(source: FromFootswitch, channels: tuple[Channel, ...]) -> bool:
    """Say whether these channels are read as pressure sensors, and not as switches."""
    if source.levels or source.threshold is not None or source.response == "switch":
        return False
    return any(
        source.response or pressure.is_gradual(channel.data, channel.rate_hz)
        for channel in _loaded_sensors(channels)
    )


def _pressure_sensors(
    source: FromFootswitch, channels: tuple[Channel, ...], threshold: float
) -> _Switches:
    live = _loaded_sensors(channels)
    low, high = np.mean([pressure.flat_ends(c.data, c.rate_hz) for c in live], axis=0)
    if source.pressed:
        sign = 1 if source.pressed == "high" else -1
    elif min(low, high) < _SATURATING * max(low, high) and min(low, high) < _LEAST_SWING:
        sign = 1 if low > high else -1
    elif len(channels) == 1 and (high > low) != bool(source.heel):
        # It saturates, as a switch does. A whole foot is mostly down, and a heel mostly up.
        sign = 1
    elif len(channels) > 1 and low > high:
        sign = 1
    else:
        raise DataError(
            f"'{live[0].label}' responds gradually, and it is unclear whether it reads high or "
            f"low when it is pressed. {_SAY_PRESSED}"
        )
    heel, *forefoot = (
        pressure.loaded(sign * channel.data, channel.rate_hz, threshold)
        if channel in live
        else np.zeros(len(channel.data), bool)
        for channel in channels
    )
    notes = tuple(_never_pressed_note(channel) for channel in channels if channel not in live)
    return _Switches((heel, np.any(forefoot, axis=0)) if forefoot else (heel,), notes)


def _never_pressed_note(channel: Channel) -> str:
    return (
        f"The foot-switch '{channel.label}' is never pressed. If it is broken, and not just "
        "unloaded by this gait, the strikes, toe-offs and contacts may be wrong."
    )


def _never_pressed(source: FromFootswitch, channels: tuple[Channel, ...]) -> list[Channel]:
    """List the switches that keep to the open level of the others, as a toe walker's heel does."""
    known = {c: c.known for c in channels}
    widest = max(channels, key=lambda c: np.std(known[c]) if len(known[c]) else 0)
    if (levels := _levels(widest)) is None:
        return []
    low, high = levels
    rest = high if source.pressed == "low" else low
    return [
        channel
        for channel, values in known.items()
        if len(values) and np.abs(values - rest).max() < _IDLE_SHARE * (high - low)
        if _levels(channel) is None
    ]


def _levels(channel: Channel) -> tuple[float, float] | None:
    try:
        return two_levels(channel.data)
    except DataError:
        return None


def _separate(source: FromFootswitch, channels: tuple[Channel, ...]) -> _Switches:
    idle = _never_pressed(source, channels)
    heel, *others = (
        np.full(len(channel.data), source.pressed == "low")
        if channel in idle
        else is_high(channel, source.threshold)
        for channel in channels
    )
    notes = tuple(map(_never_pressed_note, idle))
    readings = {
        "high": (heel, np.any(others, axis=0)),
        "low": (~heel, ~np.all(others, axis=0)),
    }
    if source.pressed:
        return _Switches(readings[source.pressed], notes)
    # Read upside down, HFPS is HFPS again, but with the lengths of H and P exchanged.
    heel, forefoot = readings["high"]
    heel_alone, forefoot_alone = np.sum(heel & ~forefoot), np.sum(forefoot & ~heel)
    if heel_alone <= 1.25 * forefoot_alone:
        return _Switches(readings["high"], notes)
    raise DataError(
        f"Read as high when pressed, '{channels[0].label}' is down alone for longer than the "
        "forefoot is, which is rare in walking. The switches may be low when pressed, or heel and "
        f"forefoot may be swapped. {_SAY_PRESSED}"
    )


def _single(source: FromFootswitch, channel: Channel, bounce: float, shortest: float) -> _Switches:
    if source.levels:
        levels = {phase: getattr(source.levels, key) for phase, key in _KEYS.items()}
        _check_levels(channel, [reading for readings in levels.values() for reading in readings])
        return _Switches(decode(channel.data, levels))
    if source.threshold is None and not source.heel and np.isfinite(channel.data).any():
        found = dwell_levels(channel.data)
        if len(found) > 2:
            names = name_levels(channel.data, found, shortest) if len(found) == 4 else None
            if names is None:
                raise DataError(
                    f"Channel '{channel.label}' stays at {listing(f'{v:.3g}' for v in found)}, "
                    "and it is unclear which phase each is. Under `cycles` in the study, give "
                    "`levels: {heel: .., flat: .., push: .., swing: ..}`; or, to read it as "
                    "on/off, `threshold`."
                )
            digits = 2 - int(np.floor(np.log10(np.ptp(found))))
            spelt = ", ".join(f"{_KEYS[p]}: {round(v, digits) + 0.0:g}" for p, v in names.items())
            note = (
                f"The levels of '{channel.label}' were guessed from their order and duration. If "
                f"they are right, add `levels: {{{spelt}}}` under `cycles` in the study."
            )
            return _Switches(decode(channel.data, {p: [v] for p, v in names.items()}), (note,))
    high = is_high(channel, source.threshold)
    if source.pressed:
        return _Switches((high if source.pressed == "high" else ~high,))
    # A whole foot is down for over half of a cycle, and a heel for less.
    if (_typical(high, bounce) > _typical(~high, bounce)) == bool(source.heel):
        raise DataError(
            f"Channel '{channel.label}' is high for {100 * high.mean():.0f} % of the time, so it "
            f"is unclear which level is contact. {_SAY_PRESSED} A switch under the heel alone goes "
            "in `heel`, and one under the whole foot in `channel`."
        )
    return _Switches((high,))


def _check_levels(channel: Channel, readings: list[float]) -> None:
    values, levels = channel.known, np.array(readings)
    slack = np.diff(np.sort(levels)).min() / 3
    if (
        not len(values)
        or np.mean(abs(values - levels[nearest_level(values, levels)]) > slack) > 0.2
    ):
        found = listing(f"{level:.3g}" for level in (dwell_levels(values) if len(values) else ()))
        raise DataError(
            f"Channel '{channel.label}' does not keep to the `levels` in the study. It stays at: "
            f"{found}. Give the levels in the channel's own unit."
        )
