"""A chart as plain data.

Reports draw it as SVG directly, which takes milliseconds where importing and running matplotlib
takes longer than the analysis. Figures for papers draw the same data with matplotlib.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from synspec.model.arrays import Floats

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
)
BLACK, GREY = "#222222", "#8a8a8a"
_CYCLE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, BLACK, GREY)


def colour(index: int) -> str:
    """Give the colour of the series with this index."""
    return _CYCLE[index % len(_CYCLE)]


@dataclass(frozen=True)
class Mark:
    """What all marks have. One with a label appears in the legend."""

    x: ArrayLike
    y: ArrayLike
    colour: str = field(default=BLUE, kw_only=True)
    label: str = field(default="", kw_only=True)
    opacity: float = field(default=1.0, kw_only=True)


@dataclass(frozen=True)
class Line(Mark):
    """A line through points. NaN breaks it."""

    width: float = 1.6
    dashed: bool = False


@dataclass(frozen=True)
class Dots(Mark):
    """A dot at each point."""

    radius: float = 3.0


@dataclass(frozen=True)
class Shapes(Mark):
    """Filled polygons: `x` and `y` are (polygons, corners)."""


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, **style: str | float) -> Shapes:
    """Fill between two curves."""
    at, below, above = np.broadcast_arrays(x, low, high)
    return Shapes([np.append(at, at[::-1])], [np.append(below, above[::-1])], **style)  # type: ignore[arg-type]


def boxes(
    left: ArrayLike, right: ArrayLike, low: ArrayLike, high: ArrayLike, **style: str | float
) -> Shapes:
    """Fill rectangles."""
    x0, x1, y0, y1 = np.broadcast_arrays(np.atleast_1d(left), right, low, high)
    return Shapes(np.c_[x0, x1, x1, x0], np.c_[y0, y0, y1, y1], **style)  # type: ignore[arg-type]


def strokes(
    x0: ArrayLike, x1: ArrayLike, y0: ArrayLike, y1: ArrayLike, **style: str | float
) -> Line:
    """Draw separate straight lines, such as error bars."""
    a, b, c, d, gap = np.broadcast_arrays(np.atleast_1d(x0), x1, y0, y1, np.nan)
    return Line(np.c_[a, b, gap].ravel(), np.c_[c, d, gap].ravel(), **style)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Axis:
    """An axis. Without `limits` it fits the marks, and without `ticks` it gets round ones."""

    label: str = ""
    limits: tuple[float, float] | None = None
    ticks: Sequence[tuple[float, str]] | None = None
    quiet: bool = False  # leave out the label and the ticks' text, which a neighbour shows


def categories(names: Iterable[object], label: str = "", *, quiet: bool = False) -> Axis:
    """Make an axis with a name at each of 0, 1, 2 and so on."""
    ticks = [(float(index), str(name)) for index, name in enumerate(names)]
    return Axis(label, (-0.6, len(ticks) - 0.4), ticks, quiet)


@dataclass(frozen=True)
class AxisScale:
    """An axis with its limits and ticks worked out."""

    label: str
    low: float
    high: float
    ticks: list[tuple[float, str]]

    @property
    def longest(self) -> int:
        """The number of characters in the longest tick text."""
        return max((len(text) for _, text in self.ticks), default=0)


@dataclass(frozen=True)
class Panel:
    """Marks on a pair of axes. On `polar` ones, x is an angle in degrees, anticlockwise from the
    right, and y a radius from 0."""

    marks: Sequence[Mark]
    x: Axis
    y: Axis
    title: str = ""
    polar: bool = False

    @property
    def blank(self) -> bool:
        """Whether it only holds a place in the grid."""
        return not self.marks and self.x.ticks == ()

    def scales(self, *, height: float) -> tuple[AxisScale, AxisScale]:
        """Work out both axes, for a panel this many pixels high."""
        if self.polar:
            radii = _scale(self.y, [0, *(mark.y for mark in self.marks)], 2)
            return AxisScale("", 0, 360, []), replace(radii, ticks=radii.ticks[1:])
        return (
            _scale(self.x, [mark.x for mark in self.marks], 5),
            _scale(self.y, [mark.y for mark in self.marks], max(2, round(height / 45))),
        )


Row: TypeAlias = Sequence[Panel]


@dataclass(frozen=True)
class Chart:
    """A grid of panels.

    Attributes
    ----------
    name : str
        The name of its file when it is saved.
    height : float
        Of each row's plotting area, in pixels of a chart that is `WIDTH` wide.
    widths
        The columns' shares of the width; equal by default.
    """

    name: str
    caption: str
    rows: Sequence[Row]
    height: float = 220
    widths: Sequence[float] = ()

    @property
    def shares(self) -> Floats:
        """Each column's share of the width."""
        widths = np.array(self.widths or [1.0] * max(map(len, self.rows)))
        return np.asarray(widths / widths.sum())

    @property
    def legend(self) -> list[Mark]:
        """The first mark with each label."""
        marks = [m for row in self.rows for panel in row for m in panel.marks if m.label]
        return [
            m for i, m in enumerate(marks) if all(m.label != other.label for other in marks[:i])
        ]


WIDTH = 900
SPOKES_DEG = range(0, 360, 45)


def grid(panels: Sequence[Panel]) -> list[Row]:
    """Lay panels out in rows, with axis text only on the left and at the bottom."""
    columns = 2 if len(panels) == 4 or max(len(panel.title) for panel in panels) > 42 else 3
    quieted = [
        Panel(
            panel.marks,
            replace(panel.x, quiet=index + columns < len(panels)),
            replace(panel.y, quiet=index % columns > 0),
            panel.title,
        )
        for index, panel in enumerate(panels)
    ]
    return [quieted[start : start + columns] for start in range(0, len(panels), columns)]


def _scale(axis: Axis, values: list[ArrayLike], steps: int) -> AxisScale:
    if axis.limits:
        low, high = axis.limits
    else:
        found = np.concatenate([np.empty(0), *map(np.ravel, values)])
        found = found[np.isfinite(found)]
        low, high = (found.min(), found.max()) if len(found) else (0.0, 1.0)
        pad = 0.04 * (high - low)
        low, high = low - (pad if low else 0), high + pad
    if low == high:
        low, high = low - 0.5, high + 0.5
    ticks = round_ticks(low, high, steps) if axis.ticks is None else list(axis.ticks)
    if axis.quiet:
        return AxisScale("", low, high, [(at, "") for at, _ in ticks])
    return AxisScale(axis.label, low, high, ticks)


def round_ticks(low: float, high: float, steps: int) -> list[tuple[float, str]]:
    """Give about so many round values within a range, each with its text."""
    rough = (high - low) / steps
    unit = 10.0 ** np.floor(np.log10(rough))
    step = min((unit * n for n in (1, 2, 5, 10)), key=lambda size: abs(np.log(size / rough)))
    counts = range(int(np.ceil(low / step - 1e-9)), int(np.floor(high / step + 1e-9)) + 1)
    if len(counts) < 2 and steps < 8:  # one tick alone gives no scale
        return round_ticks(low, high, steps + 1)
    return [(n * step, f"{n * step:.6g}") for n in counts]
