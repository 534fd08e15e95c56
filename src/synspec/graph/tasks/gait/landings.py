"""What else in a data file shows when each foot lands: events, markers, plates, the other leg."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from typing import get_args

import numpy as np

from synspec.errors import DataError
from synspec.graph.cycles.gait_events import footfalls, names_a_side
from synspec.graph.cycles.marker import find_from_marker, heel_of
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.signals.levels import level_of
from synspec.graph.tasks.gait.pattern import gait_pattern
from synspec.methods.cycles.force_contacts import find_contacts, vertical_load
from synspec.methods.walking import NEAR, foot_on_plate, phase_of
from synspec.model.recording import OTHER_SIDE, Channel, Recording, Side, Track
from synspec.model.table import FILE, Table
from synspec.model.text import fold
from synspec.model.trial import Segment, Trial
from synspec.spec.cycle_sources import FromMarker
from synspec.spec.cycles import Cycles, MarkerRules
from synspec.spec.muscles import parse_muscle

LANDINGS_TABLE = "timing_evidence"
TABLES[LANDINGS_TABLE] = TableKind(
    "Signal quality", folded=True, of_flags=True, fixed_words=("evidence",)
)
EVENTS, MARKERS, PLATES, OTHER_LEG = "events", "heel markers", "force plates", "other leg's EMG"

# A heel that stops shows a landing even in toe-walking, where its lowest point does not.
_RULES = Cycles(marker=MarkerRules(strike="contact"))
_STEADY = 0.8  # the length of the landings' mean on the circle; a spread of about 10 % of the cycle
# Shares of the cycle between a landing and a cycle's start. The other foot lands about 10 % of the
# cycle before toe-off, and no way of finding a strike errs by 20 %.
SAME_LANDING, _OTHER_TIME = 0.07, 0.2
_SIDE_SPELLINGS = (("right", "left"), ("r", "l"), ("dx", "sx"), ("re", "li"), ("d", "g"))


@dataclass(frozen=True)
class FootLanding:
    """Where in one file's cycles a foot lands, by one kind of evidence.

    Attributes
    ----------
    own_foot : bool
        Whether it is the foot of the study's `side`.
    phase : float
        From 0 to 1.
    """

    file: int
    evidence: str
    own_foot: bool
    phase: float

    @property
    def distance(self) -> float:
        """The share of a cycle between that landing and the nearest start of a cycle."""
        return min(self.phase, 1 - self.phase)

    @property
    def at_start(self) -> bool:
        """Whether that landing starts the cycles, as closely as this evidence can tell."""
        return self.distance <= (NEAR if self.evidence == OTHER_LEG else SAME_LANDING)

    @property
    def near_start(self) -> bool:
        """Whether it may be the landing that starts the cycles, found with some error."""
        return self.distance < _OTHER_TIME


def landings_in(
    recording: Recording,
    cycles: Sequence[Segment],
    side: Side | None,
    labels: Mapping[str, str],
    *,
    raw_emg: bool,
) -> Iterator[FootLanding]:
    """Gather the evidence in a whole file. `labels` has each analysed muscle's channel."""
    file, bounds = cycles[0].trial, np.array([(c.start_s, c.end_s) for c in cycles])
    on_plates = [step for plate in recording.plates for step in _steps_on(plate)] if side else []
    for foot in get_args(Side) if side else ():
        for evidence, times_s in (
            (EVENTS, _marked(recording, foot)),
            (MARKERS, _heel_landings(recording, foot)),
            (PLATES, [time_s for own, time_s in on_plates if own == foot]),
        ):
            phase, steadiness = phase_of(np.array(times_s), bounds)
            if steadiness >= _STEADY:
                yield FootLanding(file, evidence, foot == side, phase)
    if channels := _other_leg(recording, labels):
        levels = tuple(level_of(channel, raw_emg=raw_emg) for channel in channels)
        leg = gait_pattern((Trial("", levels),), tuple(replace(c, trial=0) for c in cycles))
        if (strike := leg.strike_phase()) is not None:
            yield FootLanding(file, OTHER_LEG, False, strike)


def _marked(recording: Recording, foot: Side) -> list[float]:
    with suppress(DataError):
        return footfalls([e for e in recording.events if names_a_side(e)], foot).strikes_s
    return []


def _heel_landings(recording: Recording, foot: Side) -> list[float]:
    heel = heel_of(recording, foot)
    other = heel_of(recording, OTHER_SIDE[foot])
    # A marker whose label names no side is found for both feet.
    if heel and not (other and other.label == heel.label):
        with suppress(DataError):
            found = find_from_marker(FromMarker(), Recording(markers=(heel,)), _RULES)
            return found.events.strikes_s
    return []


def _steps_on(plate: Track) -> Iterator[tuple[Side, float]]:
    """Yield the foot and the start of each whole contact with a plate, where the foot is plain."""
    load = vertical_load(plate.data)
    if load is None:
        return
    rules = _RULES.force
    contacts = find_contacts(
        load, plate.rate_hz, start_s=0, threshold=rules.threshold_share, contact=rules.contact_share
    )
    force = plate.data - np.median(plate.data[load <= np.nanpercentile(load, 10)], axis=0)
    for start_s in contacts.strikes_s:
        for end_s in contacts.toe_offs_s[contacts.toe_offs_s > start_s][:1]:
            contact = force[round(start_s * plate.rate_hz) : round(end_s * plate.rate_hz)]
            if foot := foot_on_plate(contact):
                yield foot, plate.start_s + float(start_s)


def _other_leg(recording: Recording, labels: Mapping[str, str]) -> list[Channel]:
    """Find the channels whose labels are those of the analysed leg, but for the side."""
    spare = {fold(c.label): c for c in recording.channels if np.isfinite(c.data).all()}
    for label in labels.values():
        spare.pop(fold(label), None)
    own = {
        muscle: fold(label) for muscle, label in labels.items() if not parse_muscle(muscle).contra
    }
    best: dict[str, Channel] = {}
    for one, other in (*_SIDE_SPELLINGS, *(pair[::-1] for pair in _SIDE_SPELLINGS)):
        found = {
            muscle: spare[twin]
            for muscle, label in own.items()
            for match in re.finditer(one, label)
            if (twin := label[: match.start()] + other + label[match.end() :]) in spare
        }
        best = max(best, found, key=len)
    return [replace(channel, label=muscle) for muscle, channel in best.items()]


def landings_table(landings: Sequence[FootLanding]) -> Table:
    """Tabulate the evidence, as a result stores it."""
    return Table.of(
        LANDINGS_TABLE,
        "Where in the cycles each foot lands, by what else the data files hold.",
        {
            **FILE,
            "evidence": "What shows the landing.",
            "analysed_foot": "Is it the foot of the study's side?",
            "landing_percent": "Where in the cycle it lands.",
        },
        ((file + 1, *rest, 100 * phase) for file, *rest, phase in map(astuple, landings)),
    )


def landings_from(table: Table | None) -> tuple[FootLanding, ...]:
    """Undo `landings_table`."""
    return tuple(
        FootLanding(
            row["file"] - 1, row["evidence"], row["analysed_foot"], row["landing_percent"] / 100
        )
        for row in (table.rows() if table else ())
    )
