"""Score one leg against norms."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from synspec.errors import count
from synspec.group.norms.file import Norms
from synspec.group.norms.legs import Leg, Pattern
from synspec.group.norms.similarity import against, replicates
from synspec.methods import norms as arithmetic
from synspec.model.arrays import Floats

# Activations that correlate less than this are not called merged, however alike the controls are.
MERGED_ABOVE = 0.5
_BOUNDS = {"walk_dmc": (-np.inf, np.inf), "reconstruction": (0, 100)}


@dataclass(frozen=True)
class Score:
    """One score of a leg. For each, lower is further from normal.

    Attributes
    ----------
    interval : (float, float) or None
        The 95 % interval from the leg's own cycles, if it has several.
    percentile : float or None
        At most this share of healthy legs scores as low.
    median, limit : float or None
        The controls' median, and the value under which a score is `low`.
    error : float or None
        The standard error behind the interval.
    """

    value: float
    interval: tuple[float, float] | None
    percentile: float | None
    low: bool
    median: float | None
    limit: float | None
    error: float | None


@dataclass(frozen=True)
class Merging:
    """Normal synergies, counted from 1, that act as one, and how their activations correlate."""

    synergies: tuple[int, ...]
    correlation: float


@dataclass(frozen=True, eq=False)
class ScoredLeg:
    """One leg at one visit.

    Attributes
    ----------
    scores : mapping of str to Score
        `walk_dmc`, `synergies` if a rank was chosen, `reconstruction`, and `weights_N` and
        `timing_N` for each normal synergy.
    blocks : int
        How many blocks of cycles the intervals come from; 0 if there are no intervals.
    pattern : Pattern
        At the normal rank, in the order of the normal synergies.
    norms_interval : (float, float)
        Of the walk-DMC, from the number of controls alone.
    """

    leg: Leg
    scores: Mapping[str, Score]
    mergings: tuple[Merging, ...]
    blocks: int
    pattern: Pattern
    norms_interval: tuple[float, float]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<ScoredLeg {self.recording!r}: walk-DMC {self.walk_dmc:.0f}>"

    @property
    def recording(self) -> str:
        """The recording's id."""
        return self.leg.about.recording

    @property
    def walk_dmc(self) -> float:
        """100 at the controls' mean, and 10 lower for each SD towards simpler control."""
        return self.scores["walk_dmc"].value

    def summary(self) -> dict[str, Any]:
        """Give the leg as plain data, with its flags before its scores."""
        return {
            "recording": self.recording,
            "flags": [flag.to_data() for flag in self.leg.flags],
            "side": self.leg.side or None,
            "cycles": self.leg.cycles,
            "walk_dmc": self.walk_dmc,
            "walk_dmc_norms_interval": self.norms_interval,
            "tvaf1": self.leg.tvaf1,
            "synergies": self.leg.rank,
            "mergings": [asdict(merging) for merging in self.mergings],
            "scores": {name: asdict(score) for name, score in self.scores.items()},
            "warnings": self.warnings,
        }


def score_leg(leg: Leg, norms: Norms) -> ScoredLeg:
    """Score a leg that has the norms' protocol and muscles."""
    normal = Pattern(norms.envelopes.mean, norms.weights.mean, norms.activations.mean)

    def measured(part: Leg) -> tuple[dict[str, float], Floats]:
        values, coupling = against(normal, part)
        dmc = arithmetic.walk_dmc(part.tvaf1, norms.tvaf1_mean, norms.tvaf1_sd)
        return {"walk_dmc": dmc, **values}, coupling

    values, coupling = measured(leg)
    again = [measured(part)[0] for part in replicates(leg, norms.rank)]
    scores = {
        name: _score(name, value, [each[name] for each in again], norms)
        for name, value in values.items()
    }
    if leg.rank:
        tail = (1 - arithmetic.CONFIDENCE) / 2
        likely = [leg.rank, *(rank for rank, share in leg.rank_shares.items() if share > tail)]
        span = (min(likely), max(likely)) if leg.rank_shares else None
        scores["synergies"] = replace(_score("synergies", leg.rank, [], norms), interval=span)
    return ScoredLeg(
        leg,
        scores,
        _mergings(leg, coupling, norms),
        len(again),
        leg.pattern(norms.rank).like(normal.weights),
        arithmetic.walk_dmc_interval(values["walk_dmc"], norms.subjects),
        _warnings(leg, norms, intervals=bool(again)),
    )


def _score(name: str, value: float, again: list[float], norms: Norms) -> Score:
    error = interval = None
    if again:
        error = arithmetic.jackknife_error(again)
        half = arithmetic.margin((error, len(again)))
        least, most = _BOUNDS.get(name, (-1, 1))
        interval = max(value - half, least), min(value + half, most)
    if (controls := norms.scores.get(name)) is None:
        return Score(value, interval, None, False, None, None, error)
    place, limit = arithmetic.percentile(value, controls), arithmetic.lower_limit(controls)
    return Score(value, interval, place, value < limit, float(np.median(controls)), limit, error)


def _mergings(leg: Leg, coupling: Floats, norms: Norms) -> tuple[Merging, ...]:
    """Find the normal synergies that one of the leg's own blends, and that also fire together.

    Weights alone would name a merging in any healthy leg with a synergy fewer than the norms.
    """
    usual = 1 - arithmetic.lower_limit(norms.scores["separation"])
    own = leg.pattern(leg.rank or norms.rank).weights
    joined = arithmetic.blended(norms.weights.mean, own) & (coupling > max(usual, MERGED_ABOVE))
    labels = connected_components(joined, directed=False)[1]
    return tuple(
        Merging(tuple((members + 1).tolist()), float(coupling[members][joined[members]].min()))
        for label in np.unique(labels)
        if len(members := np.flatnonzero(labels == label)) > 1
    )


def _warnings(leg: Leg, norms: Norms, *, intervals: bool) -> tuple[str, ...]:
    warnings = []
    if not intervals:
        cause = "It has a single cycle" if leg.cycles == 1 else "Its cycles were averaged into one"
        warnings.append(
            f"{cause}, so the scores have no confidence intervals, and differences cannot be "
            "tested."
        )
    own, (fewest, most) = leg.cycles_per_matrix, norms.cycles
    if not fewest / 2 <= own <= 2 * most:
        theirs = f"{fewest} to {most}" if fewest < most else most
        warnings.append(
            f"This leg has {count(own, 'cycle')} and each control has {theirs}. Scores depend "
            "on that number, so part of any difference from the controls comes from it."
        )
    if not leg.rank:
        warnings.append("The protocol's criterion chose no number of synergies.")
    return tuple(warnings)
