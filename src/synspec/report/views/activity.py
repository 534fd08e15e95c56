"""Charts of detected activity and of CIMAP's clusters, from a result's tables."""

from collections.abc import Sequence

import numpy as np

from synspec.model.arrays import Array, Floats
from synspec.model.result import Result
from synspec.model.table import Table
from synspec.report.common import CYCLE_AXIS
from synspec.report.drawing.chart import (
    BLUE,
    GREY,
    ORANGE,
    SKY,
    Axis,
    Chart,
    Mark,
    Panel,
    boxes,
    categories,
    grid,
)
from synspec.report.page import Block
from synspec.report.views import view
from synspec.report.views.signals import clock_of
from synspec.spec.muscles import muscle_words

_PARTS = {"detected": BLUE, "principal": BLUE, "secondary": ORANGE}


@view("Muscle activity")
def _activity(result: Result) -> list[Block]:
    """Draw what the detector and CIMAP found, if the protocol has them."""
    tables = result.tables
    blocks: list[Block] = []
    if len(tables.get("activity_by_cycle", ())):
        blocks.append(_by_cycle(tables["activity_by_cycle"], result.muscles))
    elif len(tables.get("activity", ())):
        blocks.append(_over_time(tables["activity"], result))
    if len(tables.get("cimap_clusters", ())):
        blocks.append(
            _clusters(tables["cimap_clusters"], tables["principal_activations"], result.muscles)
        )
    return blocks


def _spans(table: Table, rows: Array) -> tuple[Floats, Floats]:
    return table["onset_percent"][rows], table["offset_percent"][rows]


def _by_cycle(table: Table, muscles: Sequence[str]) -> Chart:
    panels = []
    y = Axis("Cycle number", (0.5, table["cycle"].max() + 0.5))
    for muscle in muscles:
        marks: list[Mark] = []
        for part, fill in _PARTS.items():
            if (own := (table["muscle"] == muscle) & (table["part"] == part)).any():
                cycle = table["cycle"][own]
                marks.append(
                    boxes(
                        *_spans(table, own),
                        cycle - 0.5,
                        cycle + 0.5,
                        colour=fill,
                        label=f"{part.capitalize()} activity",
                    )
                )
        panels.append(Panel(marks, CYCLE_AXIS, y, muscle_words(muscle)))
    return Chart(
        "activity", "When each muscle is active, cycle by cycle.", grid(panels), height=100
    )


def _over_time(table: Table, result: Result) -> Chart:
    first, muscles, (zero, label) = table["file"] == 1, result.muscles, clock_of(result, 1)
    rows = np.array([muscles[::-1].index(muscle) for muscle in table["muscle"][first]])
    starts, ends = (zero + table[column][first] for column in ("onset_s", "offset_s"))
    bars = boxes(starts, ends, rows - 0.35, rows + 0.35)
    panel = Panel([bars], Axis(label), categories(map(muscle_words, muscles[::-1])))
    return Chart(
        "activity",
        "When each muscle is active in the first file.",
        [[panel]],
        height=20 * len(muscles),
    )


def _clusters(table: Table, principal: Table, muscles: Sequence[str]) -> Chart:
    """Stack each muscle's prototypes, each as tall as its share of the clustered cycles."""
    panels = []
    for muscle in muscles:
        own = np.flatnonzero(table["muscle"] == muscle)
        keys = [(-table["cycles"][i], table["bursts"][i], table["cluster"][i]) for i in own]
        order = sorted(set(keys))
        edges = (
            np.cumsum([0, *(-key[0] for key in order)])
            * 100
            / max(-sum(key[0] for key in order), 1)
        )
        place = np.array([order.index(key) for key in keys], int)
        marks: list[Mark] = []
        for wanted, fill, label in (
            (True, SKY, "Representative cluster"),
            (False, GREY, "Other cluster"),
        ):
            of = table["representative"][own] == wanted
            marks.append(
                boxes(
                    *_spans(table, own[of]),
                    edges[place[of]] + 0.4,
                    edges[place[of] + 1] - 0.4,
                    colour=fill,
                    label=label,
                )
            )
        marks.append(
            boxes(
                *_spans(principal, principal["muscle"] == muscle),
                106,
                120,
                colour=BLUE,
                label="Principal activation",
            )
        )
        y = Axis("Cycles (%)", (0, 120), [(n, str(n)) for n in (0, 50, 100)])
        panels.append(Panel(marks, CYCLE_AXIS, y, muscle_words(muscle)))
    caption = (
        "CIMAP's cluster prototypes, each as tall as its share of the clustered cycles, under "
        "what the representative ones have in common."
    )
    return Chart("cimap", caption, grid(panels), height=90)
