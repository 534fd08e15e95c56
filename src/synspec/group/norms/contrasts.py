"""Set one person's legs against each other: left against right, and visit against visit."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from synspec.group.norms.legs import Leg
from synspec.group.norms.scores import ScoredLeg
from synspec.group.norms.similarity import similarity
from synspec.methods.norms import margin

_SIDE_WORDS = {"left", "right", "l", "r"}
_STAGES = {"pre": -1, "before": -1, "baseline": -1, "post": 1, "after": 1}


@dataclass(frozen=True)
class ScoreChange:
    """A difference in one score.

    Attributes
    ----------
    noise : float or None
        The difference that the variation between cycles exceeds one time in 20.
    beyond_noise : bool or None
        Like `noise`, None unless both scores have an interval.
    """

    difference: float
    noise: float | None
    beyond_noise: bool | None


@dataclass(frozen=True, eq=False)
class LegComparison:
    """Two legs of one person. Each change is the second's score less the first's."""

    first: ScoredLeg
    second: ScoredLeg

    @property
    def changes(self) -> dict[str, ScoreChange]:
        """By the name of the score."""
        changes = {}
        for name, a in self.first.scores.items():
            if (b := self.second.scores.get(name)) is None:
                continue
            changes[name] = ScoreChange(b.value - a.value, None, None)
            if a.error is not None and b.error is not None:
                noise = margin((a.error, self.first.blocks), (b.error, self.second.blocks))
                changes[name] = ScoreChange(
                    b.value - a.value, noise, abs(b.value - a.value) > noise
                )
        return changes

    @property
    def likeness(self) -> Mapping[str, float]:
        """How alike the two legs' own synergies are, in weights and timing."""
        return similarity(self.first.pattern, self.second.pattern)

    def summary(self) -> dict[str, Any]:
        """Give the contrast as plain data."""
        return {
            "first": self.first.recording,
            "second": self.second.recording,
            "changes": {name: asdict(change) for name, change in self.changes.items()},
            "likeness": self.likeness,
        }


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


def in_time(legs: Sequence[Leg]) -> tuple[list[Leg], bool]:
    """Order one side's recordings, and say whether anything but the order given did it.

    Without dates, words such as before and after in ids and factors decide; then the order given.
    """
    starts = {
        leg.about.start_time.replace(tzinfo=None): leg for leg in legs if leg.about.start_time
    }
    if len(starts) == len(legs):
        return [starts[start] for start in sorted(starts)], True

    def stage(leg: Leg) -> int:
        words = _words(" ".join([leg.about.recording, *leg.about.factors.values()]))
        return sum(_STAGES.get(word, 0) for word in set(words))

    return sorted(legs, key=stage), len(set(map(stage, legs))) == len(legs)


def _name(leg: Leg) -> Hashable:
    return tuple(word for word in _words(leg.about.recording) if word not in _SIDE_WORDS)


def _conditions(leg: Leg) -> Hashable:
    factors = leg.about.factors.items()
    return frozenset(item for item in factors if item[1].casefold() not in _SIDE_WORDS)


def left_and_right(legs: Sequence[ScoredLeg]) -> Iterator[LegComparison]:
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
                yield LegComparison(*visit)
