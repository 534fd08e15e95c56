"""Compare one person's legs: left with right, and each visit with the one before."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from synspec.group.common_muscles import common_to
from synspec.group.norms.file import Norms
from synspec.group.norms.legs import Leg
from synspec.group.norms.scores import ScoredLeg, score_leg
from synspec.group.norms.similarity import similarity
from synspec.methods.norms import margin
from synspec.spec.study import visit_in

_SIDE_WORDS = {"left", "right", "l", "r"}


@dataclass(frozen=True)
class ScoreChange:
    """A difference in one score.

    Attributes
    ----------
    noise : float or None
        The difference that the variation between cycles exceeds one time in 20.
    beyond_noise : bool or None
        Like `noise`, None unless both scores have an interval.
    between_days : float or None
        The minimal detectable change between days, for two visits and norms that have it.
    """

    difference: float
    noise: float | None
    beyond_noise: bool | None
    between_days: float | None = None

    @property
    def beyond_days(self) -> bool | None:
        """Whether it exceeds `between_days`."""
        return None if self.between_days is None else abs(self.difference) > self.between_days


@dataclass(frozen=True, eq=False)
class LegComparison:
    """Two legs of one person. Each change is the second's score less the first's.

    Attributes
    ----------
    norms : Norms or None
        With them, legs that have different muscles are scored again on those that they share.
    between_days : mapping of str to float
        The minimal detectable change of each score, if the two are of different visits.
    """

    first: ScoredLeg
    second: ScoredLeg
    norms: Norms | None = None
    between_days: Mapping[str, float] = field(default_factory=dict)

    @property
    def muscles(self) -> tuple[str, ...]:
        """Those on which the two are compared."""
        return common_to([self.first.leg.muscles, self.second.leg.muscles])

    @cached_property
    def changes(self) -> dict[str, ScoreChange]:
        """By the name of the score; empty if the two share too few muscles."""
        first, second = self.first, self.second
        if first.leg.muscles != second.leg.muscles:
            if not (self.norms and self.norms.dmc_scales(self.muscles)):
                return {}
            first, second = (
                score_leg(own.leg.without_synergies(self.muscles), self.norms)
                for own in (first, second)
            )
        days = self.between_days if first.has_synergy_scores else {}
        changes = {}
        for name, a in first.scores.items():
            if (b := second.scores.get(name)) is None:
                continue
            difference, noise = b.value - a.value, None
            if a.error is not None and b.error is not None:
                noise = margin((a.error, first.blocks), (b.error, second.blocks))
            beyond = None if noise is None else abs(difference) > noise
            changes[name] = ScoreChange(difference, noise, beyond, days.get(name))
        return changes

    @property
    def likeness(self) -> Mapping[str, float]:
        """How alike the two legs' own synergies are, in weights and timing."""
        if not (self.first.has_synergy_scores and self.second.has_synergy_scores):
            return {}
        alike = similarity(self.first.pattern, self.second.pattern)
        return {name: value for name, value in alike.items() if name in self.changes}

    def summary(self) -> dict[str, Any]:
        """Give the comparison as plain data."""
        return {
            "first": self.first.recording,
            "second": self.second.recording,
            "muscles": self.muscles,
            "changes": {
                name: asdict(change) | {"beyond_days": change.beyond_days}
                for name, change in self.changes.items()
            },
            "likeness": self.likeness,
        }


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


def by_date(legs: Sequence[Leg]) -> list[Leg] | None:
    """Order one side's recordings by their start times, if each has its own."""
    starts = {
        leg.about.start_time.replace(tzinfo=None): leg for leg in legs if leg.about.start_time
    }
    return [starts[start] for start in sorted(starts)] if len(starts) == len(legs) else None


def by_visit(legs: Sequence[Leg], order: Sequence[str]) -> list[Leg] | None:
    """Order one side's recordings by these visits, or else by those that their study states."""
    numbered = {
        number: leg
        for leg in legs
        for about in [leg.about]
        if (
            number := visit_in(order, about.recording, about.factors)
            if order
            else about.visit_number
        )
    }
    return [numbered[number] for number in sorted(numbered)] if len(numbered) == len(legs) else None


def by_name(legs: Sequence[Leg]) -> list[Leg] | None:
    """Order exactly two recordings whose names say which is first. With more, names mislead."""
    found = (by_visit(legs, pair) for pair in (("before", "after"), ("pre", "post")))
    return next(filter(None, found), None)


def _name(leg: Leg) -> Hashable:
    return tuple(word for word in _words(leg.about.recording) if word not in _SIDE_WORDS)


def _conditions(leg: Leg) -> Hashable:
    factors = leg.about.factors.items()
    return frozenset(item for item in factors if item[1].casefold() not in _SIDE_WORDS)


def left_and_right(legs: Sequence[ScoredLeg], norms: Norms) -> Iterator[LegComparison]:
    """Pair the legs of each visit: by their data files, else their ids, else their factors.

    The first of each pair is the left. A leg with no partner, or several, stays unpaired.
    """
    free = list(legs)
    keys: tuple[Callable[[Leg], Hashable], ...] = (lambda leg: leg.data, _name, _conditions)
    for key in keys:
        visits: dict[Hashable, list[ScoredLeg]] = {}
        for scored in free:
            start = scored.leg.about.start_time
            visits.setdefault((key(scored.leg), start and start.date()), []).append(scored)
        for visit in visits.values():
            visit.sort(key=lambda scored: scored.leg.side)
            if [scored.leg.side for scored in visit] == ["left", "right"]:
                free = [scored for scored in free if scored not in visit]
                yield LegComparison(visit[0], visit[1], norms)
