"""Score one leg against norms."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from synspec.errors import count
from synspec.group.norms.file import Norms
from synspec.group.norms.legs import NO_BASELINE, Leg, Pattern
from synspec.group.norms.similarity import against, envelope_scores, replicates
from synspec.methods import norms as arithmetic
from synspec.methods.lag import shared_lag
from synspec.model.arrays import Floats
from synspec.spec.muscles import muscles_in_prose

# Activations that correlate less than this are not called merged, however alike the controls are.
MERGED_ABOVE = 0.5
_UNBOUNDED = -np.inf, np.inf
_BOUNDS = {"walk_dmc": _UNBOUNDED, NO_BASELINE: _UNBOUNDED, "reconstruction": (0, 100)}
_HIGH_POINTS = 5  # our choice: a baseline less far above the controls' changes no score much
_NO_STRIKES = (
    "Its cycles come from the EMG alone, so the foot strikes are not known, and timing was not "
    "scored."
)
_OLD_NORMS = (
    "These norms were made by an earlier release. Make them again with `synspec norms` to add "
    "walk-DMC without the baseline, which tells noise from simpler coordination, and to score "
    "people who lack some muscles."
)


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
        `walk_dmc`, `walk_dmc_no_baseline`, `synergies` if a rank was chosen, `reconstruction`, and
        `weights_N` and `timing_N` for each normal synergy. A leg that lacks some of the norms'
        muscles has `envelope_MUSCLE` for each of the others in place of the last three.
    blocks : int
        How many blocks of cycles the intervals come from; 0 if there are no intervals.
    pattern : Pattern
        At the normal rank, in the order of the normal synergies.
    norms_interval : (float, float)
        Of the walk-DMC, from the number of controls alone.
    withheld : mapping of str to str
        The scores that cannot be given, each with the reason.
    lag_percent : float or None
        How much later than in the controls all muscles are active, if they clearly are.
    high_baseline : tuple of str
        The muscles whose baseline is far above the controls', the highest first.
    """

    leg: Leg
    scores: Mapping[str, Score]
    mergings: tuple[Merging, ...]
    blocks: int
    pattern: Pattern
    norms_interval: tuple[float, float]
    warnings: tuple[str, ...]
    withheld: Mapping[str, str] = field(default_factory=dict)
    lag_percent: float | None = None
    high_baseline: tuple[str, ...] = ()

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

    @property
    def walk_dmc_no_baseline(self) -> float | None:
        """The same without each muscle's baseline; None with norms of format 1."""
        return self.scores[NO_BASELINE].value if NO_BASELINE in self.scores else None

    @property
    def complexity(self) -> str:
        """The name of the walk-DMC that says most about coordination."""
        return NO_BASELINE if NO_BASELINE in self.scores else "walk_dmc"

    @property
    def low_only_with_baseline(self) -> bool:
        """Whether noise or tonic activity explains a low walk-DMC."""
        return self.scores["walk_dmc"].low and not self.scores[self.complexity].low

    @property
    def has_synergy_scores(self) -> bool:
        """Whether it was compared with the normal synergies, which takes all their muscles."""
        return "reconstruction" in self.scores

    def summary(self) -> dict[str, Any]:
        """Give the leg as plain data, with its flags before its scores."""
        return {
            "recording": self.recording,
            "flags": [flag.to_data() for flag in self.leg.flags],
            "side": self.leg.side or None,
            "cycles": self.leg.cycles,
            "walk_dmc": self.walk_dmc,
            NO_BASELINE: self.walk_dmc_no_baseline,
            "low_only_with_baseline": self.low_only_with_baseline,
            "walk_dmc_norms_interval": self.norms_interval,
            "tvaf1": self.leg.tvaf1,
            "synergies": self.leg.rank,
            "mergings": [asdict(merging) for merging in self.mergings],
            "scores": {name: asdict(score) for name, score in self.scores.items()},
            "muscles": self.leg.muscles,
            "baseline_percent": dict(
                zip(self.leg.muscles, self.leg.baseline.tolist(), strict=True)
            ),
            "high_baseline": self.high_baseline,
            "lag_percent": self.lag_percent,
            "withheld": dict(self.withheld),
            "warnings": self.warnings,
        }


def score_leg(leg: Leg, norms: Norms) -> ScoredLeg:
    """Score a leg that has the norms' protocol, and all or some of their muscles."""
    complete, scales = leg.muscles == norms.muscles, norms.dmc_scales(leg.muscles)
    normal = Pattern(norms.envelopes.mean, norms.weights.mean, norms.activations.mean)
    rows = [norms.muscles.index(muscle) for muscle in leg.muscles]
    withheld = dict(_withheld(leg, norms))

    def measured(part: Leg) -> dict[str, float]:
        values = {
            name: arithmetic.walk_dmc(part.tvafs[name], mean, sd)
            for name, (mean, sd, _) in scales.items()
        }
        if complete:
            values |= against(normal, part)[0]
        elif leg.has_foot_strikes:
            values |= envelope_scores(normal.envelopes[rows], part)
        return {name: value for name, value in values.items() if name not in withheld}

    values = measured(leg)
    again = [measured(part) for part in replicates(leg, norms.rank if complete else None)]
    scores = {}
    for name, value in values.items():
        score = _score(name, value, [each[name] for each in again])
        if name in scales and not complete:
            limit = scales[name][2]
            scores[name] = replace(score, low=value < limit, limit=limit)
        else:
            scores[name] = _placed(score, norms.scores.get(name))
    if leg.rank:
        tail = (1 - arithmetic.CONFIDENCE) / 2
        likely = [leg.rank, *(rank for rank, share in leg.rank_shares.items() if share > tail)]
        span = (min(likely), max(likely)) if leg.rank_shares else None
        number = replace(_score("synergies", leg.rank, []), interval=span)
        scores["synergies"] = _placed(number, norms.scores.get("synergies") if complete else None)
    alone = Pattern(leg.mean_envelopes, normal.weights[rows, :0], normal.activations[:0])
    lag = shared_lag(leg.mean_envelopes, normal.envelopes[rows]) if leg.has_foot_strikes else None
    return ScoredLeg(
        leg,
        scores,
        _mergings(leg, against(normal, leg)[1], norms) if complete else (),
        len(again),
        leg.pattern(norms.rank).like(normal.weights) if complete else alone,
        arithmetic.walk_dmc_interval(values["walk_dmc"], norms.subjects),
        (*dict.fromkeys(withheld.values()), *_warnings(leg, norms, lag, intervals=bool(again))),
        withheld,
        lag,
        _high_baseline(leg, norms, rows),
    )


def _withheld(leg: Leg, norms: Norms) -> Iterator[tuple[str, str]]:
    """Yield each score that cannot be given, with the reason."""
    weights, timing = (
        [f"{part}_{number + 1}" for number in range(norms.rank)] for part in ("weights", "timing")
    )
    if not norms.scales:
        yield NO_BASELINE, _OLD_NORMS
    if not leg.has_foot_strikes:
        yield from ((name, _NO_STRIKES) for name in timing)
    if lacking := [muscle for muscle in norms.muscles if muscle not in leg.muscles]:
        reason = (
            f"It lacks {muscles_in_prose(lacking)}, so it is scored on the other "
            f"{len(leg.muscles)} muscles. The scores of synergy weights, synergy timing and "
            "reconstruction, mergings, and the percentiles of walk-DMC and of the number of "
            "synergies cannot be given. They need norms for these muscles: "
            f"`synspec norms CONTROLS --muscles {','.join(leg.muscles)}`."
        )
        names = ["reconstruction", "mergings", *weights, *(timing if leg.has_foot_strikes else ())]
        yield from ((name, reason) for name in names)


def _score(name: str, value: float, again: list[float]) -> Score:
    error = interval = None
    if again:
        error = arithmetic.jackknife_error(again)
        half = arithmetic.margin((error, len(again)))
        least, most = _BOUNDS.get(name, (-1, 1))
        interval = max(value - half, least), min(value + half, most)
    return Score(value, interval, None, False, None, None, error)


def _placed(score: Score, controls: Floats | None) -> Score:
    """Add a score's place among the controls'."""
    if controls is None:
        return score
    limit = arithmetic.lower_limit(controls)
    return replace(
        score,
        percentile=arithmetic.percentile(score.value, controls),
        low=score.value < limit,
        median=float(np.median(controls)),
        limit=limit,
    )


def _high_baseline(leg: Leg, norms: Norms, rows: list[int]) -> tuple[str, ...]:
    if norms.baseline is None:
        return ()
    excess = leg.baseline - norms.baseline.mean[rows]
    # The prediction limit that any muscle of a healthy leg passes one time in 20.
    n, tail = norms.subjects, (1 - arithmetic.CONFIDENCE) / len(rows)
    sds = stdtrit(n - 1, 1 - tail) * np.sqrt(1 + 1 / n)
    high = excess > np.maximum(sds * norms.baseline.sd[rows], _HIGH_POINTS)
    return tuple(leg.muscles[row] for row in np.argsort(-excess) if high[row])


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


def _warnings(leg: Leg, norms: Norms, lag: float | None, *, intervals: bool) -> tuple[str, ...]:
    warnings = []
    if lag is not None:
        warnings.append(
            f"Nearly all muscles are active about {abs(lag):.0f} % of the cycle "
            f"({10 * abs(lag) * leg.stride_s:.0f} ms) {'later' if lag > 0 else 'earlier'} than in "
            "the controls, which lowers the timing scores. An EMG system with a delay gives such "
            "a lag, and so can another walking speed or a gait disorder. It was not corrected. "
            "Check `emg_delay_ms` in the studies of this person and of the controls."
        )
    if leg.lacks_delay:
        warnings.append("Its study does not state `emg_delay_ms`, so the timing may be shifted.")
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
