"""Cycles from events, in the data file or in a table."""

from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.cycles.common import CycleSurvey, FootEvents, cycles_between
from synspec.graph.cycles.gait_events import describe_events, footfalls, label_warnings
from synspec.graph.cycles.marker import heel_strikes
from synspec.graph.cycles.tables import EventFile
from synspec.graph.reading.inputs import TrialFiles
from synspec.model.arrays import Floats
from synspec.model.recording import Event, Recording, Side
from synspec.spec.cycle_sources import FromEvents, FromManual, FromTable
from synspec.spec.cycles import Cycles

STRIKE, TOE_OFF = "Foot Strike", "Foot Off"
# Few people walk with strides this quick, and most with steps that are quicker.
_QUICK_STRIDE_S = 0.7


def _as_events(times: FootEvents, side: Side | None) -> Recording:
    timed = sorted(
        [(t, STRIKE) for t in times.strikes_s] + [(t, TOE_OFF) for t in times.toe_offs_s]
    )
    return Recording(events=tuple(Event(label, time_s, side) for time_s, label in timed))


def gather_events(
    source: FromEvents, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep one foot's strikes and toe-offs."""
    times = footfalls(
        recording.events,
        side,
        source.strike,
        source.toe_off,
        landings=lambda foot: heel_strikes(recording, foot),
    )
    if not times.strikes_s or (source.toe_off and not times.toe_offs_s):
        wanted = listing(source.toe_off if times.strikes_s else source.strike or ["foot strike"])
        raise DataError(
            f"It has no '{wanted}' events{f' on the {side}' if side else ''}. Its events: "
            f"{describe_events(recording.events)}. Under `cycles` in the study, name the label as "
            "`{from: events, strike: LABEL}`, or give another source: `from: table`, `marker`, "
            "`footswitch`, `force`, `gyroscope`, `trigger`, `crank` or `emg`."
        )
    warnings = label_warnings(recording.events, (*source.strike, *source.toe_off))
    return replace(_as_events(times, side), warnings=warnings)


def gather_table(
    source: FromTable, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Read one foot's strikes and toe-offs, as seconds from the first sample."""
    assert files is not None
    return table_events(source, recording, files.companion("events").path, side)


def table_events(
    source: FromTable, recording: Recording, path: Path, side: Side | None
) -> Recording:
    """Read one foot's strikes and toe-offs from the table at this path."""
    names = list(filter(None, [source.strike, source.toe_off]))
    table = EventFile(path, source.encoding, source.decimal, source.sheet)
    columns, warnings = table.times(names, side)
    counted = source.unit in ("frames", "samples")
    per_second = _rate_hz(source, recording) if counted else {"s": 1, "ms": 1000}[source.unit]
    zero = 0 if source.unit == "samples" else recording.clock_start_s

    def times(name: str, values: Floats) -> list[float]:
        if np.isinf(values).any():
            raise DataError(f"{path.name}: '{name}' holds an infinite time. Correct it.")
        values = (values[~np.isnan(values)] - counted * source.first) / per_second
        return [round(time - zero, 9) for time in values.tolist()]

    strikes_s, *toe_offs_s = map(times, names, columns)
    found = FootEvents(strikes_s, toe_offs_s[0] if toe_offs_s else [])
    return replace(_as_events(found, side), warnings=warnings)


def gather_manual(
    source: FromManual, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep no event: the study's edits add them all."""
    return Recording()


def _rate_hz(source: FromTable, recording: Recording) -> float:
    signals = recording.markers if source.unit == "frames" else recording.channels
    rates = {source.rate_hz} if source.rate_hz else {signal.rate_hz for signal in signals}
    if len(rates) != 1:
        raise DataError(
            f"The events table counts {source.unit}, and the file has no one rate of those. Give "
            "`rate_hz` under `cycles` in the study."
        )
    return rates.pop()


def find_between_events(
    source: FromEvents | FromTable | FromManual, aux: Recording, rules: Cycles
) -> CycleSurvey:
    """Make cycles of the gathered events. One that was marked twice counts once."""

    def times(label: str) -> list[float]:
        kept: list[float] = []
        for time in sorted({event.time_s for event in aux.events if event.label == label}):
            if not kept or time - kept[-1] >= rules.merge_events_ms / 1000:
                kept.append(time)
        return kept

    marked = FootEvents(times(STRIKE), times(TOE_OFF))
    cycles = cycles_between(marked.strikes_s, marked.toe_offs_s)
    typical = median(cycle.duration_s for cycle in cycles) if cycles else np.inf
    if typical >= _QUICK_STRIDE_S or rules.start_deg is not None:
        return CycleSurvey(cycles, marked=marked)
    note = (
        f"Its cycles last only {typical:.2f} s at the median. If this is a walk, check that the "
        "strikes are those of one foot."
    )
    return CycleSurvey(cycles, (note,), marked=marked)
