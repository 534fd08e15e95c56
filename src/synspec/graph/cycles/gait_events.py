"""Recognise one foot's strikes and toe-offs among a file's events."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from synspec.errors import DataError, listing
from synspec.graph.cycles.common import FootEvents, side_in
from synspec.model.recording import Event, Side
from synspec.model.text import fold

# Visual3D's RON and ROFF are known only with their side: a bare "On" could be anything.
_STRIKE = r"(?:(?:foot|heel)(?:strike|contact)|initialcontact|touchdown|hs|fs|ic|(?<=[lr])on)\d*"
_TOE_OFF = r"(?:(?:foot|toe|lift)off|to|fo|(?<=[lr])off)\d*"
# Less than half of the quickest step, and more than a marker's error.
SAME_STRIKE_S = 0.15

_Sided: TypeAlias = list[tuple[Event, str]]


def names_a_side(event: Event) -> bool:
    """Say whether an event's context or usual label tells which foot it belongs to."""
    return bool(event.side or _spelt_side(event, f"{_STRIKE}|{_TOE_OFF}"))


def _spelt_side(event: Event, names: str) -> str | None:
    """Do as `side_in`, for an event's label and its aliases."""
    spellings = (event.label, event.label.rpartition("/")[2], *event.aliases)
    sides = [side for text in spellings if (side := side_in(text, names)) is not None]
    return max(sides, key=len, default=None)


def event_kind(label: str) -> tuple[str, str]:
    """Give "strike" or "toe_off" for a usual name of one, and its side. Each may be empty."""
    for kind, names in (("strike", _STRIKE), ("toe_off", _TOE_OFF)):
        if (side := _spelt_side(Event(label, 0), names)) is not None:
            return kind, side
    return "", ""


def _matching(events: Sequence[Event], names: str, labels: Sequence[str]) -> _Sided:
    """Pair each event that has one of the labels, or else a usual name, with its side or ""."""
    found = []
    for event in events:
        spelt = _spelt_side(event, names)
        if event.named(labels) if labels else spelt is not None:
            if spelt and event.side and spelt != event.side:
                raise DataError(
                    f"Event '{event.label}', {event.time_s:.2f} s after the file's first sample, "
                    f"is marked as {event.side}, against its label. Correct it in the file."
                )
            found.append((event, event.side or spelt or ""))
    return found


def footfalls(
    events: Sequence[Event],
    side: Side | None,
    strike: Sequence[str] = (),
    toe_off: Sequence[str] = (),
    landings: Callable[[Side], Sequence[float]] = lambda side: (),
) -> FootEvents:
    """Give one foot's events, known by usual names or by the labels in `strike` and `toe_off`.

    `landings` gives the times at which a side's heel lands. It tells the feet apart where the
    events name no side.
    """
    strikes, toe_offs = _matching(events, _STRIKE, strike), _matching(events, _TOE_OFF, toe_off)
    sides = {own for _, own in strikes + toe_offs if own}
    if side is None and len(sides) > 1:
        raise DataError(
            "It has events of both sides. Say which is analysed, with `side` in the study."
        )
    if not sides and not strike:
        return _without_sides(strikes, toe_offs, landings(side) if side and strikes else ())

    def times(found: _Sided, named: bool) -> list[float]:
        # Where some events name a side, one that names none could belong to either foot.
        if named and not any(own for _, own in found):
            return [event.time_s for event, _ in found]
        return [event.time_s for event, own in found if sides and own == (side or min(sides))]

    one_kind = not sides and len(_labels(toe_offs)) == 1
    return FootEvents(times(strikes, bool(strike)), times(toe_offs, bool(toe_off) or one_kind))


def _labels(found: _Sided) -> list[str]:
    return list({fold(event.label): event.label for event, _ in found}.values())


def _without_sides(strikes: _Sided, toe_offs: _Sided, landings: Sequence[float]) -> FootEvents:
    every = [event.time_s for event, _ in strikes]
    offs = [event.time_s for event, _ in toe_offs]
    if landings:
        own = [t for t in every if min(abs(t - landing) for landing in landings) < SAME_STRIKE_S]
        # With both feet's strikes come both feet's toe-offs, which the heel cannot tell apart.
        return FootEvents(own, offs if len(own) > 0.75 * len(every) else [])
    if len(labels := _labels(strikes)) > 1:
        raise DataError(
            f"Its strikes name no side, and are labelled {listing(map(repr, labels))}, which may "
            "be different feet. Under `cycles` in the study, give the analysed foot's as "
            "`{from: events, strike: [LABEL, ...]}`."
        )
    return FootEvents(every, offs if len(_labels(toe_offs)) == 1 else [])


def label_warnings(events: Sequence[Event], labels: Sequence[str]) -> tuple[str, ...]:
    """Warn of labels in a study that find events under other names, and so may find wrong ones."""
    found: dict[str, dict[str, None]] = {}
    for event in events:
        if name := event.named(labels):
            found.setdefault(name, {})[event.label] = None
    former = {event.former_label for event in events}
    return tuple(
        f"The study's event label '{name}' matches {listing(map(repr, own))} in a data file, and "
        "may match something else in another. Write the exact label of the events that you mean."
        for name, own in found.items()
        if name in former or len(own) > 1
    )


def describe_events(events: Sequence[Event]) -> str:
    """List the kinds of event that a file has, for a message."""
    return listing(
        dict.fromkeys(f"'{e.label}'" + (f" ({e.side})" if e.side else "") for e in events)
    )
