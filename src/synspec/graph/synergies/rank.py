"""Choose the number of synergies: one criterion decides, and the cheap ones stand beside it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from synspec.errors import DataError, joined
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.choosyn import add_plain_curves, in_groups
from synspec.graph.synergies.criteria import Verdict, judge
from synspec.graph.synergies.curves import Curves, add_curves
from synspec.graph.synergies.factorization import factorize_matrix
from synspec.graph.values import Fits, Matrix
from synspec.model.table import Table
from synspec.spec import rank as spec
from synspec.spec.nmf import Factorizer
from synspec.spec.protocol import Protocol
from synspec.spec.uncertainty import unique_spatial

# These cost next to nothing, so each runs at its defaults wherever the data allow.
BESIDE = (
    spec.VafThreshold(),
    spec.VafElbow(),
    spec.VafPlateau(),
    spec.Choosyn(),
    spec.Electre(),
    spec.CrossVafPeak(),
)

TABLES["rank_criteria"] = TableKind(
    "Number of synergies", key=("criterion",), cells={"criterion": spec.criterion_label}
)
CHOOSYN_CURVES = "choosyn_curves"
TABLES[CHOOSYN_CURVES] = TableKind("Number of synergies", folded=True)
TABLES["rank_curves"] = TableKind(
    "Number of synergies",
    folded=True,
    labels={
        "vaf": "VAF (%)",
        "r2_grand_mean": "R², grand mean (%)",
        "r2_muscle_mean": "R², muscle means (%)",
        "cross_vaf": "CrossVAF (%)",
        "icc_weights": "Consistency of weights",
        "icc_activations": "Consistency of activations",
        "ics_weights": "Overlap of weights",
        "ics_activations": "Overlap of activations",
        "gain": "VAF gain (points)",
        "worst_muscle": "Lowest muscle fit (%)",
    },
)
_ABOUT = {
    "vaf": "Variance accounted for, in percent; the mean over groups.",
    "r2_grand_mean": "R² about the mean of the whole matrix, in percent.",
    "r2_muscle_mean": "R² about each muscle's own mean, in percent.",
    "explained_variance": "100·(1 − var(error)/var(envelope)), each muscle centred on its own.",
    "cross_vaf": "Mean VAF of a group's envelopes against another's reconstruction, in percent.",
    "icc_weights": "The worst synergy's mean cosine to its mean over groups, of weights.",
    "icc_activations": "The worst synergy's mean cosine to its mean over groups, of activations.",
    "ics_weights": "The highest cosine between two synergies' mean weights.",
    "ics_activations": "The highest cosine between two synergies' mean activations.",
    "split_similarity": "Cosine between the two activations that one of the rank below split into.",
}


@dataclass(frozen=True)
class Choice:
    """The rank that decides, each criterion's own, and what they were chosen on."""

    rank: int | None
    rank_by: dict[str, int | None]
    curves: Curves


@dataclass(frozen=True)
class _RankSettings:
    criterion: spec.Criterion
    factorization: Factorizer


@dataclass(frozen=True)
class _ShuffleSettings:
    across_muscles: bool
    factorization: Factorizer


def add_rank(protocol: Protocol, matrix: Node[Matrix], fits: Node[Fits]) -> Node[Choice]:
    """Add the choice of rank."""
    factorization = protocol.factorization
    criterion = spec.deciding(protocol.rank, factorization)
    settings = _RankSettings(criterion, factorization)
    curves = add_curves(protocol, matrix, fits)
    if unique := unique_spatial(factorization):
        curves = add_plain_curves(protocol, unique, matrix, curves)
    if isinstance(criterion, spec.Shuffled):
        shuffling = _ShuffleSettings(criterion.shuffle == "time_and_muscles", factorization)
        curves = step("factorize shuffled", _with_shuffled, shuffling, matrix, curves)
    # Inputs run in order, so the check comes before the factorization without entering its key.
    obstacles = step("check criteria", _obstacles, settings, matrix)
    return step("choose rank", _choose, criterion, obstacles, matrix, curves)


def _obstacles(context: Context, settings: _RankSettings, matrix: Matrix) -> dict[str, str | None]:
    """Say what stops each criterion, and refuse to go on if something stops the deciding one."""
    groups, muscles, _ = matrix.envelopes.shape
    criterion = settings.criterion
    obstacles = {
        each.kind: each.obstacle(settings.factorization, muscles, groups)
        for each in (*BESIDE, criterion)
    }
    if unique_spatial(settings.factorization) and not isinstance(criterion, spec.Choosyn):
        plain_groups = len(in_groups(matrix).envelopes)
        obstacles["choosyn"] = spec.Choosyn().obstacle(
            settings.factorization, muscles, plain_groups
        )
    if obstacle := obstacles[criterion.kind]:
        more = " Or record more cycles, or lower `grouping.cycles`."
        advice = more if criterion.compares_groups and groups == 1 else ""
        raise DataError(f"{obstacle} Choose another `rank` in the protocol.{advice}")
    return obstacles


def _with_shuffled(
    context: Context, settings: _ShuffleSettings, matrix: Matrix, curves: Curves
) -> Curves:
    shuffled = np.stack(
        [
            np.random.default_rng([settings.factorization.seed, group]).permuted(
                envelopes, axis=None if settings.across_muscles else 1
            )
            for group, envelopes in enumerate(matrix.envelopes)
        ]
    )
    # Noise has no one best factorization and converges slowly, which is nothing to warn of.
    quiet = Context(context.jobs, context.progress)
    fits = factorize_matrix(quiet, settings.factorization, replace(matrix, envelopes=shuffled))
    return replace(curves, shuffled_vaf=np.array([fit.vaf.mean() for fit in fits.values()]))


def _choose(
    context: Context,
    criterion: spec.Criterion,
    obstacles: dict[str, str | None],
    matrix: Matrix,
    curves: Curves,
) -> Choice:
    criteria = {each.kind: each for each in (*BESIDE, criterion)}
    # A model may bear fewer ranks than were asked for.
    obstacles = obstacles | {
        kind: (
            f"{spec.criterion_label(kind)} needs at least {each.least_ranks} ranks, but has "
            f"{len(curves.ranks)}."
        )
        for kind, each in criteria.items()
        if not obstacles[kind] and len(curves.ranks) < each.least_ranks
    }
    if obstacle := obstacles[criterion.kind]:
        raise DataError(f"{obstacle} Choose another `rank` in the protocol.")
    verdicts = {kind: judge(each, curves) for kind, each in criteria.items() if not obstacles[kind]}
    rank_by = {kind: verdict.rank for kind, verdict in verdicts.items()}
    decided = verdicts[criterion.kind]
    place = f"{matrix.analysis}: " if matrix.timeline.qualifier(matrix.analysis) else ""
    if decided.caveat:
        context.warn(place + decided.caveat)
    elif not isinstance(criterion, spec.Fixed | spec.Consensus) and _outvoted(
        criterion.kind, verdicts
    ):
        context.warn(place + agreement(rank_by, criterion.kind))
    rows = (
        (kind, verdict.rank, kind == criterion.kind, verdict.caveat or _whose(criteria[kind]))
        for kind, obstacle in obstacles.items()
        for verdict in [Verdict(None, obstacle) if obstacle else verdicts[kind]]
    )
    about = {
        "criterion": "The deciding one has the protocol's settings, and the others their defaults.",
        "rank": "The number of synergies that it gives, if any.",
        "decides": "Is this the protocol's criterion?",
        "note": "Why it gives no number, or why its number is uncertain.",
    }
    summary = agreement(rank_by, criterion.kind)
    context.keep(Table.of("rank_criteria", summary, about, rows), matrix.analysis)
    if curves.plain and (choosyn := verdicts.pop("choosyn", None)):
        columns = {"rank": ("Number of synergies.", np.array(curves.ranks)), **choosyn.columns}
        title = "ChoOSyn's curves. They come from plain fits, since the unique solution hides them."
        context.keep(Table.of_columns(CHOOSYN_CURVES, title, columns), matrix.analysis)
    context.keep(_curves_table(curves, verdicts), matrix.analysis)
    return Choice(decided.rank, rank_by, curves)


def _whose(criterion: spec.Criterion) -> str:
    sustained = isinstance(criterion, spec.Choosyn) and criterion.steps == "sustained"
    return (
        "By the sustained step, which is synspec's rule and not the paper's." if sustained else ""
    )


def _outvoted(deciding: str, verdicts: Mapping[str, Verdict]) -> bool:
    """Criteria nearly always differ, so it is news only when most of the others share a rank."""
    others = [verdict for kind, verdict in verdicts.items() if kind != deciding]
    votes = Counter(verdict.rank for verdict in others if not verdict.caveat)
    del votes[verdicts[deciding].rank]
    return max(votes.values(), default=0) > max(len(others) / 2, 1)


def agreement(rank_by: Mapping[str, int | None], deciding: str) -> str:
    """Say in one line how far the criteria agree on the number of synergies."""
    camps: dict[int | None, list[str]] = {rank_by[deciding]: []}
    for kind, rank in rank_by.items():
        label = spec.criterion_label(kind)
        camps.setdefault(rank, []).append(f"{label} (used here)" if kind == deciding else label)
    choices = "; ".join(f"{rank or 'none'} by {joined(kinds)}" for rank, kinds in camps.items())
    if len(rank_by) == 1:
        return f"The number of synergies is {choices}."
    verb = "agree" if len(camps) == 1 else "disagree"
    return f"The criteria {verb} on the number of synergies: {choices}."


def _curves_table(curves: Curves, verdicts: Mapping[str, Verdict]) -> Table:
    means = {name: total.mean(axis=0) for name, total in curves.total.items()} | curves.between
    return Table.of_columns(
        "rank_curves",
        "The values that the criteria use, for each number of synergies.",
        {
            "rank": ("Number of synergies.", curves.ranks),
            **{name: (_ABOUT[name], values) for name, values in means.items()},
            **{name: c for verdict in verdicts.values() for name, c in verdict.columns.items()},
        },
    )
