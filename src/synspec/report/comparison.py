"""The report of a comparison."""

from dataclasses import replace

import numpy as np

from synspec.errors import count, joined, listing
from synspec.group.compare import settings_of
from synspec.group.outcomes import FACTOR_PREFIX, is_detail, outcome_label
from synspec.group.quality_flags import flags_in
from synspec.group.statistics import WITHHELD
from synspec.methods.effect_tables import findings_of
from synspec.model.findings import Findings
from synspec.model.flags import ASPECTS, Aspect
from synspec.model.table import Table
from synspec.report.adjusted import forest_blocks, slope_blocks, slopes_answer
from synspec.report.common import CYCLE_AXIS, SynergySeries, series_chart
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
from synspec.report.page import Block, Page, report_table
from synspec.report.retest import reliability_answer, reliability_blocks
from synspec.report.statistics import headline, statistics_tables, table_of_tests
from synspec.report.writeup.statistics import comparison_sentences
from synspec.study.summary import flags_by_cause


def comparison_answer(found: Findings) -> list[str]:
    """Say first whether the factors have an effect, and then what was compared."""
    members, pairs, tests = (found.tables[name] for name in ("members", "pairs", "statistics"))
    compared, settings = len(set(members["recording"])), settings_of(found)
    several = len(set(found.tables["outcomes"][f"{FACTOR_PREFIX}analysis"])) > 1
    rank = settings.get("rank", "own")
    each = "its own number of synergies" if rank == "own" else count(int(rank), "synergy")
    lines = [
        f"{compared} {'analyses' if several else 'recordings'} of "
        f"{count(len(set(members['subject'])), 'subject')} were compared, each with {each}. They "
        f"have {count(len(found.tables['synergies']), 'common synergy')}.",
        "The weights of matching synergies have a mean cosine similarity of "
        f"{pairs['cosine'].mean():.2f}, and {100 * pairs['above_chance'].mean():.0f} % of the "
        "pairs are more similar than expected by chance.",
    ]
    if combined := int(members["combined"].sum()) if "combined" in members.columns else 0:
        lines.append(
            f"Combined synergies: {combined} of {len(members)}. Their weights or their activation "
            "fit another common synergy. The means leave them out, and the tests keep them."
        )
    first, slopes = reliability_answer(found), slopes_answer(found)
    if not len(tests) and slopes:
        return [*first, *slopes, *lines]
    if not len(tests) or np.isnan(tests["p"]).all():
        why = "there are too few subjects, or nothing varies" if len(tests) else "no factor varies"
        return [*first, f"No difference was tested, because {why}.", *slopes, *lines]
    designs = dict.fromkeys(zip(tests["effect"].tolist(), tests["design"].tolist(), strict=True))
    how = listing(f"{name} ({how} subjects)" for name, how in designs if " × " not in name)
    covariates = found.tables["covariates"]["covariate"] if "covariates" in found.tables else ()
    terms = [*map(outcome_label, dict.fromkeys(covariates)), *filter(None, [settings.get("block")])]
    adjusted = f" The tests are adjusted for {joined(terms)}." if terms else ""
    return [*first, headline(tests), *slopes, *lines, f"Factors tested: {how}.{adjusted}"]


def _aspects(found: Findings) -> tuple[Aspect, ...]:
    """Give what the answer rests on. At one common rank, the chosen ranks are just an outcome."""
    tests, settings = found.tables["statistics"], settings_of(found)
    about_rank = len(tests) and "rank" in findings_of(tests)["outcome"]
    if about_rank or settings.get("primary") == "rank" or settings.get("rank", "own") == "own":
        return ASPECTS
    return "weights", "timing"


def comparison_page(found: Findings) -> Page:
    """Lay out a comparison's report."""
    tables = found.tables
    factors = [factor for factor in dict.fromkeys(tables["weights"]["factor"].tolist()) if factor]
    time = replace(CYCLE_AXIS, label=settings_of(found).get("time", CYCLE_AXIS.label))
    profiles, angles = tables.get("profiles"), tables.get("angles")
    sections: dict[str, list[Block]] = {
        "Reliability": reliability_blocks(found),
        "Common synergies": [
            _means(found, "", time),
            report_table(tables["synergies"]),
            report_table(tables["members"], folded=True),
        ],
        "By factor": [
            block
            for factor in factors
            for block in (_means(found, factor, time), _outcomes(found, factor))
        ],
        "Statistics": [
            *statistics_tables(tables["statistics"]),
            *([table_of_tests(profiles, profiles.description, folded=True)] if profiles else []),
        ],
        "Covariates": slope_blocks(found),
        "Blocks": forest_blocks(found),
        "Curves": curve_blocks(found, time),
        "Similarity": [
            _similarity(tables["pairs"]),
            report_table(tables["pairs"], folded=True),
            *([report_table(angles, folded=True)] if angles else []),
        ],
        "Cross-reconstruction": _reconstruction(tables.get("reconstruction")),
        "Merging and fractionation": [
            report_table(tables["blends"]) if len(tables["blends"]) else "None was found."
        ],
        "Methods": [" ".join(comparison_sentences(found))] if "settings" in tables else [],
    }
    flags = flags_by_cause(flags_in(tables.get("flags")))
    # The warnings start with a line for each flag.
    warnings = found.warnings[len(flags) :]
    title, aspects = "Comparison of muscle synergies", _aspects(found)
    return Page(
        title, comparison_answer(found), warnings, sections, flags, lambda f: f.can_change(aspects)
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
            series.append(SynergySeries((bars[0], bars[1]), curve, level if factor else ""))
        rows.append(
            (f"Synergy {synergy['common']}, in {count(synergy['subjects'], 'subject')}", series)
        )
    what = "Weights and activations" if len(cycles) else "Weights"
    caption = f"{what}{f' by {factor}' if factor else ''}: mean ± 1 SD between subjects."
    name = f"synergies_by_{factor}" if factor else "synergies"
    return series_chart(name, caption, muscles, rows, time)


def _outcomes(found: Findings, factor: str) -> Chart:
    shown = {r["outcome"] for r in found.tables["statistics"].rows() if r["test"] not in WITHHELD}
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


def _reconstruction(table: Table | None) -> list[Block]:
    if not table:
        return []
    kinds = zip(table["effect"], table["weights_level"], table["envelopes_level"], strict=True)
    columns = "cross_vaf", "own_vaf", "chance_vaf"
    rows = (
        (effect, giver, taker, len(own), *(float(own[column].mean()) for column in columns))
        for effect, giver, taker in dict.fromkeys(kinds)
        for own in [table.matching(effect=effect, weights_level=giver, envelopes_level=taker)]
    )
    about = {name: table.about[name] for name in ("effect", "weights_level", "envelopes_level")}
    about |= {"pairs": "Of recordings."} | {name: table.about[name] for name in columns}
    caption = (
        "The mean VAF when a subject's weights of one level fit their envelopes of another. If it "
        "is close to the VAF of their own weights, and above chance, the levels share synergies."
    )
    labels = {"weights_level": "Weights of", "envelopes_level": "Envelopes of"}
    labels |= {"cross_vaf": "VAF (%)", "own_vaf": "Own VAF (%)", "chance_vaf": "Chance level (%)"}
    means = report_table(Table.of("means", caption, about, rows), labels=labels)
    return [
        means,
        report_table(table, folded=True, labels=labels, without=["weights_of", "envelopes_of"]),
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
        "Similarity of matching synergies, over all pairs of recordings.",
        [panels],
        height=150,
    )
