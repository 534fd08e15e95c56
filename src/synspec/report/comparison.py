"""The report of a comparison."""

from dataclasses import replace

import numpy as np

from synspec.errors import count, listing
from synspec.group.compare import settings_of
from synspec.group.doubts import flags_in
from synspec.group.outcomes import FACTOR_PREFIX, is_detail, outcome_label
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.common import CYCLE_AXIS, Series, series_chart
from synspec.report.curves import curve_blocks
from synspec.report.drawing.chart import (
    BLACK,
    GREY,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    boxes,
    categories,
    colour,
    strokes,
)
from synspec.report.page import Block, Page, grid_of
from synspec.report.statistics import grid_of_tests, headline, statistics_grids
from synspec.report.writeup.statistics import comparison_sentences
from synspec.study.causes import flags_by_cause


def comparison_answer(found: Findings) -> list[str]:
    """Say what a comparison comes to."""
    members, pairs, tests = (found.tables[name] for name in ("members", "pairs", "statistics"))
    compared, settings = len(set(members["recording"])), settings_of(found)
    several = any(label.endswith(")") for label in members["recording"])  # id (analysis)
    rank = settings.get("rank", "own")
    lines = [
        f"{count(len(found.tables['synergies']), 'common synergy')} in "
        f"{compared} {'analyses' if several else 'recordings'} of "
        f"{count(len(set(members['subject'])), 'subject')}"
        f"{'' if rank == 'own' else f', all compared at rank {rank}'}.",
        f"Matched synergies have a mean cosine of {pairs['cosine'].mean():.2f}, and "
        f"{100 * pairs['above_chance'].mean():.0f} % of them are more alike than chance.",
    ]
    if not len(tests) or np.isnan(tests["p"]).all():
        why = "there are too few subjects, or nothing varies" if len(tests) else "no factor varies"
        return [*lines, f"Nothing was tested: {why}."]
    designs = dict.fromkeys(zip(tests["effect"].tolist(), tests["design"].tolist(), strict=True))
    how = listing(f"{name} {how} subjects" for name, how in designs if " × " not in name)
    return [*lines, f"Tested: {how}.", headline(tests)]


def comparison_page(found: Findings) -> Page:
    """Lay out a comparison's report."""
    tables = found.tables
    factors = [factor for factor in dict.fromkeys(tables["weights"]["factor"].tolist()) if factor]
    time = replace(CYCLE_AXIS, label=settings_of(found).get("time", CYCLE_AXIS.label))
    profiles, angles = tables.get("profiles"), tables.get("angles")
    sections: dict[str, list[Block]] = {
        "Common synergies": [
            _means(found, "", time),
            grid_of(tables["synergies"]),
            grid_of(tables["members"], folded=True),
        ],
        "By factor": [
            block
            for factor in factors
            for block in (_means(found, factor, time), _outcomes(found, factor))
        ],
        "Statistics": [
            *statistics_grids(tables["statistics"]),
            *([grid_of_tests(profiles, profiles.description, folded=True)] if profiles else []),
        ],
        "Curves": curve_blocks(found, time),
        "Similarity": [
            _similarity(tables["pairs"]),
            grid_of(tables["pairs"], folded=True),
            *([grid_of(angles, folded=True)] if angles else []),
        ],
        "Merging and fractionation": [
            grid_of(tables["blends"]) if len(tables["blends"]) else "None was found."
        ],
        "Methods": [" ".join(comparison_sentences(found))] if "settings" in tables else [],
    }
    flags = flags_by_cause(flags_in(tables.get("flags")))
    warnings = [warning for warning in found.warnings if warning not in map(str, flags)]
    return Page(
        "Comparison of muscle synergies", comparison_answer(found), warnings, sections, flags
    )


def _means(found: Findings, factor: str, time: Axis) -> Chart:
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
    name = f"synergies_by_{factor}" if factor else "synergies"
    return series_chart(name, caption, muscles, rows, time)


def _outcomes(found: Findings, factor: str) -> Chart:
    shown = {r["outcome"] for r in found.tables["statistics"].rows() if "withheld" not in r["test"]}
    points: dict[str, dict[str, dict[str, list[float]]]] = {}
    levels: dict[str, None] = {}
    for row in found.tables["outcomes"].rows():
        level = row[FACTOR_PREFIX + factor]
        if level and row["outcome"] in shown and not is_detail(row["kind"]):
            levels[level] = None
            own = points.setdefault(row["outcome"], {}).setdefault(row["subject"], {})
            own.setdefault(level, []).append(row["value"])
    panels = []
    for outcome, subjects in points.items():
        values = np.array(
            [[np.mean(own.get(k, np.nan)) for k in levels] for own in subjects.values()]
        )
        x = (
            np.arange(len(levels))
            + 0.3 * (np.arange(len(values)) + 0.5)[:, None] / len(values)
            - 0.15
        )
        across, up = (
            np.pad(v, ((0, 0), (0, 1)), constant_values=np.nan).ravel() for v in (x, values)
        )
        marks: list[Mark] = [Line(across, up, colour=GREY, opacity=0.5, width=0.8)]
        for at, column in enumerate(values.T):
            if (known := ~np.isnan(column)).any():
                mean = column[known].mean()
                marks.append(Dots(x[known, at], column[known], colour=colour(at), opacity=0.7))
                marks.append(strokes(at - 0.3, at + 0.3, mean, mean, colour=BLACK))
        panels.append(Panel(marks, categories(levels), Axis(), outcome_label(outcome)))
    rows = [panels[start : start + 4] for start in range(0, len(panels), 4)]
    caption = f"Each subject's outcomes by {factor}, joined by a line, and their mean."
    return Chart(f"outcomes_by_{factor}", caption, rows, height=110)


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
