"""What adjusting shows besides: each covariate's slope, and each contrast within each block."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from synspec.group.covariates import Adjustment
from synspec.group.designs import Design
from synspec.group.members import Member
from synspec.group.outcomes import is_detail
from synspec.group.statistics import Examined, why_withheld
from synspec.methods.contrasts import (
    NO_ESTIMATE,
    Estimate,
    Factor,
    contrasts,
    difference,
    withheld_name,
)
from synspec.methods.effect_tables import COLUMNS, corrections
from synspec.methods.model_tests import examine_by_model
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
    about = "Each difference within each level of the block, adjusted for any covariates."
    return Table.of("compare_blocks", about, _BLOCKS, rows)


def _by_block(found: Examined) -> Iterator[tuple[Any, ...]]:
    tested = [test for test in found.tests if test.contrast and not np.isnan(test.test.p)]
    within = _within_blocks(found.design, found.outcome.values) if tested else {}
    for test in tested:
        which = found.outcome.kind, found.outcome.name, test.effect, test.contrast
        for level in found.design.adjustment.marks:
            if own := within.get((test.effect, test.contrast, level)):
                yield *which, level, own[0], *own[1]
        yield *which, "", test.subjects, *test.difference


def _within_blocks(
    design: Design, values: Sequence[float]
) -> dict[tuple[str, str, str], tuple[int, Estimate]]:
    """Give the subjects and the difference of each effect's contrast in each block."""
    marks, covariates = design.adjustment.marks, design.adjustment.covariates
    numbers = np.transpose([values, *covariates.values()])
    cells = {
        level: design.cells([*np.where(mark[:, None] == 1, numbers, np.nan)])
        for level, mark in marks.items()
    }
    pairs = {
        (pair.effect, pair.label, level): pair
        for level, own in cells.items()
        for pair in contrasts(own, design.factors)
    }
    if not covariates:
        return {
            key: (p.subjects, difference(p.a[:, 0], p.b[:, 0], paired=p.paired))
            for key, p in pairs.items()
        }
    # The slopes are uncertain too. So one model has them, and a mean for each cell of each block.
    names = {key: [repr((key[2], cell)) for cell in pair.cells] for key, pair in pairs.items()}
    levels = tuple(dict.fromkeys(name for own in names.values() for name in own))
    compared = tuple((a, b, repr(key)) for key, (a, b) in names.items())
    joint: dict[str, dict[tuple[str, ...], Any]] = {}
    for level, subjects in cells.items():
        for subject, own in subjects.items():
            named = {(repr((level, cell)),): row for cell, row in own.items()}
            joint.setdefault(subject, {}).update({k: v for k, v in named.items() if k[0] in levels})
    if not levels:
        return {}
    factor = Factor("cell", levels, within=True, mixed=True, pairs=compared)
    tests = examine_by_model(joint, [factor], len(covariates), classical=design.classical)[0]
    found = {test.effect: test for test in tests if not np.isnan(test.test.p)}
    return {
        key: (found[repr(key)].subjects, found[repr(key)].difference)
        for key in pairs
        if repr(key) in found
    }
