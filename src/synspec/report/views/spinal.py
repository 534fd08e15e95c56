"""The spinal map as a heat map."""

from collections.abc import Iterator

import numpy as np

from synspec.graph.measures.spinal import SECTION, SPINAL_MAP
from synspec.methods.spinal import SEGMENTS
from synspec.model.result import Analysis
from synspec.report.common import CYCLE_AXIS
from synspec.report.drawing.chart import BLACK, Chart, Line, Mark, Panel, boxes, categories
from synspec.report.views import view

# From light to dark, so that the order survives a grey print.
_SHADES = ("#fdf6e3", "#fce5b0", "#f9cb7c", "#f4a952", "#ea8336", "#d55e24", "#b13f1e", "#84281c")
_COLUMNS = 100


@view(SECTION, each_analysis=True)
def _heat_map(analysis: Analysis) -> Iterator[Chart]:
    if (table := analysis.tables.get(SPINAL_MAP)) is None:
        return
    known = [segment for segment in SEGMENTS if segment in table.columns]
    step = max(len(table) // _COLUMNS, 1)
    starts = table["cycle_percent"][::step]
    ends, output = np.append(starts[1:], 100), np.array([table[s][::step] for s in known])
    heights = np.array([SEGMENTS[::-1].index(segment) for segment in known])
    marks: list[Mark] = []
    # Each shade is laid over the lighter ones, which leaves no seams between cells.
    for level, shade in zip(np.linspace(0, output.max(), len(_SHADES) + 1), _SHADES, strict=False):
        rows, cells = np.nonzero(output >= level)
        y, label = heights[rows], f"≥ {float(f'{level:.2g}'):g}"
        marks.append(boxes(starts[cells], ends[cells], y - 0.5, y + 0.5, colour=shade, label=label))
    centre = len(SEGMENTS) - table["centre"][::step]
    marks.append(Line((starts + ends) / 2, centre, colour=BLACK, label="Centre of activity"))
    blank = (
        " A blank segment serves no muscle that was recorded." if len(known) < len(SEGMENTS) else ""
    )
    panel = Panel(marks, CYCLE_AXIS, categories(SEGMENTS[::-1], "Segment"))
    yield Chart(f"{analysis.name}_spinal_map", table.description + blank, [[panel]], height=180)
