"""Test one outcome over one or two factors, with the subject as the unit.

`model_tests` has the tests for any other design.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import prod
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from synspec.methods.statistics import (
    Test,
    anova,
    games_howell,
    hedges_g,
    paired_tukey,
    pooled_sd,
    standard_error,
    tukey,
    two_samples,
)
from synspec.methods.welch import welch_anova
from synspec.model.arrays import Floats, Ints

_TAILS = (0.975, 0.025)
_LARGEST_T = 1000  # beyond it the noncentral t cannot be inverted


class Estimate(NamedTuple):
    """A value, and the ends of its interval."""

    value: float
    low: float
    high: float


NO_ESTIMATE = Estimate(np.nan, np.nan, np.nan)

FollowUp: TypeAlias = Literal["games-howell", "tukey", "bonferroni"]
# By subject, then by the levels of the factors: that subject's mean, a number or an array.
Cells: TypeAlias = Mapping[str, Mapping[tuple[str, ...], Any]]


@dataclass(frozen=True)
class Factor:
    """A factor with its levels. It is `within` if some subject was seen at more than one.

    Where only some levels share subjects, as with controls and patients before and after, `mixed`
    is set. Such a factor may join several of the study's: then `pairs` lists the pairs of its
    levels that are compared, each with the name of the factor in which the two differ.
    """

    name: str
    levels: tuple[str, ...]
    within: bool
    mixed: bool = False
    pairs: tuple[tuple[str, str, str], ...] = ()

    def comparisons(self) -> Sequence[tuple[str, str, str]]:
        """List the two levels and the effect of each contrast."""
        return self.pairs or [(a, b, self.name) for a, b in combinations(self.levels, 2)]


@dataclass(frozen=True)
class Contrast:
    """Two levels of a factor, at one level of each other factor.

    Attributes
    ----------
    effect : str
        The name of what differs.
    cells : pair of tuples of str
        The levels of all factors, on each side.
    a, b : (subjects, ...) array
        In one order if they are `paired`.
    others : tuple of arrays
        The samples at the factor's further levels.
    """

    factor: Factor
    effect: str
    levels: tuple[str, str]
    cells: tuple[tuple[str, ...], tuple[str, ...]]
    place: str
    paired: bool
    a: Floats
    b: Floats
    others: tuple[Floats, ...]
    left_out: tuple[str, ...]

    @property
    def label(self) -> str:
        """The levels in words."""
        return " vs ".join(self.levels) + self.place

    @property
    def subjects(self) -> int:
        """How many people it is of."""
        return len(self.a) if self.paired else len(self.a) + len(self.b)


@dataclass(frozen=True)
class EffectTest:
    """One test.

    Attributes
    ----------
    factors : tuple of Factor
        Those that the effect is of.
    within : bool
        Does it compare some levels in the same subjects?
    share : float
        What it counts for in a correction: less than 1 if its p allows for other pairs already.
    left_out : tuple of str
        Subjects who have no value, or none at some level of a within factor.
    """

    effect: str
    factors: tuple[Factor, ...]
    within: bool
    test: Test
    subjects: int
    contrast: str = ""
    means: tuple[float, float] = (np.nan, np.nan)
    sizes: tuple[float, float] = (np.nan, np.nan)
    difference: Estimate = NO_ESTIMATE
    g: Estimate = NO_ESTIMATE
    eta: Estimate = NO_ESTIMATE
    share: float = 1.0
    left_out: tuple[str, ...] = ()
    levels: tuple[str, str] = ("", "")
    why_withheld: str = ""

    def withheld(self, reason: str) -> "EffectTest":
        """Give the test without any of its numbers."""
        test = Test(withheld_name(reason))
        return EffectTest(
            self.effect,
            self.factors,
            self.within,
            test,
            self.subjects,
            self.contrast,
            why_withheld=reason,
        )


def withheld_name(reason: str) -> str:
    """Give what the column `test` holds for a test that is withheld for this reason."""
    return f"withheld: {reason}"


def complete(cells: Cells, factors: Sequence[Factor]) -> Cells:
    """Keep the subjects who have every level of the within factors. Between factors come first."""
    if any(factor.mixed for factor in factors):
        return {subject: own for subject, own in cells.items() if own}
    wanted = prod(len(factor.levels) for factor in factors if factor.within)
    return {subject: own for subject, own in cells.items() if len(own) == wanted}


def has_gaps(cells: Cells) -> bool:
    """Say whether some subject lacks a cell that another has, who shares a cell with them."""
    kinds = {frozenset(own) for own in cells.values()}
    return any(one & other for one, other in combinations(kinds, 2))


def as_arrays(cells: Cells, factors: Sequence[Factor]) -> tuple[Floats, Ints] | None:
    """Arrange complete subjects as `anova` takes them; None if the design has no ANOVA."""
    if any(factor.mixed for factor in factors):
        return None
    between = [factor for factor in factors if not factor.within]
    within = factors[len(between) :]
    rows, levels = [], []
    for own in cells.values():
        group = next(iter(own))[: len(between)]
        rows.append([own[group + cell] for cell in product(*(f.levels for f in within))])
        levels.append([f.levels.index(level) for f, level in zip(between, group, strict=True)])
    if min(levels.count(list(cell)) for cell in np.ndindex(*(len(f.levels) for f in between))) < 2:
        return None
    values = np.array(rows)
    values = values.reshape(len(rows), *(len(f.levels) for f in within), *values.shape[2:])
    return values, np.array(levels, int).reshape(len(rows), len(between))


def has_omnibus(factors: Sequence[Factor]) -> bool:
    """Say whether an ANOVA would test more than the design's one contrast."""
    return prod(len(factor.levels) for factor in factors) > 2


def contrasts(cells: Cells, factors: Sequence[Factor], least: int = 2) -> Iterator[Contrast]:
    """Yield each two levels of a factor, at each level of the others, that enough subjects have."""
    for index, factor in enumerate(factors):
        others = [f for f in factors if f is not factor]
        for place in product(*(other.levels for other in others)):
            at = "".join(f", {o.name} {level}" for o, level in zip(others, place, strict=True))
            cell_of = {level: (*place[:index], level, *place[index:]) for level in factor.levels}
            samples = {
                level: {subject: own[cell] for subject, own in cells.items() if cell in own}
                for level, cell in cell_of.items()
            }
            for one, other, effect in factor.comparisons():
                pair, sides = (one, other), (cell_of[one], cell_of[other])
                first, second = (samples[level] for level in pair)
                both = [subject for subject in first if subject in second]
                a, b = (np.array([own[s] for s in both or own]) for own in (first, second))
                lost = tuple(s for s in first | second if both and s not in both)
                rest = tuple(np.array([*v.values()]) for k, v in samples.items() if k not in pair)
                if min(len(a), len(b)) >= least:
                    yield Contrast(factor, effect, pair, sides, at, bool(both), a, b, rest, lost)


def examine(
    cells: Cells,
    factors: Sequence[Factor],
    follow_up: FollowUp,
    *,
    classical: bool = False,
    post_hoc_for: Collection[Factor] | None = None,
) -> list[EffectTest]:
    """Run the test that fits the design, and its follow-ups. Between factors come first.

    Only `classical` tests assume that groups have equal variances. With `post_hoc_for`, only those
    factors are followed up, and all by the studentized range, within subjects too.
    """
    kept = complete(cells, factors)
    arrays = as_arrays(kept, factors)
    found: list[EffectTest] = []
    if arrays and has_omnibus(factors):
        found += _omnibus(*arrays, factors, classical)
    for pair in contrasts(kept, factors) if arrays or any(f.mixed for f in factors) else ():
        if post_hoc_for is None:
            many = not pair.factor.within and bool(pair.others)
            found.append(_follow_up(pair, follow_up if many else "bonferroni", classical))
        elif pair.factor in post_hoc_for:
            found.append(_follow_up(pair, follow_up, classical))
    if not found:
        within, between = any(f.within for f in factors), not all(f.within for f in factors)
        why = (
            "none: under 2 "
            f"{'complete ' if within else ''}subjects{' in a group' if between else ''}"
        )
        found = [whole_effect(factors, Test(why), len(kept))]
    lacking = tuple(subject for subject in cells if subject not in kept)
    return [replace(each, left_out=lacking + each.left_out) for each in found]


def _omnibus(
    values: Floats, groups: Ints, factors: Sequence[Factor], classical: bool
) -> Iterator[EffectTest]:
    plain = anova(values, groups)
    tests = plain if classical or not groups.size else welch_anova(values, groups, plain)
    for effect, test in tests.items():
        # Eta squared describes the sample whatever its variances, but its interval does not.
        eta = eta_squared(plain[effect])
        eta = eta if tests is plain else Estimate(eta.value, np.nan, np.nan)
        yield replace(whole_effect([factors[i] for i in effect], test, len(values)), eta=eta)


def whole_effect(factors: Sequence[Factor], test: Test, subjects: int) -> EffectTest:
    """Give the test of a main effect, or of the interaction of several factors."""
    name = " × ".join(factor.name for factor in factors)
    return EffectTest(name, tuple(factors), any(f.within for f in factors), test, subjects)


def _follow_up(pair: Contrast, how: FollowUp, classical: bool) -> EffectTest:
    a, b, levels = pair.a, pair.b, len(pair.factor.levels)
    if how == "bonferroni":
        test = two_samples(a, b, paired=pair.paired, classical=classical)
    elif pair.paired:
        test = paired_tukey(a, b, levels)
    else:
        test = (tukey if how == "tukey" else games_howell)([a, b, *pair.others], 0, 1)
    return EffectTest(
        pair.effect,
        (pair.factor,),
        pair.paired,
        test,
        pair.subjects,
        pair.label,
        (a.mean(), b.mean()),
        (len(a), len(b)),
        difference(a, b, paired=pair.paired),
        g_estimate(a, b, paired=pair.paired),
        share=1.0 if how == "bonferroni" else 2 / (levels * (levels - 1)),
        left_out=pair.left_out,
        levels=pair.levels,
    )


def difference(a: Floats, b: Floats, *, paired: bool) -> Estimate:
    """Give mean a − mean b, with the interval of the paired t-test or of Welch's."""
    error, df = standard_error(a, b, paired=paired)
    value, half = float(a.mean() - b.mean()), error * special.stdtrit(df, _TAILS[0])
    return Estimate(value, value - half, value + half)


def g_estimate(a: Floats, b: Floats, *, paired: bool) -> Estimate:
    """Give Hedges' g, with the interval from the noncentral t: it holds 0 if the t-test's does."""
    g, (error, df) = hedges_g(a, b), standard_error(a, b, paired=paired)
    if np.isnan(g) or not error:
        return Estimate(g, np.nan, np.nan)
    t = float(a.mean() - b.mean()) / error
    low, high = special.nctdtrinc(df, _TAILS, t) if abs(t) < _LARGEST_T else (np.nan, np.nan)
    return Estimate(g, *(float(end * error / pooled_sd(a, b)) for end in (low, high)))


def eta_squared(test: Test) -> Estimate:
    """Give an F test's partial eta squared, with the interval from the noncentral F."""
    f, df1, df2 = test.statistic, test.df1, test.df2
    if np.isnan(f):
        return NO_ESTIMATE
    central = special.fdtr(df1, df2, f)
    shifts = [special.ncfdtrinc(df1, df2, tail, f) if central > tail else 0.0 for tail in _TAILS]
    low, high = (float(shift / (shift + df1 + df2 + 1)) for shift in shifts)
    return Estimate(f * df1 / (f * df1 + df2), low, high)
