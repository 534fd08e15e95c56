"""Choose the factors to test, and arrange the members' values by them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np

from synspec.errors import DataError, listing, suggest
from synspec.group.members import Member
from synspec.methods.contrasts import Cells, Factor, complete
from synspec.model.text import fold

_MOST_LEVELS = 12


@dataclass(frozen=True, eq=False)
class Design:
    """One or two factors that are tested together, those between subjects first."""

    members: Sequence[Member]
    factors: tuple[Factor, ...]

    @cached_property
    def _places(self) -> dict[str, dict[tuple[str, ...], list[int]]]:
        """The members' indices by subject and cell."""
        places: dict[str, dict[tuple[str, ...], list[int]]] = {}
        for index, member in enumerate(self.members):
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

    def shares_scale(self, factors: Sequence[Factor], *, within: bool) -> bool:
        """Say whether the analyses that an effect of these factors compares share a scale."""
        own = [factor for factor in factors if factor in self.factors]
        repeated = [factor for factor in own if factor.within and within]
        if repeated or not own:
            return self._on_one_scale.issuperset(repeated)
        return all(self.members[0].scale.shared_with(member.scale) for member in self.members)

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


def _factor(members: Sequence[Member], name: str) -> tuple[Factor, dict[str, set[str]]]:
    """Give a factor, and the subjects at each of its levels."""
    at: dict[str, set[str]] = {}
    for member in members:
        if name in member.factors:
            at.setdefault(member.factors[name], set()).add(member.subject)
    overlaps = [bool(a & b) for a, b in combinations(at.values(), 2)]
    mixed = (name, name) if any(overlaps) and not all(overlaps) else None
    return Factor(name, tuple(at), any(overlaps), mixed), at


def designs(members: Sequence[Member], asked: Sequence[str], warnings: list[str]) -> list[Design]:
    """Choose the factors to test together: those asked for, or else all if they are two at most.

    The designs' members may have one more factor, which joins two that are not crossed.
    """
    names = dict.fromkeys(name for member in members for name in member.factors)
    known = [name for name in names if len(_factor(members, name)[1]) > 1]
    for name in asked:
        if name not in known:
            options = suggest(name, known, noun="Factors with several levels")
            raise DataError(
                f"'{name}' is not a factor that varies between these results. {options}"
            )
    if len(set(asked)) > 2:
        raise DataError(f"At most two factors can be tested together, but got {listing(asked)}.")
    wanted = dict.fromkeys(asked) or known
    chosen = [factor for name in wanted for factor in _testable(members, name, warnings)]
    some_ignored = len(chosen) < len(known)
    members, chosen = _join_uncrossed(members, chosen, warnings)
    for factor in chosen:
        if lacking := [m.label for m in members if factor.name not in m.factors]:
            warnings.append(
                f"{listing(lacking, most=5)}: no '{factor.name}' is stated, so left out of its "
                f"tests."
            )
    chosen.sort(key=lambda factor: (factor.within, not factor.mixed))
    together = len(chosen) <= 2 and _crossed(members, chosen)
    if chosen and (not together or some_ignored):
        how = "" if together else "Each factor is tested on its own. "
        warnings.append(
            f"{how}The factors {listing(known)} all vary, and a test averages each subject over "
            "the factors that it leaves out, which can confound it. Choose one or two crossed "
            "factors with `--factor`, and fix another at one level with `--only FACTOR=LEVEL`."
        )
    plans = [tuple(chosen)] if chosen and together else [(factor,) for factor in chosen]
    found = [Design(members, plan) for plan in plans]
    for design in found:
        cells = design.cells([0.0] * len(members))
        if missing := sorted(cells.keys() - complete(cells, design.factors).keys()):
            within = listing(factor.name for factor in design.factors if factor.within)
            warnings.append(
                f"Incomplete pairs: {listing(missing)} lack a level of {within}, and are left out "
                f"of its tests."
            )
    return found


def _crossed(members: Sequence[Member], factors: Sequence[Factor]) -> bool:
    cells = {tuple(member.factors.get(f.name) for f in factors) for member in members}
    occupied = cells & set(product(*(factor.levels for factor in factors)))
    return len(occupied) == prod(len(factor.levels) for factor in factors)


def _testable(members: Sequence[Member], name: str, warnings: list[str]) -> Iterator[Factor]:
    """Yield a factor, less the levels with a lone subject, unless it has too many."""
    factor, at = _factor(members, name)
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
        factor, _ = _factor([m for m in members if m.factors.get(name) not in lone], name)
    yield factor


def _join_uncrossed(
    members: Sequence[Member], factors: list[Factor], warnings: list[str]
) -> tuple[Sequence[Member], list[Factor]]:
    """Make one factor of a between and a within one, if some group lacks some level."""
    for group, repeat in product(factors, repeat=2):
        if group.within or not repeat.within or _crossed(members, [group, repeat]):
            continue
        name = f"{group.name}_{repeat.name}"
        joined = [
            replace(m, factors={**m.factors, name: " ".join(filter(None, dict.fromkeys(cell)))})
            if cell[0] in group.levels and cell[1] in (*repeat.levels, None)
            else m
            for m in members
            for cell in [(m.factors.get(group.name), m.factors.get(repeat.name))]
        ]
        factor = replace(_factor(joined, name)[0], mixed=(group.name, repeat.name))
        warnings.append(
            f"Not every {group.name} has every {repeat.name}, so there is no ANOVA. All pairs of "
            f"{listing(factor.levels)} are compared, with paired tests where the subjects are the "
            "same."
        )
        return joined, [factor, *(f for f in factors if f not in (group, repeat))]
    return members, factors
