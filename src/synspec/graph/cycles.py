"""Find a recording's cycles, and decide which are analysed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median_low

from synspec.errors import DataError, count, listing
from synspec.graph.cycle_sources import find
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Segments, Trials
from synspec.model.trial import Segment, Trial
from synspec.spec.cycle_sources import CycleSource
from synspec.spec.cycles import Cycles
from synspec.spec.matrix import Grouping

_FEW_CYCLES = 10
_OUTSIDE = "it lies outside the recording"
_SKIPPED = "the protocol skips the first cycles"
_ADVICE = {
    _OUTSIDE: "Event times must be seconds on the data file's own clock.",
    "strike was missed": "Add the missing strike to the events to get these cycles back.",
    "stray strike": "Remove the stray strike from the events to get the cycle back.",
}


@dataclass(frozen=True)
class _Finding:
    source: CycleSource
    cycles: Cycles


def add_cycles(
    source: CycleSource, cycles: Cycles, grouping: Grouping, trials: Node[Trials]
) -> Node[Segments]:
    """Add the steps that end in every cycle found, each kept or with the reason why not."""
    found = step("find cycles", _find_cycles, _Finding(source, cycles), trials)
    return step("fill groups", _fill_groups, grouping, trials, found)


def _drop(cycles: Segments, reason: Callable[[Segment], str]) -> Segments:
    return tuple(replace(cycle, dropped=cycle.dropped or reason(cycle)) for cycle in cycles)


def _find_cycles(context: Context, settings: _Finding, trials: Trials) -> Segments:
    rules = settings.cycles
    cycles: Segments = ()
    for index, trial in enumerate(trials):
        try:
            found = find(settings.source, trial.aux, rules)
        except DataError as error:
            raise DataError(f"{trial.name}: {error}") from None
        if not found:
            context.warn(
                f"{trial.name} has no whole cycle: that takes two strikes of the same foot."
            )
        cycles += tuple(
            replace(
                cycle,
                trial=index,
                dropped=_SKIPPED
                if n < rules.skip_first
                else _outside(cycle, trial) or cycle.dropped,
            )
            for n, cycle in enumerate(found)
        )
    cycles = _drop(cycles, lambda cycle: _unusable(cycle, trials[cycle.trial], rules))
    if durations := [cycle.duration_s for cycle in cycles if cycle.kept]:
        # The lower median, so that of one true cycle and one of double length the true one counts.
        typical = median_low(durations)
        cycles = _drop(cycles, lambda cycle: _odd_duration(cycle.duration_s / typical, rules))
    return cycles


def _outside(cycle: Segment, trial: Trial) -> str:
    start, end = trial.span_s
    slack = 0.5 / trial.emg[0].rate_hz
    return "" if start - slack <= cycle.start_s and cycle.end_s <= end + slack else _OUTSIDE


def _unusable(cycle: Segment, trial: Trial, rules: Cycles) -> str:
    if reason := trial.excluded(cycle.start_s, cycle.end_s):
        return reason
    if not rules.min_duration_s <= cycle.duration_s <= rules.max_duration_s:
        return (
            f"its duration is outside the protocol's {rules.min_duration_s:g} to "
            f"{rules.max_duration_s:g} s"
        )
    if rules.stance_points is not None and cycle.toe_off_s is None:
        return "it has no toe-off, which normalizing phase by phase needs"
    return ""


def _odd_duration(ratio: float, rules: Cycles) -> str:
    if ratio > rules.max_duration_ratio:
        return (
            f"it is over {rules.max_duration_ratio:g} times as long as the median cycle, as if a "
            f"strike was missed"
        )
    if ratio < rules.min_duration_ratio:
        return (
            f"it is under {rules.min_duration_ratio:g} times as long as the median cycle, as if a "
            f"stray strike split it"
        )
    return ""


def _fill_groups(
    context: Context, grouping: Grouping, trials: Trials, cycles: Segments
) -> Segments:
    kept = [cycle for cycle in cycles if cycle.kept]
    losses = _losses(cycles, trials)
    size = max(len(kept), 1) if grouping.cycles == "all" else grouping.cycles
    if len(kept) < size:
        advice = (
            "Record more, or use a protocol with `grouping: {cycles: all}`, such as gait-clinical."
            if kept
            else "A cycle runs between two strikes of one foot; check `cycles` and `side`."
        )
        found = (
            f"Too few cycles: {len(kept)} usable of {len(cycles)} found, and a group needs {size}."
        )
        raise DataError(" ".join([found, *losses, advice]))
    context.warnings += losses
    if grouping.cycles == "all" and len(kept) < _FEW_CYCLES:
        context.warn(
            f"Only {count(len(kept), 'cycle')} analysed. With fewer than {_FEW_CYCLES}, synergies "
            "and their number are less reliable."
        )
    leftover = set(kept[len(kept) // size * size :])
    if leftover:
        context.warn(
            f"{count(len(leftover), 'cycle')} at the end filled no group of {size}, and went "
            f"unused."
        )
    return _drop(
        cycles, lambda cycle: "it is left over after the last group" if cycle in leftover else ""
    )


def _losses(cycles: Segments, trials: Trials) -> list[str]:
    """Say which cycles were dropped and why: one message for each file and reason."""
    starts: dict[tuple[int, str], list[float]] = {}
    for cycle in cycles:
        if cycle.dropped not in ("", _SKIPPED):
            starts.setdefault((cycle.trial, cycle.dropped), []).append(cycle.start_s)
    messages = []
    for (index, reason), times in starts.items():
        trial = trials[index]
        zero = trial.aux.clock_start_s
        when = listing((f"{time + zero:.2f}" for time in times), most=5)
        span = (
            " ({:.2f} to {:.2f} s)".format(*(t + zero for t in trial.span_s))
            if reason == _OUTSIDE
            else ""
        )
        advice = "".join(f" {text}" for cause, text in _ADVICE.items() if cause in reason)
        messages.append(
            f"{trial.name}: dropped {count(len(times), 'cycle')} (from {when} s): "
            f"{reason}{span}.{advice}"
        )
    return messages
