"""Flag a study that its own labels, or its participants table, contradict: `label_conflict`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from synspec.errors import listing
from synspec.graph.cycles.common import side_in
from synspec.graph.cycles.gait_events import event_kind
from synspec.graph.declarations import AnalysisSteps, extension
from synspec.graph.nodes import Context, Node, step
from synspec.model.flags import Fix, Flag
from synspec.model.recording import OTHER_SIDE, Side
from synspec.spec.anatomy import body_part, overlap
from synspec.spec.builtin import vocabulary
from synspec.spec.fixes import MOST_FIXES, map_channels, set_side
from synspec.spec.labels import LabelMatch, readings, side_named
from synspec.spec.muscles import muscles_in_prose, parse_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

# The keys of a source of cycles whose labels belong to the analysed foot.
_FOOT_KEYS = ("strike", "toe_off", "marker", "channel", "heel", "forefoot")
_FOOT_LABELS = r"hee|heel|cal|fcc|toe|fsw|footswitch"
_UNIT = re.compile(r"[\W_]+(times?|frames?|samples?|index|idx|m?s|sec)\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class _LabelSettings:
    side: Side | None
    channels: dict[str, str]
    foot_labels: tuple[tuple[str, str], ...]
    contradictions: tuple[str, ...]


@extension
def add_label_conflicts(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None]:
    """Add the step that reads the study's labels. It needs no signal."""
    return step("read labels", _judge, _settings_of(protocol, source))


def label_conflicts(protocol: Protocol, source: Source) -> list[Flag]:
    """Give the flags that a run with this source would raise about its labels."""
    _judge(context := Context(), _settings_of(protocol, source))
    return context.flags


def _settings_of(protocol: Protocol, source: Source) -> _LabelSettings:
    pickups = {muscle: source.channels.get(muscle) for muscle in source.muscles_for(protocol)}
    channels = {muscle: label for muscle, label in pickups.items() if isinstance(label, str)}
    given = source.cycles.model_dump() if protocol.traits.on_foot else {}
    foot_labels = tuple(
        (key, label)
        for key, value in given.items()
        for label in (value if isinstance(value, tuple) else [value])
        if key in _FOOT_KEYS and isinstance(label, str)
    )
    return _LabelSettings(source.side, channels, foot_labels, source.contradictions)


def _judge(context: Context, settings: _LabelSettings) -> None:
    for flag in (*_channel_flags(settings), *_event_flags(settings)):
        context.flag(flag)
    if settings.contradictions:
        message = " ".join([*settings.contradictions, "Correct the table or the study."])
        context.flag(Flag("label_conflict", message, cause="participants_table"))


def _abbreviates(letters: str, muscle: str) -> bool:
    """Say whether letters are the starts of a name's words, in any order, as a lab may clip it."""
    words = muscle.split("_")[:4]
    starts = ["".join(f"(?:{letter}" for letter in word) + ")?" * len(word) for word in words]
    return any(re.fullmatch("".join(order), letters) for order in permutations(starts))


def _fits(match: LabelMatch, muscle: str) -> bool:
    return (
        overlap(match.muscle, muscle)
        or muscle.startswith(f"{match.muscle}_")
        or _abbreviates(match.letters, muscle)
    )


def _channel_flags(settings: _LabelSettings) -> Iterator[Flag]:
    renamed, crossed = {}, {}
    for name, label in settings.channels.items():
        muscle, matches = parse_muscle(name), readings(label)
        known = muscle.base in vocabulary()
        fitting = [match for match in matches if known and _fits(match, muscle.base)]
        # A few letters that name a muscle far away, as LAT does among the leg's, mean little.
        others = [
            match.muscle
            for match in matches
            if known and not (match.short and body_part(match.muscle) != body_part(muscle.base))
        ]
        if others and not fitting:
            named = " or ".join(dict.fromkeys(muscles_in_prose([other]) for other in others))
            renamed[name] = (
                f"'{label}' for {muscles_in_prose([name])}, but that label means {named}"
            )
        if settings.side:
            own = OTHER_SIDE[settings.side] if muscle.contra else settings.side
            sides = {match.side for match in fitting} or {side_named(label)}
            if sides == {OTHER_SIDE[own]}:
                crossed[name] = f"'{label}'"
    if renamed:
        yield Flag(
            "label_conflict",
            f"The study uses the channel {'; and '.join(renamed.values())}. Correct `channels` in "
            "the study. If the label in the file is wrong instead, accept this flag.",
            tuple(renamed),
            cause="other_muscle",
            fixes=tuple(_as_labelled(settings, list(renamed))),
        )
    if crossed:
        yield Flag(
            "label_conflict",
            f"The study's `side` is {settings.side}, which does not agree with the side in "
            f"{listing(crossed.values(), most=4)}. The events are then probably those of the other "
            "leg. Correct `side` or `channels`. A muscle of the other leg ends in `_contra`.",
            tuple(crossed),
            cause="other_side",
            fixes=tuple(_side_fixes(settings, [m for m in crossed if m not in renamed])),
        )


def _side_fixes(settings: _LabelSettings, crossed: list[str]) -> Iterator[Fix]:
    own_leg = [label for name, label in settings.channels.items() if not parse_muscle(name).contra]
    sides = {next((m.side for m in readings(x) if m.side), side_named(x)) for x in own_leg}
    if settings.side and sides - {None} == {OTHER_SIDE[settings.side]}:
        yield set_side(OTHER_SIDE[settings.side])
        if len(own_leg) == len(settings.channels):
            return
    yield from _as_labelled(settings, crossed)


def _as_labelled(settings: _LabelSettings, muscles: list[str]) -> Iterator[Fix]:
    """Map these muscles' channels as their labels say, if each says one thing that is not taken."""
    matches = {settings.channels[muscle]: readings(settings.channels[muscle]) for muscle in muscles}
    if not muscles or any(len(own) != 1 for own in matches.values()):
        return
    named = {own[0].name_for(settings.side): label for label, own in matches.items()}
    if len(named) == len(muscles) and not (named.keys() - set(muscles)) & settings.channels.keys():
        what = muscles_in_prose(muscles) if len(muscles) < MOST_FIXES else "the channels"
        yield map_channels(f"Map {what} as the labels say", dict.fromkeys(muscles) | named)


def _event_flags(settings: _LabelSettings) -> Iterator[Flag]:
    faults = []
    for key, label in settings.foot_labels:
        last = _UNIT.sub("", label.rpartition(".")[2])
        kind, side = event_kind(last)
        if {key, kind} == {"strike", "toe_off"}:
            faults.append(f"`{key}` is '{label}', which names a {kind.replace('_', '-')}")
        named = side or side_in(last, _FOOT_LABELS) or side_named(label)
        if settings.side and named == OTHER_SIDE[settings.side]:
            faults.append(
                f"`{key}` is '{label}', of the {named} foot, but `side` is {settings.side}"
            )
    if faults:
        yield Flag(
            "label_conflict",
            f"Under `cycles`, {'; '.join(faults)}. A cycle should start when the analysed foot "
            "lands. Correct `cycles` or `side` in the study.",
            cause="event_labels",
            affects=("timing",),
        )
