"""The figure of a file's signals, with its events and a strip of its segments."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any

import numpy as np

from synspec.app.figures import Figure, figure_of, line_trace
from synspec.app.outline import Outline
from synspec.model.recording import Channel
from synspec.model.trial import Segment, Trial
from synspec.model.units import volts_per
from synspec.report.drawing.chart import BLUE, RED
from synspec.spec.edits import EVENT_WORDS, EventKind
from synspec.spec.muscles import muscle_words

MOST_SEGMENTS = 80  # more than these in view cannot be told apart
_COLUMNS = 800
_VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6}
_EVENT_LINES = {
    "strike": {"color": "#222", "width": 1},
    "toe_off": {"color": "#777", "width": 1, "dash": "dot"},
}


_PROPOSAL_LINE = {"color": "#e69f00", "width": 2, "dash": "dash"}
_FURTHER = "#009e73"


@dataclass(frozen=True)
class _Trace:
    """One row of the figure. `usual` is the range of a strong burst."""

    outline: Outline
    name: str
    color: str
    usual: float

    @classmethod
    def of(cls, channel: Channel, name: str, color: str) -> "_Trace":
        outline = Outline(channel)
        return cls(outline, name, color, _usual_range(outline))


def scale_bar(per_row: float, unit: str) -> tuple[float, str]:
    """Give the longest round bar that leaves a gap to the next row's: its height in rows, its text.

    `per_row` is how much of the signal, in its unit, one row holds.
    """
    if volts := volts_per(unit):
        unit, size = next((n, v) for n, v in _VOLTS.items() if per_row * volts >= 2 * v or v < 1e-5)
        per_row *= volts / size
    most = 0.8 * per_row
    power = 10 ** np.floor(np.log10(most))
    length = float(power * max(step for step in (1, 2, 5) if step * power <= most * 1.000001))
    return length / per_row, f"{length:.8g} {unit}".strip()


class Signals:
    """Draws any stretch of one file, in a time that does not depend on how long that is."""

    def __init__(self, trial: Trial, *, muscles: bool = True) -> None:
        """`muscles` says that the channels' labels are the names of muscles."""
        self.trial, self.zero = trial, trial.aux.clock_start_s
        self.span = trial.span_s[0] + self.zero, trial.span_s[1] + self.zero
        self._own = [
            _Trace.of(channel, muscle_words(channel.label) if muscles else channel.label, BLUE)
            for channel in trial.emg
        ]
        self._further: list[_Trace] = []
        self.proposals: list[float] = []
        self.mark((), {})

    def show_too(self, channels: Sequence[Channel]) -> None:
        """Draw further signals of the file below the EMG."""
        known = {trace.name: trace for trace in self._further}
        self._further = [known.get(c.label) or _Trace.of(c, c.label, _FURTHER) for c in channels]

    def proposals_in(self, start_s: float, end_s: float) -> list[float]:
        """List the proposed strikes that are drawn in a stretch: none, if there are too many."""
        times = [time for time in self.proposals if start_s <= time <= end_s]
        return times if len(times) <= MOST_SEGMENTS else []

    def mark(self, segments: Sequence[Segment], events: dict[EventKind, list[float]]) -> None:
        """Take the file's segments, and its events on its own clock."""
        self.segments, self.events = segments, events
        self._bounds = np.array([(s.start_s, s.end_s) for s in segments]).reshape(-1, 2) + self.zero
        runs = [[*run] for _, run in groupby(range(len(segments)), lambda n: segments[n].kept)]
        self._runs = [(run[0], run[-1]) for run in runs]

    def in_view(self, start_s: float, end_s: float) -> list[int]:
        """Give the indices of the segments that a stretch touches."""
        touched = (self._bounds[:, 1] > start_s) & (self._bounds[:, 0] < end_s)
        return list(np.flatnonzero(touched).tolist())

    def events_in(self, start_s: float, end_s: float) -> list[tuple[EventKind, float]]:
        """List the events that are drawn in a stretch: none, if there are too many."""
        own = {
            k: t[bisect_left(t, start_s) : bisect_right(t, end_s)] for k, t in self.events.items()
        }
        crowded = any(len(times) > MOST_SEGMENTS for times in own.values())
        return [] if crowded else [(kind, time) for kind, times in own.items() for time in times]

    def figure(self, start_s: float, end_s: float, noun: str, tool: str = "zoom") -> Figure:
        """Draw a stretch, below a strip with a button for each segment."""
        traces, data, scales = [*self._own, *self._further], [], []
        count = len(traces)
        for place, trace in enumerate(traces):
            times, values = trace.outline.between(start_s - self.zero, end_s - self.zero, _COLUMNS)
            known = values[np.isfinite(values)]
            low, high = (known.min(), known.max()) if len(known) else (0, 0)
            per_row = (max(high - low, trace.usual) or 1) / 0.95
            scaled = (values - (low + high) / 2) / per_row - place
            scales.append(scale_bar(per_row, trace.outline.channel.unit))
            line = {"color": trace.color, "width": 1}
            hover = "none" if tool == "event" else "skip"
            data.append(
                line_trace((times + self.zero).round(5), scaled.round(3), line, hoverinfo=hover)
            )
        bottom, strip = 0.5 - count, max(count / 13, 0.3)
        events, shapes = self.events_in(start_s, end_s), []
        proposals = self.proposals_in(start_s, end_s)
        if tool == "move":
            ends = {"type": "line", "y0": bottom - count, "y1": 2 * count}
            shapes = [
                ends | {"x0": time, "x1": time, "line": _EVENT_LINES[kind] | {"width": 2}}
                for kind, time in events
            ]
            shapes += [ends | {"x0": t, "x1": t, "line": _PROPOSAL_LINE} for t in proposals]
        for kind in EVENT_WORDS if tool != "move" else ():
            x = [value for own, time in events if own == kind for value in (time, time, None)]
            data.append(line_trace(x, [bottom, 0.55, None] * (len(x) // 3), _EVENT_LINES[kind]))
        data += [self._strip(start_s, end_s, noun, strip), self._excluded(bottom)]
        x = [value for time in proposals if tool != "move" for value in (time, time, None)]
        data.append(line_trace(x, [bottom, 0.55, None] * (len(x) // 3), _PROPOSAL_LINE))
        y = [v for n, (size, _) in enumerate(scales) for v in (-n - size / 2, -n + size / 2, None)]
        data.append(line_trace([0, 0, None] * count, y, {"color": "#222", "width": 2}, xaxis="x2"))
        beside = {"xref": "x2", "x": 0, "xanchor": "left", "xshift": 2, "showarrow": False}
        labels = [beside | {"y": -n, "text": escape(text)} for n, (_, text) in enumerate(scales)]
        names = [escape(trace.name) for trace in traces]
        clock = "Sample" if self.trial.untimed else "Time on the file's clock (s)"
        figure = figure_of(
            data,
            max(300, min(30 * count + 60, 360), 18 * count),
            (10, 10, 4, 36),
            xaxis={
                "range": [start_s, end_s],
                "domain": [0, 0.92],
                "title": {"text": clock},
                "showgrid": False,
            }
            | {"zeroline": False, "ticks": "outside"},
            xaxis2={
                "domain": [0.925, 1],
                "range": [-0.05, 1],
                "visible": False,
                "fixedrange": True,
            },
            annotations=labels,
            yaxis={
                "range": [bottom, 0.6 + strip],
                "fixedrange": True,
                "automargin": True,
                "ticklabelstandoff": 6,
            }
            | {"tickvals": [0.55 + strip / 2, *range(0, -count, -1)]}
            | {
                "ticktext": [f"{noun.title()}s" if self.segments else "", *names],
                "showgrid": False,
                "zeroline": False,
            },
            dragmode={"zoom": "zoom", "pan": "pan", "exclude": "select"}.get(tool, False),
            selectdirection="h",
            barmode="overlay",
            shapes=shapes,
            hoverdistance=-1 if tool == "event" else 20,
        )
        figure["config"]["edits"] = {"shapePosition": tool == "move"}
        return figure

    def _strip(self, start_s: float, end_s: float, noun: str, height: float) -> dict[str, Any]:
        near = self.in_view(start_s, end_s)
        apart = len(near) <= MOST_SEGMENTS
        spans = [(n, n) for n in near] if apart else self._runs
        first, last = np.array(spans, int).reshape(-1, 2).T
        starts, ends = self._bounds[first, 0], self._bounds[last, 1]
        own = [self.segments[n] for n in first]
        return {
            "type": "bar",
            "x": (starts + ends) / 2,
            "width": ends - starts,
            "y": [height] * len(own),
            "base": 0.55,
            "marker": {
                "color": ["#cfe6f3" if segment.kept else "#f0a67a" for segment in own],
                "line": {"color": ["white" if s.kept or apart else RED for s in own], "width": 2},
            },
            "customdata": [n if apart else -1 for n in first.tolist()],
            "text": [str(n + 1) for n in near] if apart else "",
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "hovertext": [escape(about(self.segments[n], n, noun)) for n in near] if apart else "",
            "hoverinfo": "text" if apart else "skip",
            "unselected": {"marker": {"opacity": 1}},
        }

    def _excluded(self, bottom: float) -> dict[str, Any]:
        starts, ends = (
            np.array([(e.start_s, e.end_s) for e in self.trial.exclusions]).reshape(-1, 2).T
        )
        x = {"x": (starts + ends) / 2 + self.zero, "width": ends - starts}
        y = {"y": [0.55 - bottom] * len(starts), "base": bottom}
        return {"type": "bar", **x, **y, "marker": {"color": "#f6d9c6"}, "hoverinfo": "skip"}


def _usual_range(outline: Outline) -> float:
    """Give the range of a strong burst, so that zooming in on a rest does not blow up its noise."""
    values = outline.between(outline.channel.start_s, outline.channel.end_s, 100)[1]
    known = values[np.isfinite(values)]
    return float(np.ptp(np.percentile(known, [10, 90]))) if len(known) else 0


def about(segment: Segment, index: int, noun: str) -> str:
    """Say which segment this is, and what becomes of it."""
    fate = "kept" if segment.kept else f"left out: {segment.dropped}"
    return f"{noun.title()} {index + 1}{f' ({segment.label})' if segment.label else ''} is {fate}"
