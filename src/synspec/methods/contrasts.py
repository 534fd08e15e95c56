"""Test one outcome over one or two factors, with the subject as the unit."""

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
    hedges_g,
    paired_tukey,
    pooled_sd,
    standard_error,
    tukey,
    two_samples,
)
from synspec.model.arrays import Floats, Ints

_TAILS = (0.975, 0.025)
_LARGEST_T = 1000  # beyond it the noncentral t cannot be inverted


class Estimate(NamedTuple):
    """A value, and the ends of its interval."""

    value: float
    low: float
    high: float


NO_ESTIMATE = Estimate(np.nan, np.nan, np.nan)

FollowUp: TypeAlias = Literal["tukey", "bonferroni"]
# By subject, then by the levels of the factors: that subject's mean, a number or an array.
Cells: TypeAlias = Mapping[str, Mapping[tuple[str, ...], Any]]


@dataclass(frozen=True)
class Factor:
    """A factor with its levels. It is `within` if some subject was seen at more than one.

    Where only some levels share subjects, as with controls and patients before and after, `mixed`
    names the effect between subjects and the one within them.
    """

    name: str
    levels: tuple[str, ...]
    within: bool
    mixed: tuple[str, str] | None = None


@dataclass(frozen=True)
class Contrast:
    """Two levels of a factor, at one level of the other.

    Attributes
    ----------
    a, b : (subjects, ...) array
        In one order if they are `paired`.
    others : tuple of arrays
        The samples at the factor's further levels.
    """

    factor: Factor
    levels: tuple[str, str]
    place: str
    paired: bool
    a: Floats
    b: Floats
    others: tuple[Floats, ...]
    left_out: tuple[str, ...]

    @property
    def effect(self) -> str:
        """The name of what differs."""
        return self.factor.mixed[self.paired] if self.factor.mixed else self.factor.name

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


def contrasts(cells: Cells, factors: Sequence[Factor]) -> Iterator[Contrast]:
    """Yield each two levels of a factor, at each level of the other, that two subjects have."""
    for index, factor in enumerate(factors):
        others = [f for f in factors if f is not factor]
        for place in product(*(other.levels for other in others)):
            at = "".join(f", {o.name} {level}" for o, level in zip(others, place, strict=True))
            samples = {
                level: {subject: own[cell] for subject, own in cells.items() if cell in own}
                for level in factor.levels
                for cell in [(*place[:index], level, *place[index:])]
            }
            for pair in combinations(factor.levels, 2):
                first, second = (samples[level] for level in pair)
                both = [subject for subject in first if subject in second]
                a, b = (np.array([own[s] for s in both or own]) for own in (first, second))
                lost = tuple(s for s in first | second if both and s not in both)
                rest = tuple(np.array([*v.values()]) for k, v in samples.items() if k not in pair)
                if min(len(a), len(b)) > 1:
                    yield Contrast(factor, pair, at, bool(both), a, b, rest, lost)


def examine(
    cells: Cells,
    factors: Sequence[Factor],
    follow_up: FollowUp,
    *,
    tukey_for: Collection[Factor] | None = None,
) -> list[EffectTest]:
    """Run the test that fits the design, and its follow-ups. Between factors come first.

    With `tukey_for`, only those factors are followed up, and all by Tukey's test.
    """
    kept = complete(cells, factors)
    arrays, found = as_arrays(kept, factors), []
    if arrays and has_omnibus(factors):
        for effect, test in anova(*arrays).items():
            own = tuple(factors[index] for index in effect)
            found.append(replace(_whole(own, test, len(kept)), eta=eta_squared(test)))
    for pair in contrasts(kept, factors) if arrays or any(f.mixed for f in factors) else ():
        if tukey_for is None:
            many = follow_up == "tukey" and not pair.factor.within and bool(pair.others)
            found.append(_follow_up(pair, by_tukey=many))
        elif pair.factor in tukey_for:
            found.append(_follow_up(pair, by_tukey=not pair.factor.mixed))
    if not found:
        within, between = any(f.within for f in factors), not all(f.within for f in factors)
        why = (
            "none: under 2 "
            f"{'complete ' if within else ''}subjects{' in a group' if between else ''}"
        )
        found = [_whole(tuple(factors), Test(why), len(kept))]
    lacking = tuple(subject for subject in cells if subject not in kept)
    return [replace(each, left_out=lacking + each.left_out) for each in found]


def _whole(factors: tuple[Factor, ...], test: Test, subjects: int) -> EffectTest:
    name = " × ".join(factor.name for factor in factors)
    return EffectTest(name, factors, any(factor.within for factor in factors), test, subjects)


def _follow_up(pair: Contrast, *, by_tukey: bool) -> EffectTest:
    a, b, levels = pair.a, pair.b, len(pair.factor.levels)
    if not by_tukey:
        test = two_samples(a, b, paired=pair.paired)
    else:
        test = paired_tukey(a, b, levels) if pair.paired else tukey([a, b, *pair.others], 0, 1)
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
        share=2 / (levels * (levels - 1)) if by_tukey else 1.0,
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
