"""Flag a walk whose events and muscles do not agree: `out_of_phase` and `swapped_channels`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from synspec.errors import SynspecError, listing
from synspec.graph.cycles.gait_events import event_kind
from synspec.graph.cycles.tables import event_names
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.inputs import Located
from synspec.graph.signals.levels import add_levels
from synspec.graph.tasks.gait.pattern import GaitPattern, gait_pattern
from synspec.graph.values import Matrix, Trials
from synspec.methods.walking import Swap
from synspec.model.flags import Fix, Flag, StudyEdit
from synspec.model.recording import Side
from synspec.model.table import MUSCLE, Table
from synspec.spec.fixes import MOST_FIXES, leave_out_files, map_channels, set_side
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

PATTERN_TABLE = "doubted_pattern"
TABLES[PATTERN_TABLE] = TableKind(None, key=("muscle",), of_flags=True)

# Stance takes about 60 % of a healthy walking cycle. These limits are synspec's own, and wide.
_WALKING_STANCE = (0.45, 0.85)
# A mean correlation with typical walking from which a walk is taken to be in phase. It was set on
# the healthy legs of docs/flags.md.
_SOUND_FIT = 0.55
# How late the bursts come, as a share of the cycle. After a cut at toe-off that is the share of
# swing, about 0.4; with the other foot's events it is about 0.5.
_AFTER_TOE_OFF, _AFTER_OTHER_FOOT = (0.29, 0.45), (0.45, 0.59)
_LATEST_AFTER_SHORT_STANCE = 0.49

_OTHER_SIDE = {"left": "right", "right": "left"}
_CAUSES = {
    "toe_off_as_strike": "The cycles probably start at toe-off instead of foot strike. Check which "
    "events the study names as `strike` under `cycles`, and how the file labels them.",
    "other_foot": "The events are probably those of the other foot. Check that the study's `side` "
    "is the leg with the electrodes, and check the side of the events, marker or force plate.",
}


@dataclass(frozen=True)
class _WalkSettings:
    """What the fixes are made from."""

    side: Side | None
    channels: dict[str, Any]
    cycles: dict[str, Any]
    events_table: Located | None


@extension
def add_walking_flags(
    protocol: Protocol, source: Source, steps: AnalysisSteps
) -> Node[None] | None:
    """Add the step that compares a walk with typical walking."""
    if not protocol.traits.like_walking:
        return None
    cycles = source.cycles.model_dump(mode="json", exclude_defaults=True)
    settings = _WalkSettings(
        source.side,
        source.model_dump(mode="json", exclude_unset=True).get("channels", {}),
        {"from": source.cycles.from_} | cycles,
        steps.events_table,
    )
    levels = add_levels(protocol, steps.checked)
    return step("compare with walking", _judge, settings, levels, steps.matrix)


def _judge(context: Context, settings: _WalkSettings, levels: Trials, matrix: Matrix) -> None:
    walk = gait_pattern(levels, tuple(cycle for cycle in matrix.segments if cycle.kept))
    shown, flags = _by_pattern(settings, walk, levels) if len(walk.muscles) > 1 else (walk, [])
    if not any(flag.code == "out_of_phase" for flag in flags):
        if walk.may_be_running and walk.stance < 0.5:
            context.warn(
                f"Strides last {walk.stride_s:.2f} s and stance takes {walk.stance:.0%} of them, "
                "as in running. This protocol is for walking. For running, use "
                "`running-standard`."
            )
        elif walk.stance < _WALKING_STANCE[0] or walk.stance > _WALKING_STANCE[1]:
            flags.append(_stance_flag(walk))
    for flag in flags:
        context.flag(flag)
    if flags and shown.muscles:
        context.keep(_table(shown))


def _by_pattern(
    settings: _WalkSettings, walk: GaitPattern, levels: Trials
) -> tuple[GaitPattern, list[Flag]]:
    """Give the flags of the cause that explains most, with the cycles that show it."""
    swaps, fit = walk.swaps()
    shifted = walk.out_of_phase and not (swaps and fit > walk.shift.fit)
    if (shifted or fit < _SOUND_FIT) and (stretch := walk.stretch()):
        return walk, [_rate_flag(walk, *stretch)]
    if swaps and not shifted:
        return walk, list(_swap_flags(settings, walk, swaps))
    files = {index: walk.of_file(index) for index in sorted({c.trial for c in walk.cycles})}
    odd = [n for n, own in files.items() if own.out_of_phase and own.shift.fit >= _SOUND_FIT]
    some_in_phase = any(
        not own.out_of_phase and own.shift.unshifted >= _SOUND_FIT for own in files.values()
    )
    # A change to the study reaches all its files, and would spoil those that are in phase.
    if shifted and not (odd and some_in_phase):
        flag = _shift_flag(walk)
        return walk, [replace(flag, fixes=tuple(_shift_fixes(settings, flag.cause)))]
    if not odd:
        return walk, []
    flag, names = _shift_flag(files[odd[0]]), [levels[index].name for index in odd]
    message = f"{listing(names, most=12)} ({len(odd)} of {len(files)} files): {flag.message}"
    fixes = (leave_out_files(names),)
    return files[odd[0]], [replace(flag, message=message, file=odd[0] + 1, fixes=fixes)]


def _shift_flag(walk: GaitPattern) -> Flag:
    shift = walk.shift
    late = shift.delay % 1
    latest = _LATEST_AFTER_SHORT_STANCE if walk.stance < 0.5 else _AFTER_TOE_OFF[1]
    if _AFTER_TOE_OFF[0] < late < latest:
        cause = "toe_off_as_strike"
    elif _AFTER_OTHER_FOOT[0] < late < _AFTER_OTHER_FOOT[1]:
        cause = "other_foot"
    else:
        cause = "time_offset"
    advice = _CAUSES.get(cause) or (
        f"There is probably a time offset: the EMG is {abs(shift.delay) * walk.stride_s:.2f} s "
        f"{'behind' if shift.delay > 0 else 'ahead of'} the events, plus or minus whole strides. "
        "Check that both count time from the same zero, and check the delay of the EMG system."
    )
    message = (
        "The envelopes match typical walking only when they are shifted by "
        f"{abs(shift.delay):.0%} of the cycle (r = {shift.fit:.2f} with the shift, "
        f"{shift.unshifted:.2f} without). {advice}"
    )
    return Flag("out_of_phase", message, cause=cause, affects=("timing",))


def _shift_fixes(settings: _WalkSettings, cause: str) -> Iterator[Fix]:
    if cause == "other_foot" and settings.side:
        yield set_side(_OTHER_SIDE[settings.side])
    if cause != "toe_off_as_strike" or "strike" not in (own := settings.cycles):
        return
    # What the study calls strikes are then the toe-offs, and other events are the strikes.
    others = [own["toe_off"]] if "toe_off" in own else []
    if not others and settings.events_table:
        with suppress(SynspecError):
            names = event_names(settings.events_table.path)
            others = [name for name in names if event_kind(name)[0] == "strike"]
    for strike in [other for other in others if other != own["strike"]][:MOST_FIXES]:
        edits = {"source.cycles.strike": strike, "source.cycles.toe_off": own["strike"]}
        label = f"Start cycles at {strike if isinstance(strike, str) else listing(strike)}"
        yield Fix(label, tuple(StudyEdit(key, value) for key, value in edits.items()))


def _rate_flag(walk: GaitPattern, factor: float, fit: float) -> Flag:
    return Flag(
        "out_of_phase",
        "The bursts of activity drift from cycle to cycle. They match typical walking only when "
        f"the times of the events are multiplied by about "
        f"{factor:.{2 if abs(factor - 1) > 0.02 else 4}f} (r = {fit:.2f} then, "
        f"{walk.shift.unshifted:.2f} without). A sampling rate is probably wrong. Check the rate "
        "of the EMG, and the `unit` and `rate_hz` of the events.",
        cause="wrong_rate",
    )


def _stance_flag(walk: GaitPattern) -> Flag:
    return Flag(
        "out_of_phase",
        f"The stance duration is not typical of walking: it is {walk.stance:.0%} of the cycle, and "
        "about 60% is usual. Foot strikes and toe-offs may be exchanged, or may be of different "
        "feet. Compare `cycles` in the study with the signals. If this is running, use "
        "`running-standard`.",
        cause="stance_duration",
        # Very slow walking has a long stance too.
        certainty="likely" if walk.stance < _WALKING_STANCE[0] else "possible",
        affects=("timing",),
    )


def _swap_flags(settings: _WalkSettings, walk: GaitPattern, swaps: list[Swap]) -> Iterator[Flag]:
    for swap in swaps:
        first, second = pair = walk.muscles[swap.first], walk.muscles[swap.second]
        exchanged = {first: settings.channels[second], second: settings.channels[first]}
        yield Flag(
            "swapped_channels",
            f"The channels of {muscles_in_prose(pair)} match typical walking much better when they "
            f"are exchanged (r = {swap.after:.2f} then, {swap.before:.2f} as they are). Their "
            "leads or labels were probably swapped. Check the lab's notes, and if so exchange the "
            "two under `channels` in the study.",
            pair,
            cause="swapped_leads",
            fixes=(map_channels(f"Exchange {muscles_in_prose(pair)}", exchanged),),
            affects=("weights", "timing"),
        )


def _table(walk: GaitPattern) -> Table:
    means = walk.curves(walk.cycles).mean(axis=1)
    peaks = np.abs(means).max(axis=1, keepdims=True)
    return Table.of_columns(
        PATTERN_TABLE,
        "The mean cycles that were compared with typical walking.",
        {
            "muscle": (MUSCLE["muscle"], walk.muscles),
            "envelope": (
                "At even steps from the cycle's start, with a maximum of 1.",
                means / np.where(peaks > 0, peaks, 1),
            ),
        },
    )
