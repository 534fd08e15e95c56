"""The reports of a sweep, of channel loss, and of its simulations."""

from collections.abc import Iterator

import numpy as np

from synspec.errors import count, listing
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.common import Series, series_chart
from synspec.report.drawing.chart import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    boxes,
    categories,
    colour,
)
from synspec.report.page import Block, Page, grid_of
from synspec.report.words import muscle_words, spoken

_MOST_DRAWN = 12  # recordings
_MOST_SERIES = 8  # points in one figure of synergies, each with a colour of its own
_PLACE = ("recording", "analysis")
_LIKENESS = ("cosine", "least_cosine", "pearson", "correlation")
_SHOWN = ("point", "settings", "reference", "segments", "rank", "vaf", *_LIKENESS)


def _parts(*tables: Table) -> Iterator[tuple[str, list[Table]]]:
    """Split tables by the recording and analysis of the first one's rows."""
    places = list(dict.fromkeys(zip(*(tables[0][key].tolist() for key in _PLACE), strict=True)))
    for recording, analysis in places:
        own = [
            t.where((t["recording"] == recording) & (t["analysis"] == analysis)) if len(t) else t
            for t in tables
        ]
        yield recording if analysis in ("cycles", "") else f"{recording}, {spoken(analysis)}", own


def _summed_up(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_DRAWN
    return lines[:_MOST_DRAWN] + [f"{more} more are below, as tables."] * (more > 0)


def sweep_page(found: Findings) -> Page:
    """Lay out a sweep's report."""
    tables = found.tables
    answer, sections = [], {}
    for n, (name, (points, weights, cycles)) in enumerate(
        _parts(tables["points"], tables["weights"], tables["activations"]), 1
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
        if n <= _MOST_DRAWN:
            blocks += [
                _moves(n, points),
                *([_shapes(n, points, weights, cycles)] if len(weights) else []),
            ]
        sections[name] = blocks
    return Page("Sensitivity to settings", _summed_up(answer), found.warnings, sections)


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
            w, c = (
                t.where((t["point"] == point) & (t["synergy"] == synergy)) if len(t) else t
                for t in (weights, cycles)
            )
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


def robustness_page(found: Findings) -> Page:
    """Lay out the report of channel loss on a lab's recordings."""
    answer, sections = [], {}
    for n, (name, (alone, steps)) in enumerate(
        _parts(found.tables["muscles"], found.tables["steps"]), 1
    ):
        spare, needed = (
            listing(muscle_words(m).lower() for m in alone["muscle"][alone["affordable"] == w])
            for w in (True, False)
        )
        answer.append(
            f"{name}: of {len(alone)} muscles, {np.count_nonzero(alone['affordable'])} could each "
            f"be lost without changing the synergies."
        )
        blocks: list[Block] = [f"Can lose any one of: {spare}.", f"Needs: {needed}."]
        if n <= _MOST_DRAWN:
            blocks += [_alone(n, alone), *([_together(n, steps)] if len(steps) else [])]
        sections[name] = [*blocks, *(grid_of(t, without=_PLACE) for t in (alone, steps) if len(t))]
    return Page("Robustness to channel loss", _summed_up(answer), found.warnings, sections)


def _alone(n: int, alone: Table) -> Chart:
    at = np.arange(len(alone))
    marks = [
        boxes(at[own] - 0.38, at[own] + 0.38, 0, alone["least"][own], colour=fill, label=label)
        for wanted, fill, label in ((True, BLUE, "Can be lost"), (False, ORANGE, "Needed"))
        if (own := alone["affordable"] == wanted).any()
    ]
    panel = Panel(
        marks,
        categories(map(muscle_words, alone["muscle"].tolist())),
        Axis("Worst similarity", (0, 1.02)),
    )
    caption = (
        "With one muscle lost: the lowest cosine or correlation of any synergy to the full set's."
    )
    return Chart(f"robustness_{n}_alone", caption, [[panel]], height=160)


def _together(n: int, steps: Table) -> Chart:
    panels = []
    most = int(steps["lost"].max())
    x = Axis(
        "Muscles lost", (0, most + 0.2), [(k, str(k)) for k in range(0, most + 1, -(-most // 10))]
    )
    for column, title in (
        ("cosine", "Cosine between weights"),
        ("correlation", "Correlation between activations"),
    ):
        marks: list[Mark] = []
        for order, shade, width in (
            ("random", GREY, 0.8),
            ("best", BLUE, 2.2),
            ("worst", RED, 2.2),
        ):
            of = steps.where(steps["order"] == order)
            for run in (
                (of.where(of["repeat"] == r) for r in np.unique(of["repeat"]))
                if order == "random"
                else [of]
            ):
                marks.append(
                    Line(
                        [0, *run["lost"]],
                        [1, *run[column]],
                        colour=shade,
                        width=width,
                        label=f"{order.capitalize()} order",
                    )
                )
        panels.append(Panel(marks, x, Axis(title)))
    return Chart(
        f"robustness_{n}_together",
        "Mean similarity to the full set as muscles are lost one after another.",
        [panels],
    )


def simulations_page(found: Findings) -> Page:
    """Lay out the report of a channel-loss simulation."""
    steps, summary = found.tables["steps"], found.tables["summary"]
    answer = [
        f"Over {count(len(steps), 'simulated step')}, the mean cosine is "
        f"{steps['cosine'].mean():.3f} and the mean correlation {steps['correlation'].mean():.3f}."
    ]
    return Page(
        "Simulated channel loss",
        answer,
        found.warnings,
        {"Summary": [grid_of(summary, folded=False)]},
    )
