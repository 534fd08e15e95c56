"""The figure of a file's signals, with its events and a strip of its segments."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from html import escape
from itertools import groupby
from typing import Any

import numpy as np

from synspec.app.figures import Figure, figure_of, line_trace
from synspec.app.outline import Outline
from synspec.model.trial import Segment, Trial
from synspec.report.drawing.chart import BLUE, RED
from synspec.spec.edits import EVENT_WORDS, EventKind
from synspec.spec.muscles import muscle_words

MOST_SEGMENTS = 80  # more than these in view cannot be told apart
_COLUMNS = 800
_EVENT_LINES = {
    "strike": {"color": "#222", "width": 1},
    "toe_off": {"color": "#777", "width": 1, "dash": "dot"},
}


class Signals:
    """Draws any stretch of one file, in a time that does not depend on how long that is."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.zero = trial, trial.aux.clock_start_s
        self.span = trial.span_s[0] + self.zero, trial.span_s[1] + self.zero
        self._outlines = [Outline(channel) for channel in trial.emg]
        self._scales = [_usual_range(outline) for outline in self._outlines]
        self.mark((), {})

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
        count, data = len(self._outlines), []
        for place, (outline, usual) in enumerate(zip(self._outlines, self._scales, strict=True)):
            times, values = outline.between(start_s - self.zero, end_s - self.zero, _COLUMNS)
            known = values[np.isfinite(values)]
            low, high = (known.min(), known.max()) if len(known) else (0, 0)
            scaled = (values - (low + high) / 2) / (max(high - low, usual) or 1) * 0.95 - place
            line = {"color": BLUE, "width": 1}
            hover = "none" if tool == "event" else "skip"
            data.append(
                line_trace((times + self.zero).round(5), scaled.round(3), line, hoverinfo=hover)
            )
        bottom, strip = 0.5 - count, max(count / 13, 0.3)
        events, shapes = self.events_in(start_s, end_s), []
        if tool == "move":
            ends = {"type": "line", "y0": bottom - count, "y1": 2 * count}
            shapes = [
                ends | {"x0": time, "x1": time, "line": _EVENT_LINES[kind] | {"width": 2}}
                for kind, time in events
            ]
        for kind in EVENT_WORDS if tool != "move" else ():
            x = [value for own, time in events if own == kind for value in (time, time, None)]
            data.append(line_trace(x, [bottom, 0.55, None] * (len(x) // 3), _EVENT_LINES[kind]))
        data += [self._strip(start_s, end_s, noun, strip), self._excluded(bottom)]
        names = [escape(muscle_words(channel.label)) for channel in self.trial.emg]
        figure = figure_of(
            data,
            max(300, min(30 * count + 60, 360), 18 * count),
            (10, 10, 4, 36),
            xaxis={
                "range": [start_s, end_s],
                "title": {"text": "Time on the file's clock (s)"},
                "showgrid": False,
            }
            | {"zeroline": False, "ticks": "outside"},
            yaxis={
                "range": [bottom, 0.6 + strip],
                "fixedrange": True,
                "automargin": True,
                "ticklabelstandoff": 6,
            }
            | {"tickvals": [0.55 + strip / 2, *range(0, -count, -1)]}
            | {"ticktext": [f"{noun.title()}s", *names], "showgrid": False, "zeroline": False},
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
