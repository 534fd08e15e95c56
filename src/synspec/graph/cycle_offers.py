"""Which sources of cycles a recording offers, for drafting a study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median, median_low
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from synspec.errors import SynspecError
from synspec.graph.cycles.common import stance_share
from synspec.graph.cycles.events import table_events
from synspec.graph.cycles.marker import heel_of
from synspec.graph.cycles.pulses import turning_angles
from synspec.graph.cycles.rules import drop_odd_durations
from synspec.graph.cycles.sources import gather, survey
from synspec.model.labels import axis_triples
from synspec.model.recording import Recording, Side
from synspec.model.trial import Segment
from synspec.spec.cycle_sources import CycleSource, FromCrank, FromTable
from synspec.spec.cycles import Cycles, MarkerRules

# Events come first because someone has looked at them; force comes after the marker because plates
# miss steps.
_PREFERRED = ("events", "footswitch", "crank", "marker", "force", "trigger")
# A sprinter's stance is a longer share than this, and a shorter one spans two strides.
_LEAST_STANCE = 0.15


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
        The keys that only the user can add to `entry`.
    """

    entry: dict[str, Any]
    cycles: int
    classified: bool
    segments: tuple[Segment, ...] = ()
    pedalling: bool = False
    asks: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        """The median length of a cycle."""
        return median(cycle.duration_s for cycle in self.segments)

    @property
    def stance_share(self) -> float:
        """The median share of stance; NaN without toe-offs."""
        return median([stance_share(c) for c in self.segments if c.toe_off_s] or [np.nan])


def offered_sources(recording: Recording, side: Side | None) -> list[Offer]:
    """List the sources that give a side's cycles, best first.

    Those that classify contacts lead, and those with under half of the most cycles come last.
    """
    offers = []
    for kind in _PREFERRED:
        tried = (offer_of(entry, recording, side) for entry in _entries(kind, recording, side))
        if offer := next(filter(None, tried), None):
            offers.append(offer)
    most = max((offer.cycles for offer in offers), default=0)
    return sorted(offers, key=lambda offer: (2 * offer.cycles < most, not offer.classified))


def _entries(kind: str, recording: Recording, side: Side | None) -> Iterator[dict[str, Any]]:
    """Yield the ways to ask for one kind of source, the likeliest first."""
    if kind == "marker" and (heel := heel_of(recording, side)) and heel not in recording.markers:
        labels = [channel.label for channel in recording.channels]
        yield {"from": kind, "marker": [labels[n] for n in axis_triples(labels)[heel.label]]}
    yield {"from": kind}
    if kind == "crank" and len(angles := turning_angles(recording)) == 1:
        yield {"from": kind, "channel": angles[0].label}


@cache
def _sources() -> TypeAdapter[CycleSource]:
    return TypeAdapter(CycleSource)


def offer_of(
    entry: Mapping[str, Any], recording: Recording, side: Side | None, table: Path | None = None
) -> Offer | None:
    """Try what a study would have under `cycles`; `table` is where its file of events lies.

    Cycles are plausible if they lie within the signals, and most of them are of a usual length and
    near their median.
    """
    source = _sources().validate_python(entry)
    rules = Cycles(marker=MarkerRules(strike="contact"))
    try:
        if isinstance(source, FromTable):
            aux = table_events(source, recording, table or Path(source.file), side)
        else:
            aux = gather(source, recording, None, side)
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
    asks = ("top",) if isinstance(source, FromCrank) and "top" not in entry else ()
    pedalling = found.crank_deg is not None
    return Offer(dict(entry), len(kept), bool(kept[0].label), kept, pedalling, asks)
