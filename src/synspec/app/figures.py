"""The app's figures, as Plotly takes them. Plotly reads markup in text, so all text is escaped."""

from collections.abc import Sequence
from html import escape
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from synspec.graph.values import Matrix
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, mean_cycle
from synspec.model.trial import Trial
from synspec.report.drawing.chart import BLUE
from synspec.spec.muscles import muscle_words, parse_muscle
from synspec.spec.typical_walking import typical_walking

Figure: TypeAlias = dict[str, Any]
_MOST_CURVES = 60
_CURVE_POINTS = 100


def figure_of(data: list[Any], height: int, margin: Sequence[int], **layout: Any) -> Figure:
    """Put traces in a plain figure. `margin` is left, right, top and bottom."""
    sides = dict(zip("lrtb", margin, strict=True))
    own = {"height": height, "margin": sides, "showlegend": False, "font": {"size": 11}}
    config = {"displayModeBar": False, "showTips": False, "doubleClick": False}
    return {"data": data, "layout": own | {"hovermode": "closest"} | layout, "config": config}


def line_trace(x: Any, y: Any, line: dict[str, Any], **more: Any) -> dict[str, Any]:
    """Make a line that the pointer passes over."""
    return {"x": x, "y": y, "mode": "lines", "line": line, "hoverinfo": "skip", **more}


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


def overlay(cut: Matrix, trials: Sequence[Trial], *, walking: bool) -> Figure:
    """Draw each muscle's kept segments on one another, over the band of typical walking.

    Of many segments, those furthest from the mean are drawn. A point's `customdata` is its
    segment's place among the kept.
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
            data.append(line_trace(np.r_[at, at[::-1]], edge, {"width": 0}, **fill, **panel))
        distance = np.abs(curves[:, index] - mean[index]).max(axis=1)
        drawn = np.argsort(-distance)[: _MOST_CURVES * 4 // max(len(cut.muscles), 4)].tolist()
        names = [
            f"{cut.timeline.segment.title()} {numbers[kept[n]] + 1}"
            + (f" of {escape(trials[kept[n].trial].name)}" if len(trials) > 1 else "")
            for n in drawn
        ]
        gap = np.full((len(drawn), 1), np.nan)
        data.append(
            line_trace(
                np.tile(np.r_[x, np.nan], len(drawn)),
                np.hstack([curves[drawn, index], gap]).ravel().round(3),
                {"color": "rgba(0,114,178,0.45)", "width": 1},
                customdata=np.repeat(drawn, len(x) + 1),
                hovertext=np.repeat(names, len(x) + 1).tolist(),
                hoverinfo="text",
                **panel,
            )
        )
        data.append(line_trace(x, mean[index].round(3), {"color": "#222", "width": 1.5}, **panel))
        lowest = index + columns >= len(cut.muscles)
        layout[panel["xaxis"].replace("x", "xaxis")] |= {"showticklabels": lowest, "showline": True}
    titles = [_title(muscle_words(m), own) for m, own in zip(cut.muscles, panels, strict=False)]
    layout["grid"]["ygap"] = 0.3
    return figure_of(data, 85 * rows + 30, (10, 10, 18, 20), annotations=titles, **layout)


def _initials(muscle: str) -> str:
    own = parse_muscle(muscle)
    words = own.base.removesuffix("_head").split("_")
    short = words[0][:6] if len(words) == 1 else f"{words[0][:3]} {words[-1][:3]}"
    return short + (f" {own.region[:4]}" if own.region else "") + (" c." if own.contra else "")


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
        data.append(line_trace(x, courses[n].copy(), line, fill="tozeroy", **panels[2 * n + 1]))
    left, right = (panel["xaxis"].replace("x", "xaxis") for panel in panels[-2:])
    short = [escape(_initials(muscle)) for muscle in analysis.muscles]
    layout[left] |= {"tickvals": [*range(len(short))], "ticktext": short, "tickangle": -90}
    layout[left] |= {"showticklabels": True, "tickfont": {"size": 10}}
    layout[right] |= {"showticklabels": True, "title": {"text": escape(analysis.timeline.label)}}
    return figure_of(data, 44 * rank + 60, (4, 10, 4, 52), **layout)
