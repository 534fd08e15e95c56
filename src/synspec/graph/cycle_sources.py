"""Where cycles come from. A new source is a schema class, registered with `gather` and `find`.

`gather` takes from the files what the source needs, and that is stored in the result; `find` works
on it alone, so a result can be recomputed without its files.
"""

from bisect import bisect_left, bisect_right
from functools import singledispatch
from itertools import pairwise

import numpy as np

from synspec.errors import DataError
from synspec.formats.tables import read_sheet
from synspec.graph.gait_events import describe_events, gait_event_times
from synspec.graph.inputs import TrialFiles
from synspec.model.recording import Event, Recording, Side
from synspec.model.trial import Segment
from synspec.spec.base import Section
from synspec.spec.cycle_sources import FromEvents, FromTable
from synspec.spec.cycles import Cycles

STRIKE, TOE_OFF = "Foot Strike", "Foot Off"


@singledispatch
def gather(
    source: Section, recording: Recording, files: TrialFiles, side: Side | None
) -> Recording:
    """Keep what cycles will be found from."""
    raise NotImplementedError(type(source))


@singledispatch
def find(source: Section, aux: Recording, settings: Cycles) -> list[Segment]:
    """Find one trial's cycles, in order, as segments of trial 0."""
    raise NotImplementedError(type(source))


def _as_events(strikes: list[float], toe_offs: list[float], side: Side | None) -> Recording:
    timed = sorted([(t, STRIKE) for t in strikes] + [(t, TOE_OFF) for t in toe_offs])
    return Recording(events=tuple(Event(label, time_s, side) for time_s, label in timed))


@gather.register
def _gather_events(
    source: FromEvents, recording: Recording, files: TrialFiles, side: Side | None
) -> Recording:
    strikes = gait_event_times(recording.events, "strike", side, source.strike)
    toe_offs = gait_event_times(recording.events, "toe_off", side, source.toe_off)
    if not strikes or (source.toe_off and not toe_offs):
        wanted = source.toe_off if strikes else source.strike or "foot strike"
        raise DataError(
            f"It has no '{wanted}' events{f' on the {side}' if side else ''}. Its events: "
            f"{describe_events(recording.events)}. Under `cycles` in the study, name the label as "
            "`{from: events, strike: LABEL}`, or give another source, such as `from: table`."
        )
    return _as_events(strikes, toe_offs, side)


@gather.register
def _gather_table(
    source: FromTable, recording: Recording, files: TrialFiles, side: Side | None
) -> Recording:
    sheet = read_sheet(files.companion("events").path)

    def times(column: str | None) -> list[float]:
        values = sheet.numbers(column) if column else np.empty(0)
        return [round(t - recording.clock_start_s, 9) for t in values[~np.isnan(values)].tolist()]

    return _as_events(times(source.strike), times(source.toe_off), side)


@find.register
def _find_between_events(
    source: FromEvents | FromTable, aux: Recording, settings: Cycles
) -> list[Segment]:
    strikes, toe_offs = (
        sorted({event.time_s for event in aux.events if event.label == label})
        for label in (STRIKE, TOE_OFF)
    )
    return cycles_between(strikes, toe_offs)


def cycles_between(strikes_s: list[float], toe_offs_s: list[float]) -> list[Segment]:
    """Make a cycle of each two successive strikes, with the toe-off that lies between them."""
    cycles = []
    for start, end in pairwise(strikes_s):
        inside = toe_offs_s[bisect_right(toe_offs_s, start) : bisect_left(toe_offs_s, end)]
        dropped = (
            "it holds more than one toe-off, so a strike was missed" if len(inside) > 1 else ""
        )
        cycles.append(
            Segment(0, start, end, inside[0] if len(inside) == 1 else None, dropped=dropped)
        )
    return cycles
