"""The report of a comparison."""

from dataclasses import replace
from typing import Any

import numpy as np

from synspec.errors import count, listing
from synspec.group.statistics import FACTOR_PREFIX, is_detail, outcome_label
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.common import Series, series_chart
from synspec.report.drawing.chart import (
    BLACK,
    GREY,
    Axis,
    Chart,
    Dots,
    Mark,
    Panel,
    boxes,
    categories,
    colour,
    strokes,
)
from synspec.report.page import Block, Page, grid_of

ALPHA = 0.05


def comparison_answer(found: Findings) -> list[str]:
    """Say what a comparison comes to."""
    members, pairs, tests = (found.tables[name] for name in ("members", "pairs", "statistics"))
    compared = len(set(members["recording"]))
    several = any(label.endswith(")") for label in members["recording"])  # id (analysis)
    lines = [
        f"{count(len(found.tables['synergies']), 'common synergy')} in "
        f"{compared} {'analyses' if several else 'recordings'} of "
        f"{count(len(set(members['subject'])), 'subject')}.",
        f"Matched synergies have a mean cosine of {pairs['cosine'].mean():.2f}, and "
        f"{100 * pairs['above_chance'].mean():.0f} % of them are more alike than chance.",
    ]
    if len(tests) and (done := int(np.count_nonzero(~np.isnan(tests["p"])))):
        hits = np.count_nonzero(tests["p_corrected"] < ALPHA)
        designs = dict(zip(tests["effect"].tolist(), tests["design"].tolist(), strict=True))
        how = listing(
            f"{name} {how} subjects" for name, how in designs.items() if " × " not in name
        )
        return [
            *lines,
            f"Tested: {how}.",
            f"A corrected p under {ALPHA}: {hits} of {count(done, 'test')}.",
        ]
    why = "there are too few subjects, or nothing varies" if len(tests) else "no factor varies"
    return [*lines, f"Nothing was tested: {why}."]


def comparison_page(found: Findings) -> Page:
    """Lay out a comparison's report."""
    tables = found.tables
    factors = [factor for factor in dict.fromkeys(tables["weights"]["factor"].tolist()) if factor]
    sections: dict[str, list[Block]] = {
        "Common synergies": [
            _means(found, ""),
            grid_of(tables["synergies"]),
            grid_of(tables["members"], folded=True),
        ],
        "By factor": [
            b
            for factor in factors
            for b in (_means(found, factor), _outcomes(tables["outcomes"], factor))
        ],
        "Statistics": _statistics(tables["statistics"]),
        "Similarity": [_similarity(tables["pairs"]), grid_of(tables["pairs"], folded=True)],
        "Merging and fractionation": [
            grid_of(tables["blends"]) if len(tables["blends"]) else "None was found."
        ],
    }
    return Page(
        "Comparison of muscle synergies", comparison_answer(found), found.warnings, sections
    )


def _means(found: Findings, factor: str) -> Chart:
    weights, cycles = (
        t.matching(factor=factor) for t in (found.tables["weights"], found.tables["activations"])
    )
    muscles = list(dict.fromkeys(found.tables["weights"]["muscle"].tolist()))
    rows = []
    for synergy in found.tables["synergies"].rows():
        series = []
        for level in dict.fromkeys(weights["level"].tolist()):
            w, c = (t.matching(level=level, common=synergy["common"]) for t in (weights, cycles))
            bars = np.full((2, len(muscles)), np.nan)
            bars[:, [muscles.index(muscle) for muscle in w["muscle"]]] = w["mean"], w["sd"]
            curve = (c["mean"], c["sd"]) if len(c) else None
            series.append(Series((bars[0], bars[1]), curve, level if factor else ""))
        rows.append(
            (f"Synergy {synergy['common']}, in {count(synergy['subjects'], 'subject')}", series)
        )
    what = "Weights and activations" if len(cycles) else "Weights"
    caption = f"{what}{f' by {factor}' if factor else ''}: mean ± 1 SD between subjects."
    return series_chart(f"synergies_by_{factor}" if factor else "synergies", caption, muscles, rows)


def _outcomes(table: Table, factor: str) -> Chart:
    points: dict[str, dict[str, list[float]]] = {}
    levels: dict[str, None] = {}
    for row in table.rows():
        if not is_detail(row["kind"]) and (level := row[FACTOR_PREFIX + factor]):
            levels[level] = None
            points.setdefault(row["outcome"], {}).setdefault(level, []).append(row["value"])
    panels = []
    for outcome, values in points.items():
        marks: list[Mark] = []
        for at, level in enumerate(levels):
            if own := values.get(level):
                spread = 0.4 * (np.arange(len(own)) + 0.5) / len(own) - 0.2
                marks.append(Dots(at + spread, own, colour=colour(at), opacity=0.7))
                marks.append(strokes(at - 0.3, at + 0.3, np.mean(own), np.mean(own), colour=BLACK))
        panels.append(
            Panel(
                marks,
                categories(levels),
                Axis(),
                outcome_label(outcome),
            )
        )
    rows = [panels[start : start + 4] for start in range(0, len(panels), 4)]
    return Chart(
        f"outcomes_by_{factor}",
        f"Each recording's outcomes by {factor}, with their mean.",
        rows,
        height=110,
    )


def _statistics(tests: Table) -> list[Block]:
    if not len(tests):
        return []
    many, hits = np.array([*map(is_detail, tests["kind"])]), tests["p_corrected"] < ALPHA
    labels = np.array([*map(outcome_label, tests["outcome"])])
    tests = replace(tests, columns={**tests.columns, "outcome": labels})
    brief = ("kind", "design", "n_a", "n_b", "statistic", "df1", "df2", "left_out")
    parts: list[tuple[str, Any, bool]] = [
        (f"Tests with a corrected p under {ALPHA}.", hits, False),
        ("All tests of the recordings as wholes.", ~many, bool(hits.any())),
        ("All tests of single synergies and weights.", many, True),
    ]
    return [
        grid_of(replace(tests.where(rows), description=caption), folded=folded, without=brief)
        for caption, rows, folded in parts
    ]


def _similarity(pairs: Table) -> Chart:
    panels = []
    for column, title in (
        ("cosine", "Cosine between weights"),
        ("correlation", "Correlation between activations"),
    ):
        if (known := ~np.isnan(pairs[column])).any():
            counts, edges = np.histogram(pairs[column][known].clip(0, 1), 25, (0, 1))
            chance = np.median(pairs[f"{column}_chance"][known])
            marks = [
                boxes(
                    edges[:-1] + 0.002,
                    edges[1:] - 0.002,
                    0,
                    100 * counts / counts.sum(),
                    colour=GREY,
                ),
                strokes(
                    chance,
                    chance,
                    0,
                    100 * counts.max() / counts.sum(),
                    colour=BLACK,
                    dashed=True,
                    label="Median chance level",
                ),
            ]
            panels.append(Panel(marks, Axis(title, (0, 1)), Axis("Matched pairs (%)")))
    return Chart(
        "similarity",
        "How alike matched synergies are, over all pairs of recordings.",
        [panels],
        height=150,
    )
