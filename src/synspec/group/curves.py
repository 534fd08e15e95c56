"""Test the members' mean activations and envelopes at every point of the cycle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from synspec.group.clusters import Clusters
from synspec.group.designs import Design
from synspec.methods.contrasts import Contrast, as_arrays, complete, contrasts, has_omnibus
from synspec.methods.effect_tables import ALPHA, COLUMNS
from synspec.methods.permutation import CurveTest, curve_anova, curve_t
from synspec.methods.pooling import CYCLE_POINTS, padded
from synspec.methods.switching import runs
from synspec.model.arrays import Floats
from synspec.model.table import Table

_WHICH = {"kind": "activation or envelope.", "curve": "Of which common synergy, or muscle."}
_WHICH |= {name: COLUMNS[name] for name in ("effect", "contrast")}
_TESTS = _WHICH | {
    "test": "The statistic, whose largest value is compared with what resampling gives.",
    "tested": "amplitude, if the analyses share a scale; else shape: each curve over its mean.",
    "n": COLUMNS["n"],
    "largest": "The curve's largest |t| or F.",
    "threshold": f"What chance exceeds anywhere on this curve in {100 * ALPHA:.0f} % of the cases.",
    "p": "For this curve.",
    "p_corrected": "For all of this table's curves and tests.",
    "stretches": "Where the curve is above the threshold, in percent; + if the first is higher.",
    "bootstrapped": "Did bootstraps, which allow for unequal variances, have to agree?",
}
_VALUES = _WHICH | {
    "level_a": "The first level.",
    "level_b": "The second level.",
    "statistic": f"t or F, at {CYCLE_POINTS} even steps from the start.",
    "mean_a": "At the first level, as it was tested, but not adjusted for covariates.",
    "sd_a": "Between its subjects.",
    "mean_b": "At the second level, likewise.",
    "sd_b": "Between its subjects.",
}


@dataclass(frozen=True)
class _TestedCurves:
    effect: str
    subjects: int
    shared: bool
    test: CurveTest
    contrast: Contrast | None = None


def curve_tables(found: Clusters, plans: Sequence[Design]) -> list[Table]:
    """Tabulate the tests of the curves that all members have, and the curves that were tested."""
    names, curves = _curves(found)
    done = [test for design in plans if names for test in tests_of_curves(design, curves)]
    rows = [row for each in done for row in _rows(each, names, len(done))]
    about = (
        "Statistical parametric mapping (SPM) of the mean activations and envelopes. Exploratory."
    )
    return [
        Table.of("compare_curves", about, _TESTS, (test for test, _ in rows)),
        Table.of("compare_curve_values", "The curves tested.", _VALUES, (own for _, own in rows)),
    ]


def _curves(found: Clusters) -> tuple[list[tuple[str, str]], Floats]:
    """Give each curve's kind and name, and all as a (members, curves, points) array."""
    members = found.members
    envelopes = [
        np.full((len(found.muscles), CYCLE_POINTS), np.nan)
        if member.envelopes is None
        else padded(member.muscles, member.envelopes.T, found.muscles)
        for member in members
    ]
    curves = np.concatenate([found.activations.swapaxes(1, 2), envelopes], axis=1)
    synergies = found.activations.shape[2]
    names = [("activation", f"synergy {n + 1}") for n in range(synergies)]
    names += [("envelope", muscle) for muscle in found.muscles]
    usable = ~np.isnan(curves).any(axis=(0, 2))
    usable[:synergies] &= len({member.compared.rank for member in members}) == 1
    return [name for name, used in zip(names, usable, strict=True) if used], curves[:, usable]


def tests_of_curves(design: Design, curves: Floats) -> Iterator[_TestedCurves]:
    """Test the members' (members, curves, points) curves for each effect and contrast."""
    means, factors, classical = (
        np.abs(curves).mean(axis=2, keepdims=True),
        design.factors,
        design.classical,
    )
    if not factors:
        return
    shapes = curves / np.where(means > 0, means, 1)
    terms = np.reshape(design.adjustment.columns, (-1, len(curves))).T
    if terms.size:
        terms = (terms - np.nanmean(terms, axis=0)) / np.nanstd(terms, axis=0)
    # A member that lacks a covariate has no place in these cells, and must have none in the others.
    further, unknown = design.cells([*terms]), np.isnan(terms).any(axis=1)[:, None, None]
    for amplitude, values in ((True, curves), (False, shapes)):
        cells = design.cells([*np.where(unknown, np.nan, values)])
        arrays, nuisance = (as_arrays(complete(own, factors), factors) for own in (cells, further))
        if arrays and nuisance and has_omnibus(factors):

            def wanted(effect: tuple[int, ...], amplitude: bool = amplitude) -> bool:
                return design.shares_scale([factors[i] for i in effect], within=True) == amplitude

            tests = curve_anova(*arrays, wanted, classical=classical, nuisance=nuisance[0])
            for effect, whole in tests.items():
                name = " × ".join(factors[index].name for index in effect)
                yield _TestedCurves(name, len(arrays[0]), amplitude, whole)
        pairs = (
            contrasts(complete(own, factors) if classical else own, factors)
            for own in (cells, further)
        )
        for pair, beside in zip(*pairs, strict=True):
            if design.shares_scale([pair.factor], within=pair.paired) == amplitude and (
                test := curve_t(
                    pair.a,
                    pair.b,
                    paired=pair.paired,
                    classical=classical,
                    nuisance=(beside.a, beside.b),
                )
            ):
                yield _TestedCurves(pair.effect, pair.subjects, amplitude, test, pair)


def _rows(
    found: _TestedCurves, names: Sequence[tuple[str, str]], tests: int
) -> Iterator[tuple[tuple[Any, ...], tuple[Any, ...]]]:
    test, pair = found.test, found.contrast
    name = "F" if pair is None else "paired t" if pair.paired else "two-sample t"
    numbers = np.c_[
        test.largest[0], test.threshold(ALPHA), test.p(), (test.p(of_all=True) * tests).clip(max=1)
    ]
    moments = np.full((4, *test.statistic.shape), np.nan)
    if pair:
        moments[:] = [m for s in (pair.a, pair.b) for m in (s.mean(axis=0), s.std(axis=0, ddof=1))]
    for index, (curve, statistic) in enumerate(zip(names, test.statistic, strict=True)):
        which = *curve, found.effect, pair.label if pair else ""
        spans = ", ".join(
            f"{start:g} to {end:g}" + (f" ({'+' if sign > 0 else '-'})" if pair else "")
            for sign in (1, -1)
            for start, end in stretches(sign * statistic, numbers[index, 1])
        )
        how = name, "amplitude" if found.shared else "shape", found.subjects
        levels = pair.levels if pair else ("", "")
        yield (
            (*which, *how, *numbers[index], spans, bool(test.bootstrapped)),
            (*which, *levels, statistic, *moments[:, index]),
        )


def stretches(statistic: Floats, threshold: float) -> Floats:
    """Give the (stretches, 2) starts and ends, in percent, of a curve's runs above a threshold."""
    return np.asarray(runs(statistic > threshold) * 100 / len(statistic))
