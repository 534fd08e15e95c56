"""The report of a sweep."""

import numpy as np

from synspec.errors import count
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.common import SynergySeries, series_chart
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
from synspec.report.page import Block, Page, report_table
from synspec.report.sensitivity import MOST_DRAWN, parts, summed_up
from synspec.report.statistics import headline, statistics_tables

_MOST_SERIES = 8  # points in one figure of synergies, each with a colour of its own
_LIKENESS = ("cosine", "least_cosine", "pearson", "correlation")
_SHOWN = ("point", "settings", "reference", "segments", "rank", "vaf", *_LIKENESS)


def sweep_page(found: Findings) -> Page:
    """Lay out a sweep's report."""
    tables = found.tables
    answer, sections, steady = [], {}, 0
    for n, (name, (points, weights, cycles)) in enumerate(
        parts(tables["points"], tables["weights"], tables["activations"]), 1
    ):
        ranks = sorted({int(rank) for rank in points["rank"] if not np.isnan(rank)})
        steady += len(ranks) == 1
        answer.append(f"{name}: {_how_it_moves(points, ranks)}")
        blocks: list[Block] = [report_table(points, without=set(points.columns) - set(_SHOWN))]
        if n <= MOST_DRAWN:
            blocks += [
                _moves(n, points),
                *([_shapes(n, points, weights, cycles)] if len(weights) else []),
            ]
        sections[name] = blocks
    if len(answer) > 1:
        same = f"{steady} of {len(answer)} analyses"
        answer = [
            f"The number of synergies is the same for all settings in {same}.",
            *summed_up(answer),
        ]
    if tests := tables.get("statistics"):
        answer.insert(0, headline(tests))
        sections = {"Statistics across the settings": statistics_tables(tests)} | sections
    return Page("Sensitivity to settings", answer, found.warnings, sections)


def _how_it_moves(points: Table, ranks: list[int]) -> str:
    ranked, settings = np.count_nonzero(~np.isnan(points["rank"])), count(len(points), "setting")
    over = f"{ranked} of {settings}" if 0 < ranked < len(points) else settings
    if not ranks:
        return f"no number of synergies was chosen with any of {settings}."
    how = f"stays {ranks[0]}" if len(ranks) == 1 else f"varies from {ranks[0]} to {ranks[-1]}"
    text = f"the number of synergies {how} over {over}."
    if np.isfinite(least := np.nanmin(points["least_cosine"], initial=np.inf)):
        text += f" The lowest cosine similarity of a synergy to the reference is {least:.2f}."
    return text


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
    caption = (
        "The number of synergies with each setting, and the similarity of its synergies to those "
        "of the reference setting."
    )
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
            series.append(SynergySeries((bars, bars * np.nan), curve, f"{point}: {label}"[:100]))
        rows.append((f"Synergy {synergy}", series))
    some = (
        f" Drawn are {len(picks)} of {len(compared)} settings."
        if len(picks) < len(compared)
        else ""
    )
    return series_chart(
        f"sweep_{n}_synergies",
        f"The synergies with each setting, at the reference setting's number of synergies.{some}",
        muscles,
        rows,
    )
