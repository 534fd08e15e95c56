"""Show a comparison's test-retest reliability."""

from dataclasses import replace

import numpy as np

from synspec.errors import count
from synspec.group.compare import settings_of
from synspec.group.outcomes import is_detail, outcome_label
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.drawing.chart import BLUE, GREY, Axis, Chart, Dots, Panel, categories, strokes
from synspec.report.page import Block, report_table
from synspec.report.statistics import overall
from synspec.report.words import as_words, number_text

_GOOD_ICC = 0.75  # the usual lower limit of good reliability
_FEW_SUBJECTS = 30  # the size that reliability studies are usually advised to have
_MOST_DRAWN = 40


def reliability_answer(found: Findings) -> list[str]:
    """Say how reliable the primary outcome is, or else the VAF; nothing without a retest."""
    if not (table := found.tables.get("reliability")):
        return []
    settings, whole = settings_of(found), overall(table)
    main = table.matching(outcome=settings["primary"] or "vaf") or whole
    row = main.rows()[0]
    name = outcome_label(row["outcome"]) + (f" at {row['at']}" if row["at"] else "")
    start = f"Reliability over {as_words(settings['retest'])}, in {count(row['n'], 'subject')}:"
    if np.isnan(row["icc"]):
        return [f"{start} {name} has no ICC. {row['note']}"]
    known = whole.where(~np.isnan(whole["icc"]))
    few = " With so few subjects an ICC is uncertain, so read its interval too."
    return [
        f"{start} {name} has an ICC of {_icc_text(row['icc'], row['icc_low'], row['icc_high'])}, "
        f"and one person's change must exceed {number_text(row['mdc95'])} to be more than the "
        "variability between visits.",
        f"{np.count_nonzero(known['icc'] >= _GOOD_ICC)} of {count(len(known), 'overall ICC')} "
        f"reach {_GOOD_ICC}, the usual limit of good.{few if row['n'] < _FEW_SUBJECTS else ''}",
    ]


def _icc_text(icc: float, low: float, high: float) -> str:
    interval = f"\u00a0[{low:z.2f},\u00a0{high:z.2f}]" if np.isfinite([low, high]).all() else ""
    return "" if np.isnan(icc) else f"{icc:z.2f}{interval}"


def readable_reliability(table: Table) -> Table:
    """Label the outcomes, and put each ICC's interval beside it."""
    columns = {**table.columns, "outcome": np.array([*map(outcome_label, table["outcome"])])}
    ends = columns.pop("icc_low"), columns.pop("icc_high")
    columns["icc"] = np.array([*map(_icc_text, table["icc"], *ends)])
    about = {
        **table.about,
        "icc": f"{table.about['icc']} In brackets, its 95 % confidence interval.",
    }
    return replace(table, columns=columns, about=about)


def reliability_blocks(found: Findings) -> list[Block]:
    """Draw the overall outcomes' ICC, and list the reliability of all."""
    if not (table := found.tables.get("reliability")):
        return []
    whole, parts = overall(table), table.where(np.array([*map(is_detail, table["kind"])]))
    tables = [
        report_table(
            replace(readable_reliability(own), description=caption), folded=folded, without=["kind"]
        )
        for own, caption, folded in (
            (whole, "Reliability of the overall outcomes.", False),
            (parts, "Reliability of single synergies and weights.", True),
        )
        if own
    ]
    drawn = whole.where(np.flatnonzero(~np.isnan(whole["icc"]))[:_MOST_DRAWN][::-1])
    weights = report_table(found.tables["retest_weights"])
    return [*([_chart(drawn)] if drawn else []), *tables, weights]


def _chart(table: Table) -> Chart:
    y, names = np.arange(len(table)), []
    for row in table.rows():
        names.append(", ".join(filter(None, [outcome_label(row["outcome"]), row["at"]])))
    low, icc, high = (table[name].clip(-1, 1) for name in ("icc_low", "icc", "icc_high"))
    marks = [
        strokes(_GOOD_ICC, _GOOD_ICC, -0.6, len(y) - 0.4, colour=GREY, dashed=True, label="Good"),
        strokes(low, high, y, y, colour=BLUE),
        Dots(icc, y),
    ]
    caption = (
        "The ICC of each overall outcome, with its 95 % confidence interval. At 0 or below, two "
        "visits of one subject differ as much as two subjects do."
    )
    panel = Panel(marks, Axis("ICC", (-1.02, 1.02)), categories(names))
    return Chart("reliability", caption, [[panel]], height=max(80, 20 * len(y)))
