"""Work out what one data file offers a study."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from synspec.errors import DataError, SynspecError
from synspec.formats.tables import read_sheet
from synspec.graph.cycle_offers import offered_sources
from synspec.methods.switching import on_off, runs
from synspec.model.recording import Recording, Side
from synspec.spec.muscles import in_order
from synspec.study.drafting.labels import readings
from synspec.study.inspection import assess_file, looks_like_raw_emg

_STRIKE = re.compile(r".*(strike|touch.?down|initial.?contact).*|[lr]?(hs|ic|fs)", re.IGNORECASE)
_TOE_OFF = re.compile(r".*(toe|foot|lift).?off.*|[lr]?(to|fo)", re.IGNORECASE)
_SWITCH = re.compile(r"fsw.*|foot.?switch.*", re.IGNORECASE)
_LEAST_STANCE_S = 12.0
_MOST_EVENTS_BYTES = 100_000


@dataclass(frozen=True)
class Open:
    """A channel that is left for the user, with the muscles that it may be, and why."""

    label: str
    candidates: tuple[str, ...]
    why: str


@dataclass
class Survey:
    """What a file offers.

    Attributes
    ----------
    cycles : list of dict
        What may go under `cycles`, best first. `cycle_count` is of the first.
    stance_switch : str or None
        The foot-switch, if it shows a single-leg stance.
    """

    path: Path
    side: Side | None
    channels: dict[str, str] = field(default_factory=dict)
    open: list[Open] = field(default_factory=list)
    cycles: list[dict[str, Any]] = field(default_factory=list)
    cycle_count: int = 0
    stance_switch: str | None = None
    envelopes: bool = False
    has_unit: bool = True


def survey(path: Path, recording: Recording, side: Side | None) -> Survey:
    """Suggest a file's side, muscles and source of cycles. A `side` that is given is kept."""
    found = Survey(path, side or _likely_side(recording))
    _map_channels(found, recording)
    mapped = [recording.channel(label) for label in found.channels.values()]
    found.envelopes = bool(mapped) and not any(map(looks_like_raw_emg, mapped))
    found.has_unit = all(channel.unit for channel in mapped)
    found.stance_switch = _stance_switch(recording)
    if offers := offered_sources(recording, found.side):
        found.cycles, found.cycle_count = [offer.entry for offer in offers], offers[0].cycles
    return found


def _likely_side(recording: Recording) -> Side | None:
    """The side with more muscles, else with more events; the right on a tie."""
    muscles = Counter(r.side for channel in recording.channels for r in readings(channel.label)[:1])
    events = Counter(event.side for event in recording.events)
    for tally in (muscles, events):
        if tally["left"] or tally["right"]:
            return "left" if tally["left"] > tally["right"] else "right"
    return None


def _map_channels(found: Survey, recording: Recording) -> None:
    names = {
        channel.label: tuple(dict.fromkeys(r.name_for(found.side) for r in readings(channel.label)))
        for channel in recording.channels
    }
    claims = Counter(options[0] for options in names.values() if len(options) == 1)
    mapped = {}
    for judged in assess_file(recording):
        label, faults = judged.channel.label, judged.findings
        options, fault = names[label], faults.get("flat") or faults.get("duplicate")
        if not options:
            if looks_like_raw_emg(judged.channel) and not fault:
                found.open.append(Open(label, (), "names no known muscle"))
        elif fault:
            found.open.append(Open(label, options, fault))
        elif len(options) > 1:
            found.open.append(Open(label, options, "is ambiguous"))
        elif claims[options[0]] > 1:
            found.open.append(Open(label, options, "names the same muscle as another channel"))
        else:
            mapped[options[0]] = label
    found.channels = {muscle: mapped[muscle] for muscle in in_order(mapped)}


def _stance_switch(recording: Recording) -> str | None:
    for channel in recording.channels:
        if _SWITCH.fullmatch(channel.label):
            with suppress(DataError):
                lifted = runs(~on_off(channel.data))
                longest = (lifted[:, 1] - lifted[:, 0]).max(initial=0)
                if longest >= _LEAST_STANCE_S * channel.rate_hz and longest > len(channel.data) / 4:
                    return channel.label
    return None


def events_columns(path: Path) -> dict[str, str] | None:
    """Give a small table's `strike` and `toe_off` columns, or None if it is no events table."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return None
    if path.stat().st_size > _MOST_EVENTS_BYTES:
        return None
    try:
        header = read_sheet(path).header
    except SynspecError:
        return None
    found = {
        key: names[0]
        for key, pattern in (("strike", _STRIKE), ("toe_off", _TOE_OFF))
        if len(names := list(filter(pattern.fullmatch, header))) == 1
    }
    return found if "strike" in found and len(header) <= 6 else None
