"""Phrases for how a recording was cut, and for where its cycles came from."""

from collections.abc import Iterator
from functools import singledispatch

from synspec.errors import count, joined
from synspec.graph.cycles.footswitch import responds_gradually
from synspec.graph.cycles.heading import lacks_heading
from synspec.model.result import Result
from synspec.report.writeup.phrases import phrase, register_words
from synspec.spec import cycle_sources as sources
from synspec.spec.base import Section
from synspec.spec.cycles import Cycles, Turns
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.stance import Stance, WholeStance, Windows
from synspec.spec.tasks import Task

CLASSES = {"well_balanced": "well-balanced", "unbalanced": "unbalanced"}
_STRIKES = {
    "impact": "the peak of its upward acceleration",
    "contact": "the peak of its upward acceleration, or the end of its travel if that came first",
    "lowest": "its lowest point",
}
_GYROSCOPE_STRIKES = {"shank": "the first minimum", "foot": "the zero crossing"}
_MOST_EDITS = 10


# Sources follow "Cycles were delimited by".
register_words(
    {
        sources.FromEvents: "the events stored with the recording",
        sources.FromTable: "event times given in a table",
        sources.FromFootswitch: "foot-switch signals",
        sources.FromMarker: "the vertical movement of a marker",
        sources.FromForce: "threshold crossings of the vertical force",
        sources.FromTrigger: "a trigger pulse",
        sources.FromCrank: "the crank angle",
        sources.FromGyroscope: "the angular velocity from a gyroscope",
        sources.FromEmg: "the rhythm of the EMG alone",
        sources.FromManual: "events that were marked manually on the signals",
    }
)


def source_rules(source: sources.CycleSource, cycles: Cycles, task: Task) -> str:
    """Give the protocol's settings for this source of cycles, in brackets; empty if it has none."""
    rules = []
    if isinstance(source, sources.FromMarker):
        rules.append(_STRIKES[cycles.marker.strike if task.on_foot else "lowest"])
    if isinstance(source, sources.FromForce):
        rules.append(f"at {100 * cycles.force.threshold_share:g} % of its range")
    if isinstance(source, sources.FromFootswitch | sources.FromTrigger):
        rules.append(f"debounced over {cycles.switches.debounce_ms:g} ms")
    if isinstance(source, sources.FromGyroscope):
        rules.append(
            f"on the {source.site}, low-pass filtered at {cycles.gyroscope.lowpass_hz:g} Hz; foot "
            f"strike at {_GYROSCOPE_STRIKES[source.site]} after each mid-swing peak"
        )
    if isinstance(source, sources.FromEmg):
        rules.append(
            f"the period from the mean autocorrelation of {cycles.rhythm.lowpass_hz:g} Hz "
            "envelopes, and each cycle by matching the mean cycle; cycles that correlated less "
            f"than {cycles.rhythm.min_similarity:g} with the others were discarded"
        )
    if cycles.start_deg is not None and source.has_foot_strikes:
        rules.append(f"starting {cycles.start_deg:g} degrees past top dead centre")
    return f" ({'; '.join(rules)})" if rules else ""


# Segmentations are whole sentences.
@phrase.register
def _cycles(cycles: Cycles) -> str:
    rules = [
        f"lasted under {cycles.min_duration_s:g} s or over {cycles.max_duration_s:g} s",
        f"lay outside {cycles.min_duration_ratio:g} to {cycles.max_duration_ratio:g} times the "
        f"median duration",
    ]
    if cycles.min_stance_share:
        rules.append(f"had a toe-off before {100 * cycles.min_stance_share:g} % of the cycle")
    if cycles.skip_first:
        rules.append(f"lay within the first {count(cycles.skip_first, 'cycle')} of a file")
    stance = cycles.stance_points
    phases = f" ({stance} for stance and {cycles.points - stance} for swing)" if stance else ""
    return (
        f"Cycles were discarded if they {', or '.join(rules)}, and the rest were resampled "
        f"linearly to {cycles.points} points{phases}."
    )


def turn_rule(turns: Turns) -> str:
    """Give the sentence on turns."""
    heading = f"a change of heading above {turns.max_heading_deg:g} degrees where a marker gave it"
    duration = (
        f"a cycle or stance duration over {turns.outlier_sd:g} robust standard deviations from "
        f"the median"
    )
    signs = {
        "heading": heading,
        "duration": duration,
        "heading_or_duration": f"{heading}, or else by {duration}",
    }
    margin = count(turns.margin_cycles, "cycle")
    return f"Turns, shown by {signs[turns.by]}, were discarded with {margin} on each side."


def _windows(rules: Windows) -> str:
    which = {"all": "Each", "first": "Each file's first", "longest": "Each file's longest"}
    margins = f", less {rules.margin_s:g} s at each end," if rules.margin_s else ""
    points = f" of {rules.window_points} points each" if rules.window_points else ""
    return (
        f"{which[rules.stances]} stance{margins} was cut into {rules.window_s:g} s windows{points}."
    )


@phrase.register
def _stance(rules: Stance) -> str:
    return (
        f"{_windows(rules)} The two horizontal forces were {phrase(rules.force_filter)}, and a "
        f"window counted as unbalanced if the root mean square of their resultant exceeded the "
        f"mean of all windows by more than {rules.c:g} SD, and otherwise as well-balanced "
        f"(Ghislieri et al. 2020). The {joined(CLASSES[name] for name in rules.classes)} windows "
        f"were analysed on their own."
    )


@phrase.register
def _whole_stance(rules: WholeStance) -> str:
    return f"{_windows(rules)} All windows were analysed together."


def edit_sentences(source: Source, segment: str) -> Iterator[str]:
    """Name the study's manual edits. `segment` is what the task's segments are called."""
    if edits := source.edits.in_words(segment):
        rest = len(edits) - _MOST_EDITS
        more = [f"and {rest} more, which the result lists"] if rest > 0 else []
        told = "; ".join(edits[:_MOST_EDITS] + more)
        yield f"The study made {count(len(edits), 'manual edit')}: {told}."


@singledispatch
def segment_sentences(
    rules: Section, result: Result, protocol: Protocol, source: Source
) -> Iterator[str]:
    """Say where a recording's segments came from. Each kind of segmentation registers its own."""
    raise NotImplementedError(type(rules))


@segment_sentences.register
def _of_stances(
    rules: Windows, result: Result, protocol: Protocol, source: Source
) -> Iterator[str]:
    timing = "a switch under the lifted foot" if source.stance.footswitch else "given times"
    yield f"Stances were delimited by {timing}."
    yield phrase(rules)
    yield from edit_sentences(source, "window")


@segment_sentences.register
def _of_cycles(rules: Cycles, result: Result, protocol: Protocol, source: Source) -> Iterator[str]:
    details = source_rules(source.cycles, rules, protocol.traits)
    yield f"Cycles were delimited by {phrase(source.cycles)}{details}."
    if not source.cycles.has_foot_strikes:
        yield (
            "Foot strikes were not recorded, so cycles began at an arbitrary phase, and timing "
            "within the gait cycle was not analysed."
        )
    if isinstance(source.cycles, sources.FromFootswitch) and (
        source.cycles.response == "gradual"
        or any(responds_gradually(source.cycles, trial.aux.channels) for trial in result.trials)
    ):
        yield (
            f"The sensors responded gradually, and counted as pressed from "
            f"{100 * rules.switches.threshold_share:g} % of their range above the unloaded level."
        )
    yield phrase(rules)
    cycles = [cycle for analysis in result.analyses.values() for cycle in analysis.segments]
    if rules.turns and not (rules.turns.by == "heading" and lacks_heading(result, source)):
        yield turn_rule(rules.turns)
    if rules.contacts != "any":
        wanted = " or ".join(rules.contacts)
        yield (
            f"Only cycles with the foot contacts {wanted} were kept (Agostini et al. 2014)."
            if any(cycle.label for cycle in cycles)
            else f"Foot contacts were not known, so cycles other than {wanted} were kept too."
        )
    yield from edit_sentences(source, "cycle")
