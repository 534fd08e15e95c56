"""Cycles from the vertical force under one foot."""

from dataclasses import replace
from statistics import median
from typing import get_args

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.cycles.common import (
    CycleSurvey,
    cycles_between,
    drop,
    drop_gaps,
    one_channel,
    stance_share,
)
from synspec.graph.cycles.gait_events import SAME_STRIKE_S, footfalls, names_a_side
from synspec.graph.cycles.marker import heel_strikes
from synspec.graph.reading.inputs import TrialFiles
from synspec.methods.cycles.force_contacts import Contacts, find_contacts, vertical_load
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording, Side, Track
from synspec.model.trial import Segment
from synspec.spec.cycle_sources import FromForce
from synspec.spec.cycles import Cycles, ForceRules

_VERTICAL = r"(?:force|grf)?(?:fz\d?|f\dz)|(?:force|grf)z|vgrf|verticalforce|force"
_LEAST_LOAD_N = 50  # our choice: above a plate's noise, and below a small child's weight
_LONGEST_GAP_MS = 10  # our choice: such a gap moves a strike by at most 1 % of a cycle
_SHARED = "the plate was loaded before its strike, as if by the other foot"


def _contacts(
    signal: Channel | Track, unloaded: float | None, rules: ForceRules
) -> Contacts | None:
    load = vertical_load(signal.data.reshape(len(signal.data), -1), unloaded)
    if load is None or (signal.unit == "N" and np.nanmax(load) < _LEAST_LOAD_N):
        return None
    return find_contacts(
        load,
        signal.rate_hz,
        start_s=signal.start_s,
        threshold=rules.threshold_share,
        contact=rules.contact_share,
    )


def gather_force(
    source: FromForce, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep the channel, or the plates that this foot strikes."""
    if isinstance(source.channel, tuple):
        channels = tuple(map(recording.channel, source.channel))
        if len(set(channels)) < len(channels):
            raise DataError("A channel is listed twice under `cycles` in the study. Keep one.")
        return Recording(channels=channels)
    if source.channel or not (source.plate or recording.plates):
        channel = one_channel(recording, source.channel, _VERTICAL, side, "vertical force")
        return Recording(channels=(channel,))
    plates = [recording.plate(number) for number in source.plate] or list(recording.plates)
    contacts = {plate: _contacts(plate, source.unloaded, ForceRules()) for plate in plates}
    struck = {plate: found.strikes_s for plate, found in contacts.items() if found}
    landings = {foot: _landings(recording, foot) for foot in get_args(Side)} if side else {}
    feet = {plate: _foot(strikes, landings) for plate, strikes in struck.items()}
    wrong = [plate for plate, foot in feet.items() if foot not in (None, side)]
    if source.plate and wrong:
        raise DataError(
            f"Force plate {wrong[0].label} is struck by the {feet[wrong[0]]} foot, by the file's "
            f"events or heel markers, but the study analyses the {side} side. Correct `plate`."
        )
    if source.plate:
        return Recording(plates=tuple(plates))
    own = [plate for plate, foot in feet.items() if side and foot == side]
    if own or (len(struck) == 1 and not wrong):
        return Recording(plates=tuple(own or struck))
    raise DataError(
        f"It is unclear which force plate the {side or 'analysed'} foot strikes. Plates that are "
        f"loaded and unloaded: {listing(plate.label for plate in struck)}. Name it with `plate` "
        "under `cycles` in the study."
    )


def _landings(recording: Recording, side: Side) -> list[float]:
    sided = [event for event in recording.events if names_a_side(event)]
    return footfalls(sided, side).strikes_s or heel_strikes(recording, side)


def _foot(strikes: Floats, landings: dict[Side, list[float]]) -> Side | None:
    """Give the foot that lands when a plate's contacts start, if just one foot mostly does."""
    votes = {
        side: sum(np.abs(np.array(times) - time).min() < SAME_STRIKE_S for time in strikes)
        for side, times in landings.items()
        if times
    }
    most = sum(votes.values()) if len(votes) == 2 else len(strikes)
    return next((side for side, count in votes.items() if count > 0.75 * most), None)


def find_from_force(source: FromForce, aux: Recording, rules: Cycles) -> CycleSurvey:
    """Make a cycle from each contact to the next, on whichever of the plates that is."""
    strikes: list[float] = []
    toe_offs: list[float] = []
    rises: list[float] = []
    signals: list[Channel | Track] = [*aux.channels, *aux.plates]
    for signal in signals:
        contacts = _contacts(signal, source.unloaded, rules.force)
        if contacts is None:
            name = f"Force plate {signal.label}" if aux.plates else f"Channel '{signal.label}'"
            raise DataError(
                f"{name} shows no steps: it is never loaded, or never unloaded. Cycles need the "
                "force under one foot alone. If it rests far from 0, give that reading as "
                "`unloaded` under `cycles` in the study."
            )
        strikes += contacts.strikes_s.tolist()
        toe_offs += contacts.toe_offs_s.tolist()
        rises += contacts.rises_s.tolist()
    delay_s = rules.force.max_delay_ms / 1000
    slowest = median(rises or [0]) + delay_s
    doubtful = {strike for strike, rise in zip(strikes, rises, strict=True) if rise > slowest}
    cycles = _without_late_toe_offs(cycles_between(sorted(strikes), sorted(toe_offs)), delay_s)
    for signal in signals:
        missing = ~np.isfinite(signal.data.reshape(len(signal.data), -1).sum(axis=1))
        cycles = drop_gaps(cycles, signal, missing, _LONGEST_GAP_MS)
    return CycleSurvey(drop(cycles, lambda c: _SHARED if {c.start_s, c.end_s} & doubtful else ""))


def _without_late_toe_offs(cycles: list[Segment], delay_s: float) -> list[Segment]:
    """Forget the toe-offs at which the other foot, not this one, left the plate."""
    shares = [stance_share(cycle) for cycle in cycles if cycle.toe_off_s is not None]
    # The lower quartile: the other foot only ever lengthens a contact, and often does.
    usual = np.percentile(shares or [1], 25)
    return [
        replace(cycle, toe_off_s=None)
        if (stance_share(cycle) - usual) * cycle.duration_s > delay_s
        else cycle
        for cycle in cycles
    ]
