"""Show a table of tests: of a comparison, or across a sweep."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from synspec.errors import count, joined
from synspec.group.outcomes import is_detail, is_of_emg, outcome_label
from synspec.methods.effect_tables import ALPHA, counted, findings_of
from synspec.model.table import Table
from synspec.report.page import Block, ReportTable, report_table
from synspec.report.words import as_words, number_text, p_text

_BRIEF = ("kind", "design", "n_a", "n_b", "statistic", "df1", "df2", "left_out", "primary")
_MOST_NAMED = 4  # outcomes in a headline
_UNNAMED_LEVELS = {"a": "first", "b": "second"}
_SIZES = {"difference": "difference", "hedges_g": "g", "eta_squared": "eta"}


def headline(tests: Table) -> str:
    """Say whether some tests found an effect."""
    own = counted(tests)
    done, hits = own.where(~np.isnan(own["p"])), findings_of(tests)
    primary = "" if own is tests else outcome_label(own["outcome"][0])
    if not len(done):
        return f"The primary outcome, {primary}, could not be tested ({own['test'][0]})."
    effects = dict.fromkeys(map(as_words, (hits or done)["effect"].tolist()))
    evidence = f"{len(hits)} of {count(len(done), 'test')} had a corrected p below {ALPHA}"
    if len(done) == 1:
        evidence = f"corrected p {p_text(done['p_corrected'][0])}"
    outcomes, after = hits["outcome"].tolist(), ""
    if primary:
        on, after = f"the primary outcome, {primary}", " All other outcomes are exploratory."
    elif hits:
        names = dict.fromkeys(map(outcome_label, sorted(outcomes, key=is_of_emg, reverse=True)))
        rest = len(names) - _MOST_NAMED
        on = "; ".join([*names][:_MOST_NAMED]) + (f"; and {rest} more" if rest > 0 else "")
        if not any(map(is_of_emg, outcomes)):
            after = " Only gait parameters differ significantly, and no outcome of the EMG."
    else:
        on = "any outcome"
    found = (
        f"There is a significant effect of {joined(effects)} on {on}"
        if hits
        else f"No significant effect of {' or '.join(effects)} was found on {on}"
    )
    return f"{found} ({evidence}).{after}"


def overall(table: Table) -> Table:
    """Keep the rows of the outcomes of whole recordings."""
    return table.where(np.array([not is_detail(kind) for kind in table["kind"]], bool))


def readable(tests: Table) -> Table:
    """Label the outcomes, name the level of each mean, and put each interval beside its value."""
    columns = {**tests.columns, "outcome": np.array([*map(outcome_label, tests["outcome"])])}
    about = dict(tests.about)
    # Findings of earlier releases do not name the levels apart from the contrast.
    levels = [columns.pop(f"level_{x}", [n] * len(tests)) for x, n in _UNNAMED_LEVELS.items()]
    sizes = {name: columns.pop(name) for name in _SIZES if name in columns}
    columns["means"] = np.array(
        [
            "" if np.isnan(a) else f"{first}: {number_text(a)}; {second}: {number_text(b)}"
            for first, second, a, b in zip(
                *levels, columns.pop("mean_a"), columns.pop("mean_b"), strict=True
            )
        ]
    )
    about["means"] = "The mean at each of the two levels."
    return with_intervals(replace(tests, columns=columns | sizes, about=about), _SIZES)


def with_intervals(table: Table, prefixes: Mapping[str, str]) -> Table:
    """Put beside each of these columns its interval, from PREFIX_low and PREFIX_high."""
    columns, about = dict(table.columns), dict(table.about)
    for name, prefix in prefixes.items():
        if f"{prefix}_low" in columns:
            ends = columns[name], columns.pop(f"{prefix}_low"), columns.pop(f"{prefix}_high")
            texts = ["" if np.isnan(e[0]) else with_interval(*e) for e in zip(*ends, strict=True)]
            columns[name] = np.array(texts)
            about[name] += " In brackets, its 95 % confidence interval."
    return replace(table, columns=columns, about=about)


def with_interval(value: float, low: float, high: float) -> str:
    """Write a value and its interval, all rounded to the second digit of the interval's width."""
    width = high - low
    if not 0 < width < np.inf:
        return number_text(value)
    decimals = min(max(1 - math.floor(math.log10(width)), 0), 6)
    return f"{value:z.{decimals}f} [{low:z.{decimals}f}, {high:z.{decimals}f}]"


def table_of_tests(tests: Table, caption: str, *, folded: bool) -> ReportTable:
    """Show tests without their minor columns."""
    return report_table(
        replace(readable(tests), description=caption), folded=folded, without=_BRIEF
    )


def statistics_tables(tests: Table) -> list[Block]:
    """Show the findings, and below them all tests."""
    if not len(tests):
        return []
    many, hits = np.array([*map(is_detail, tests["kind"])]), findings_of(tests)
    parts = [
        (hits, f"Significant tests (corrected p below {ALPHA}).", False),
        (tests.where(~many), "All tests of the overall outcomes.", bool(len(hits))),
        (tests.where(many), "All tests of single synergies and weights.", True),
    ]
    return [table_of_tests(own, caption, folded=fold) for own, caption, fold in parts if len(own)]
