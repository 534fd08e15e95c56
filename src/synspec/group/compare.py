"""Compare results."""

from collections.abc import Mapping, Sequence

from synspec.conform.stored import Results
from synspec.group.clusters import cluster_tables, sort_members
from synspec.group.contrasts import FollowUp
from synspec.group.pool import gather
from synspec.group.similarity import pair_tables
from synspec.group.statistics import designs, statistics_tables
from synspec.model.findings import Findings
from synspec.spec.loading import ProtocolLike


def compare(
    results: Results,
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
    results : Result, path, or a list of them
        A path is of a result, a folder, or an ``ID_weights.csv`` beside its ``ID_activations.csv``.
    factors : sequence of str, optional
        One or two factors to test together; by default those that vary.
    only : mapping of str to str, optional
        Compare only what has these levels, such as ``{"analysis": "well_balanced"}``.
    rank : int, optional
        Compare all at this rank, in place of each one's chosen rank.
    clusters : int, optional
        The number of common synergies; by default the highest rank.
    follow_up : {"tukey", "bonferroni"}, default "tukey"
        For more than two independent groups. Repeated measures always take Bonferroni's.
    against : str, path, mapping or Protocol, optional
        A standard. Results within its allowances may be pooled.
    allow_deviations : bool, default False
        Pool results whose protocols differ. The protocol then becomes a factor.

    Returns
    -------
    Findings
        With the tables `synergies`, `members`, `weights`, `activations`, `pairs`, `blends`,
        `outcomes` and `statistics`.

    Examples
    --------
    >>> walks = [synspec.simulate("gait", cycles=5, seed=n).recording for n in (1, 2)]
    >>> results = [synspec.analyze(walk, "gait-clinical", {"side": "right"}) for walk in walks]
    >>> len(synspec.compare(results, rank=5).tables["synergies"])
    5
    """
    pool = gather(
        results, rank=rank, only=only or {}, against=against, allow_deviations=allow_deviations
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
