"""Test an outcome by regression, for covariates, blocks, three factors or missed visits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from synspec.methods.contrasts import (
    NO_ESTIMATE,
    Cells,
    Contrast,
    EffectTest,
    Estimate,
    Factor,
    contrasts,
    has_omnibus,
    whole_effect,
)
from synspec.methods.regression import LinearFit, fit_linear
from synspec.methods.statistics import Test, effect_contrasts, hedges_g
from synspec.model.arrays import Floats, Ints

_COLLINEAR = 1e-8  # the least singular value of a design with columns of a size near 1


@dataclass(frozen=True, eq=False)
class ModelRows:
    """An outcome, laid out with a row for each subject and cell.

    Attributes
    ----------
    cells : list of tuple of str
        The combinations of levels, in the order of the design's first columns.
    design : (rows, terms) array
        Marks each row's cell. Then come the covariates and the blocks. These are centred, so a
        cell's coefficient is its mean at their averages.
    units : (covariates,) array
        What each covariate was divided by.
    """

    cells: list[tuple[str, ...]]
    values: Floats
    design: Floats
    subjects: Ints
    groups: Ints
    units: Floats

    def sparse_cell(self) -> tuple[str, ...] | None:
        """Name a cell with under two subjects, whose variance therefore is not known."""
        sizes = self.design[:, : len(self.cells)].sum(axis=0)
        return self.cells[sizes.argmin()] if sizes.min() < 2 else None

    def redundant_term(self) -> int | None:
        """Give the first term after the cells, from 0, that follows from the terms before it."""
        for end in range(len(self.cells) + 1, self.design.shape[1] + 1):
            if np.linalg.matrix_rank(self.design[:, :end], _COLLINEAR) < end:
                return end - len(self.cells) - 1
        return None

    def obstacle(self) -> str:
        """Say in a few words why the model cannot be estimated; nothing if it can."""
        if self.sparse_cell() is not None:
            return "under 2 subjects at some level"
        if self.design.shape[1] >= len(self.design):
            return "more terms than values"
        return "" if self.redundant_term() is None else "its terms are confounded"


@dataclass(frozen=True)
class Slope:
    """How an outcome changes with one covariate."""

    test: Test
    estimate: Estimate
    subjects: int


def model_rows(cells: Cells, factors: Sequence[Factor], covariates: int) -> ModelRows:
    """Lay out cells that each hold the value, so many covariates, and a mark for each block."""
    names = list(product(*(factor.levels for factor in factors)))
    rows = [
        (subject, names.index(cell), numbers)
        for subject, own in enumerate(filter(None, cells.values()))
        for cell, numbers in own.items()
    ]
    if not rows:
        none = np.zeros(0, int)
        return ModelRows(names, np.zeros(0), np.zeros((0, len(names))), none, none, np.zeros(0))
    subjects, places, numbers = map(np.array, zip(*rows, strict=True))
    further, blocks = numbers[:, 1 : 1 + covariates], numbers[:, 1 + covariates :]
    # A covariate that is constant keeps its column of zeros, and is then found to be redundant.
    varies = np.ptp(further, axis=0) > 1e-12 * np.abs(further).max(axis=0)
    units = np.where(varies, further.std(axis=0), np.inf)
    further = np.c_[further / units, blocks[:, blocks.any(axis=0)][:, 1:]]
    design = np.c_[np.eye(len(names))[places], further - further.mean(axis=0)]
    kinds = [[c for c, f in zip(n, factors, strict=True) if f.mixed or not f.within] for n in names]
    groups = np.array([kinds.index(kinds[place]) for place in places])
    return ModelRows(names, numbers[:, 0], design, subjects, groups, units)


def examine_by_model(
    cells: Cells, factors: Sequence[Factor], covariates: int, *, classical: bool = False
) -> tuple[list[EffectTest], list[Slope]]:
    """Test the factors' effects, their contrasts and each covariate's slope.

    `cells` is as `model_rows` takes it. A subject who lacks some cells counts with the others.
    """
    rows = model_rows(cells, factors, covariates)
    lacking = tuple(subject for subject, own in cells.items() if not own)
    subjects = len(cells) - len(lacking)
    if obstacle := rows.obstacle():
        none = Test(f"none: {obstacle}")
        found = [whole_effect(factors, none, subjects)] if factors else []
        slopes = [Slope(none, NO_ESTIMATE, subjects)] * covariates
    else:
        fit = fit_linear(rows.values, rows.design, rows.subjects, rows.groups, classical=classical)
        found = [*_effects(fit, factors, subjects)]
        found += [_contrast(fit, rows, pair) for pair in contrasts(cells, factors, least=1)]
        slopes = []
        for index, unit in enumerate(rows.units, len(rows.cells)):
            test, estimate = fit.estimate(np.eye(rows.design.shape[1])[index])
            slopes.append(Slope(test, Estimate(*(np.array(estimate) / unit)), subjects))
    return [replace(each, left_out=lacking) for each in found], slopes


def _effects(fit: LinearFit, factors: Sequence[Factor], subjects: int) -> Iterator[EffectTest]:
    if any(factor.mixed for factor in factors) or not has_omnibus(factors):
        return
    levels = [len(factor.levels) for factor in factors]
    for size in range(1, len(factors) + 1):
        for own in combinations(factors, size):
            weights = effect_contrasts(levels, [factor in own for factor in factors])
            weights = np.pad(weights, ((0, 0), (0, len(fit.coefficients) - weights.shape[1])))
            yield whole_effect(own, fit.test(weights), subjects)


def _contrast(fit: LinearFit, rows: ModelRows, pair: Contrast) -> EffectTest:
    first, second = map(rows.cells.index, pair.cells)
    terms = np.eye(len(fit.coefficients))
    test, difference = fit.estimate(terms[first] - terms[second])
    in_a, in_b = rows.design[:, first] > 0, rows.design[:, second] > 0
    a, b = rows.values[in_a], rows.values[in_b]
    # Hedges' g of the adjusted difference, over the SD of the values as they are. No interval
    # is given, since that of the difference would leave out the error of the SD.
    g = hedges_g(a - a.mean() + difference.value, b - b.mean())
    return EffectTest(
        pair.effect,
        (pair.factor,),
        pair.paired,
        test,
        len(set(rows.subjects[in_a | in_b])),
        pair.label,
        (fit.coefficients[first], fit.coefficients[second]),
        (len(a), len(b)),
        difference,
        Estimate(g, np.nan, np.nan),
        levels=pair.levels,
    )
