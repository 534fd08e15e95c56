"""Correct tests for one another, and tabulate them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from synspec.methods.contrasts import EffectTest
from synspec.model.table import Table

ALPHA = 0.05
_INTERVAL = "end of its 95 % confidence interval, not corrected."
COLUMNS = {
    "kind": "The family of outcomes.",
    "outcome": "What is tested.",
    "effect": "The factor, or the interaction.",
    "design": "Within, if the effect's levels are compared in the same subjects; else between.",
    "contrast": "The two levels compared; empty for an ANOVA's effect.",
    "test": "The test, or why there is none. Where two are named, p is the larger of theirs.",
    "n": "Subjects.",
    "n_a": "Subjects at the first level.",
    "n_b": "Subjects at the second level.",
    "mean_a": "At the first level; from a model, at the average covariates and block.",
    "mean_b": "At the second level, likewise.",
    "statistic": "t, W, U, q or F.",
    "df1": "Numerator degrees of freedom.",
    "df2": "Error degrees of freedom.",
    "p": "Two-sided.",
    "p_corrected": "By Bonferroni, for all of this table's tests, or for a primary outcome's own.",
    "hedges_g": "First level minus second, over the pooled SD, corrected for small samples.",
    "left_out": "Subjects who lack a level, or a value of this outcome at it.",
    "g_low": f"Lower {_INTERVAL}",
    "g_high": f"Upper {_INTERVAL}",
    "difference": "The mean at the first level minus that at the second.",
    "difference_low": f"Lower {_INTERVAL}",
    "difference_high": f"Upper {_INTERVAL}",
    "eta_squared": "Partial eta squared of an ANOVA's effect.",
    "eta_low": f"Lower {_INTERVAL}",
    "eta_high": f"Upper {_INTERVAL}",
    "primary": "Is it a test of the outcome that the study named beforehand?",
    "level_a": "The first level.",
    "level_b": "The second level.",
}


@dataclass(frozen=True)
class OutcomeTest:
    """A test with its outcome. A `detail` is of one synergy, muscle or other part."""

    kind: str
    outcome: str
    found: EffectTest
    detail: bool = False
    primary: bool = False


def effect_table(name: str, description: str, tests: Sequence[OutcomeTest]) -> Table:
    """Tabulate tests, corrected so that any false finding among them has a chance of `ALPHA`.

    The details get half of that, so that their number does not drown the few other outcomes. A
    primary outcome gets all of it, and then only its tests are findings.
    """
    return Table.of(name, description, COLUMNS, _rows(tests))


def corrections(tests: Sequence[tuple[float, bool, bool]]) -> list[float]:
    """Give what each test's p is multiplied by.

    A test is given as what it counts for, whether it is a detail, and whether it is primary.
    """
    counts: dict[bool, float] = defaultdict(float)
    for share, detail, _ in tests:
        if share:
            counts[detail] += share
    primaries = sum(share for share, _, primary in tests if primary)
    return [
        primaries if primary else counts.get(detail, 0) * len(counts)
        for _, detail, primary in tests
    ]


def _rows(tests: Sequence[OutcomeTest]) -> Iterator[tuple[Any, ...]]:
    factors = corrections(
        [(0 if np.isnan(t.found.test.p) else t.found.share, t.detail, t.primary) for t in tests]
    )
    for each, factor in zip(tests, factors, strict=True):
        f, test = each.found, each.found.test
        yield (
            *(each.kind, each.outcome, f.effect, "within" if f.within else "between", f.contrast),
            *(test.name, f.subjects, *f.sizes, *f.means, test.statistic, test.df1, test.df2),
            *(test.p, np.minimum(test.p * factor, 1.0), f.g.value, ", ".join(f.left_out)),
            *(f.g.low, f.g.high, *f.difference, *f.eta, each.primary, *f.levels),
        )


def counted(tests: Table) -> Table:
    """Keep the tests that a headline counts: the primary outcome's if there is one, else all."""
    primary = tests.columns.get("primary")
    return tests.where(primary) if primary is not None and primary.any() else tests


def findings_of(tests: Table) -> Table:
    """Keep the tests that the headline counts as findings."""
    own = counted(tests)
    return own.where(own["p_corrected"] < ALPHA)
