"""Charts of one analysis: its synergies, its fit and its choice of rank."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synspec.errors import count
from synspec.graph.catalog import kind_of
from synspec.graph.measures.movement import KINEMATICS, PHASES
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, Fit, mean_cycle
from synspec.model.table import Table
from synspec.model.tidy import thinned
from synspec.model.uncertainty import (
    ACTIVATION_INTERVALS,
    CHANCE,
    OTHER_SOLUTION,
    WEIGHT_INTERVALS,
    WEIGHT_RANGE,
    by_synergy,
)
from synspec.report.common import (
    MOST_POINTS,
    SynergySeries,
    curve_marks,
    rank_axis,
    series_chart,
    spread_of,
    time_axis,
)
from synspec.report.drawing.chart import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    band,
    boxes,
    categories,
    grid,
    strokes,
)
from synspec.report.page import Block
from synspec.report.views import view
from synspec.report.words import as_words
from synspec.spec.muscles import muscle_words
from synspec.spec.rank import criterion_label

_SHADES = {"stance": GREY, "heel contact": SKY, "flat foot": GREEN, "push-off": ORANGE}
_BLANK = Axis(ticks=(), quiet=True)


def _repeats(analysis: Analysis, values: Floats) -> tuple[Floats, str]:
    """Turn (groups, rows, samples) into (repeats, rows, points), and say what the repeats are."""
    if analysis.groups > 1 or not analysis.timeline.repeats:
        return mean_cycle(values, analysis.points), count(analysis.groups, "group")
    cycles = values[0].reshape(values.shape[1], -1, analysis.points).swapaxes(0, 1)
    return cycles, count(len(cycles), analysis.timeline.segment)


@view("Synergies", each_analysis=True)
def _chosen(analysis: Analysis) -> list[Block]:
    if not analysis.traits.spatial:
        return []
    none = (
        "No number of synergies was chosen, so none are drawn. The result file has the solution "
        "for every number."
    )
    return [synergy_chart(analysis, analysis.chosen) if analysis.chosen else none]


def synergy_chart(analysis: Analysis, fit: Fit) -> Chart:
    """Draw the weights beside the activations."""
    activations, over = _repeats(analysis, fit.activations)
    titles = [f"Synergy {n}" for n in range(1, activations.shape[1] + 1)]
    for name, table in analysis.tables.items():
        if (column := kind_of(name).names_synergies) in table.columns and fit is analysis.chosen:
            titles = [
                f"{t}: {as_words(role)}" for t, role in zip(titles, table[column], strict=True)
            ]
    # Scaled as the tables are, so that each synergy's mean weights have a maximum of 1.
    peak = np.abs(fit.weights.mean(axis=0)).max(axis=0)
    weights = fit.weights / np.where(peak > 0, peak, 1)
    spread = f" Mean ± 1 SD over {over}." if len(activations) > 1 else ""
    series = [
        SynergySeries(spread_of(weights[..., s]), spread_of(activations[:, s]))
        for s in range(len(titles))
    ]
    if fit is analysis.chosen and WEIGHT_INTERVALS in analysis.tables:
        series = _with_intervals(analysis, series)
        spread = (
            f" The mean over {over}. Thin error bars and bands are bootstrap intervals: they show "
            "how this solution would vary with other cycles of the same session, and do not cover "
            "other solutions, electrode positions or days."
        )
    if fit is analysis.chosen and (ranges := analysis.tables.get(WEIGHT_RANGE)):
        rises = by_synergy(ranges, "highest") - by_synergy(ranges, "weight")
        series = [replace(one, rise=rise) for one, rise in zip(series, rises, strict=True)]
        spread += (
            " Small weights are lower bounds: grey bars show how far each can rise with the same "
            "fit."
        )
    chart = series_chart(
        f"{analysis.name}_synergies",
        f"Muscle weights and activation of each synergy, both without unit.{spread}",
        analysis.muscles,
        [(title, [one]) for title, one in zip(titles, series, strict=True)],
        time_axis(analysis.timeline),
    )
    return with_movement(chart, analysis)


def _with_intervals(analysis: Analysis, series: list[SynergySeries]) -> list[SynergySeries]:
    """Put the resamples' intervals in the place of the SD."""
    weights, activations = (analysis.tables[n] for n in (WEIGHT_INTERVALS, ACTIVATION_INTERVALS))
    lows, highs = (by_synergy(weights, end) for end in ("low", "high"))
    percent, below, above = (by_synergy(activations, n) for n in ("percent", "low", "high"))
    return [
        replace(
            one,
            activation=one.activation and (one.activation[0], one.activation[1] * np.nan),
            whiskers=(lows[s], highs[s]),
            band=(percent[s], below[s], above[s]),
        )
        for s, one in enumerate(series)
    ]


@view("Synergies", each_analysis=True)
def _alternative_solution(analysis: Analysis) -> Iterator[Chart]:
    """Draw the other solution's weights beside the chosen ones."""
    if table := analysis.tables.get(OTHER_SOLUTION):
        pairs = zip(by_synergy(table, "weight"), by_synergy(table, "other"), strict=True)
        rows = [
            (
                f"Synergy {number}",
                [
                    SynergySeries(spread_of(weights[None]), None, label)
                    for weights, label in zip(pair, ("Chosen", "Other"), strict=True)
                ],
            )
            for number, pair in enumerate(pairs, 1)
        ]
        yield series_chart(
            f"{analysis.name}_{OTHER_SOLUTION}", table.description, analysis.muscles, rows
        )


@view("Synergies", each_analysis=True, after_tables=True)
def _reconstruction(analysis: Analysis) -> Iterator[Chart]:
    """Draw each muscle's envelope against what the synergies make of it."""
    fit, muscles = analysis.chosen, analysis.muscles
    if fit is None or not analysis.traits.spatial:
        return
    measured, over = _repeats(analysis, analysis.envelopes)
    made = (fit.weights @ mean_cycle(fit.activations, analysis.points)).mean(axis=0)
    if "offsets" in analysis.tables:
        made += (
            analysis.tables["offsets"]["offset"].reshape(analysis.groups, -1).mean(axis=0)[:, None]
        )
    rows = [
        [
            *curve_marks(spread_of(measured[:, m]), BLUE, "Envelope"),
            Line(*thinned(made[m], MOST_POINTS), colour=RED, dashed=True, label="Reconstruction"),
        ]
        for m in range(len(muscles))
    ]
    top = max(float(np.max(mark.y)) for marks in rows for mark in marks)
    x, y = time_axis(analysis.timeline), Axis("Amplitude", (0, 1.03 * top))
    panels = [
        Panel(marks, x, y, f"{muscle_words(muscle)}, {vaf:.0f} %")
        for marks, muscle, vaf in zip(rows, muscles, fit.muscle_vaf.mean(axis=0), strict=True)
    ]
    spread = f", mean ± 1 SD over {over}," if len(measured) > 1 else ""
    caption = (
        f"Normalized envelopes{spread} and their reconstruction from the synergies, with the VAF "
        "of each muscle."
    )
    yield Chart(f"{analysis.name}_reconstruction", caption, grid(panels), height=75)


@view("Number of synergies", each_analysis=True)
def _rank_choice(analysis: Analysis) -> Iterator[Chart]:
    """Draw the VAF curve beside each criterion's choice."""
    ranks = list(analysis.fits)
    total = np.array([fit.vaf for fit in analysis.fits.values()])
    worst = [fit.muscle_vaf.min(axis=1).mean() for fit in analysis.fits.values()]
    marks: list[Mark] = [
        Line(ranks, worst, colour=GREY, dashed=True, label="Worst muscle"),
        strokes(ranks, ranks, total.min(axis=1), total.max(axis=1), colour=BLUE, width=1),
        Line(ranks, total.mean(axis=1), colour=BLUE, label="All muscles"),
        Dots(ranks, total.mean(axis=1), colour=BLUE),
    ]
    lowest, tested = min(*worst, total.min()), ""
    if chance := analysis.tables.get(CHANCE):
        ends = chance["rank"], chance["low"], chance["high"]
        marks.insert(0, band(*ends, colour=GREEN, opacity=0.25, label="Chance"))
        lowest, tested = min(lowest, chance["low"].min()), f" {chance.description}"
    criteria = list(analysis.rank_by)[::-1]
    rows = np.arange(len(criteria))
    choices: list[Mark] = [
        strokes(ranks[0], ranks[-1], rows, rows, colour=GREY, opacity=0.3, width=1),
        Dots([analysis.rank_by[c] or np.nan for c in criteria], rows, radius=5, colour=BLACK),
    ]
    if analysis.rank is not None:
        chosen = strokes(
            analysis.rank, analysis.rank, -1000, 1000, colour=ORANGE, label="Chosen", width=3
        )
        marks, choices = [chosen, *marks], [chosen, *choices]
    x = rank_axis(ranks)
    low = 10 * np.floor(max(lowest, 0) / 10)
    spread = " Vertical lines span the groups." if analysis.groups > 1 else ""
    yield Chart(
        f"{analysis.name}_rank",
        "Variance accounted for (VAF) by each number of synergies, and the number that each "
        f"criterion chooses.{spread}{tested}",
        [
            [
                Panel(marks, x, Axis("VAF (%)", (min(low, 90), 101))),
                Panel(choices, x, categories(map(criterion_label, criteria))),
            ]
        ],
        widths=(3, 2),
    )


def with_movement(chart: Chart, analysis: Analysis) -> Chart:
    """Shade the contact phases behind each activation, and add a row for each joint angle."""
    rows = [list(row) for row in chart.rows]
    if angles := analysis.tables.get(KINEMATICS):
        time = rows[-1][-1].x
        rows += [
            [Panel([], _BLANK, _BLANK), _angle(angles.matching(name=name), time)]
            for name in dict.fromkeys(angles["name"].tolist())
        ]
    if phases := analysis.tables.get(PHASES):
        rows = [[*row[:-1], _shaded(row[-1], phases, chart.height)] for row in rows]
    return replace(chart, rows=rows)


def _angle(own: Table, time: Axis) -> Panel:
    at, mean, spread = own["cycle_percent"], own["mean"], own["sd"]
    marks: list[Mark] = [Line(at, mean, colour=BLACK)]
    if not np.isnan(spread).any():
        marks.insert(0, band(at, mean - spread, mean + spread, colour=BLACK, opacity=0.2))
    return Panel(marks, time, Axis(own["unit"][0]), as_words(own["name"][0]).capitalize())


def _shaded(panel: Panel, phases: Table, height: float) -> Panel:
    _, y = panel.scales(height=height)
    shades = [
        boxes(
            start, end, y.low, y.high, colour=_SHADES[name], opacity=0.15, label=name.capitalize()
        )
        for name, start, end in (row.values() for row in phases.rows())
        if name in _SHADES
    ]
    return replace(panel, marks=[*shades, *panel.marks], y=replace(panel.y, limits=(y.low, y.high)))
