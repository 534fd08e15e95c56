"""What the sources of cycles share: usual labels, and cycles between strikes."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from synspec.errors import DataError, listing
from synspec.methods.switching import drop_short, hysteresis, on_off, runs
from synspec.model.arrays import Ints, Mask
from synspec.model.recording import Channel, Recording, Side, Track
from synspec.model.trial import Segment

_Signal = TypeVar("_Signal", Channel, Track)
MISSED = "it holds more than one toe-off, so a strike was missed"


@dataclass(frozen=True)
class FootEvents:
    """The times of one foot's strikes and toe-offs."""

    strikes_s: list[float]
    toe_offs_s: list[float]


@dataclass(frozen=True)
class CycleSurvey:
    """One trial's cycles, in order, as segments of trial 0.

    Attributes
    ----------
    notes : tuple of str
        What was assumed about the hardware, for the user to check.
    crank_deg : float or None
        How far past top dead centre the cycles start, if they are a crank's and that is known.
    marked : Footfall or None
        The events, where the source may give some that no cycle shows.
    """

    cycles: list[Segment]
    notes: tuple[str, ...] = ()
    crank_deg: float | None = None
    marked: FootEvents | None = None

    @property
    def events(self) -> FootEvents:
        """The strikes and toe-offs that the cycles are made of."""
        return self.marked or FootEvents(
            sorted({time for cycle in self.cycles for time in (cycle.start_s, cycle.end_s)}),
            [cycle.toe_off_s for cycle in self.cycles if cycle.toe_off_s is not None],
        )

    def with_events(self, events: FootEvents) -> "CycleSurvey":
        """Cut anew. A cycle takes over what the source said of the one that held its middle."""
        if events == self.events:
            return self
        cycles = []
        for cycle in cycles_between(events.strikes_s, events.toe_offs_s):
            middle = (cycle.start_s + cycle.end_s) / 2
            old = next((c for c in self.cycles if c.start_s <= middle < c.end_s), cycle)
            # Contacts that were spelt over another stretch are not this cycle's.
            alike = abs(old.duration_s / cycle.duration_s - 1) < 0.25
            reason = cycle.dropped or ("" if old.dropped == MISSED else old.dropped)
            cycles.append(replace(cycle, label=old.label if alike else "", dropped=reason))
        return replace(self, cycles=cycles, marked=events)


def side_in(label: str, names: str) -> str | None:
    """Give the side in a label that spells one of `names`: "" if it has none, None if no match.

    Case, separators, and a prefix such as ``Voltage.`` or ``Anna:`` do not count.
    """
    sides = "(left|right|l|r)?"
    for text in (label, re.split(r"[.:]", label)[-1]):
        if found := re.fullmatch(f"{sides}(?:{names}){sides}", re.sub(r"[\W_]", "", text.lower())):
            return {"l": "left", "r": "right", "": ""}[(found[1] or found[2] or "")[:1]]
    return None


def named(signals: Iterable[_Signal], names: str, side: Side | None) -> list[_Signal]:
    """List the signals with a usual label: those of this side, or else those that name no side."""
    sides = [(signal, side_in(signal.label, names)) for signal in signals]
    if side is None:
        return [signal for signal, own in sides if own is not None]
    return [s for s, own in sides if own == side] or [s for s, own in sides if own == ""]


def the_one(found: Sequence[_Signal], among: Sequence[_Signal], what: str, key: str) -> _Signal:
    """Give the only signal found by a usual label, or ask for its label under `key`."""
    if len(found) == 1:
        return found[0]
    labels = listing(f"'{signal.label}'" for signal in found or among)
    problem = (
        f"{labels} could each be the {what}."
        if found
        else f"Nothing has a usual label for the {what}. The file has: {labels}."
    )
    raise DataError(f"{problem} Name it with `{key}` under `cycles` in the study.")


def one_channel(
    recording: Recording, label: str | None, names: str, side: Side | None, what: str
) -> Channel:
    """Find a channel by its label, or else by a usual one."""
    if label:
        return recording.channel(label)
    return the_one(named(recording.channels, names, side), recording.channels, what, "channel")


def is_high(channel: Channel, threshold: float | None) -> Mask:
    """Say where a two-level channel is high."""
    if threshold is not None:
        high = hysteresis(channel.data, threshold, threshold)
        if high.all() or not high.any():
            raise DataError(
                f"Channel '{channel.label}' never crosses the `threshold`, {threshold:g}. Check "
                "both under `cycles` in the study."
            )
        return high
    try:
        return on_off(channel.data)
    except DataError as error:
        raise DataError(
            f"Channel '{channel.label}' gives no cycles. {error} Check its label under `cycles` in "
            "the study, or give there the `threshold` that separates on from off."
        ) from None


def seconds(signal: Channel | Track, samples: Ints) -> list[float]:
    """Give the times of a signal's samples."""
    return [float(time) for time in signal.start_s + samples / signal.rate_hz]


def cycles_between(strikes_s: Sequence[float], toe_offs_s: Sequence[float] = ()) -> list[Segment]:
    """Make a cycle of each two successive strikes, with the toe-off that lies between them."""
    cycles = []
    for start, end in pairwise(strikes_s):
        inside = toe_offs_s[bisect_right(toe_offs_s, start) : bisect_left(toe_offs_s, end)]
        toe_off = inside[0] if len(inside) == 1 else None
        cycles.append(Segment(0, start, end, toe_off, dropped=MISSED if len(inside) > 1 else ""))
    return cycles


def stance_share(cycle: Segment) -> float:
    """Give the share of a cycle that comes before its toe-off; NaN if it has none."""
    return (
        np.nan if cycle.toe_off_s is None else (cycle.toe_off_s - cycle.start_s) / cycle.duration_s
    )


def drop(cycles: Iterable[Segment], reason: Callable[[Segment], str]) -> list[Segment]:
    """Give each cycle that is still kept its reason for being dropped, if it has one."""
    return [replace(cycle, dropped=cycle.dropped or reason(cycle)) for cycle in cycles]


def drop_gaps(
    cycles: list[Segment], signal: Channel | Track, missing: Mask, shortest_ms: float = 0
) -> list[Segment]:
    """Drop the cycles that touch a gap in the signal that they come from."""
    gaps = runs(drop_short(missing, shortest_ms / 1000 * signal.rate_hz))
    starts, ends = signal.start_s + gaps.T / signal.rate_hz
    reason = f"'{signal.label}' has a gap in it"
    return drop(
        cycles, lambda c: reason if np.any((starts <= c.end_s) & (c.start_s <= ends)) else ""
    )
