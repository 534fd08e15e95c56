"""Draw a chart as inline SVG."""

from html import escape

import numpy as np

from synspec.model.arrays import Floats
from synspec.report.drawing.chart import BLACK, GREY, SPOKES_DEG, WIDTH, Chart, Dots, Line, Mark
from synspec.report.drawing.layout import FONT, SLANT_DEGREES, SWATCH, Placed, lay_out, swatch


def to_svg(chart: Chart) -> str:
    """Give the markup of a chart. All its text is escaped."""
    layout = lay_out(chart)
    parts = [
        f'<svg viewBox="0 0 {WIDTH} {layout.height:.0f}" role="img" font-size="{FONT}" '
        f'fill="{BLACK}" aria-label="{escape(chart.caption)}">'
    ]
    for mark, x, y in layout.legend:
        parts += [
            _mark(mark, *swatch(mark, x, y)),
            _text(mark.label, x + SWATCH + 5, y + 4, "start"),
        ]
    parts += [
        part
        for placed in layout.panels
        if not placed.panel.blank
        for part in (_polar if placed.panel.polar else _panel)(placed)
    ]
    return "".join([*parts, "</svg>"])


def _text(text: str, x: float, y: float, anchor: str, turn: float = 0, more: str = "") -> str:
    if not text:
        return ""
    place = f"translate({x:.1f} {y:.1f})" + (f" rotate({-turn})" if turn else "")
    return f'<text transform="{place}" text-anchor="{anchor}"{more}>{escape(text)}</text>'


def _panel(at: Placed) -> list[str]:
    def across(values: object) -> Floats:
        return np.asarray(
            (np.asarray(values, float) - at.x.low) / (at.x.high - at.x.low) * at.width
        )

    def down(values: object) -> Floats:
        return np.asarray(
            (at.y.high - np.asarray(values, float)) / (at.y.high - at.y.low) * at.height
        )

    # A nested svg element clips what it holds.
    parts = [
        f'<g transform="translate({at.left:.1f} {at.top:.1f})">'
        f'<svg width="{at.width:.1f}" height="{at.height:.1f}">',
        *(_mark(mark, across(mark.x), down(mark.y)) for mark in at.panel.marks),
        "</svg>",
        _text(at.panel.title, 0, -6, "start", more=' font-weight="600"'),
        _text(at.x.label, at.width / 2, at.height + at.x_label_at + FONT, "middle"),
        _text(at.y.label, -at.y_label_at, at.height / 2, "middle", 90),
    ]
    frame = f"M0 0V{at.height:.1f}H{at.width:.1f}"
    for value, text in at.x.ticks:
        x = float(across(value))
        frame += f"M{x:.1f} {at.height:.1f}v4"
        if at.slanted:
            parts.append(_text(text, x + 4, at.height + FONT, "end", SLANT_DEGREES))
        else:
            parts.append(_text(text, x, at.height + FONT + 6, "middle"))
    for value, text in at.y.ticks:
        y = float(down(value))
        frame += f"M0 {y:.1f}h-4"
        parts.append(_text(text, -7, y + 4, "end"))
    return [*parts, f'<path d="{frame}" fill="none" stroke="{BLACK}" stroke-width="0.8"/></g>']


def _polar(at: Placed) -> list[str]:
    reach = min(at.width, at.height) / 2 - 1.5 * FONT

    def place(degrees: object, radii: object) -> tuple[Floats, Floats]:
        length = np.asarray(radii, float) / at.y.high * reach
        point = length * np.exp(1j * np.radians(np.asarray(degrees, float)))
        return at.width / 2 + point.real, at.height / 2 - point.imag

    circle, rim = np.arange(0, 361, 5), at.y.high
    web = [(circle, radius) for radius in (*(value for value, _ in at.y.ticks), rim)]
    lines = "".join(_path(*place(*line)) for line in [*web, *((a, [0, rim]) for a in SPOKES_DEG)])
    texts = [(f"{angle}°", float(angle), rim * (1 + 1.2 * FONT / reach)) for angle in SPOKES_DEG]
    texts += [(text, 67.5, value) for value, text in at.y.ticks]
    return [
        f'<g transform="translate({at.left:.1f} {at.top:.1f})">',
        f'<path d="{lines}" fill="none" stroke="{GREY}" stroke-width="0.5"/>',
        *(_mark(mark, *place(mark.x, mark.y)) for mark in at.panel.marks),
        _text(at.panel.title, 0, -6, "start", more=' font-weight="600"'),
        *(
            _text(text, float(x), float(y) + 4, "middle", more=f' font-size="{FONT - 2}"')
            for text, angle, radius in texts
            for x, y in [place(angle, radius)]
        ),
        "</g>",
    ]


def _mark(mark: Mark, x: Floats, y: Floats) -> str:
    if isinstance(mark, Line):
        dashes = ' stroke-dasharray="5 4"' if mark.dashed else ""
        path, style = (
            _path(x, y),
            f'fill="none" stroke="{mark.colour}" stroke-width="{mark.width}"{dashes}',
        )
    elif isinstance(mark, Dots):
        path = "".join(
            f"M{a:.1f} {b:.1f}h0" for a, b in zip(x, y, strict=True) if np.isfinite(a + b)
        )
        style = f'stroke="{mark.colour}" stroke-width="{2 * mark.radius}" stroke-linecap="round"'
    else:
        gap = np.full((len(x), 1), np.nan)
        path, style = _path(np.c_[x, gap].ravel(), np.c_[y, gap].ravel()), f'fill="{mark.colour}"'
    return f'<path d="{path}" {style} opacity="{mark.opacity}" stroke-linejoin="round"/>'


def _path(x: Floats, y: Floats) -> str:
    known = np.isfinite(x + y)
    moves = np.where(np.append(False, known[:-1]), " ", "M")[: len(known)][known]
    points = zip(moves.tolist(), x[known].tolist(), y[known].tolist(), strict=True)
    return "".join([f"{move}{a:.1f} {b:.1f}" for move, a, b in points])
