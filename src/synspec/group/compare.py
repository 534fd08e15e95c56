"""Compare results."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import get_args

from synspec._version import __version__
from synspec.conform.stored import Results
from synspec.errors import DataError, listing
from synspec.group.clusters import cluster_tables, sort_members
from synspec.group.curves import curve_tables
from synspec.group.designs import designs
from synspec.group.matching import MatchBy
from synspec.group.outcomes import outcome_table, outcomes
from synspec.group.pool import Pool, Rank, gather
from synspec.group.quality_flags import flags_table
from synspec.group.similarity import pair_tables
from synspec.group.statistics import primary_named, profile_table, statistics_table
from synspec.methods.contrasts import FollowUp
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.spec.loading import ProtocolLike
from synspec.study.summary import flags_by_cause


def compare(
    results: Results,
    *,
    factors: Sequence[str] = (),
    only: Mapping[str, str] | None = None,
    rank: Rank = None,
    clusters: int | None = None,
    match_by: MatchBy = "weights",
    primary: str | None = None,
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
    rank : int or "own", optional
        The rank that all are compared at; by default the median of the chosen ones. With "own" each
        keeps its chosen rank, and what goes with the rank is tested only if those agree.
    clusters : int, optional
        The number of common synergies; by default the rank compared.
    match_by : {"weights", "activations"}, default "weights"
        What makes two recordings' synergies the same one.
    primary : str, optional
        The one outcome that the headline counts; by default the study's `primary_outcome`.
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
        `angles`, `outcomes`, `statistics`, `profiles`, `curves`, `curve_values`, `flags` and
        `settings`.

    Examples
    --------
    >>> walks = [synspec.simulate("gait", cycles=5, seed=n).recording for n in (1, 2)]
    >>> results = [synspec.analyze(walk, "gait-clinical", {"side": "right"}) for walk in walks]
    >>> len(synspec.compare(results, rank=5).tables["synergies"])
    5
    """
    if not (rank in (None, "own") or (isinstance(rank, Integral) and rank > 0)):
        raise DataError(f"The rank must be a number from 1, or `own`, but is '{rank}'.")
    if match_by not in get_args(MatchBy):
        raise DataError(f"Synergies are matched by weights or activations, not by '{match_by}'.")
    pool = gather(
        results, rank=rank, only=only or {}, against=against, allow_deviations=allow_deviations
    )
    plans = designs(pool.members, factors, pool.warnings)
    found = sort_members(plans[0].members if plans else pool.members, clusters, match_by)
    listed = outcomes(found)
    primary = primary_named(primary or _studies_primary(pool), listed)
    tables = [
        *cluster_tables(found, [factor.name for plan in plans for factor in plan.factors]),
        *pair_tables(pool.members, match_by),
        outcome_table(found.members, listed),
        statistics_table(plans, listed, follow_up, primary, pool.warnings),
        profile_table(plans, listed),
        *curve_tables(found, plans),
        flags_table(pool.flags),
        _settings(pool, match_by, primary),
    ]
    return Findings(
        "compare",
        {table.name.removeprefix("compare_"): table for table in tables},
        (*map(str, flags_by_cause(pool.flags)), *pool.warnings),
    )


def _studies_primary(pool: Pool) -> str:
    if len(pool.primaries) > 1:
        raise DataError(
            f"The studies name different primary outcomes: {listing(sorted(pool.primaries))}. "
            "Choose one with `--primary`."
        )
    return min(pool.primaries, default="")


def _settings(pool: Pool, match_by: str, primary: str) -> Table:
    ranks = {member.compared.rank for member in pool.members}
    settings = {
        "rank": str(min(ranks)) if len(ranks) == 1 else "own",
        "match_by": match_by,
        "primary": primary,
        "equal_lengths": "yes" if pool.shortened else "no",
        "time": pool.members[0].timeline.label,
        "synspec": __version__,
    }
    about = {"setting": "Its name.", "value": "As it was applied."}
    return Table.of("compare_settings", "How the comparison was made.", about, settings.items())


def settings_of(found: Findings) -> dict[str, str]:
    """Give how a comparison was made; nothing if its release did not say."""
    table = found.tables.get("settings")
    return {row["setting"]: row["value"] for row in table.rows()} if table else {}
