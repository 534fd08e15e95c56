"""Which sources of cycles a recording offers, for drafting a study."""

from dataclasses import dataclass
from typing import Any

from synspec.errors import DataError
from synspec.graph.cycles.sources import find, gather
from synspec.model.recording import Recording, Side
from synspec.spec import cycle_sources as schemas
from synspec.spec.cycles import Cycles

# Events come first because someone has looked at them; force comes after the marker because plates
# miss steps.
_PREFERRED: tuple[type[schemas.CycleSource], ...] = (
    schemas.FromEvents,
    schemas.FromFootswitch,
    schemas.FromCrank,
    schemas.FromMarker,
    schemas.FromForce,
    schemas.FromTrigger,
)


@dataclass(frozen=True)
class Offer:
    """A source that gives cycles with no further keys.

    Attributes
    ----------
    entry : dict
        What goes under `cycles` in a study.
    cycles : int
        How many of plausible length it finds, before a protocol drops turns and outliers.
    classified : bool
        Whether it labels them by their foot contacts.
    """

    entry: dict[str, Any]
    cycles: int
    classified: bool


def offered_sources(recording: Recording, side: Side | None) -> list[Offer]:
    """List the sources that give a side's cycles, best first.

    Those that classify contacts lead, and those with under half of the most cycles come last.
    """
    offers, rules = [], Cycles()
    for schema in _PREFERRED:
        source = schema.model_validate({})
        try:
            cycles = find(source, gather(source, recording, None, side), rules)
        except DataError:
            continue
        plausible = (
            c for c in cycles if rules.min_duration_s <= c.duration_s <= rules.max_duration_s
        )
        if kept := [cycle for cycle in plausible if cycle.kept]:
            offers.append(Offer({"from": source.from_}, len(kept), bool(kept[0].label)))
    most = max((offer.cycles for offer in offers), default=0)
    return sorted(offers, key=lambda offer: (2 * offer.cycles < most, not offer.classified))
