"""Recognise foot strikes and toe-offs among a file's events."""

import re
from collections.abc import Sequence
from typing import Literal

from synspec.errors import DataError, listing
from synspec.model.recording import Event, Side
from synspec.model.text import fold

_NAMES = {
    "strike": r"(?:foot|heel)(?:strike|contact)|initialcontact|touchdown|hs|fs|ic|on",
    "toe_off": r"(?:foot|toe|lift)off|to|fo|off",
}
_SIDES: dict[str, Side] = {"l": "left", "r": "right"}


def _side_if_named(event: Event, names: str) -> Side | Literal[""] | None:
    """Give a matching event's side, "" if it has none, or None if its label does not match."""
    squeezed = re.sub(r"[\W_]", "", event.label.casefold())
    found = re.fullmatch(rf"(left|right|l|r)?(?:{names})\d*(left|right|l|r)?", squeezed)
    if not found or squeezed in ("on", "off"):
        return None
    return event.side or _SIDES.get((found[1] or found[2] or "-")[0], "")


def gait_event_times(
    events: Sequence[Event],
    kind: Literal["strike", "toe_off"],
    side: Side | None,
    label: str | None = None,
) -> list[float]:
    """Give the times of one side's strikes or toe-offs, known by a usual name or by `label`."""
    sided = [
        (event, _side_if_named(event, _NAMES[kind]) if label is None else event.side or "")
        for event in events
        if label is None or fold(event.label) == fold(label)
    ]
    matching = [(event, own) for event, own in sided if own is not None]
    sides = {own for _, own in matching if own}
    if side is None and len(sides) > 1:
        raise DataError(
            "It has events of both sides. Say which is analysed, with `side` in the study."
        )
    # Where some events name a side, one that names none could belong to either foot.
    return [event.time_s for event, own in matching if not sides or own == (side or min(sides))]


def describe_events(events: Sequence[Event]) -> str:
    """List the kinds of event that a file has, for a message."""
    return listing(
        dict.fromkeys(f"'{e.label}'" + (f" ({e.side})" if e.side else "") for e in events)
    )
