"""The app's figures, as Plotly takes them. Plotly reads markup in text, so all text is escaped."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from html import escape
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from synspec.app.outline import Outline
from synspec.graph.values import Matrix
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, mean_cycle
from synspec.model.trial import Segment, Trial
from synspec.report.drawing.chart import BLUE, RED
from synspec.spec.edits import EVENT_WORDS, EventKind
from synspec.spec.muscles import muscle_words, parse_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.typical_walking import typical_walking

Figure: TypeAlias = dict[str, Any]
MOST_SEGMENTS = 80  # more than these in view cannot be told apart
_COLUMNS = 800
_MOST_CURVES = 60
_CURVE_POINTS = 100
_EVENT_LINES = {
    "strike": {"color": "#222", "width": 1},
    "toe_off": {"color": "#777", "width": 1, "dash": "dot"},
}


def _figure(data: list[Any], height: int, margin: Sequence[int], **layout: Any) -> Figure:
    sides = dict(zip("lrtb", margin, strict=True))
    own = {"height": height, "margin": sides, "showlegend": False, "font": {"size": 11}}
    config = {"displayModeBar": False, "showTips": False, "doubleClick": False}
    return {"data": data, "layout": own | {"hovermode": "closest"} | layout, "config": config}


def _line(x: Any, y: Any, line: dict[str, Any], **more: Any) -> dict[str, Any]:
    return {"x": x, "y": y, "mode": "lines", "line": line, "hoverinfo": "skip", **more}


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
            data.append(_line((times + self.zero).round(5), scaled.round(3), line, hoverinfo=hover))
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
            data.append(_line(x, [bottom, 0.55, None] * (len(x) // 3), _EVENT_LINES[kind]))
        data += [self._strip(start_s, end_s, noun, strip), self._excluded(bottom)]
        names = [escape(muscle_words(channel.label)) for channel in self.trial.emg]
        figure = _figure(
            data,
            max(300, min(30 * count + 60, 360), 18 * count),
            (10, 10, 4, 36),
            xaxis={"range": [start_s, end_s], "title": {"text": "Time (s)"}, "showgrid": False}
            | {"zeroline": False, "ticks": "outside"},
            yaxis={"range": [bottom, 0.6 + strip], "fixedrange": True, "automargin": True}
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
    return f"{noun.title()} {index + 1}{f' ({segment.label})' * bool(segment.label)} is {fate}"


def _grid(rows: int, columns: int) -> tuple[dict[str, Any], list[dict[str, str]]]:
    """Give the layout of a grid of panels, and what puts a trace in each."""
    numbers = ["", *map(str, range(2, rows * columns + 1))]
    plain = {"fixedrange": True, "showgrid": False, "zeroline": False, "showticklabels": False}
    layout: dict[str, Any] = {f"{axis}axis{n}": dict(plain) for axis in "xy" for n in numbers}
    layout["grid"] = {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.1}
    return layout, [{"xaxis": f"x{n}", "yaxis": f"y{n}"} for n in numbers]


def _title(text: str, panel: dict[str, str]) -> dict[str, Any]:
    place = {"xref": f"{panel['xaxis']} domain", "yref": f"{panel['yaxis']} domain", "x": 0, "y": 1}
    return place | {
        "text": escape(text),
        "showarrow": False,
        "xanchor": "left",
        "yanchor": "bottom",
    }


def is_walking(protocol: Protocol) -> bool:
    """Say whether a protocol is for walking, and not for running or another task."""
    rules = protocol.segmentation
    return protocol.task == "gait" and not 0 < getattr(rules, "min_stance_share", 0) < 0.3


def overlay(cut: Matrix, trials: Sequence[Trial], *, walking: bool) -> Figure:
    """Draw each muscle's kept segments on one another, over the band of typical walking.

    Of many segments, those furthest from the mean are drawn. Each curve's `meta` is its place
    among the kept.
    """
    step = max(cut.envelopes.shape[2] // _CURVE_POINTS, 1)
    curves = cut.envelopes[:, :, ::step]
    peaks = curves.mean(axis=0).max(axis=1, keepdims=True)
    curves = curves / np.where(peaks > 0, peaks, 1)
    mean = curves.mean(axis=0)
    kept, columns = [segment for segment in cut.segments if segment.kept], 4
    numbers = {
        s: n for _, own in groupby(cut.segments, lambda s: s.trial) for n, s in enumerate(own)
    }
    rows = -(-len(cut.muscles) // columns)
    (layout, panels), data = _grid(rows, columns), []
    x = cut.timeline.at(np.arange(curves.shape[2]) * step * 100 / cut.envelopes.shape[2]).round(2)
    for index, (muscle, panel) in enumerate(zip(cut.muscles, panels, strict=False)):
        if walking and (typical := typical_walking(muscle)) is not None:
            at = np.linspace(0, 100, typical.shape[1], endpoint=False)
            edge = np.r_[typical[0] + typical[1], np.maximum(typical[0] - typical[1], 0)[::-1]]
            fill = {"fill": "toself", "fillcolor": "#dcdcdc"}
            data.append(_line(np.r_[at, at[::-1]], edge, {"width": 0}, **fill, **panel))
        distance = np.abs(curves[:, index] - mean[index]).max(axis=1)
        drawn = np.argsort(-distance)[: _MOST_CURVES * 4 // max(len(cut.muscles), 4)].tolist()
        names = [
            f"{cut.timeline.segment.title()} {numbers[kept[n]] + 1}"
            + f" of {escape(trials[kept[n].trial].name)}" * (len(trials) > 1)
            for n in drawn
        ]
        gap = np.full((len(drawn), 1), np.nan)
        data.append(
            _line(
                np.tile(np.r_[x, np.nan], len(drawn)),
                np.hstack([curves[drawn, index], gap]).ravel().round(3),
                {"color": "rgba(0,114,178,0.45)", "width": 1},
                customdata=np.repeat(drawn, len(x) + 1),
                hovertext=np.repeat(names, len(x) + 1).tolist(),
                hoverinfo="text",
                **panel,
            )
        )
        data.append(_line(x, mean[index].round(3), {"color": "#222", "width": 1.5}, **panel))
        lowest = index + columns >= len(cut.muscles)
        layout[panel["xaxis"].replace("x", "xaxis")] |= {"showticklabels": lowest, "showline": True}
    titles = [_title(muscle_words(m), own) for m, own in zip(cut.muscles, panels, strict=False)]
    layout["grid"]["ygap"] = 0.3
    return _figure(data, 85 * rows + 30, (10, 10, 18, 20), annotations=titles, **layout)


def _initials(muscle: str) -> str:
    own = parse_muscle(muscle)
    words = own.base.split("_")
    short = words[0][:6] if len(words) == 1 else f"{words[0][:3]} {words[-1][:3]}"
    return short + f" {own.region[:4]}" * bool(own.region) + " c." * own.contra


def synergies(analysis: Analysis) -> Figure:
    """Draw each synergy's weights beside its mean activation, small enough for a side panel."""
    fit = analysis.at()
    weights, rank = fit.mean_weights, fit.weights.shape[2]
    courses: Floats = mean_cycle(fit.activations, analysis.points).mean(axis=0)
    courses = courses[:, :: max(courses.shape[1] // 200, 1)]
    x = analysis.timeline.at(np.linspace(0, 100, courses.shape[1], endpoint=False))
    (layout, panels), data = _grid(rank, 2), []
    names = [escape(muscle_words(muscle)) for muscle in analysis.muscles]
    for n in range(rank):
        bars = {"type": "bar", "y": weights[:, n].copy(), "marker": {"color": BLUE}}
        data.append(bars | {"hovertext": names, "hoverinfo": "text+y"} | panels[2 * n])
        line = {"color": BLUE, "width": 1.5}
        data.append(_line(x, courses[n].copy(), line, fill="tozeroy", **panels[2 * n + 1]))
    left, right = (panel["xaxis"].replace("x", "xaxis") for panel in panels[-2:])
    short = [escape(_initials(muscle)) for muscle in analysis.muscles]
    layout[left] |= {"tickvals": [*range(len(short))], "ticktext": short, "tickangle": -90}
    layout[left] |= {"showticklabels": True, "tickfont": {"size": 10}}
    layout[right] |= {"showticklabels": True, "title": {"text": escape(analysis.timeline.label)}}
    return _figure(data, 44 * rank + 60, (4, 10, 4, 52), **layout)
