"""Show a table of tests: of a comparison, or across a sweep."""

from dataclasses import replace

import numpy as np

from synspec.errors import count
from synspec.group.outcomes import is_detail, outcome_label
from synspec.methods.effect_tables import ALPHA, counted
from synspec.model.table import Table
from synspec.report.page import Block, Grid, grid_of

_BRIEF = ("kind", "design", "n_a", "n_b", "statistic", "df1", "df2", "left_out", "primary")
_SIZES = {"difference": "difference", "hedges_g": "g", "eta_squared": "eta"}


def headline(tests: Table) -> str:
    """Count the findings among some tests."""
    own = counted(tests)
    done, hits = np.count_nonzero(~np.isnan(own["p"])), np.count_nonzero(own["p_corrected"] < ALPHA)
    tally = f"A corrected p under {ALPHA}: {hits} of {count(int(done), 'test')}"
    if own is tests:
        return f"{tally}."
    name = outcome_label(own["outcome"][0])
    if not done:
        return f"The primary outcome, {name}, has no test ({own['test'][0]})."
    return f"{tally} of the primary outcome, {name}. The others are exploratory."


def findings_of(tests: Table) -> Table:
    """Keep the tests that the headline counts as findings."""
    own = counted(tests)
    return own.where(own["p_corrected"] < ALPHA)


def readable(tests: Table) -> Table:
    """Label the outcomes, and put each size's interval beside it."""
    columns = {**tests.columns, "outcome": np.array([*map(outcome_label, tests["outcome"])])}
    about = dict(tests.about)
    for name, prefix in _SIZES.items():
        if f"{prefix}_low" in columns:
            ends = columns.pop(name), columns.pop(f"{prefix}_low"), columns.pop(f"{prefix}_high")
            texts = [
                "" if np.isnan(e[0]) else "{:.3g} [{:.3g}, {:.3g}]".format(*e)
                for e in zip(*ends, strict=True)
            ]
            columns[name] = np.array(texts)
            about[name] += " In brackets, its 95 % confidence interval."
    return replace(tests, columns=columns, about=about)


def grid_of_tests(tests: Table, caption: str, *, folded: bool) -> Grid:
    """Show tests without their minor columns."""
    return grid_of(replace(readable(tests), description=caption), folded=folded, without=_BRIEF)


def statistics_grids(tests: Table) -> list[Block]:
    """Show the findings, and below them all tests."""
    if not len(tests):
        return []
    many, hits = np.array([*map(is_detail, tests["kind"])]), findings_of(tests)
    parts = [
        (hits, f"Tests with a corrected p under {ALPHA}.", False),
        (tests.where(~many), "All tests of the recordings as wholes.", bool(len(hits))),
        (tests.where(many), "All tests of single synergies and weights.", True),
    ]
    return [grid_of_tests(own, caption, folded=fold) for own, caption, fold in parts if len(own)]
