"""Choose the factors to test, and arrange the members' values by them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np

from synspec.errors import DataError, joined, listing, suggest
from synspec.group.covariates import Adjustment, factor_names, is_number
from synspec.group.members import Member
from synspec.group.sides import is_affected_side
from synspec.methods.contrasts import Cells, Factor, complete, has_gaps
from synspec.model.text import fold
from synspec.spec.side_roles import AFFECTED, DOMINANT

_MOST_LEVELS, MOST_FACTORS = 12, 3


@dataclass(frozen=True, eq=False)
class Design:
    """Up to three factors that are tested together, those between subjects first.

    Attributes
    ----------
    classical : bool
        Tests assume equal variances, and leave out subjects who missed a level.
    """

    members: Sequence[Member]
    factors: tuple[Factor, ...]
    adjustment: Adjustment = field(default_factory=Adjustment)
    classical: bool = False

    @cached_property
    def _places(self) -> dict[str, dict[tuple[str, ...], list[int]]]:
        """The members' indices by subject and cell."""
        places: dict[str, dict[tuple[str, ...], list[int]]] = {}
        # Resampling takes the subjects in this order, which must not depend on their names.
        for index, member in sorted(enumerate(self.members), key=lambda pair: pair[1].data):
            cell = tuple(member.factors.get(factor.name, "") for factor in self.factors)
            if all(level in f.levels for f, level in zip(self.factors, cell, strict=True)):
                places.setdefault(member.subject, {}).setdefault(cell, []).append(index)
        return places

    def cells(self, values: Sequence[Any]) -> Cells:
        """Average the members' values, numbers or arrays, in each subject's cells."""
        known = [not np.isnan(value).any() for value in values]
        return {
            subject: {
                cell: sum(own) / len(own)
                for cell, indices in cells.items()
                if (own := [values[index] for index in indices if known[index]])
            }
            for subject, cells in self._places.items()
        }

    def adjusted_cells(self, values: Sequence[float]) -> Cells:
        """Give cells that each hold the value, the covariates and a mark for each block."""
        return self.cells([*np.transpose([values, *self.adjustment.columns])])

    def needs_model(self, cells: Cells) -> bool:
        """Say whether these cells are more than a t-test or an ANOVA can take."""
        missed = has_gaps(cells) and not self.classical
        return bool(self.adjustment) or len(self.factors) > 2 or missed

    @property
    def all_on_one_scale(self) -> bool:
        """Whether an amplitude means the same in all members."""
        return all(self.members[0].scale.shared_with(member.scale) for member in self.members)

    def shares_scale(self, factors: Sequence[Factor], *, within: bool) -> bool:
        """Say whether the analyses that an effect of these factors compares share a scale."""
        own = [factor for factor in factors if factor in self.factors]
        repeated = [factor for factor in own if factor.within and within]
        if repeated or not own:
            return self._on_one_scale.issuperset(repeated)
        return self.all_on_one_scale

    @cached_property
    def _on_one_scale(self) -> set[Factor]:
        """The factors at whose levels each subject keeps a scale."""
        scales, found = [member.scale for member in self.members], set(self.factors)
        for cells in self._places.values():
            for a, b in combinations(cells, 2):
                differ = [f for f, x, y in zip(self.factors, a, b, strict=True) if x != y]
                pairs = product(cells[a], cells[b])
                if len(differ) == 1 and not any(scales[i].shared_with(scales[j]) for i, j in pairs):
                    found -= set(differ)
        return found


def factor_of(members: Sequence[Member], name: str) -> tuple[Factor, dict[str, set[str]]]:
    """Give a factor, and the subjects at each of its levels."""
    at: dict[str, set[str]] = {}
    for member in members:
        if name in member.factors:
            at.setdefault(member.factors[name], set()).add(member.subject)
    overlaps = [bool(a & b) for a, b in combinations(at.values(), 2)]
    levels = next((pair for pair in (AFFECTED, DOMINANT) if at.keys() == {*pair}), tuple(at))
    return Factor(name, levels, any(overlaps), any(overlaps) and not all(overlaps)), at


def varying_factors(members: Sequence[Member], asked: Sequence[str] = ()) -> list[str]:
    """List the factors with several levels, and refuse one that is `asked` for and has not."""
    known = [name for name in factor_names(members) if len(factor_of(members, name)[1]) > 1]
    for name in asked:
        if name not in known:
            options = suggest(name, known, noun="Factors with several levels")
            raise DataError(
                f"'{name}' is not a factor that varies between these results. {options}"
            )
    return known


def designs(
    members: Sequence[Member],
    asked: Sequence[str],
    warnings: list[str],
    adjustment: Adjustment | None = None,
    *,
    classical: bool = False,
) -> list[Design]:
    """Choose the factors to test together: those asked for, or else all that vary if they can be.

    An affected and an unaffected leg are never averaged, so that factor is in every design. The
    designs' members may have further factors, which join some that are not crossed.
    """
    adjustment = adjustment or Adjustment()
    known = [name for name in varying_factors(members, asked) if name not in adjustment.names]
    if twice := [name for name in asked if name in adjustment.names]:
        raise DataError(f"'{twice[0]}' is given as a factor, and to adjust for. Keep one.")
    scores = [name for name in known if name not in asked and is_score(members, name)]
    known = [name for name in known if name not in scores]
    if scores and not asked:
        warnings.append(
            f"These hold numbers, and are not tested as factors: {listing(scores)}. To test the "
            f"slope on one and adjust for it, use `--covariate {scores[0]}`."
        )
    sides = [name for name in known if is_affected_side(members, name)][:1]
    wanted = dict.fromkeys([*asked, *sides]) if asked else known
    if asked and len(wanted) > MOST_FACTORS:
        raise DataError(
            f"At most {MOST_FACTORS} factors can be tested together, but got {listing(wanted)}. "
            "Keep one level of another with `--only FACTOR=LEVEL`."
        )
    chosen = [factor for name in wanted for factor in _testable(members, name, warnings)]
    notes: list[str] = []
    together, plan = _joined(members, chosen, notes)
    gap = "there are too many" if len(chosen) > MOST_FACTORS else _empty_cell(together, plan)
    if gap and asked and len(chosen) > 1:
        raise DataError(
            f"The effects of {joined(f.name for f in chosen)} cannot be estimated together, "
            f"because {gap}. Test one of them with `--factor`, and keep one level of another with "
            "`--only FACTOR=LEVEL`."
        )
    plans = [plan] if plan or adjustment else []
    if gap and len(chosen) > 1:
        notes, plans = [], []
        side = [factor for factor in chosen if factor.name in sides]
        for factor in (factor for factor in chosen if factor not in side):
            members, plan = _joined(members, [factor, *side], notes)
            plans += [(f,) for f in plan] if _empty_cell(members, plan) else [plan]
        plans = list(dict.fromkeys(plans))
    else:
        members = together
    warnings += notes
    if chosen and (len(plans) > 1 or len(chosen) < len(known)):
        how = f"The factors are not tested together, because {gap}. " if len(plans) > 1 else ""
        warnings.append(
            f"{how}The factors {listing(known)} all vary, and a test averages each subject over "
            "the factors that it leaves out, which can confound it. Choose up to three crossed "
            "factors with `--factor`, keep one level of another with `--only FACTOR=LEVEL`, or "
            "adjust for one such as the site with `--block`."
        )
    found = [Design(members, plan, adjustment, classical) for plan in plans]
    warnings += dict.fromkeys(text for design in found for text in _left_out(design))
    return found


def is_score(members: Sequence[Member], name: str) -> bool:
    """Say whether a factor is a number that hardly any two subjects share, and so no grouping."""
    at = factor_of(members, name)[1]
    lone = sum(len(subjects) == 1 for subjects in at.values())
    several = len({member.subject for member in members}) > 2
    scattered = len(at) > _MOST_LEVELS or (several and 2 * lone >= len(at) > 2)
    return scattered and all(map(is_number, at))


def _left_out(design: Design) -> Iterator[str]:
    for factor in design.factors:
        if lacking := [m.label for m in design.members if factor.name not in m.factors]:
            yield (
                f"{listing(lacking, most=5)}: no '{factor.name}' is stated, so left out of its "
                "tests."
            )
    cells = design.cells([0.0] * len(design.members))
    within = listing(factor.name for factor in design.factors if factor.within)
    missing = sorted(cells.keys() - complete(cells, design.factors).keys())
    if missing and design.needs_model(cells):
        yield (
            f"Incomplete pairs: {listing(missing)} lack a level of {within}. A mixed model uses "
            "the levels that they have. It assumes that the missing values do not depend on what "
            "they would have been."
        )
    elif missing:
        yield (
            f"Incomplete pairs: {listing(missing)} lack a level of {within}, and are left out of "
            "its tests."
        )


def _empty_cell(members: Sequence[Member], factors: Sequence[Factor]) -> str:
    """Name a combination of levels with too few subjects; nothing if the factors are crossed."""
    subjects: dict[tuple[str | None, ...], set[str]] = {}
    for member in members:
        cell = tuple(member.factors.get(factor.name) for factor in factors)
        subjects.setdefault(cell, set()).add(member.subject)
    for cell in product(*(factor.levels for factor in factors)):
        # An ANOVA of two factors says in its own rows that a single subject is too few.
        if (size := len(subjects.get(cell, ()))) < (2 if len(factors) > 2 else 1):
            place = joined(f"{f.name} '{level}'" for f, level in zip(factors, cell, strict=True))
            return f"{'only one subject' if size else 'nobody'} has {place}"
    return ""


def _testable(members: Sequence[Member], name: str, warnings: list[str]) -> Iterator[Factor]:
    """Yield a factor, less the levels with a lone subject, unless it has too many."""
    factor, at = factor_of(members, name)
    if len(at) > _MOST_LEVELS:
        warnings.append(f"The factor '{name}' is not tested: it has over {_MOST_LEVELS} levels.")
        return
    spellings = Counter(map(fold, at))
    if alike := [f"'{level}'" for level in at if spellings[fold(level)] > 1]:
        warnings.append(
            f"{listing(alike)} count as different levels of '{name}'. If they are one, spell them "
            "alike in the study."
        )
    lone = [level for level, subjects in at.items() if len(subjects) == 1]
    if lone and len({member.subject for member in members}) > 1:
        named = listing(f"'{level}' ({min(at[level])})" for level in lone)
        warnings.append(
            f"Only one subject is at the level {named} of '{name}', which is too few to test. If "
            "it is misspelt, correct it in the study."
        )
    if lone and len(at) - len(lone) > 1:
        factor, _ = factor_of([m for m in members if m.factors.get(name) not in lone], name)
    yield factor


def _joined(
    members: Sequence[Member], factors: Sequence[Factor], warnings: list[str]
) -> tuple[Sequence[Member], tuple[Factor, ...]]:
    """Make one factor of a between one and the within ones of which some group lacks a level.

    Controls have no visit after surgery, for example, and no affected side.
    """
    for group in (factor for factor in factors if not factor.within):
        if repeats := [f for f in factors if f.within and _empty_cell(members, [group, f])]:
            members, factor = _join(members, group, repeats)
            factors = [factor, *(f for f in factors if f not in (group, *repeats))]
            warnings.append(
                f"Not every {group.name} has every {joined(f.name for f in repeats)}, so there is "
                f"no ANOVA. Pairs of {listing(factor.levels)} are compared, with paired tests "
                "where the subjects are the same."
            )
            break
    return members, tuple(sorted(factors, key=lambda f: (f.within, not f.mixed)))


def _join(
    members: Sequence[Member], group: Factor, repeats: Sequence[Factor]
) -> tuple[list[Member], Factor]:
    parts = [group, *repeats]
    name = "_".join(factor.name for factor in parts)
    cells = [tuple(member.factors.get(f.name, "") for f in parts) for member in members]
    # The levels that each group has. A member may lack a level only if its whole group does.
    held = {
        level: [
            {c[n] for c in cells if c[0] == level} & {*f.levels} or {""}
            for n, f in enumerate(parts)
        ]
        for level in group.levels
    }

    def place(cell: tuple[str, ...]) -> list[int]:
        return [("", *f.levels).index(level) for f, level in zip(parts, cell, strict=True)]

    usable = {
        cell
        for cell in cells
        if cell[0] in held and all(c in own for c, own in zip(cell, held[cell[0]], strict=True))
    }
    labels = {c: " ".join(filter(None, dict.fromkeys(c))) for c in sorted(usable, key=place)}
    pairs = []
    for a, b in combinations(labels, 2):
        differ = [n for n in range(1, len(parts)) if a[n] != b[n]]
        if a[0] == b[0] and len(differ) == 1:
            pairs.append((labels[a], labels[b], parts[differ[0]].name))
        # Two groups are compared at the same level, unless one of them has no such level.
        elif a[0] != b[0] and not any(
            a[n] in held[b[0]][n] and b[n] in held[a[0]][n] for n in differ
        ):
            pairs.append((labels[a], labels[b], group.name))
    labelled = [
        replace(member, factors={**member.factors, name: labels[cell]})
        if cell in labels
        else member
        for member, cell in zip(members, cells, strict=True)
    ]
    return labelled, Factor(name, tuple(labels.values()), True, True, tuple(pairs))
