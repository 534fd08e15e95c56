"""Find a recording's cycles, and decide which are analysed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median_low

from synspec.errors import DataError, count, listing
from synspec.graph.activity.steps import add_activity
from synspec.graph.clock import ON_CLOCK
from synspec.graph.cycles.common import CycleSurvey, FootEvents, drop
from synspec.graph.cycles.rhythm import NO_FOOT_STRIKES
from synspec.graph.cycles.rules import (
    LEFT_OVER,
    OUTSIDE,
    SKIPPED,
    advice_by_reason,
    drop_atypical,
    drop_turns,
    drop_unusable,
    obstacle,
    rotated,
)
from synspec.graph.cycles.sources import survey_trials
from synspec.graph.edits import DROPPED, chosen, edited_events
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.roots import Roots
from synspec.graph.signals.filters import add_filters
from synspec.graph.signals.quality import dropout_reason
from synspec.graph.synergies.cutting import (
    CutAndFilter,
    cut_cycles,
    cut_then_filter,
    filter_then_cut,
)
from synspec.graph.synergies.matrix import add_matrix, uses_whole_envelopes
from synspec.graph.values import Matrix, Segments, Trials
from synspec.model.flags import DEAD_FILE
from synspec.model.timeline import CYCLES_WITHOUT_STRIKES, Timeline
from synspec.spec.cycle_sources import CycleSource
from synspec.spec.cycles import Cycles
from synspec.spec.edits import Edits
from synspec.spec.filters import Ecg
from synspec.spec.matrix import Grouping
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

_FEW_CYCLES = 10  # the size of a group in Ghislieri's thesis
_BRIDGE = "To keep cycles with short dropouts, raise the protocol's `quality.bridge_ms`."


@dataclass(frozen=True)
class _CycleSettings:
    source: CycleSource
    cycles: Cycles
    edits: Edits


def add_cycles(
    source: CycleSource, cycles: Cycles, grouping: Grouping, trials: Node[Trials], edits: Edits
) -> Node[Segments]:
    """Add the steps that end in every cycle found, each kept or with the reason why not."""
    found = step("find cycles", _find_cycles, _CycleSettings(source, cycles, edits), trials)
    return step("fill groups", _fill_groups, (grouping, cycles), trials, found)


def _find_cycles(context: Context, settings: _CycleSettings, trials: Trials) -> Segments:
    rules = settings.cycles
    surveys = enumerate(survey_trials(settings.source, trials, rules))
    found = [_edited(context, settings.edits, own, trials, index) for index, own in surveys]
    if not settings.source.has_foot_strikes:
        context.warn(NO_FOOT_STRIKES)
    _check_source_suffices(context, found, rules)
    usable = [drop_unusable(f.cycles, t, rules) for f, t in zip(found, trials, strict=True)]
    # The lower median, so that of one true cycle and one of double length the true one counts.
    median_s = median_low([c.duration_s for own in usable for c in own if c.kept] or [1.0])
    cycles: Segments = ()
    for index, (own, trial) in enumerate(zip(usable, trials, strict=True)):
        own = drop_atypical(drop_turns(own, trial, rules, median_s), rules)
        if rules.start_deg is not None and (marked_deg := found[index].crank_deg) is not None:
            own = rotated(own, rules.start_deg - marked_deg)
        cycles += tuple(replace(cycle, trial=index) for cycle in own)
    return chosen(
        context,
        settings.edits,
        trials,
        cycles,
        "cycle",
        lambda cycle: obstacle(cycle, trials[cycle.trial], rules),
    )


def _edited(
    context: Context, edits: Edits, found: CycleSurvey, trials: Trials, index: int
) -> CycleSurvey:
    trial = trials[index]
    strikes_s = edited_events(edits, "strike", found.events.strikes_s, trials, index)
    toe_offs_s = edited_events(edits, "toe_off", found.events.toe_offs_s, trials, index)
    found = found.with_events(FootEvents(strikes_s, toe_offs_s))
    for note in found.notes:
        context.warn(f"{trial.name}: {note}")
    if not found.cycles:
        context.warn(f"{trial.name} has no whole cycle: that takes two strikes of the same foot.")
    return found


def _check_source_suffices(context: Context, found: list[CycleSurvey], rules: Cycles) -> None:
    """Speak up where the protocol asks for more than the study's source of cycles shows."""
    if rules.contacts != "any" and any(not cycle.label for f in found for cycle in f.cycles):
        cause = (
            f"The protocol keeps only {' or '.join(rules.contacts)} cycles, but the study's source "
            "of cycles cannot tell contacts apart: that takes foot-switches under heel and "
            "forefoot."
        )
        if rules.unclassified == "refuse":
            raise DataError(f"{cause} Use those, or a protocol with `contacts: any`.")
        context.warn(f"{cause} No cycle was dropped as atypical.")
    if rules.start_deg is not None and any(f.cycles and f.crank_deg is None for f in found):
        context.warn(
            f"The protocol starts cycles {rules.start_deg:g} degrees past top dead centre, but the "
            "crank's angle at the study's events or pulses is not known, so cycles start at those. "
            "For a pulse, give `at_deg` under `cycles` in the study."
        )


def _fill_groups(
    context: Context, settings: tuple[Grouping, Cycles], trials: Trials, cycles: Segments
) -> Segments:
    grouping, rules = settings
    kept = [cycle for cycle in cycles if cycle.kept]
    losses = _losses(cycles, trials, rules)
    size = max(len(kept), 1) if grouping.cycles == "all" else grouping.cycles
    if len(kept) < size:
        found = (
            f"Too few cycles: {len(kept)} usable of {len(cycles)} found, and a group needs {size}."
        )
        raise DataError(" ".join([found, *losses, *_more_cycles(cycles, rules)]))
    context.warnings += losses
    if grouping.cycles == "all" and len(kept) < _FEW_CYCLES:
        context.warn(
            f"Only {count(len(kept), 'cycle')} analysed. With fewer than {_FEW_CYCLES}, synergies "
            "and their number are less reliable."
        )
    leftover = set(kept[len(kept) // size * size :])
    if leftover:
        context.warn(
            f"{count(len(leftover), 'cycle')} at the end did not fill a group of {size}, and "
            f"{'was' if len(leftover) == 1 else 'were'} not used."
        )
    return tuple(drop(cycles, lambda cycle: LEFT_OVER if cycle in leftover else ""))


def _more_cycles(cycles: Segments, rules: Cycles) -> Iterator[str]:
    """Yield the ways to more cycles that the reasons for dropping some do not give."""
    if not cycles:
        yield "A cycle runs between two strikes of one foot; check `cycles` and `side`."
    if skipped := sum(cycle.dropped == SKIPPED for cycle in cycles):
        yield f"The protocol's `segmentation.skip_first` leaves out {count(skipped, 'cycle')}."
    if edited := sum(cycle.dropped == DROPPED for cycle in cycles):
        yield f"The study's `edits.drop` leaves out {count(edited, 'cycle')}."
    if dead := sum(cycle.dropped == DEAD_FILE for cycle in cycles):
        yield f"Files that hold no EMG have {count(dead, 'cycle')}."
    if rules.contacts != "any" and any(c.label not in ("", *rules.contacts) for c in cycles):
        yield "To keep other contacts, list them in the protocol's `segmentation.contacts`."
    if any(cycle.kept for cycle in cycles):
        yield "Record more, or use a protocol with `grouping: {cycles: all}`, as gait-clinical has."


def _losses(cycles: Segments, trials: Trials, rules: Cycles) -> list[str]:
    """Say which cycles were dropped and why: one message for each file and reason."""
    starts: dict[tuple[int, str], list[float]] = {}
    for cycle in cycles:
        if cycle.dropped not in ("", SKIPPED, DROPPED, DEAD_FILE):
            starts.setdefault((cycle.trial, cycle.dropped), []).append(cycle.start_s)
    advice = advice_by_reason(rules) | {dropout_reason(c.label): _BRIDGE for c in trials[0].emg}
    messages = []
    for (index, reason), times in starts.items():
        trial = trials[index]
        zero = trial.aux.clock_start_s
        when = listing((f"{time + zero:.2f}" for time in times), most=5)
        span = (
            " ({:.2f} to {:.2f} s)".format(*(t + zero for t in trial.span_s))
            if reason == OUTSIDE
            else ""
        )
        messages.append(
            f"{trial.name}: dropped {count(len(times), 'cycle')} (from {when} s {ON_CLOCK}): "
            f"{reason}{span}. {advice.get(reason, '')}".strip()
        )
    return messages


def add_matrices(
    protocol: Protocol, source: Source, trials: Node[Trials], roots: Roots
) -> dict[str, Node[Matrix]]:
    """Add the steps that find, mask, filter, cut and scale the cycles."""
    rules = protocol.segmentation
    assert isinstance(rules, Cycles)
    cycles = add_cycles(source.cycles, rules, protocol.grouping, trials, source.edits)
    masked = add_activity(protocol, source, trials, cycles, roots.weights)
    envelopes = add_filters(protocol.filters, masked)
    settings = CutAndFilter(rules, protocol.filters)
    if protocol.filter_order == "cut_then_filter" and protocol.filters:
        cut = step("cut, then filter", cut_then_filter, settings, masked, cycles)
    else:
        cut = step("cut into cycles", cut_cycles, rules, envelopes, cycles)
        if _can_go_muscle_by_muscle(protocol):
            both = step("filter, then cut", filter_then_cut, settings, masked, cycles)
            cut = replace(cut, shortcut=both)
    if not source.cycles.has_foot_strikes:
        cut = step("name the time axis", _on_timeline, CYCLES_WITHOUT_STRIKES, cut)
    return {"cycles": add_matrix(protocol, cut, envelopes, roots)}


def _can_go_muscle_by_muscle(protocol: Protocol) -> bool:
    """Say whether each filter takes one channel, and only the cutting needs the whole envelopes."""
    alone = not any(isinstance(link, Ecg) for link in protocol.filters)
    return bool(protocol.filters) and alone and not uses_whole_envelopes(protocol.normalization)


def _on_timeline(context: Context, timeline: Timeline, matrix: Matrix) -> Matrix:
    return replace(matrix, timeline=timeline)
