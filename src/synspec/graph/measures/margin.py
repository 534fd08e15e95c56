"""Flag a number of synergies that barely passes its rule, or that other cycles would change."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synspec.errors import count
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.measures.alternative_solution import Alternative, add_alternative
from synspec.graph.measures.resampling import Shares, add_resampling
from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.criteria import judge, votes
from synspec.graph.synergies.curves import Curves
from synspec.graph.synergies.rank import Choice, add_rank
from synspec.methods.rank.vaf_rules import curvature, threshold_margins
from synspec.model.flags import Flag
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.model.uncertainty import RANK_MARGIN
from synspec.spec import rank as spec
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

# These limits are synspec's own conventions; no source defines a borderline rank.
NARROW_POINTS = 0.5  # VAF points from a threshold, on either side
NARROW_BEND = 0.9  # the second sharpest bend, as a share of the elbow's
NARROW_GAIN = 0.25  # VAF points from the limit of `vaf_gain`
# In simulations, what a muscle does on its own seldom adds more (docs/validation-rank.md).
SMALL_GAIN = 2.0
NARROW_SHARE = 0.75  # of the resamples or groups

TABLES[RANK_MARGIN] = TableKind("Number of synergies", folded=True, labels={"margin": "Points"})

# Another rank that nearly won, if any did, and the evidence.
_Evidence = Iterator[tuple[int | None, str]]


@extension
def add_margin(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None]:
    """Add the step that judges the margin, after the search for another solution and resampling."""
    rule = spec.deciding(protocol.rank, protocol.factorization)
    choice, alternative = (
        add_rank(protocol, steps.matrix, steps.fits),
        add_alternative(protocol, steps),
    )
    if shares := add_resampling(protocol, steps):
        return step("judge the margin", _judge, rule, steps.analysis, choice, alternative, shares)
    return step("judge the margin", _judge, rule, steps.analysis, choice, alternative)


def _judge(
    context: Context,
    rule: spec.Criterion,
    analysis: Analysis,
    choice: Choice,
    alternative: Alternative,
    shares: Shares | None = None,
) -> None:
    if (rank := choice.rank) is None:
        return
    curves, signs = choice.curves, [*_unsteady(rank, shares or {}, "resamples")]
    if isinstance(rule, spec.VafThreshold):
        table = _margins(rule, curves, rank)
        context.keep(table, analysis.name)
        signs[:0] = _near_threshold(table, rank)
    if isinstance(rule, spec.VafGain):
        signs[:0] = _near_gain(rule, curves, rank)
    if isinstance(rule, spec.VafElbow):
        signs[:0] = _second_elbow(rule, curves, rank)
    if isinstance(rule, spec.OnFitCurve) and rule.across_groups == "mode":
        signs += _unsteady(rank, _group_shares(rule, curves), "groups")
    if isinstance(rule, spec.Consensus):
        signs += _split_vote(votes(rule, curves), rank)
    small = [*_small_gain(curves, rank)]
    if signs := small + signs:
        place = f" of {analysis.qualifier}" if analysis.qualifier else ""
        other = next((f"the solution with {n}" for n, _ in signs if n), "the VAF curve")
        message = (
            f"The number of synergies{place}, {rank}, is borderline: "
            f"{'; '.join(evidence for _, evidence in signs)}. Another recording of the same "
            f"person could give a different number. Look at {other} too, and do not base a "
            "conclusion on the number alone."
        )
        cause = "small_gain" if small else "narrow_margin"
        context.flag(Flag("marginal_rank", message, cause=cause, affects=("rank",)))


def _small_gain(curves: Curves, rank: int) -> _Evidence:
    vaf = dict(zip(curves.ranks, curves.total["vaf"].mean(axis=0), strict=True))
    if rank - 1 in vaf and (gain := vaf[rank] - vaf[rank - 1]) < SMALL_GAIN:
        yield (
            rank - 1,
            f"the last synergy adds only {gain:.1f} points of VAF, so it may describe a single "
            "muscle or noise",
        )


def _near_gain(rule: spec.VafGain, curves: Curves, rank: int) -> _Evidence:
    for limit in (rule.min_gain - NARROW_GAIN, rule.min_gain + NARROW_GAIN):
        if (other := judge(rule.model_copy(update={"min_gain": limit}), curves).rank) != rank:
            yield other, f"a limit of {limit:g} points instead of {rule.min_gain:g} gives {other}"


def _margins(rule: spec.VafThreshold, curves: Curves, rank: int) -> Table:
    margins = threshold_margins(
        curves.total[rule.measure].mean(axis=0),
        curves.by_muscle[rule.measure].mean(axis=0),
        **rule.model_dump(include={"total", "per_muscle", "muscle_average"}),
    )
    by_rank = dict(zip(curves.ranks, margins.tolist(), strict=True))
    near = "; ".join(_passing(n, by_rank[n]) for n in (rank, rank - 1) if n in by_rank)
    about = {
        "rank": "Number of synergies.",
        "margin": "Points by which the mean fit passes the threshold that it passes least.",
    }
    return Table.of(RANK_MARGIN, f"W{near[1:]}.", about, by_rank.items())


def _passing(rank: int, margin: float) -> str:
    verb = "misses" if margin < 0 else "passes"
    return f"with {count(rank, 'synergy')} the fit {verb} the threshold by {abs(margin):.2f} points"


def _near_threshold(table: Table, rank: int) -> _Evidence:
    for row in table.rows():
        if row["rank"] == rank and row["margin"] < NARROW_POINTS:
            yield rank + 1 if rank + 1 in table["rank"] else None, _passing(rank, row["margin"])
        if row["rank"] == rank - 1 and row["margin"] > -NARROW_POINTS:
            yield rank - 1, _passing(rank - 1, row["margin"])


def _second_elbow(rule: spec.VafElbow, curves: Curves, rank: int) -> _Evidence:
    mean = curves.total[rule.measure].mean(axis=0)
    bends = dict(zip(curves.ranks, np.nan_to_num(curvature(mean)).tolist(), strict=True))
    own, second = bends.pop(rank), max(bends, key=bends.__getitem__)
    if bends[second] > NARROW_BEND * own:
        yield second, f"the curve bends about as sharply at {second}"


def _group_shares(rule: spec.OnFitCurve, curves: Curves) -> Shares:
    def alone(group: int) -> Curves:
        return replace(
            curves,
            total={name: values[[group]] for name, values in curves.total.items()},
            by_muscle={name: values[[group]] for name, values in curves.by_muscle.items()},
        )

    groups = len(curves.total["vaf"])
    tally = Counter(judge(rule, alone(group)).rank for group in range(groups))
    return {rank: times / groups for rank, times in tally.items()}


def _unsteady(rank: int, shares: Shares, among: str) -> _Evidence:
    if shares and shares.get(rank, 0) < NARROW_SHARE:
        other = max(shares.keys() - {rank}, key=lambda n: (shares[n], n or 0))
        yield other, f"it is chosen in only {100 * shares.get(rank, 0):.0f} % of the {among}"


def _split_vote(cast: list[int], rank: int) -> _Evidence:
    if 2 * cast.count(rank) <= len(cast):
        other = Counter(n for n in cast if n != rank).most_common(1)[0][0]
        yield other, f"only {cast.count(rank)} of {len(cast)} criteria choose it"
