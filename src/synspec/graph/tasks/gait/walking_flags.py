"""Flag a walk whose events and muscles do not agree: `out_of_phase` and `swapped_channels`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from synspec.errors import DataError, SynspecError, listing
from synspec.graph.cycles.gait_events import event_kind
from synspec.graph.cycles.tables import EventFile, event_names
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.inputs import Located
from synspec.graph.reading.roots import Roots, WholeFiles
from synspec.graph.signals.levels import add_levels
from synspec.graph.tasks.gait.landings import (
    LANDINGS_TABLE,
    MARKERS,
    FootLanding,
    landings_from,
    landings_in,
    landings_table,
)
from synspec.graph.tasks.gait.pattern import SOUND_FIT, GaitPattern, gait_pattern
from synspec.graph.tasks.gait.swaps import (
    MISMATCHES_TABLE,
    Mismatch,
    mismatches_from,
    mismatches_table,
    swap_flags,
    swap_flags_of_files,
)
from synspec.graph.tasks.gait.timing import Timing, judge_timing
from synspec.graph.values import Matrix, Trials
from synspec.model.flags import Fix, Flag, StudyEdit
from synspec.model.recording import OTHER_SIDE, Side
from synspec.model.table import MUSCLE, Table
from synspec.spec.fixes import MOST_FIXES, leave_out_files, set_side
from synspec.spec.labels import readings, side_named
from synspec.spec.muscles import parse_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

PATTERN_TABLE = "doubted_pattern"
TABLES[PATTERN_TABLE] = TableKind(None, key=("muscle",), of_flags=True)

# Stance takes about 60 % of a healthy walking cycle. These limits are synspec's own, and wide.
_WALKING_STANCE = (0.45, 0.85)
# Keys of `cycles` that name the signal to take events from, whatever the study's side is.
_ONE_FOOTS_SIGNAL = {"channel", "channels", "heel", "forefoot", "marker", "plate"}
_NO_STRIKES = "The timing cannot be checked, since the cycles were found without foot strikes."


@dataclass(frozen=True)
class _WalkSettings:
    """The study's keys that evidence and fixes are made from, and the evidence at hand."""

    side: Side | None
    channels: dict[str, Any]
    cycles: dict[str, Any]
    events_table: Located | None
    raw_emg: bool
    landings: tuple[FootLanding, ...]
    mismatches: tuple[Mismatch, ...]

    @property
    def labels(self) -> dict[str, str]:
        """The label of each muscle that has a channel of its own."""
        return {muscle: own for muscle, own in self.channels.items() if isinstance(own, str)}

    @property
    def sided_labels(self) -> bool:
        """Whether the labels of the analysed leg's channels name its side."""
        sides = {
            next((match.side for match in readings(label) if match.side), side_named(label))
            for muscle, label in self.labels.items()
            if not parse_muscle(muscle).contra
        }
        return sides - {None} == {self.side}


def add_walking_flags(
    protocol: Protocol, source: Source, steps: AnalysisSteps, roots: Roots
) -> Node[None] | None:
    """Add the step that compares a walk with typical walking."""
    if not protocol.traits.like_walking:
        return None
    if not source.cycles.has_foot_strikes:
        return step("leave the timing unchecked", _leave_unchecked, None)
    cycles = source.cycles.model_dump(mode="json", exclude_defaults=True)
    settings = _WalkSettings(
        source.side,
        source.model_dump(mode="json", exclude_unset=True).get("channels", {}),
        {"from": source.cycles.from_} | cycles,
        steps.events_table,
        protocol.input == "raw",
        landings_from(roots.evidence.get(LANDINGS_TABLE)),
        mismatches_from(roots.evidence.get(MISMATCHES_TABLE)),
    )
    levels = add_levels(protocol, steps.checked)
    return step("compare with walking", _judge, settings, levels, steps.matrix, roots.whole_files)


def _leave_unchecked(context: Context, settings: None) -> None:
    context.keep(Timing("undecided", _NO_STRIKES).table())


def _judge(
    context: Context, settings: _WalkSettings, levels: Trials, matrix: Matrix, read: WholeFiles
) -> None:
    walk = gait_pattern(levels, tuple(cycle for cycle in matrix.segments if cycle.kept))
    files = {index: walk.of_file(index) for index in sorted({c.trial for c in walk.cycles})}
    names = [trial.name for trial in levels]
    swaps, fit = walk.swaps() if len(walk.muscles) > 1 else ([], 0.0)
    if walk.out_of_phase and fit <= walk.shift.fit:
        swaps = []
    # The timing is judged as if the pairs were exchanged, or one mistake would hide the other.
    whole = walk.exchanged(swaps)
    parts = {index: own.exchanged(swaps) for index, own in files.items()}
    landings = settings.landings
    if not whole.in_phase() or any(own.leaning() <= 0 for own in parts.values()):
        landings = landings or tuple(_landings(settings, files, read))
    timing, shown = _timing(settings, whole, parts, landings, names)
    if (timing.verdict != "confirmed" or fit < SOUND_FIT) and (stretch := walk.stretch()):
        timing, shown = Timing.of_flag(_rate_flag(walk, *stretch)), None
    if timing.flag is None and (flag := _stance_flag(context, walk)):
        timing = Timing.of_flag(flag)
    flags = [timing.flag] if timing.flag else []
    if timing.verdict != "refuted" or (timing.flag and timing.flag.cause == "stance_duration"):
        of_files = swap_flags_of_files(files, names)
        flags += of_files or swap_flags(walk, swaps, settings.mismatches, settings.channels)
        shown = of_files[0].file - 1 if of_files and shown is None else shown
    for flag in flags:
        context.flag(flag)
    if timing.verdict == "undecided" and not timing.flag:
        context.warn(timing.reason)
    context.keep(timing.table())
    if landings:
        context.keep(landings_table(landings))
    if settings.mismatches:
        context.keep(mismatches_table(settings.mismatches))
    if flags and walk.muscles:
        context.keep(_table(walk if shown is None else files[shown]))


def _landings(
    settings: _WalkSettings, files: dict[int, GaitPattern], read: WholeFiles
) -> Iterator[FootLanding]:
    """Read the files again for further evidence. Most walks need none, and are spared that."""
    for index, recording in enumerate(read()):
        if index not in files:
            continue
        with suppress(DataError):  # a signal that the analysis does not use must not stop it
            yield from landings_in(
                recording,
                files[index].cycles,
                settings.side,
                settings.labels,
                raw_emg=settings.raw_emg,
            )


def _timing(
    settings: _WalkSettings,
    walk: GaitPattern,
    files: dict[int, GaitPattern],
    landings: Sequence[FootLanding],
    names: Sequence[str],
) -> tuple[Timing, int | None]:
    """Judge the whole walk and each file. Give the file that shows a fault, if not all have it."""
    sided = settings.sided_labels
    whole = judge_timing(walk, landings, sided_labels=sided)
    each = {
        index: judge_timing(own, [s for s in landings if s.file == index], sided_labels=sided)
        for index, own in files.items()
    }
    odd = {index: own.flag for index, own in each.items() if own.flag and own.verdict == "refuted"}
    # A change to the study reaches all its files, and would spoil those that are in phase.
    some_in_phase = any(own.verdict == "confirmed" for own in each.values())
    if whole.flag and whole.verdict == "refuted" and not (odd and some_in_phase):
        fixes = tuple(_shift_fixes(settings, whole.flag.cause, landings))
        return Timing.of_flag(replace(whole.flag, fixes=fixes)), None
    if not odd:
        return whole, None
    (index, flag), named = next(iter(odd.items())), [names[index] for index in odd]
    message = f"{listing(named, most=12)} ({len(odd)} of {len(files)} files): {flag.message}"
    fixes = (leave_out_files(named),) if len(odd) < len(files) else ()
    return Timing.of_flag(replace(flag, message=message, file=index + 1, fixes=fixes)), index


def _shift_fixes(
    settings: _WalkSettings, cause: str, landings: Sequence[FootLanding]
) -> Iterator[Fix]:
    own_heel = [s for s in landings if s.own_foot and s.evidence == MARKERS]
    if own_heel and not any(landing.near_start for landing in own_heel):
        # The events are then at fault, and the study's side is not.
        edit = StudyEdit("source.cycles", {"from": "marker"})
        yield Fix("Find the cycles from the heel marker", (edit,))
    elif cause == "other_foot" and settings.side and _side_picks_events(settings):
        yield set_side(OTHER_SIDE[settings.side])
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


def _side_picks_events(settings: _WalkSettings) -> bool:
    """Say whether the other side would give other cycles, and not just misname the leg."""
    own = settings.cycles
    strikes = np.atleast_1d(own.get("strike", [])).tolist()
    if own.keys() & _ONE_FOOTS_SIGNAL or any(event_kind(name)[1] for name in strikes):
        return False
    if own["from"] != "table":
        return True
    if settings.events_table:
        options = (own.get(key) for key in ("encoding", "decimal", "sheet"))
        table = EventFile(settings.events_table.path, *options)
        with suppress(SynspecError):  # as when it lists only one side
            (left,), (right,) = (table.times(strikes, side)[0] for side in get_args(Side))
            return not np.array_equal(left, right, equal_nan=True)
    return False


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


def _stance_flag(context: Context, walk: GaitPattern) -> Flag | None:
    """Flag a stance that is too short or too long for walking, or warn that this may be running."""
    if walk.may_be_running and walk.stance < 0.5:
        context.warn(
            f"Strides last {walk.stride_s:.2f} s and stance takes {100 * walk.stance:.0f} % of "
            "them, as in running. This protocol is for walking. For running, use "
            "`running-standard`."
        )
        return None
    if not (walk.stance < _WALKING_STANCE[0] or walk.stance > _WALKING_STANCE[1]):
        return None
    return Flag(
        "out_of_phase",
        f"The stance duration is not typical of walking: it is {100 * walk.stance:.0f} % of the "
        "cycle, and about 60 % is usual. Foot strikes and toe-offs may be exchanged, or may be of "
        "different feet. Compare `cycles` in the study with the signals. If this is running, use "
        "`running-standard`.",
        cause="stance_duration",
        # Very slow walking has a long stance too.
        certainty="likely" if walk.stance < _WALKING_STANCE[0] else "possible",
        affects=("timing",),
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
