"""Which sources of cycles a recording offers, for drafting a study."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from statistics import median, median_low
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from synspec.errors import SynspecError
from synspec.graph.cycles.common import named, stance_share
from synspec.graph.cycles.events import table_events
from synspec.graph.cycles.gyroscope import gyroscopes, gyroscopes_of, likely_site
from synspec.graph.cycles.marker import heel_of, path_of, up_by_body, up_by_path
from synspec.graph.cycles.pulses import turning_angles
from synspec.graph.cycles.rules import drop_odd_durations
from synspec.graph.cycles.sources import gather, survey
from synspec.methods.cycles.marker_path import goes_round, planted_share
from synspec.model.labels import axis_triples
from synspec.model.recording import Recording, Side, Track
from synspec.model.trial import Segment
from synspec.spec.cycle_sources import CycleSource, FromCrank, FromGyroscope, FromMarker, FromTable
from synspec.spec.cycles import Cycles, MarkerRules

# Events come first because someone has looked at them; force comes after the marker because plates
# miss steps.
_PREFERRED = ("events", "footswitch", "crank", "marker", "force", "gyroscope", "trigger")
# A sprinter's stance is a longer share than this, and a shorter one spans two strides.
_LEAST_STANCE = 0.15
_LENGTHS = ("mm", "cm", "m")
_SENSOR = r"(?:fsr|pressure|insole)"
_HEEL_SENSOR = rf"{_SENSOR}?[lr]?heel{_SENSOR}?"
_FOREFOOT_SENSOR = rf"{_SENSOR}?[lr]?(?:toe|hallux|ball|forefoot|(?:mt|met|meta)[1-5]){_SENSOR}?"
_WHOLE_INSOLE = rf"{_SENSOR}|{_SENSOR}?[lr]?total(?:force)?"


@dataclass(frozen=True)
class Offer:
    """A source that gives plausible cycles.

    Attributes
    ----------
    entry : dict
        What goes under `cycles` in a study.
    cycles : int
        How many of plausible length it finds, before a protocol drops turns and outliers.
    classified : bool
        Whether it labels them by their foot contacts.
    segments : tuple of Segment
        Those cycles.
    pedalling : bool
        Whether it is a crank, or a marker that goes round like a pedal.
    asks : tuple of str
        The keys that only the user can add to `entry`, or confirm in it.
    has_foot_strikes : bool
        False for cycles from the EMG alone, which start at an arbitrary phase.
    planted_share : float
        Of a heel marker, the share of the cycles in which it stays in place; otherwise NaN.
    """

    entry: dict[str, Any]
    cycles: int
    classified: bool
    segments: tuple[Segment, ...] = ()
    pedalling: bool = False
    asks: tuple[str, ...] = ()
    has_foot_strikes: bool = True
    planted_share: float = field(default=np.nan, compare=False)

    @property
    def duration_s(self) -> float:
        """The median length of a cycle."""
        return median(cycle.duration_s for cycle in self.segments)

    @property
    def stance_share(self) -> float:
        """The median share of stance; NaN without toe-offs."""
        return median([stance_share(c) for c in self.segments if c.toe_off_s] or [np.nan])


def offered_sources(
    recording: Recording, side: Side | None, muscles: Sequence[str] = ()
) -> list[Offer]:
    """List the sources that give a side's cycles, best first.

    Those that classify contacts lead, and those with under half of the most cycles follow the
    rest. If `muscles` holds the labels of that side's EMG channels, their rhythm comes last.
    """
    offers = []
    for kind in _PREFERRED:
        tried = (offer_of(entry, recording, side) for entry in _entries(kind, recording, side))
        if offer := next(filter(None, tried), None):
            offers.append(offer)
    most = max((offer.cycles for offer in offers), default=0)
    offers.sort(key=lambda offer: (2 * offer.cycles < most, not offer.classified))
    return [*offers, *filter(None, [rhythm_offer(recording, muscles)])]


def rhythm_offer(recording: Recording, muscles: Sequence[str]) -> Offer | None:
    """Offer the cycles that the EMG channels with these labels show by themselves."""
    if not muscles:
        return None
    own = Recording(tuple(map(recording.channel, muscles)))
    return offer_of({"from": "emg"}, own, None)


def _entries(kind: str, recording: Recording, side: Side | None) -> Iterator[dict[str, Any]]:
    """Yield the ways to ask for one kind of source, the likeliest first."""
    if kind == "gyroscope":
        yield from _gyroscope_entries(recording, side)
        return
    if kind == "marker" and (heel := heel_of(recording, side)):
        entry: dict[str, Any] = {"from": kind}
        if heel not in recording.markers:
            labels = [channel.label for channel in recording.channels]
            entry["marker"] = [labels[place] for place in axis_triples(labels)[heel.label]]
        if (up := up_by_body(recording, heel)) and [up] != up_by_path(heel):
            entry["up"] = up
        if len(entry) > 1:
            yield entry
    yield {"from": kind}
    if kind == "crank" and len(angles := turning_angles(recording)) == 1:
        yield {"from": kind, "channel": angles[0].label}
    if kind == "footswitch":
        heels, forefeet, whole = (
            [c.label for c in named(recording.channels, names, side) if c.unit not in _LENGTHS]
            for names in (_HEEL_SENSOR, _FOREFOOT_SENSOR, _WHOLE_INSOLE)
        )
        if len(heels) == 1 and forefeet:
            yield {"from": kind, "heel": heels[0], "forefoot": forefeet}
        if len(whole) == 1:
            yield {"from": kind, "channel": whole[0]}


def _gyroscope_entries(recording: Recording, side: Side | None) -> Iterator[dict[str, Any]]:
    """Yield the sensors that are named as on this leg; or the only one, if it has no name."""
    found = gyroscopes_of(recording, side, None)
    # A foot's strike is the more exact. Of several sensors on one shank, any will do.
    placed = sorted((sensor for sensor in found if sensor.site), key=lambda s: s.site != "foot")
    if side is None and len({sensor.side for sensor in found}) > 1:
        return
    for sensor in placed or (found if len(found) == 1 else ()):
        entry = {"from": "gyroscope", "site": "shank", "channels": list(sensor.channels)}
        with suppress(SynspecError):
            aux = gather(_sources().validate_python(entry), recording, None, side)
            yield entry | {"site": sensor.site or likely_site(aux)}


@cache
def _sources() -> TypeAdapter[CycleSource]:
    return TypeAdapter(CycleSource)


def offer_of(
    entry: Mapping[str, Any], recording: Recording, side: Side | None, table: Path | None = None
) -> Offer | None:
    """Try what a study would have under `cycles`; `table` is where its file of events lies.

    Cycles are plausible if they lie within the signals, and most of them are of a usual length and
    near their median. For `from: emg`, `recording` holds only the muscles.
    """
    source = _sources().validate_python(entry)
    rules = Cycles(marker=MarkerRules(strike="contact"))
    try:
        if isinstance(source, FromTable):
            aux = table_events(source, recording, table or Path(source.file), side)
        else:
            aux = gather(source, recording, None, side) if source.has_foot_strikes else recording
        found = survey(source, aux, rules)
    except SynspecError:
        return None
    end_s = max((signal.end_s for signal in recording.signals), default=np.inf) + 0.01
    whole = [c for c in found.cycles if c.kept and not (c.start_s < -0.01 or c.end_s > end_s)]
    usual = [
        cycle
        for cycle in whole
        if rules.min_duration_s <= cycle.duration_s <= rules.max_duration_s
        and not stance_share(cycle) < _LEAST_STANCE
    ]
    median_s = median_low([cycle.duration_s for cycle in usual] or [1])
    kept = tuple(cycle for cycle in drop_odd_durations(usual, median_s, rules) if cycle.kept)
    # Of just two, one may well span a step that missed the plates.
    if not kept or (len(whole) > 2 and 2 * len(kept) <= len(whole)):
        return None
    offer = Offer(dict(entry), len(kept), bool(kept[0].label), kept, found.crank_deg is not None)
    if isinstance(source, FromMarker):
        return _with_path(offer, aux.markers[0], source.up)
    asks = tuple(_to_confirm(source, entry, recording))
    return replace(offer, asks=asks, has_foot_strikes=source.has_foot_strikes)


def _to_confirm(
    source: CycleSource, entry: Mapping[str, Any], recording: Recording
) -> Iterator[str]:
    if isinstance(source, FromCrank) and "top" not in entry:
        yield "top"
    if isinstance(source, FromGyroscope) and not any(
        sensor.site for sensor in gyroscopes(recording) if sensor.channels == source.channels
    ):
        yield "site"


def _with_path(offer: Offer, track: Track, up: str | None) -> Offer:
    """Say how a marker moves. A runner's heel hardly rests, but it does not circle like a pedal."""
    path = path_of(track, MarkerRules())
    if offer.pedalling and goes_round(path):
        return offer
    times = track.start_s + np.arange(len(track.data)) / track.rate_hz
    within = np.any([(c.start_s <= times) & (times < c.end_s) for c in offer.segments[:40]], axis=0)
    axis = "xyz".index((up or up_by_path(track)[0])[-1])
    return replace(offer, pedalling=False, planted_share=planted_share(path, axis, within))
