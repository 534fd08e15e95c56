"""Figures of the models that are not spatial."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from synspec.errors import count
from synspec.graph.models.kinematics import KINEMATICS
from synspec.methods.models.shares import as_trials
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, Fit
from synspec.model.tidy import thinned
from synspec.report.common import MOST_POINTS, curve_marks, spread_of, time_axis
from synspec.report.drawing.chart import (
    BLACK,
    GREY,
    Axis,
    Chart,
    Dots,
    Line,
    Panel,
    band,
    boxes,
    categories,
    colour,
    strokes,
)
from synspec.report.page import Block
from synspec.report.views import view
from synspec.spec.muscles import muscle_words


@view("Synergies", each_analysis=True)
def _chosen(analysis: Analysis) -> Iterator[Block]:
    if not analysis.traits.spatial:
        none = (
            "No number of synergies was chosen, so none are drawn. The result file has the "
            "solution for every number."
        )
        yield model_chart(analysis, analysis.chosen) if analysis.chosen else none


def model_chart(analysis: Analysis, fit: Fit) -> Chart:
    """Draw a fit as its model is usually drawn."""
    return replace(_CHARTS[analysis.model](analysis, fit), name=f"{analysis.name}_synergies")


def _bars(
    values: Floats, names: list[str], label: str, shade: str, *, quiet: bool, title: str = ""
) -> Panel:
    """Draw the mean over the first axis, ± 1 SD where there is one."""
    at, (mean, spread) = np.arange(len(names)), spread_of(values)
    low = mean - spread if values.min() < 0 else np.maximum(mean - spread, 0)
    marks = [
        boxes(at - 0.4, at + 0.4, 0, mean, colour=shade),
        strokes(at, at, low, mean + spread, colour=BLACK, width=0.8),
    ]
    return Panel(marks, categories(names, quiet=quiet), Axis(label), title)


def _weights(analysis: Analysis, fit: Fit, n: int, *, quiet: bool, title: str) -> Panel:
    own = fit.weights[:, :, n]
    return _bars(own, _names(analysis), "Weight", colour(n), quiet=quiet, title=title)


def _course(
    analysis: Analysis, values: Floats, shade: str, *, quiet: bool, title: str = ""
) -> Panel:
    marks = [Line([0], [0]), *curve_marks(spread_of(values), shade)]
    return Panel(
        marks, replace(time_axis(analysis.timeline), quiet=quiet), Axis("Activation"), title
    )


def _names(analysis: Analysis) -> list[str]:
    return [muscle_words(muscle) for muscle in analysis.muscles]


def _spread(analysis: Analysis, fit: Fit) -> str:
    repeats = fit.activations.shape[2] // (analysis.points or 1)
    return f"mean ± 1 SD over {count(repeats, analysis.timeline.segment)}"


def _temporal(analysis: Analysis, fit: Fit) -> Chart:
    courses, rows = fit.parts["time_courses"], []
    for n, (course, weights) in enumerate(zip(courses, fit.parts["coefficients"], strict=True)):
        quiet = n < len(courses) - 1
        rows.append(
            [
                _course(analysis, course[None], colour(n), quiet=quiet, title=f"Synergy {n + 1}"),
                _bars(weights.T, _names(analysis), "Weight", colour(n), quiet=quiet),
            ]
        )
    caption = f"Each time course, beside its weight in each muscle: {_spread(analysis, fit)}."
    return Chart("", caption, rows, height=80, widths=(1, 1.3))


def _patterns(analysis: Analysis, fit: Fit) -> Chart:
    """Draw each pattern as a stack of curves, over how each trial recruits it."""
    patterns, delays = fit.parts["patterns"], fit.parts.get("delays")
    points, segment = analysis.points or 1, analysis.timeline.segment
    share, rows = patterns.shape[2] / points, []
    time = (
        time_axis(analysis.timeline)
        if delays is None
        else Axis(f"Time from its start (% of a {segment})", (0, 100 * share))
    )
    for n, (pattern, coefficients) in enumerate(
        zip(patterns, fit.parts["coefficients"], strict=True)
    ):
        percent, curves = thinned(pattern[::-1], MOST_POINTS)
        marks = [
            band(percent * share, row - 0.45, row - 0.42 + 0.9 * curve, colour=colour(n))
            for row, curve in enumerate(curves)
        ]
        at = np.arange(1, len(coefficients) + 1) if delays is None else 100 * delays[n] / points
        used = coefficients > 0 if delays is not None else np.ones(len(at), bool)
        ticks = [(k, str(k)) for k in range(1, len(at) + 1, -(-len(at) // 8))]
        x = (
            Axis(segment.capitalize(), None, ticks)
            if delays is None
            else Axis(f"Delay (% of a {segment})")
        )
        rows.append(
            [
                Panel(marks, time, categories(_names(analysis)[::-1]), f"Synergy {n + 1}"),
                Panel(
                    [
                        Line([at.min()], [0]),
                        Dots(at[used], coefficients[used], colour=colour(n), opacity=0.7),
                    ],
                    x,
                    Axis("Coefficient"),
                ),
            ]
        )
    how = "coefficient" if delays is None else "coefficient and delay"
    caption = f"Each synergy's pattern over muscles and time, beside its {how} in each {segment}."
    return Chart("", caption, rows, height=max(13 * len(analysis.muscles), 80), widths=(1.2, 1))


def _space_by_time(analysis: Analysis, fit: Fit) -> Chart:
    courses, rank = fit.parts["time_courses"], fit.weights.shape[2]
    modules, rows = [f"T{n}" for n in range(1, len(courses) + 1)], []
    for n, coefficients in enumerate(fit.parts["coefficients"]):
        quiet, title = n < rank - 1, f"Spatial module {n + 1}"
        rows.append(
            [
                _weights(analysis, fit, n, quiet=quiet, title=title),
                _bars(coefficients.T, modules, "Coefficient", colour(n), quiet=quiet),
            ]
        )
    panels = [
        _course(analysis, course[None], BLACK, quiet=False, title=f"Temporal module T{n}")
        for n, course in enumerate(courses, 1)
    ]
    rows += [panels[start : start + 2] for start in range(0, len(panels), 2)]
    caption = (
        f"Each spatial module, beside how strongly it goes with each temporal one "
        f"({_spread(analysis, fit)}); below them, the temporal modules."
    )
    return Chart("", caption, rows, height=80)


def _mixed_matrix(analysis: Analysis, fit: Fit) -> Chart:
    signed, rows = fit.parts["kinematic_weights"], []
    channels, reach = analysis.tables[KINEMATICS]["channel"].tolist(), 1.1 * np.abs(signed).max()
    activations = as_trials(fit.activations[0], analysis.points or 1)
    for n, weights in enumerate(signed):
        quiet = n < len(signed) - 1
        kinematic = _bars(weights[None], channels, "", GREY, quiet=quiet)
        rows.append(
            [
                _weights(analysis, fit, n, quiet=quiet, title=f"Synergy {n + 1}"),
                replace(kinematic, y=Axis("Weight", (-reach, reach))),
                _course(analysis, activations[:, n], colour(n), quiet=quiet),
            ]
        )
    caption = f"Weights of muscles and kinematics, and activations: {_spread(analysis, fit)}."
    return Chart("", caption, rows, height=80, widths=(1.4, 0.7, 1))


_CHARTS: dict[str, Callable[[Analysis, Fit], Chart]] = {
    "temporal": _temporal,
    "spatiotemporal": _patterns,
    "time_varying": _patterns,
    "space_by_time": _space_by_time,
    "mixed_matrix": _mixed_matrix,
}
