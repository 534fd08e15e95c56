"""Where each panel of a chart goes, in pixels from the top left. Both ways of drawing use it."""

from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats
from synspec.report.drawing.chart import WIDTH, AxisScale, Chart, Dots, Line, Mark, Panel

FONT = 12
SLANT_DEGREES = 50
_CHARACTER = 0.54 * FONT  # the mean width in a sans-serif face, on the generous side
_LINE = 1.5 * FONT
SWATCH = 18


@dataclass(frozen=True)
class Placed:
    """A panel's plotting area, and how far its axis labels stand from it."""

    panel: Panel
    x: AxisScale
    y: AxisScale
    left: float
    top: float
    width: float
    height: float
    slanted: bool
    x_label_at: float
    y_label_at: float


@dataclass(frozen=True)
class ChartLayout:
    """A whole chart. Each legend entry comes with the point at the left of its swatch."""

    height: float
    panels: list[Placed]
    legend: list[tuple[Mark, float, float]]


def lay_out(chart: Chart) -> ChartLayout:
    """Give each panel the margins that its text needs."""
    legend, top = _legend(chart)
    scales = [[panel.scales(height=chart.height) for panel in row] for row in chart.rows]
    margins = np.zeros(len(chart.shares))
    for row in scales:
        for column, (x, y) in enumerate(row):
            # A slanted first tick reaches to the left of its panel.
            reach = 0.6 * len(x.ticks[0][1]) * _CHARACTER - 12 if x.ticks else 0
            needed = y.longest * _CHARACTER + _LINE * bool(y.label) + 16
            margins[column] = max(margins[column], needed, reach, 24)
    widths = chart.shares * (WIDTH - margins.sum() - 16)
    lefts = np.cumsum(margins + widths) - widths
    placed = []
    for panels, row in zip(chart.rows, scales, strict=True):
        top += 8 + _LINE * any(panel.title for panel in panels)
        below = 0.0
        for panel, (x, y), left, width, margin in zip(
            panels, row, lefts, widths, margins, strict=False
        ):
            slanted = bool((x.longest + 1) * _CHARACTER * len(x.ticks) > width)
            text = x.longest * _CHARACTER * np.sin(np.radians(SLANT_DEGREES)) * slanted
            ticks = 6 + (_LINE + text) * bool(x.longest)
            y_label_at = min(y.longest * _CHARACTER + 14, margin - FONT)
            placed.append(
                Placed(panel, x, y, left, top, width, chart.height, slanted, ticks, y_label_at)
            )
            below = max(below, ticks + _LINE * bool(x.label))
        top += chart.height + below
    return ChartLayout(top + 2, placed, legend)


def _legend(chart: Chart) -> tuple[list[tuple[Mark, float, float]], float]:
    entries: list[tuple[Mark, float, float]] = []
    x, y = 8.0, _LINE / 2 + 2
    for mark in chart.legend:
        width = SWATCH + len(mark.label) * _CHARACTER + 24
        if entries and x + width > WIDTH:
            x, y = 8.0, y + _LINE
        entries.append((mark, x, y))
        x += width
    return entries, y + _LINE / 2 if entries else 0.0


def swatch(mark: Mark, x: float, y: float) -> tuple[Floats, Floats]:
    """Give the points that show a mark in the legend."""
    if isinstance(mark, Line):
        return np.array([x, x + SWATCH]), np.array([y, y])
    if isinstance(mark, Dots):
        return np.array([x + SWATCH / 2]), np.array([y])
    return x + np.array([[0, SWATCH, SWATCH, 0]]), y + np.array([[-5, -5, 5, 5]])
