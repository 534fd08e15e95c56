"""Draw a chart with matplotlib's own axes, ticks and legend, and save it for a paper."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from synspec.formats.files import atomic
from synspec.report.drawing.chart import WIDTH, Chart, Dots, Line, Mark
from synspec.report.drawing.layout import SLANT_DEGREES, Placed, lay_out

_WIDTH_INCHES = 180 / 25.4  # two columns of a journal
_POINT = 72 * _WIDTH_INCHES / WIDTH  # of one pixel of a report's chart
_SIZE = 6.5


def to_figure(chart: Chart) -> Figure:
    """Make a figure 180 mm wide. It needs no display and is not known to pyplot."""
    layout = lay_out(chart)
    size = _WIDTH_INCHES, 1.08 * _WIDTH_INCHES * layout.height / WIDTH
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(len(chart.rows), len(chart.shares), width_ratios=chart.shares)
    cells = [grid[r, c] for r, row in enumerate(chart.rows) for c in range(len(row))]
    labelled: dict[str, Artist] = {}
    for cell, placed in zip(cells, layout.panels, strict=True):
        if placed.panel.blank:
            continue
        axes = figure.add_subplot(cell, polar=placed.panel.polar)
        labelled = dict((_polar if placed.panel.polar else _panel)(axes, placed)) | labelled
    if labels := [mark.label for mark in chart.legend]:
        legend = figure.legend(
            [labelled[label] for label in labels],
            labels,
            loc="outside upper left",
            ncols=max(120 // (max(map(len, labels)) + 8), 1),
            fontsize=_SIZE,
            frameon=False,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure


def save_chart(chart: Chart, path: Path) -> None:
    """Save as SVG, PDF or PNG (300 dpi), by the extension, with text that stays editable."""
    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}), atomic(path) as scratch:
        to_figure(chart).savefig(scratch, format=path.suffix[1:], dpi=300)


def _panel(axes: Axes, at: Placed) -> Mapping[str, Artist]:
    """Draw a panel, and give its artists by label."""
    artists = {mark.label: _mark(axes, mark) for mark in at.panel.marks}
    slant = {"rotation": SLANT_DEGREES, "ha": "right", "rotation_mode": "anchor"}
    for axis, own, style in (
        (axes.xaxis, at.panel.x, slant if at.slanted else {}),
        (axes.yaxis, at.panel.y, {}),
    ):
        if own.ticks is not None:
            places, texts = [place for place, _ in own.ticks], [text for _, text in own.ticks]
            numeric = texts == [f"{place:g}" for place in places]
            words: dict[str, Any] = (
                {} if numeric else {"labels": texts, "parse_math": False, **style}
            )
            axis.set_ticks(places, **words)
        axis.set_tick_params(label1On=not own.quiet, labelsize=_SIZE, length=2, width=0.5, pad=1.5)
        axis.set_label_text("" if own.quiet else own.label, size=_SIZE, parse_math=False)
    axes.set(xlim=(at.x.low, at.x.high), ylim=(at.y.low, at.y.high))
    axes.set_title(at.panel.title, loc="left", size=_SIZE, weight="bold", pad=3, parse_math=False)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), linewidth=0.5)
    return artists


def _polar(axes: Axes, at: Placed) -> Mapping[str, Artist]:
    marks = [replace(mark, x=np.radians(mark.x)) for mark in at.panel.marks]
    artists = {mark.label: _mark(axes, mark) for mark in marks}
    axes.set(ylim=(0, at.y.high), yticks=[value for value, _ in at.y.ticks])
    axes.tick_params(labelsize=_SIZE, pad=-1, grid_linewidth=0.4)
    axes.spines["polar"].set(linewidth=0.5)
    axes.set_title(at.panel.title, size=_SIZE, weight="bold", parse_math=False)
    return artists


def _mark(axes: Axes, mark: Mark) -> Artist:
    style: dict[str, Any] = {"color": mark.colour, "alpha": mark.opacity, "label": mark.label}
    if isinstance(mark, Line):
        return axes.plot(
            mark.x, mark.y, "--" if mark.dashed else "-", lw=mark.width * _POINT, **style
        )[0]
    if isinstance(mark, Dots):
        return axes.plot(mark.x, mark.y, "o", ms=2 * mark.radius * _POINT, mew=0, **style)[0]
    corners = list(np.stack([mark.x, mark.y], axis=-1))
    return axes.add_collection(PolyCollection(corners, linewidths=0, **style))
