"""Draw the curves of a comparison, with the stretches in which they differ."""

from dataclasses import replace
from typing import Any

import numpy as np

from synspec.group.curves import stretches
from synspec.methods.effect_tables import ALPHA
from synspec.model.findings import Findings
from synspec.report.common import curve_marks
from synspec.report.drawing.chart import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Axis,
    Chart,
    Mark,
    Panel,
    boxes,
    grid,
)
from synspec.report.page import Block, report_table
from synspec.report.words import as_words

_MOST_DRAWN = 6  # contrasts


def curve_blocks(found: Findings, time: Axis) -> list[Block]:
    """Draw the contrasts with the lowest p, and list all tests."""
    if not (tests := found.tables.get("curves")):
        return []
    contrasts: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for test, values in zip(tests.rows(), found.tables["curve_values"].rows(), strict=True):
        if test["contrast"]:
            contrasts.setdefault((test["effect"], test["contrast"]), []).append(test | values)
    ordered = sorted(contrasts.values(), key=lambda rows: min(row["p"] for row in rows))
    some = f" Drawn are the {_MOST_DRAWN} of {len(ordered)} contrasts with the lowest p."
    return [
        "These tests are exploratory, and are not counted in the answer above. In a shaded "
        "interval the curves differ significantly. It is red if that still holds after "
        "correcting for all curves and tests." + (some if len(ordered) > _MOST_DRAWN else ""),
        *(_chart(n, rows, time) for n, rows in enumerate(ordered[:_MOST_DRAWN], 1)),
        report_table(tests, folded=True),
    ]


def _chart(number: int, rows: list[dict[str, Any]], time: Axis) -> Chart:
    first = rows[0]
    shape = first["tested"] == "shape"
    panels = [_panel(row, time, "Relative to mean" if shape else "Amplitude") for row in rows]
    why = (
        " The recordings are normalized separately, so each curve is divided by its mean."
        if shape
        else ""
    )
    caption = f"{as_words(first['effect']).capitalize()}, {first['contrast']}: mean ± 1 SD.{why}"
    # Each panel has a height of its own, and so keeps its axis.
    laid = [[replace(p, y=replace(p.y, quiet=False)) for p in row] for row in grid(panels)]
    return Chart(f"curves_{number}", caption, laid, height=80)


def _panel(row: dict[str, Any], time: Axis, unit: str) -> Panel:
    marks: list[Mark] = []
    for side, shade in (("a", BLUE), ("b", ORANGE)):
        curve = np.array(row[f"mean_{side}"]), np.array(row[f"sd_{side}"])
        marks += curve_marks(curve, shade, row[f"level_{side}"])
    top = 1.05 * max(float(np.max(mark.y)) for mark in marks)
    if len(spans := stretches(np.abs(row["statistic"]), row["threshold"])):
        firm = row["p_corrected"] < ALPHA
        shade, label = (RED, "Differs, corrected") if firm else (GREY, "Differs")
        marks.insert(
            0, boxes(spans[:, 0], spans[:, 1], 0, top, colour=shade, opacity=0.25, label=label)
        )
    return Panel(marks, time, Axis(unit, (0, top)), as_words(row["curve"]).capitalize())
