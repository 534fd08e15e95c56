"""Compare results."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from synspec.model.findings import Findings
from synspec.spec.loading import ProtocolLike
from synspec.study.comparison.clusters import cluster_tables, sort_members
from synspec.study.comparison.contrasts import FollowUp
from synspec.study.comparison.pool import gather
from synspec.study.comparison.similarity import pair_tables
from synspec.study.comparison.statistics import designs, statistics_tables


def compare(
    results: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    factors: Sequence[str] = (),
    rank: int | None = None,
    clusters: int | None = None,
    follow_up: FollowUp = "tukey",
    against: ProtocolLike | None = None,
    allow_deviations: bool = False,
) -> Findings:
    """Match synergies across results, average them, and test the study's factors.

    Parameters
    ----------
    results
        Results, folders of them, or ``ID_weights.csv`` tables with an ``ID_activations.csv`` each.
    factors
        One or two factors to test together; by default those that vary.
    rank
        Compare all at this rank, in place of each one's chosen rank.
    clusters
        The number of common synergies; by default the highest rank.
    follow_up
        For more than two independent groups. Repeated measures always take Bonferroni's.
    against
        A standard. Results within its allowances may be pooled.
    allow_deviations
        Pool results whose protocols differ. The protocol then becomes a factor.

    Returns
    -------
    The tables `synergies`, `members`, `weights`, `activations`, `pairs`, `blends`, `outcomes` and
    `statistics`.
    """
    paths = map(Path, [results] if isinstance(results, str | PathLike) else results)
    pool = gather(paths, rank=rank, against=against, allow_deviations=allow_deviations)
    plans = designs(pool.members, factors, pool.warnings)
    found = sort_members(pool.members, clusters)
    tables = [
        *cluster_tables(found, [factor.name for plan in plans for factor in plan]),
        *pair_tables(pool.members),
        *statistics_tables(found, plans, follow_up, pool.warnings),
    ]
    return Findings(
        "compare", {t.name.removeprefix("compare_"): t for t in tables}, tuple(pool.warnings)
    )
