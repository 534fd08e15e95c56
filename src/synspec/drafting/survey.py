"""Work out what one data file offers a study."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from synspec.drafting.inspection import assess_file, is_mechanical, looks_like_raw_emg
from synspec.errors import DataError
from synspec.graph.cycle_offers import offered_sources
from synspec.methods.switching import on_off, runs
from synspec.model.recording import Channel, Recording, Side
from synspec.spec.labels import LabelMatch, readings
from synspec.spec.muscles import in_order

_SWITCH = re.compile(r"fsw.*|foot.?switch.*", re.IGNORECASE)
_LEAST_STANCE_S = 12.0
# Without a rate, raw EMG is what crosses its level more than once in 20 samples.
_NOMINAL_RATE_HZ = 400.0


@dataclass(frozen=True)
class UnmappedChannel:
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
    sided : bool
        Whether the user or the muscles' labels say which side is analysed.
    events : tuple of str
        The labels of its events.
    """

    path: Path
    side: Side | None
    channels: dict[str, str] = field(default_factory=dict)
    open: list[UnmappedChannel] = field(default_factory=list)
    cycles: list[dict[str, Any]] = field(default_factory=list)
    cycle_count: int = 0
    stance_switch: str | None = None
    envelopes: bool = False
    has_unit: bool = True
    has_rate: bool = True
    sided: bool = True
    events: tuple[str, ...] = ()


def survey(path: Path, recording: Recording, side: Side | None) -> Survey:
    """Suggest a file's side, muscles and source of cycles. A `side` that is given is kept."""
    side = side or _muscles_side(recording)
    found = Survey(path, side or _events_side(recording), sided=side is not None)
    found.has_rate = all(channel.rate_hz > 0 for channel in recording.channels)
    found.events = tuple(dict.fromkeys(event.label for event in recording.events))
    _map_channels(found, recording)
    mapped = [recording.channel(label) for label in found.channels.values()]
    found.envelopes = bool(mapped) and not any(map(_is_raw, mapped))
    found.has_unit = all(channel.unit for channel in mapped)
    if not found.has_rate:
        return found
    found.stance_switch = _stance_switch(recording)
    # Markers or switches of both feet give cycles only once a side is picked.
    sides: list[Side | None] = [found.side] if found.side else [None, "right"]
    for tried in sides:
        if offers := offered_sources(recording, tried):
            found.cycles, found.cycle_count = [offer.entry for offer in offers], offers[0].cycles
            found.side = tried
            break
    return found


def _is_raw(channel: Channel) -> bool:
    if channel.rate_hz > 0:
        return looks_like_raw_emg(channel)
    timed = replace(channel, rate_hz=_NOMINAL_RATE_HZ)
    return len(channel.data) >= _NOMINAL_RATE_HZ and looks_like_raw_emg(timed)


def _readings(channel: Channel) -> list[LabelMatch]:
    return [] if is_mechanical(channel) else readings(channel.label)


def _muscles_side(recording: Recording) -> Side | None:
    """The side with more muscles; the right on a tie."""
    tally = Counter(r.side for channel in recording.channels for r in _readings(channel)[:1])
    if not tally["left"] and not tally["right"]:
        return None
    return "left" if tally["left"] > tally["right"] else "right"


def _events_side(recording: Recording) -> Side | None:
    """The right unless only the left has events, so that a study's files agree."""
    sides = {event.side for event in recording.events}
    return "right" if "right" in sides else "left" if "left" in sides else None


def _map_channels(found: Survey, recording: Recording) -> None:
    names = {
        channel.label: tuple(dict.fromkeys(r.name_for(found.side) for r in _readings(channel)))
        for channel in recording.channels
    }
    raw = {channel.label for channel in recording.channels if _is_raw(channel)}
    # An envelope that is exported beside its raw signal gives way to it.
    of_raw = {names[label] for label in raw}
    names = {k: () if k not in raw and v in of_raw else v for k, v in names.items()}
    claims = Counter(options[0] for options in names.values() if len(options) == 1)
    mapped = {}
    for judged in assess_file(recording):
        label, faults = judged.channel.label, judged.findings
        options, fault = names[label], faults.get("flat") or faults.get("duplicate")
        if not options:
            if label in raw and not fault:
                found.open.append(UnmappedChannel(label, (), "names no known muscle"))
        elif fault:
            found.open.append(UnmappedChannel(label, options, fault))
        elif len(options) > 1:
            found.open.append(UnmappedChannel(label, options, "is ambiguous"))
        elif claims[options[0]] > 1:
            found.open.append(
                UnmappedChannel(label, options, "names the same muscle as another channel")
            )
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
