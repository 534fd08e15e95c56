"""Show a comparison's covariates as scatter plots, and its blocks as forest plots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from synspec.errors import count, joined, listing
from synspec.group.compare import settings_of
from synspec.group.outcomes import FACTOR_PREFIX, is_circular, is_detail, outcome_label
from synspec.methods.description import unwrapped
from synspec.methods.effect_tables import ALPHA, counted, findings_of
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.drawing.chart import (
    BLACK,
    BLUE,
    GREY,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    Row,
    categories,
    colour,
    strokes,
)
from synspec.report.page import Block, report_table
from synspec.report.statistics import with_intervals
from synspec.report.words import as_words

_MOST_PANELS, _MOST_FORESTS, _COLUMNS = 21, 6, 3
_MOST_NAMED = 4  # outcomes in the answer


def slopes_answer(found: Findings) -> list[str]:
    """Say which outcomes change with a covariate; nothing if there is none."""
    if not (slopes := found.tables.get("slopes")):
        return []
    own, hits = counted(slopes), findings_of(slopes)
    names = joined(map(outcome_label, dict.fromkeys(slopes["covariate"].tolist())))
    if not (done := int(np.sum(own["p"] >= 0))):
        return [f"No slope on {names} could be tested ({own['test'][0]})."]
    evidence = f"({len(hits)} of {count(done, 'slope')} had a corrected p below {ALPHA})"
    if not hits:
        what = "No outcome changes" if own is slopes else "The primary outcome does not change"
        return [f"{what} significantly with {names} {evidence}."]
    changes = [
        f"{outcome_label(row['outcome'])} {'rises' if row['slope'] > 0 else 'falls'} with "
        f"{outcome_label(row['covariate'])}"
        for row in hits.rows()
    ]
    rest = f"; and {len(changes) - _MOST_NAMED} more" if changes[_MOST_NAMED:] else ""
    return [f"{'; '.join(changes[:_MOST_NAMED])}{rest} {evidence}."]


def readable_slopes(slopes: Table) -> Table:
    """Label the outcomes and covariates, and put each interval beside its slope."""
    labels = {n: np.array([*map(outcome_label, slopes[n])]) for n in ("outcome", "covariate")}
    terms = (filter(None, text.split(", ")) for text in slopes["adjusted_for"].tolist())
    labels["adjusted_for"] = np.array([", ".join(map(outcome_label, own)) for own in terms])
    return with_intervals(replace(slopes, columns={**slopes.columns, **labels}), {"slope": "slope"})


def slope_blocks(found: Findings) -> list[Block]:
    """Draw the outcomes against each covariate, and list the slopes."""
    if not (slopes := found.tables.get("slopes")):
        return []
    hidden = "kind", "adjusted_for", "test", "statistic", "df2", "primary"
    drawn = slopes.where(np.array([*map(_is_shown, slopes.rows())]))
    caption = "The slopes of the overall outcomes, and of any other that is primary or significant."
    shown = replace(readable_slopes(drawn), description=caption)
    names = dict.fromkeys(slopes["covariate"].tolist())
    charts = [_scatter(found, name, number) for number, name in enumerate(names, 1)]
    return [
        *(chart for chart in charts if chart.rows),
        *([report_table(shown, without=hidden, folded=False)] if shown else []),
        report_table(readable_slopes(slopes), without=["kind", "primary"], folded=True),
    ]


def _is_shown(row: dict[str, Any]) -> bool:
    important = not is_detail(row["kind"]) or row["primary"] or row["p_corrected"] < ALPHA
    return bool(row["p"] >= 0 and important)


def _drawn(tests: Table) -> list[dict[str, Any]]:
    """Pick the overall outcomes, and those of the others that are primary or significant."""
    return sorted(filter(_is_shown, tests.rows()), key=lambda row: not row["primary"])[
        :_MOST_PANELS
    ]


def _in_rows(panels: Sequence[Panel]) -> list[Row]:
    return [panels[start : start + _COLUMNS] for start in range(0, len(panels), _COLUMNS)]


def _scatter(found: Findings, covariate: str, number: int) -> Chart:
    stated = found.tables["covariates"].matching(covariate=covariate)
    x_of = dict(zip(stated["recording"].tolist(), stated["value"].tolist(), strict=True))
    factor = next(filter(None, found.tables["weights"]["factor"].tolist()), "")
    column, outcomes = FACTOR_PREFIX + factor, found.tables["outcomes"]
    levels = [*filter(None, dict.fromkeys(outcomes[column].tolist()))] if factor else [""]
    panels = []
    for row in _drawn(found.tables["slopes"].matching(covariate=covariate)):
        own = outcomes.matching(outcome=row["outcome"])
        x = np.array([x_of.get(name, np.nan) for name in own["recording"].tolist()])
        y = unwrapped(own["value"]) if is_circular(row["outcome"]) else own["value"]
        marks: list[Mark] = []
        for index, level in enumerate(levels):
            if (at := ~np.isnan(x) & (own[column] == level if factor else True)).any():
                ends = np.array([x[at].min(), x[at].max()])
                line = y[at].mean() + row["slope"] * (ends - x[at].mean())
                marks.append(Dots(x[at], y[at], colour=colour(index), label=level, opacity=0.7))
                marks.append(Line(ends, line, colour=colour(index)))
        panels.append(
            Panel(marks, Axis(outcome_label(covariate)), Axis(), outcome_label(row["outcome"]))
        )
    caption = (
        f"Outcomes against {outcome_label(covariate)}, with a dot for each recording as it was "
        "measured. The lines have the model's slope, and pass through the mean of their dots."
    )
    return Chart(f"slopes_{number}", caption, _in_rows(panels), height=120)


def forest_blocks(found: Findings) -> list[Block]:
    """Draw each contrast within each level of the block, above the estimate from all."""
    if not (blocks := found.tables.get("blocks")):
        return []
    name = as_words(settings_of(found)["block"])
    pairs = [
        *dict.fromkeys(zip(blocks["effect"].tolist(), blocks["contrast"].tolist(), strict=True))
    ]
    charts = [_forest(found, name, *pair, n) for n, pair in enumerate(pairs[:_MOST_FORESTS], 1)]
    columns = {
        "outcome": np.array([*map(outcome_label, blocks["outcome"])]),
        "block": np.array([level or "All" for level in blocks["block"].tolist()]),
    }
    table = with_intervals(
        replace(blocks, columns={**blocks.columns, **columns}), {"difference": "difference"}
    )
    undrawn = [contrast for _, contrast in pairs[_MOST_FORESTS:]]
    return [
        *(chart for chart in charts if chart.rows),
        *([f"Only the table has {listing(undrawn, most=4)}."] if undrawn else []),
        report_table(table, without=["kind"], folded=True, labels={"block": name.capitalize()}),
    ]


def _forest(found: Findings, name: str, effect: str, contrast: str, number: int) -> Chart:
    blocks = found.tables["blocks"].matching(effect=effect, contrast=contrast)
    levels = ["", *reversed([*filter(None, dict.fromkeys(blocks["block"].tolist()))])]
    axis = categories(level or "All" for level in levels)
    panels = []
    for row in _drawn(found.tables["statistics"].matching(effect=effect, contrast=contrast)):
        own = blocks.matching(outcome=row["outcome"])
        y = np.array([*map(levels.index, own["block"].tolist())])
        marks: list[Mark] = [strokes(0, 0, -0.6, len(levels) - 0.4, colour=GREY, dashed=True)]
        for at, shade, radius in ((y > 0, BLUE, 3), (y == 0, BLACK, 4.5)):
            low, high = own["difference_low"][at], own["difference_high"][at]
            marks.append(strokes(low, high, y[at], y[at], colour=shade))
            marks.append(Dots(own["difference"][at], y[at], radius, colour=shade))
        panels.append(Panel(marks, Axis("Difference"), axis, outcome_label(row["outcome"])))
    caption = (
        f"Forest plot of {contrast}: the first level minus the second, with its 95 % confidence "
        f"interval, at each {name} that has two subjects at both levels, and from the model of all."
    )
    return Chart(f"forest_{number}", caption, _in_rows(panels), height=max(60, 17 * len(levels)))
