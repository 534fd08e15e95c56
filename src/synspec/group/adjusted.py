"""What adjusting shows besides: each covariate's slope, and each contrast within each block."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from synspec.group.covariates import Adjustment
from synspec.group.members import Member
from synspec.group.outcomes import is_detail
from synspec.group.statistics import Examined, why_withheld
from synspec.methods.contrasts import NO_ESTIMATE, contrasts, difference, withheld_name
from synspec.methods.effect_tables import COLUMNS, corrections
from synspec.methods.statistics import Test
from synspec.model.table import Table


def _columns(*names: str) -> dict[str, str]:
    return {name: COLUMNS[name] for name in names}


_SLOPES = {
    **_columns("kind", "outcome"),
    "covariate": "What the outcome is set against.",
    "adjusted_for": "The other terms of the model.",
    **_columns("test", "n"),
    "slope": "The outcome's change for one unit of the covariate.",
    "slope_low": COLUMNS["difference_low"],
    "slope_high": COLUMNS["difference_high"],
    "statistic": "t.",
    **_columns("df2", "p", "p_corrected", "primary"),
}
_BLOCKS = {
    **_columns("kind", "outcome", "effect", "contrast"),
    "block": "The level of the block; empty for the estimate from all of them.",
    **_columns("n", "difference", "difference_low", "difference_high"),
}


def covariates_table(members: Sequence[Member], adjustment: Adjustment) -> Table:
    """Tabulate each member's covariates."""
    rows = (
        (member.label, name, value)
        for name, values in adjustment.covariates.items()
        for member, value in zip(members, values, strict=True)
        if not np.isnan(value)
    )
    about = {"recording": "What was compared.", "covariate": "Its name.", "value": "In its unit."}
    return Table.of("compare_covariates", "The covariates of every recording.", about, rows)


def slopes_table(examined: Sequence[Examined], primary: str) -> Table:
    """Tabulate the slopes, corrected for one another as the factors' tests are."""
    found = []
    for each in examined:
        for name, slope in each.slopes.items():
            if reason := why_withheld(each.design, each.outcome):
                slope = replace(slope, test=Test(withheld_name(reason)), estimate=NO_ESTIMATE)
            terms = [
                *(factor.name for factor in each.design.factors),
                *each.design.adjustment.names,
            ]
            found.append((each.outcome, name, ", ".join(t for t in terms if t != name), slope))
    factors = corrections(
        [
            (0 if np.isnan(s.test.p) else 1, is_detail(o.kind), o.name == primary)
            for o, _, _, s in found
        ]
    )
    rows = (
        (
            *(o.kind, o.name, name, others, s.test.name, s.subjects, *s.estimate),
            *(s.test.statistic, s.test.df2, s.test.p, np.minimum(s.test.p * factor, 1)),
            o.name == primary,
        )
        for (o, name, others, s), factor in zip(found, factors, strict=True)
    )
    return Table.of("compare_slopes", "The slope of each outcome on each covariate.", _SLOPES, rows)


def blocks_table(examined: Sequence[Examined]) -> Table:
    """Tabulate each tested contrast within each block, and then over all blocks."""
    rows = (row for each in examined if each.design.adjustment.block for row in _by_block(each))
    about = "Each difference within each level of the block, with the covariates' effects removed."
    return Table.of("compare_blocks", about, _BLOCKS, rows)


def _by_block(found: Examined) -> Iterator[tuple[Any, ...]]:
    design, outcome = found.design, found.outcome
    values = np.array(outcome.values)
    for name, slope in found.slopes.items():
        values -= slope.estimate.value * design.adjustment.covariates[name]
    pairs = {
        (pair.effect, pair.label, level): pair
        for level, mark in design.adjustment.marks.items()
        for pair in contrasts(design.cells([*np.where(mark == 1, values, np.nan)]), design.factors)
    }
    for test in (test for test in found.tests if test.contrast and not np.isnan(test.test.p)):
        which = outcome.kind, outcome.name, test.effect, test.contrast
        for level in design.adjustment.marks:
            if pair := pairs.get((test.effect, test.contrast, level)):
                yield *which, level, pair.subjects, *difference(pair.a, pair.b, paired=pair.paired)
        yield *which, "", test.subjects, *test.difference
