"""Doubt a walk whose events and muscles do not go together: `out_of_phase`, `swapped_channels`."""

from collections.abc import Iterator

import numpy as np

from synspec.errors import listing
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.levels import add_levels
from synspec.graph.tasks.gait.pattern import Walk, walk_of
from synspec.graph.values import Matrix, Trials
from synspec.methods.walking import Swap
from synspec.model.flags import Flag
from synspec.model.table import MUSCLE, Table
from synspec.spec.cycles import Cycles
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

PATTERN_TABLE = "doubted_pattern"
TABLES[PATTERN_TABLE] = TableKind(None, key=("muscle",))
_WALKING_STANCE = (0.45, 0.85)
_SOUND_FIT = 0.55


@extension
def add_walking_flags(
    protocol: Protocol, source: Source, steps: AnalysisSteps
) -> Node[None] | None:
    """Add the step that compares a walk with typical walking."""
    if protocol.movement != "gait" or not isinstance(protocol.segmentation, Cycles):
        return None
    return step(
        "compare with walking", _judge, None, add_levels(protocol, steps.checked), steps.matrix
    )


def _judge(context: Context, settings: None, levels: Trials, matrix: Matrix) -> None:
    walk = walk_of(levels, tuple(cycle for cycle in matrix.segments if cycle.kept))
    shown, flags = _by_pattern(walk, levels) if len(walk.muscles) > 1 else (walk, [])
    if not any(flag.code == "out_of_phase" for flag in flags):
        if walk.may_be_running and walk.stance < 0.5:
            context.warn(
                f"Strides last {walk.stride_s:.2f} s, with {walk.stance:.0%} of stance, as in "
                "running. The protocol is one for walking; `running-standard` is for running."
            )
        elif walk.stance < _WALKING_STANCE[0] or walk.stance > _WALKING_STANCE[1]:
            flags.append(_stance_flag(walk))
    for flag in flags:
        context.flag(flag)
    if flags and shown.muscles:
        context.keep(_table(shown))


def _by_pattern(walk: Walk, levels: Trials) -> tuple[Walk, list[Flag]]:
    """Give the flags of the cause that explains most, with the cycles that show it."""
    swaps, fit = walk.swaps()
    shifted = walk.out_of_phase and not (swaps and fit > walk.shift.fit)
    if (shifted or fit < _SOUND_FIT) and (stretch := walk.stretch()):
        return walk, [_rate_flag(walk, *stretch)]
    if shifted:
        return walk, [Flag("out_of_phase", _shift_message(walk))]
    if swaps:
        return walk, list(_swap_flags(walk, swaps))
    files = {index: walk.of_file(index) for index in sorted({c.trial for c in walk.cycles})}
    odd = [n for n, own in files.items() if own.out_of_phase and own.shift.fit >= _SOUND_FIT]
    if not odd:
        return walk, []
    names = listing((levels[index].name for index in odd), most=12)
    message = f"{names} ({len(odd)} of {len(files)} files): {_shift_message(files[odd[0]])}"
    return files[odd[0]], [Flag("out_of_phase", message, file=odd[0] + 1)]


def _shift_message(walk: Walk) -> str:
    shift = walk.shift
    late = shift.delay % 1
    # Cut at toe-off, bursts come late by the share of swing.
    if 0.29 < late < (0.49 if walk.stance < 0.5 else 0.45):
        cause = (
            "That looks like cycles cut at toe-off. Check which events `cycles` names as `strike` "
            "in the study, and how they are labelled in the file."
        )
    elif 0.45 < late < 0.59:
        cause = (
            "That looks like the other foot's events. Check the study's `side` against the leg "
            "that wore the electrodes, and the side of the events, marker or plate."
        )
    else:
        cause = (
            f"That looks like an offset: the EMG is {abs(shift.delay) * walk.stride_s:.2f} s "
            f"{'behind' if shift.delay > 0 else 'ahead of'} the events, give or take whole "
            "strides. Check that both count from the same zero, and the EMG system's delay."
        )
    return (
        f"The envelopes fit typical walking only when shifted by {abs(shift.delay):.0%} of the "
        f"cycle (r = {shift.fit:.2f}, and {shift.unshifted:.2f} as cut). {cause}"
    )


def _rate_flag(walk: Walk, factor: float, fit: float) -> Flag:
    return Flag(
        "out_of_phase",
        "The bursts drift from cycle to cycle, and fit typical walking only when the events' times "
        f"are multiplied by about {factor:.{2 if abs(factor - 1) > 0.02 else 4}f} (r = {fit:.2f}, "
        f"and {walk.shift.unshifted:.2f} as cut). That looks like a wrong rate. Check the EMG's "
        "sampling rate, and the `unit` and `rate_hz` of the events.",
    )


def _stance_flag(walk: Walk) -> Flag:
    return Flag(
        "out_of_phase",
        f"Stance takes {walk.stance:.0%} of the cycle, and a walk's takes about 60%. Strikes and "
        "toe-offs may be exchanged, or be of different feet. Check `cycles` in the study against "
        "the signals; if this is running, use `running-standard`.",
    )


def _swap_flags(walk: Walk, swaps: list[Swap]) -> Iterator[Flag]:
    for swap in swaps:
        first, second = walk.muscles[swap.first], walk.muscles[swap.second]
        yield Flag(
            "swapped_channels",
            f"{first} and {second} fit typical walking much better when exchanged (r = "
            f"{swap.after:.2f}, and {swap.before:.2f} as mapped). Their leads or labels were "
            "probably swapped. Check the lab's notes, and if so exchange the two under `channels` "
            "in the study.",
            (first, second),
        )


def _table(walk: Walk) -> Table:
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
