"""The report of a sweep."""

import numpy as np

from synspec.errors import count, listing
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.common import Series, series_chart
from synspec.report.drawing.chart import (
    GREY,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    boxes,
    colour,
)
from synspec.report.page import Block, Page, grid_of
from synspec.report.sensitivity import MOST_DRAWN, parts, summed_up
from synspec.report.statistics import headline, statistics_grids

_MOST_SERIES = 8  # points in one figure of synergies, each with a colour of its own
_LIKENESS = ("cosine", "least_cosine", "pearson", "correlation")
_SHOWN = ("point", "settings", "reference", "segments", "rank", "vaf", *_LIKENESS)


def sweep_page(found: Findings) -> Page:
    """Lay out a sweep's report."""
    tables = found.tables
    answer, sections = [], {}
    for n, (name, (points, weights, cycles)) in enumerate(
        parts(tables["points"], tables["weights"], tables["activations"]), 1
    ):
        ranks = sorted({int(rank) for rank in points["rank"] if not np.isnan(rank)})
        moved = (
            f"the rank {'stays' if len(ranks) == 1 else 'takes the values'} {listing(ranks)}"
            if ranks
            else "no rank is chosen"
        )
        least = np.nanmin(points["least_cosine"], initial=np.inf)
        alike = f", and the lowest cosine of any synergy to the reference is {least:.3f}" * bool(
            np.isfinite(least)
        )
        ranked = int(np.count_nonzero(~np.isnan(points["rank"])))
        over = f"{ranked} of " * (0 < ranked < len(points)) + count(len(points), "point")
        answer.append(f"{name}: {moved} over {over}{alike}.")
        blocks: list[Block] = [grid_of(points, without=set(points.columns) - set(_SHOWN))]
        if n <= MOST_DRAWN:
            blocks += [
                _moves(n, points),
                *([_shapes(n, points, weights, cycles)] if len(weights) else []),
            ]
        sections[name] = blocks
    answer = summed_up(answer)
    if tests := tables.get("statistics"):
        answer.insert(0, f"Rank and weights were tested across the points. {headline(tests)}")
        sections = {"Statistics across the points": statistics_grids(tests)} | sections
    return Page("Sensitivity to settings", answer, found.warnings, sections)


def _moves(n: int, points: Table) -> Chart:
    at = np.arange(len(points))
    settings = [text.partition("=") for text in points["settings"].tolist()]
    # Where one key varies, its values say more than the points' numbers.
    one_key = len({key for key, _, _ in settings}) == 1 and all(
        0 < len(v) <= 12 for *_, v in settings
    )
    labels = [value for *_, value in settings] if one_key else list(map(str, points["point"]))
    every = -(-len(at) // 15)
    x = Axis(
        settings[0][0] if one_key else "Point",
        (-0.6, len(at) - 0.4),
        list(zip(at.tolist(), labels, strict=True))[::every],
    )
    top = int(np.nanmax(points["rank"], initial=1))
    rank = Panel(
        [boxes(at - 0.35, at + 0.35, 0, np.nan_to_num(points["rank"]), colour=GREY)],
        x,
        Axis(
            "Number of synergies",
            (0, top + 0.5),
            [(r, str(r)) for r in range(0, top + 1, -(-top // 8))],
        ),
    )
    marks: list[Mark] = []
    for index, (column, label) in enumerate(
        (
            ("cosine", "Weights, mean"),
            ("least_cosine", "Weights, worst"),
            ("correlation", "Activations, mean"),
        )
    ):
        if not np.isnan(points[column]).all():
            marks += [
                Line(at, points[column], colour=colour(index), label=label),
                Dots(at, points[column], colour=colour(index)),
            ]
    caption = "The chosen rank at each point, and how alike its synergies are to the reference's."
    return Chart(
        f"sweep_{n}",
        caption,
        [[rank, Panel(marks, x, Axis("Similarity to the reference"))]],
        height=170,
    )


def _shapes(n: int, points: Table, weights: Table, cycles: Table) -> Chart:
    muscles = list(dict.fromkeys(weights["muscle"].tolist()))
    compared = points.where(np.isin(points["point"], weights["point"]))
    picks = np.unique(np.linspace(0, len(compared) - 1, _MOST_SERIES).round().astype(int))
    rows = []
    for synergy in np.unique(weights["synergy"]):
        series = []
        for point, label in zip(compared["point"][picks], compared["settings"][picks], strict=True):
            w, c = (t.matching(point=point, synergy=synergy) for t in (weights, cycles))
            bars = np.full(len(muscles), np.nan)
            bars[[muscles.index(muscle) for muscle in w["muscle"]]] = w["weight"]
            curve = (c["activation"][0], c["activation"][0] * np.nan) if len(c) else None
            series.append(Series((bars, bars * np.nan), curve, f"{point}: {label}"[:100]))
        rows.append((f"Synergy {synergy}", series))
    some = f" Drawn are {len(picks)} of {len(compared)} points." * (len(picks) < len(compared))
    return series_chart(
        f"sweep_{n}_synergies",
        f"The synergies at each point, at the reference's rank.{some}",
        muscles,
        rows,
    )
