"""The rules by which cycles are dropped. Each takes one trial's cycles, in order."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from synspec.graph.cycles.common import MISSED, drop, stance_share
from synspec.graph.cycles.marker import path_of
from synspec.methods.cycles.turns import outliers, travels, turning, widened
from synspec.methods.resample import cycle_times, sample_at
from synspec.model.arrays import Floats, Mask
from synspec.model.trial import Segment, Trial
from synspec.spec.cycles import Cycles, Turns

OUTSIDE = "it lies outside the recording"
SKIPPED = "the protocol skips the first cycles"
TURN = "it is part of a turn"
OUTLIER = "its duration or its stance is an outlier, as in a turn"
BESIDE_TURN = "it is next to a turn"
LEFT_OVER = "it is left over after the last group"
_NO_TOE_OFF = "it has no toe-off, which is needed to normalize stance and swing separately"
_REST_OF_SPLIT = "it is the longer part of a cycle that an extra foot strike split"


def _too_long(rules: Cycles) -> str:
    return (
        f"it is over {rules.max_duration_ratio:g} times as long as the median cycle, as if a foot "
        "strike was missed"
    )


def _too_short(rules: Cycles) -> str:
    return (
        f"it is under {rules.min_duration_ratio:g} times as long as the median cycle, as if an "
        "extra foot strike split it"
    )


def _short_stance(rules: Cycles) -> str:
    return (
        f"its stance is under {100 * rules.min_stance_share:.0f} % of it, as if it mixed two feet "
        "or spanned two strides"
    )


def advice_by_reason(rules: Cycles) -> dict[str, str]:
    """Give what to do about a dropped cycle, by the reason for which it was dropped."""
    add = "Add the missing strike with `edits.add` in the study, or try another source of cycles."
    remove = (
        "Remove the extra strike with `edits.remove` in the study, or try another source of cycles."
    )
    widen = (
        "If the pace really varies so much, as it may between files, widen the protocol's "
        "`segmentation.min_duration_ratio` and `max_duration_ratio`."
    )
    return {
        OUTSIDE: "Event times must be on the data file's own clock. If a table does not count in "
        "seconds, give its `unit`.",
        MISSED: add,
        _too_long(rules): f"{add} {widen}",
        _too_short(rules): f"{widen} {remove}",
        _REST_OF_SPLIT: remove,
        _short_stance(rules): "For running, lower the protocol's `segmentation.min_stance_share`.",
        _NO_TOE_OFF: "Toe-offs come from events, a table, foot-switches or force.",
    }


def _mark(cycles: list[Segment], marked: Mask, reason: str) -> list[Segment]:
    return [
        replace(cycle, dropped=reason) if hit and cycle.kept else cycle
        for cycle, hit in zip(cycles, marked, strict=True)
    ]


def drop_unusable(cycles: list[Segment], trial: Trial, rules: Cycles) -> list[Segment]:
    """Apply the rules that need no comparison between cycles."""

    def reason(index: int, cycle: Segment) -> str:
        if index < rules.skip_first:
            return SKIPPED
        if _outside(cycle, trial):
            return OUTSIDE
        return (
            cycle.dropped or trial.excluded(cycle.start_s, cycle.end_s) or _misshapen(cycle, rules)
        )

    return [replace(cycle, dropped=reason(n, cycle)) for n, cycle in enumerate(cycles)]


def obstacle(cycle: Segment, trial: Trial, rules: Cycles) -> str:
    """Say why a cycle cannot be analysed, whoever wants it; empty if it can."""
    if _outside(cycle, trial):
        return OUTSIDE
    return trial.excluded(cycle.start_s, cycle.end_s) or _without_phases(cycle, rules)


def _outside(cycle: Segment, trial: Trial) -> bool:
    start, end = trial.span_s
    slack = 0.5 / trial.emg[0].rate_hz
    return cycle.start_s < start - slack or cycle.end_s > end + slack


def _misshapen(cycle: Segment, rules: Cycles) -> str:
    if not rules.min_duration_s <= cycle.duration_s <= rules.max_duration_s:
        return (
            f"its duration is outside the protocol's {rules.min_duration_s:g} to "
            f"{rules.max_duration_s:g} s"
        )
    if stance_share(cycle) < rules.min_stance_share:
        return _short_stance(rules)
    return _without_phases(cycle, rules)


def _without_phases(cycle: Segment, rules: Cycles) -> str:
    if rules.stance_points is not None and cycle.toe_off_s is None:
        return _NO_TOE_OFF
    return ""


def drop_odd_durations(cycles: list[Segment], median_s: float, rules: Cycles) -> list[Segment]:
    """Drop what a missed strike joined, and both parts of what a stray one split."""
    ratios = np.array([cycle.duration_s for cycle in cycles]) / median_s
    short = ratios < rules.min_duration_ratio
    remainder = np.zeros(len(cycles), dtype=bool)
    for index in np.flatnonzero(short):
        beside = [other for other in (index - 1, index + 1) if 0 <= other < len(cycles)]
        if beside:
            other = min(beside, key=lambda other: ratios[other])
            remainder[other] |= abs(ratios[other] + ratios[index] - 1) < abs(ratios[other] - 1)
    for marked, reason in (
        (ratios > rules.max_duration_ratio, _too_long(rules)),
        (short, _too_short(rules)),
        (remainder, _REST_OF_SPLIT),
    ):
        cycles = _mark(cycles, marked, reason)
    return cycles


def _by_heading(
    cycles: list[Segment], trial: Trial, rules: Cycles, turns: Turns
) -> tuple[Mask, Mask]:
    """Say which cycles turn, and for which that is known."""
    nowhere = np.zeros(len(cycles), dtype=bool)
    # A marker that is only a height shows no direction.
    tracks = [track for track in trial.aux.markers if np.nan_to_num(track.data[:, :2]).any()]
    if not tracks or turns.by == "duration":
        return nowhere, nowhere
    track = tracks[0]
    bounds = np.array([(cycle.start_s, cycle.end_s) for cycle in cycles])
    times = np.hstack([cycle_times(bounds, (10,)), bounds[:, 1:]])
    places: Floats = np.stack(
        [
            sample_at(axis, times, rate_hz=track.rate_hz, start_s=track.start_s)
            for axis in path_of(track, rules.marker).filled.T
        ],
        axis=2,
    )
    moves = places - places[:, :1]
    strides = moves[:, -1]
    strides[(bounds[:, 0] < track.start_s) | (bounds[:, 1] > track.end_s)] = np.nan
    known = np.isfinite(strides[:, 0])
    excursions = np.fmax.reduce(np.linalg.norm(moves, axis=2), axis=1)
    if known.any() and travels(strides[known], excursions[known]):
        return turning(strides, turns.max_heading_deg), known
    return nowhere, known


def drop_turns(
    cycles: list[Segment], trial: Trial, rules: Cycles, median_s: float
) -> list[Segment]:
    """Drop turns and the cycles beside them, and cycles of odd duration."""
    turns = rules.turns
    if turns is None or not cycles:
        return drop_odd_durations(cycles, median_s, rules)
    turned, known = _by_heading(cycles, trial, rules, turns)
    odd = np.zeros(len(cycles), dtype=bool)
    if turns.by != "heading":
        for values in np.transpose([(c.duration_s, stance_share(c)) for c in cycles]):
            odd |= ~known & outliers(
                values, sd=turns.outlier_sd, share=turns.outlier_share, fewest=turns.min_cycles
            )
    # A slow turn is no missed strike, but a missed strike is the likelier cause of an outlier.
    cycles = drop_odd_durations(_mark(cycles, turned, TURN), median_s, rules)
    cycles = _mark(cycles, odd, OUTLIER)
    return _mark(cycles, widened(turned | odd, turns.margin_cycles), BESIDE_TURN)


def drop_atypical(cycles: list[Segment], rules: Cycles) -> list[Segment]:
    """Drop the cycles whose sequence of contacts is known, and not one that the protocol keeps."""
    if rules.contacts == "any":
        return cycles
    wanted = " or ".join(rules.contacts)
    return drop(
        cycles,
        lambda cycle: (
            ""
            if cycle.label in ("", *rules.contacts)
            else f"its foot contacts are {cycle.label}, not {wanted}"
        ),
    )


def rotated(cycles: list[Segment], degrees: float) -> list[Segment]:
    """Start each cycle this much of a turn later, as if the crank's speed were even within it."""
    share = degrees % 360 / 360
    if not share:
        return cycles
    return [
        Segment(
            first.trial,
            first.start_s + share * first.duration_s,
            second.start_s + share * second.duration_s,
            dropped=first.dropped or second.dropped,
        )
        for first, second in pairwise(cycles)
    ]
