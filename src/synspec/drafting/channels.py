"""Pick a file's EMG channels by their signals, and name them by their labels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from synspec.drafting.context import LabelVerdict, read_together
from synspec.drafting.inspection import assess_file, is_mechanical, looks_like_raw_emg
from synspec.graph.signals.channel_quality import ChannelQuality, dead_channels, smoothed
from synspec.graph.signals.levels import level_of
from synspec.model.recording import Channel, Recording, Side
from synspec.spec.labels import names_other_signal, readings
from synspec.spec.loose_labels import loose_readings
from synspec.spec.muscles import in_order
from synspec.spec.quality import Quality

SignalKind: TypeAlias = Literal["raw", "rectified", "envelope", "smoothed"]
LEAST_MUSCLES = 4  # the fewest that the built-in protocols with any muscles accept
# Without a rate, raw EMG is what crosses its level more than once in 20 samples.
_NOMINAL_RATE_HZ = 400.0
_CLEARLY_NEARER = 0.3  # our choice: the difference between two correlations of envelopes


@dataclass(frozen=True)
class FileEmg:
    """The EMG of one file.

    Attributes
    ----------
    labels : dict
        What each channel stands for, in the file's order.
    signal : str
        "smoothed" is neither raw nor an envelope, as it is slow and yet swings below zero.
    faulty : frozenset of str
        The labels of the channels that no analysis can use.
    dead : frozenset
        The sides whose channels are mostly flat, hum or steady noise. None stands for all.
    numbers : mapping
        The number in each label, if these all differ; otherwise its place in the file.
    """

    labels: dict[str, LabelVerdict]
    signal: SignalKind = "raw"
    faulty: frozenset[str] = frozenset()
    dead: frozenset[Side | None] = frozenset()
    has_unit: bool = True
    numbers: Mapping[str, int] = field(default_factory=dict)

    @property
    def sides(self) -> set[Side]:
        """The sides that the labels name."""
        sure = (verdict.matches[0] for verdict in self.labels.values() if not verdict.doubt)
        return {match.side for match in sure if match.side}

    @property
    def all_dead(self) -> bool:
        """Whether no side has EMG."""
        return None in self.dead

    def muscles(self, side: Side | None) -> dict[str, str]:
        """Give the label of each muscle that is not in doubt, when this side is analysed."""
        found = {v.matches[0].name_for(side): k for k, v in self.labels.items() if not v.doubt}
        return {muscle: found[muscle] for muscle in in_order(found)}

    def own_muscles(self, side: Side | None) -> dict[str, str]:
        """Leave the other side's out of those."""
        return {m: label for m, label in self.muscles(side).items() if not m.endswith("_contra")}


def file_emg(recording: Recording, *, bursts: bool = True) -> FileEmg:
    """Judge a file's channels. `bursts` says that muscles are expected to rest at times."""
    possible = [
        c for c in recording.channels if not (is_mechanical(c) or names_other_signal(c.label))
    ]
    timed = replace(recording, channels=tuple(map(_timed, possible)))
    judged = {found.channel.label: found for found in assess_file(timed)}
    named = [c for c in timed.channels if readings(c.label, c.description)]
    moving = [c for c in named or timed.channels if "flat" not in judged[c.label].findings]
    raw = {c.label for c in timed.channels if looks_like_raw_emg(c)}
    if all(channel.rate_hz > 0 for channel in possible):
        raw -= smoothed(moving).keys()
    else:
        raw -= {c.label for c in possible if len(c.data) < _NOMINAL_RATE_HZ}
    # Raw signals lead, also where each has its envelope beside it.
    smooth = sum(c.label not in raw for c in moving)
    is_raw = 3 * smooth <= 2 * len(moving) or len(raw) >= LEAST_MUSCLES > smooth
    if is_raw:
        emg = [c for c in timed.channels if c.label in raw or (c in named and c not in moving)]
        called = [c for c in emg if c in named or "emg" in f"{c.label} {c.description}".lower()]
        emg = called if len(called) >= LEAST_MUSCLES and not named else emg
    else:
        emg = _envelopes(timed.channels, named)
    steady = {label for label, found in judged.items() if "no_bursts" in found.findings}
    labels = read_together({channel.label: channel.description for channel in emg}, steady)
    faults = {c.label: fault for c in emg if (fault := _fault(judged[c.label]))}
    for label, fault in faults.items():
        labels[label] = replace(labels[label], doubt=fault)
    for label in _gluteal_gm(labels, judged, is_raw):
        labels[label] = LabelVerdict(tuple(readings(label)), "is ambiguous")
    sites = {(m.muscle, m.side) for verdict in labels.values() for m in verdict.matches}
    for channel in (c for c in named if c.label not in labels):
        matches = tuple(readings(channel.label, channel.description))
        if not sites & {(match.muscle, match.side) for match in matches}:
            faults[channel.label] = "does not look like raw EMG, as the others do"
            labels[channel.label] = LabelVerdict(matches, faults[channel.label])
    # Spare inputs of an amplifier are not worth a word, where other channels are live.
    idle = {k for k, v in labels.items() if not v.matches and k in steady}
    if any(verdict.matches for verdict in labels.values()) or (bursts and len(idle) < len(labels)):
        labels = {label: verdict for label, verdict in labels.items() if label not in idle}

    return FileEmg(
        {c.label: labels[c.label] for c in possible if c.label in labels},
        _kind([judged[label] for label in labels], is_raw),
        frozenset(faults),
        _dead_sides(labels, judged, bursts),
        all(channel.unit for channel in emg),
        _numbers(recording, list(labels)),
    )


def _gluteal_gm(
    labels: Mapping[str, LabelVerdict], judged: Mapping[str, ChannelQuality], is_raw: bool
) -> list[str]:
    """List each GM that was read as a calf muscle, but works with the hip and not with the calf."""
    sites = {(v.matches[0].muscle, v.matches[0].side): k for k, v in labels.items() if not v.doubt}

    def alike(one: str, other: str) -> float:
        first, second = (level_of(judged[k].channel, raw_emg=is_raw) for k in (one, other))
        pair = np.nan_to_num([first.data, np.interp(first.times_s, second.times_s, second.data)])
        return float(np.corrcoef(pair)[0, 1]) if pair.std(axis=1).all() else 0.0

    found = []
    for (muscle, side), label in sites.items():
        hip = sites.get(("gluteus_medius", side))
        calf = sites.get(("soleus", side)) or sites.get(("gastrocnemius_lateralis", side))
        guessed = muscle == "gastrocnemius_medialis" and labels[label].matches[0].letters == "gm"
        guessed = guessed and labels[label].inferred and ("gluteus_maximus", side) not in sites
        if guessed and hip and calf and alike(label, hip) > alike(label, calf) + _CLEARLY_NEARER:
            found.append(label)
    return found


def _kind(emg: list[ChannelQuality], is_raw: bool) -> SignalKind:
    if is_raw:
        return "rectified" if 2 * sum("rectified" in a.findings for a in emg) > len(emg) else "raw"
    below = (np.square(np.minimum(a.bridged, 0)).sum() > 0.1 * a.bridged @ a.bridged for a in emg)
    return "smoothed" if any(below) else "envelope"


def _numbers(recording: Recording, labels: list[str]) -> dict[str, int]:
    own = {label: re.findall(r"\d{1,3}", label)[-1:] for label in labels}
    if all(own.values()) and len({int(number) for (number,) in own.values()}) == len(own):
        return {label: int(number) for label, (number,) in own.items()}
    return {c.label: place for place, c in enumerate(recording.channels, 1) if c.label in own}


def _timed(channel: Channel) -> Channel:
    return channel if channel.rate_hz > 0 else replace(channel, rate_hz=_NOMINAL_RATE_HZ)


def _envelopes(channels: tuple[Channel, ...], named: list[Channel]) -> list[Channel]:
    """Pick what is named as a muscle or as EMG; failing that, what rises and falls above zero."""

    def wavy(channel: Channel) -> bool:
        values = channel.known
        steps = np.diff(values)
        return len(np.unique(values)) > 20 and steps.min() < 0 <= values.min() + 0.1 * steps.max()

    unnamed = [channel for channel in channels if wavy(channel)]
    misspelt = [channel for channel in unnamed if loose_readings(channel.label)]
    misspelt = misspelt if named or len(misspelt) >= LEAST_MUSCLES else []
    called = [c for c in channels if c in named or c in misspelt or "emg" in c.label.lower()]
    return called or (unnamed if len(unnamed) >= LEAST_MUSCLES else [])


def _fault(found: ChannelQuality) -> str:
    if found.channel.bad:
        return "is marked as bad in the file"
    if found.mostly_hum and "no_bursts" in found.findings:
        return "holds only mains hum"
    return found.findings.get("flat") or found.findings.get("duplicate") or ""


def _dead_sides(
    labels: dict[str, LabelVerdict], judged: dict[str, ChannelQuality], bursts: bool
) -> frozenset[Side | None]:
    by_side: dict[Side | None, list[ChannelQuality]] = {}
    for label, verdict in labels.items():
        by_side.setdefault(verdict.matches[0].side if verdict.matches else None, []).append(
            judged[label]
        )
    dead = {side for side, own in by_side.items() if dead_channels(own, Quality(), bursts=bursts)}
    everywhere = dead >= (by_side.keys() - {None} or {None})
    return frozenset(dead | {None} if everywhere else dead - {None})
