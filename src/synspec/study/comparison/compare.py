"""Compare results."""

from collections.abc import Mapping, Sequence

from synspec.formats.files import Paths, as_paths
from synspec.model.findings import Findings
from synspec.spec.loading import ProtocolLike
from synspec.study.comparison.clusters import cluster_tables, sort_members
from synspec.study.comparison.contrasts import FollowUp
from synspec.study.comparison.pool import gather
from synspec.study.comparison.similarity import pair_tables
from synspec.study.comparison.statistics import designs, statistics_tables


def compare(
    results: Paths,
    *,
    factors: Sequence[str] = (),
    only: Mapping[str, str] | None = None,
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
    only
        Compare only what has these levels, such as ``{"analysis": "well_balanced"}``.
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
    paths = as_paths(results)
    pool = gather(
        paths, rank=rank, only=only or {}, against=against, allow_deviations=allow_deviations
    )
    if rank and any(member.measures["rank", "rank"] != rank for member in pool.members):
        # Testing them in those who happen to have this rank would pick the subjects by outcome.
        pool.members = [member.without_descriptions() for member in pool.members]
        pool.warnings.append(
            f"Not all chose rank {rank}. Consistency, CrossVAF, interpretability and strategies "
            f"are stored for the chosen rank alone, so they are not tested. To test them, run with "
            f"`rank: {{kind: fixed, rank: {rank}}}`."
        )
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
