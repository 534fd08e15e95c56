"""Refuse a model that the cohort cannot support, and say why."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from synspec.errors import DataError, joined, listing
from synspec.group.designs import Design
from synspec.methods.contrasts import Factor
from synspec.methods.model_tests import model_rows

_START = "This design cannot be estimated."


def require_estimable(design: Design, warnings: list[str]) -> None:
    """Check a design that has covariates or a block."""
    adjustment, factors = design.adjustment, design.factors
    if not adjustment:
        return
    covariates = list(adjustment.covariates)
    rows = model_rows(design.adjusted_cells([0.0] * len(design.members)), factors, len(covariates))
    if (cell := rows.sparse_cell()) is not None:
        place = joined(f"{f.name} '{level}'" for f, level in zip(factors, cell, strict=True))
        raise DataError(
            f"{_START} Fewer than 2 subjects{f' with {place}' if place else ''} have a value of "
            f"{joined(adjustment.names)}. Fill in the participants table and run the study again. "
            "Or keep the group that has the values with `--only FACTOR=LEVEL`, or name fewer "
            "factors with `--factor`."
        )
    for factor in factors if adjustment.block else ():
        _require_several_blocks(design, factor)
    if rows.design.shape[1] >= len(rows.design):
        raise DataError(
            f"{_START} It has {rows.design.shape[1]} terms, and there are only {len(rows.design)} "
            "values to fit them to. Use fewer covariates or factors."
        )
    if (term := rows.redundant_term()) is not None:
        name = covariates[term] if term < len(covariates) else adjustment.block
        others = [*(factor.name for factor in factors), *covariates[:term]]
        cause = (
            f"'{name}' does not vary once {joined(others)} {'are' if others[1:] else 'is'} known, "
            "so their effects cannot be told apart"
            if others
            else f"'{name}' is the same in all recordings"
        )
        raise DataError(
            f"{_START} {cause}. Leave out '{name}', and keep in mind that any difference may come "
            "from it."
        )
    warnings += _without_overlap(design, factors)


def _require_several_blocks(design: Design, factor: Factor) -> None:
    block = design.adjustment.block
    known = ~np.isnan(np.sum(design.adjustment.columns, axis=0))
    for level in factor.levels if factor.mixed or not factor.within else ():
        places = {
            member.factors[block]
            for member, used in zip(design.members, known, strict=True)
            if used and member.factors.get(factor.name) == level
        }
        if len(places) == 1:
            (place,) = places
            raise DataError(
                f"{_START} The {factor.name} '{level}' occurs only at the {block} '{place}', so a "
                f"difference between groups may be one between levels of {block}. If the other "
                f"groups were recorded there too, compare them with `--only {block}={place}` in "
                "place of `--block`."
            )


def _without_overlap(design: Design, factors: Sequence[Factor]) -> list[str]:
    """Warn where the adjustment has to extend a slope beyond all values of a level."""
    warnings = []
    for name, values in design.adjustment.covariates.items():
        for factor in factors:
            levels = np.array([member.factors.get(factor.name) for member in design.members])
            spans = {
                level: values[(levels == level) & ~np.isnan(values)] for level in factor.levels
            }
            if apart := [
                f"{a} and {b}"
                for a, b in combinations(spans, 2)
                if spans[a].max() < spans[b].min() or spans[b].max() < spans[a].min()
            ]:
                warnings.append(
                    f"The values of '{name}' do not overlap between {listing(apart, most=3)}. The "
                    "adjusted difference then rests on a straight line that is extended beyond "
                    "the data, so read it with care."
                )
    return warnings
