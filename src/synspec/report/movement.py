"""Put the phases of foot contact and the joint angles on a figure of synergies."""

from dataclasses import replace

import numpy as np

from synspec.graph.measures.movement import KINEMATICS, PHASES
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.report.drawing.chart import (
    BLACK,
    GREEN,
    GREY,
    ORANGE,
    SKY,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    band,
    boxes,
)
from synspec.report.words import spoken

_SHADES = {"stance": GREY, "heel contact": SKY, "flat foot": GREEN, "push-off": ORANGE}
_BLANK = Axis(ticks=(), quiet=True)


def with_movement(chart: Chart, analysis: Analysis) -> Chart:
    """Shade the contact phases behind each activation, and add a row for each joint angle."""
    rows = [list(row) for row in chart.rows]
    if angles := analysis.tables.get(KINEMATICS):
        time = rows[-1][-1].x
        rows += [
            [Panel([], _BLANK, _BLANK), _angle(angles.matching(name=name), time)]
            for name in dict.fromkeys(angles["name"].tolist())
        ]
    if phases := analysis.tables.get(PHASES):
        rows = [[*row[:-1], _shaded(row[-1], phases, chart.height)] for row in rows]
    return replace(chart, rows=rows)


def _angle(own: Table, time: Axis) -> Panel:
    at, mean, spread = own["cycle_percent"], own["mean"], own["sd"]
    marks: list[Mark] = [Line(at, mean, colour=BLACK)]
    if not np.isnan(spread).any():
        marks.insert(0, band(at, mean - spread, mean + spread, colour=BLACK, opacity=0.2))
    return Panel(marks, time, Axis(own["unit"][0]), spoken(own["name"][0]).capitalize())


def _shaded(panel: Panel, phases: Table, height: float) -> Panel:
    _, y = panel.scales(height=height)
    shades = [
        boxes(
            start, end, y.low, y.high, colour=_SHADES[name], opacity=0.15, label=name.capitalize()
        )
        for name, start, end in (row.values() for row in phases.rows())
        if name in _SHADES
    ]
    return replace(panel, marks=[*shades, *panel.marks], y=replace(panel.y, limits=(y.low, y.high)))
