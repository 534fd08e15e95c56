"""Test one outcome over one or two factors, with the subject as the unit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import prod
from typing import Literal, TypeAlias

import numpy as np

from synspec.methods.statistics import Test, anova, hedges_g, tukey, two_samples
from synspec.model.arrays import Floats, Ints

FollowUp: TypeAlias = Literal["tukey", "bonferroni"]
# By subject, then by the levels of the factors: that subject's mean.
Cells: TypeAlias = Mapping[str, Mapping[tuple[str, ...], float]]


@dataclass(frozen=True)
class Factor:
    """A factor with its levels. It is `within` if some subject was seen at more than one."""

    name: str
    levels: tuple[str, ...]
    within: bool


@dataclass(frozen=True)
class EffectTest:
    """One test.

    Attributes
    ----------
    within : bool
        Does the effect involve a within factor?
    family : int
        How many comparisons its p must still be corrected for.
    left_out : tuple of str
        Subjects who have no value, or none at some level of a within factor.
    """

    effect: str
    within: bool
    test: Test
    subjects: int
    contrast: str = ""
    means: tuple[float, float] = (np.nan, np.nan)
    sizes: tuple[float, float] = (np.nan, np.nan)
    g: float = np.nan
    family: int = 1
    left_out: tuple[str, ...] = ()


def examine(cells: Cells, factors: Sequence[Factor], follow_up: FollowUp) -> list[EffectTest]:
    """Run the test that fits the design, and its follow-ups. Between factors come first."""
    between = [factor for factor in factors if not factor.within]
    within = factors[len(between) :]
    wanted = list(product(*(factor.levels for factor in within)))
    rows, levels, left_out = [], [], []
    for subject, own in cells.items():
        group = next(iter(own), ())[: len(between)]
        if all(group + cell in own for cell in wanted):
            rows.append([own[group + cell] for cell in wanted])
            levels.append([f.levels.index(level) for f, level in zip(between, group, strict=True)])
        else:
            left_out.append(subject)
    values = np.array(rows).reshape(len(rows), *(len(factor.levels) for factor in within))
    groups = np.array(levels, int).reshape(len(rows), len(between))
    sizes = [levels.count(list(cell)) for cell in np.ndindex(*(len(f.levels) for f in between))]
    if min(sizes) < 2:
        test = Test(
            f"none: under 2 {'complete ' * bool(within)}subjects{' in a group' * bool(between)}"
        )
        findings = [
            EffectTest(" × ".join(factor.name for factor in factors), bool(within), test, len(rows))
        ]
    else:
        findings = []
        if prod(len(factor.levels) for factor in factors) > 2:
            findings = [
                EffectTest(
                    " × ".join(factors[i].name for i in effect),
                    max(effect) >= len(between),
                    test,
                    len(rows),
                )
                for effect, test in anova(values, groups).items()
            ]
        findings += _follow_ups(values, groups, factors, follow_up)
    return [replace(finding, left_out=tuple(left_out)) for finding in findings]


def _follow_ups(
    values: Floats, groups: Ints, factors: Sequence[Factor], follow_up: FollowUp
) -> Iterator[EffectTest]:
    """Compare each two levels of a factor, at each level of the other."""
    for index, factor in enumerate(factors):
        others = [f for f in factors if f is not factor]
        places = list(np.ndindex(*(len(other.levels) for other in others)))
        pairs = list(combinations(range(len(factor.levels)), 2))
        by_tukey = follow_up == "tukey" and not factor.within and len(pairs) > 1
        for place in places:
            cells = [(*place[:index], level, *place[index:]) for level in range(len(factor.levels))]
            samples = [_sample(values, groups, cell) for cell in cells]
            at = "".join(f", {o.name} {o.levels[n]}" for o, n in zip(others, place, strict=True))
            for first, second in pairs:
                a, b = samples[first], samples[second]
                yield EffectTest(
                    factor.name,
                    factor.within,
                    tukey(samples, first, second)
                    if by_tukey
                    else two_samples(a, b, paired=factor.within),
                    len(a) if factor.within else len(a) + len(b),
                    f"{factor.levels[first]} vs {factor.levels[second]}{at}",
                    (a.mean(), b.mean()),
                    (len(a), len(b)),
                    hedges_g(a, b),
                    len(places) * (1 if by_tukey else len(pairs)),
                )


def _sample(values: Floats, groups: Ints, cell: tuple[int, ...]) -> Floats:
    between = groups.shape[1]
    return np.asarray(values[(groups == cell[:between]).all(axis=1)][:, *cell[between:]])
