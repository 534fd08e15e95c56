"""Draw a chart with matplotlib, and save it for a paper."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from synspec.formats.files import atomic
from synspec.report.drawing.chart import WIDTH, Chart, Dots, Line, Mark
from synspec.report.drawing.layout import FONT, SLANT_DEGREES, SWATCH, Placed, lay_out, swatch

_WIDTH_INCHES = 180 / 25.4  # two columns of a journal
_POINT = 72 * _WIDTH_INCHES / WIDTH  # of one pixel of the layout
_SIZE = FONT * _POINT * 0.95  # matplotlib's face is wider than a browser's


def to_figure(chart: Chart) -> Figure:
    """Make a figure 180 mm wide. It needs no display and is not known to pyplot."""
    layout = lay_out(chart)
    figure = Figure(figsize=(_WIDTH_INCHES, _WIDTH_INCHES * layout.height / WIDTH))
    for at in layout.panels:
        bottom = 1 - (at.top + at.height) / layout.height
        _panel(
            figure.add_axes((at.left / WIDTH, bottom, at.width / WIDTH, at.height / layout.height)),
            at,
        )
    if layout.legend:
        key = figure.add_axes(
            (0, 0, 1, 1), xlim=(0, WIDTH), ylim=(layout.height, 0), label="legend"
        )
        key.set_axis_off()
        for mark, x, y in layout.legend:
            _mark(key, mark, *swatch(mark, x, y))
            key.text(x + SWATCH + 5, y, mark.label, va="center", size=_SIZE, parse_math=False)
    return figure


def save_chart(chart: Chart, path: Path) -> None:
    """Save as SVG, PDF or PNG (300 dpi), by the extension, with text that stays editable."""
    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}), atomic(path) as scratch:
        to_figure(chart).savefig(scratch, format=path.suffix[1:], dpi=300)


def _panel(axes: Axes, at: Placed) -> None:
    for mark in at.panel.marks:
        _mark(axes, mark, mark.x, mark.y)
    slant = (
        {"rotation": SLANT_DEGREES, "ha": "right", "rotation_mode": "anchor"} if at.slanted else {}
    )
    for axis, scale, style in ((axes.xaxis, at.x, slant), (axes.yaxis, at.y, {})):
        places, texts = [place for place, _ in scale.ticks], [text for _, text in scale.ticks]
        axis.set_ticks(places, labels=texts, parse_math=False, **style)  # type: ignore[arg-type]
        axis.set_label_text(scale.label, size=_SIZE, parse_math=False)
        axis.labelpad = 2
    axes.set(xlim=(at.x.low, at.x.high), ylim=(at.y.low, at.y.high))
    axes.set_title(at.panel.title, loc="left", size=_SIZE, weight="bold", pad=3, parse_math=False)
    axes.tick_params(labelsize=_SIZE, length=2, width=0.5, pad=1.5)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), linewidth=0.5)


def _mark(axes: Axes, mark: Mark, x: ArrayLike, y: ArrayLike) -> None:
    if isinstance(mark, Line):
        style = "--" if mark.dashed else "-"
        axes.plot(x, y, style, color=mark.colour, alpha=mark.opacity, lw=mark.width * _POINT)
    elif isinstance(mark, Dots):
        axes.plot(
            x, y, "o", color=mark.colour, alpha=mark.opacity, ms=2 * mark.radius * _POINT, mew=0
        )
    else:
        corners = list(np.stack([x, y], axis=-1))
        axes.add_collection(
            PolyCollection(corners, facecolors=mark.colour, alpha=mark.opacity, linewidths=0)
        )
