"""Compare results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Literal, TypeAlias, get_args

from synspec._version import __version__
from synspec.conform.stored import Results
from synspec.errors import DataError, listing
from synspec.group.adjusted import blocks_table, covariates_table, slopes_table
from synspec.group.clusters import cluster_tables, sort_members
from synspec.group.covariates import adjustment_for
from synspec.group.curves import curve_tables
from synspec.group.designs import designs, is_score, varying_factors
from synspec.group.estimability import require_estimable
from synspec.group.matching import MatchBy
from synspec.group.outcomes import outcome_table, outcomes
from synspec.group.pool import Pool, Rank, gather
from synspec.group.quality_flags import flags_table
from synspec.group.reconstruction import reconstruction_table
from synspec.group.recording_differences import recording_warnings
from synspec.group.retest import retest_factor, retest_tables
from synspec.group.sides import with_sides
from synspec.group.similarity import pair_tables
from synspec.group.skew import skew_warnings
from synspec.group.speeds import speed_warnings
from synspec.group.statistics import examine_all, primary_named, profile_table, statistics_table
from synspec.methods.contrasts import FollowUp
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.spec.loading import ProtocolLike
from synspec.spec.muscles import in_order
from synspec.study.summary import flags_by_cause

Tests: TypeAlias = Literal["welch", "classical"]


def compare(
    results: Results,
    *,
    factors: Sequence[str] = (),
    only: Mapping[str, str] | None = None,
    rank: Rank = None,
    clusters: int | None = None,
    match_by: MatchBy = "weights",
    primary: str | None = None,
    follow_up: FollowUp | None = None,
    against: ProtocolLike | None = None,
    allow_deviations: bool = False,
    covariates: Sequence[str] = (),
    block: str | None = None,
    retest: str | None = None,
    tests: Tests = "welch",
    muscles: Literal["own", "common"] = "own",
) -> Findings:
    """Match synergies across results, average them, and test the study's factors.

    Parameters
    ----------
    results : Result, path, or a list of them
        A path is of a result, a folder, or an ``ID_weights.csv`` beside its ``ID_activations.csv``.
    factors : sequence of str, optional
        Up to three factors to test together; by default those that vary. Where both legs were
        analysed, `side` is one.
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
    follow_up : {"games-howell", "tukey", "bonferroni"}, optional
        For more than two independent groups: by default Games and Howell's, or Tukey's with the
        classical tests. Repeated measures and models always take Bonferroni's.
    against : str, path, mapping or Protocol, optional
        A standard. Results within its allowances may be pooled.
    allow_deviations : bool, default False
        Pool results whose protocols differ. The protocol then becomes a factor.
    covariates : sequence of str, optional
        Numbers to adjust for, whose slopes are tested too: columns of the participants table,
        "age", "weight_kg", or measures such as "speed_m_s".
    block : str, optional
        A factor to adjust for, such as the site.
    retest : str, optional
        The factor whose levels are repeated visits, for test-retest reliability.
    tests : {"welch", "classical"}, default "welch"
        The classical tests assume that groups have equal variances, and leave out subjects who
        missed a visit.
    muscles : {"own", "common"}, default "own"
        With "common", the results are factorized again on the muscles that all of them have.

    Returns
    -------
    Findings
        With the tables `synergies`, `members`, `weights`, `activations`, `pairs`, `blends`,
        `angles`, `outcomes`, `statistics`, `profiles`, `curves`, `curve_values`, `reconstruction`,
        `flags` and `settings`. Covariates add `covariates` and `slopes`, a block adds `blocks`,
        and a retest adds `reliability` and `retest_weights`.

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
    if tests not in get_args(Tests):
        raise DataError(f"The tests are 'welch' or 'classical', not '{tests}'.")
    if muscles not in ("own", "common"):
        raise DataError(f"The muscles are each result's 'own', or 'common', not '{muscles}'.")
    follow_up = follow_up or ("tukey" if tests == "classical" else "games-howell")
    if follow_up not in get_args(FollowUp):
        raise DataError(
            f"The follow-up is one of {listing(get_args(FollowUp))}, not '{follow_up}'."
        )
    factors, covariates = _names(factors), _names(covariates)
    if factors and retest:
        factors = _names([*factors, retest])
    pool = gather(
        results,
        rank=rank,
        only=only or {},
        against=against,
        allow_deviations=allow_deviations,
        common_muscles=muscles == "common",
    )
    warnings = pool.warnings
    members = with_sides(pool.members, [*factors, block or "", retest or ""], warnings)
    visits = retest_factor(members, retest) if retest else None
    found = sort_members(members, clusters, match_by)
    listed = outcomes(found)
    primary = primary_named(primary or _studies_primary(pool), listed)
    adjustment = adjustment_for(members, listed, covariates, block or "", warnings)
    plans = designs(members, factors, warnings, adjustment, classical=tests == "classical")
    for plan in plans:
        require_estimable(plan, warnings)
    warnings += dict.fromkeys([*speed_warnings(plans, listed), *recording_warnings(members)])
    found = replace(found, members=plans[0].members if plans else members)
    tested = dict.fromkeys(factor.name for plan in plans for factor in plan.factors)
    examined = examine_all(plans, listed, follow_up)
    statistics = statistics_table(examined, primary, warnings)
    warnings += skew_warnings(examined, statistics)
    conditions = [name for name in varying_factors(members) if not is_score(members, name)]
    conditions = [name for name in conditions if name not in adjustment.covariates]
    tables = [
        *cluster_tables(found, [*tested]),
        *pair_tables(pool.members, match_by),
        outcome_table(found.members, listed),
        statistics,
        profile_table(plans, listed),
        *curve_tables(found, plans),
        reconstruction_table(members, conditions),
    ]
    if covariates:
        tables += [covariates_table(members, adjustment), slopes_table(examined, primary)]
    if block:
        tables.append(blocks_table(examined))
    if visits:
        others = [name for name in conditions if name != retest]
        tables += retest_tables(found, listed, visits, others, warnings)
    settings = {"match_by": match_by, "primary": primary, "tests": tests, "retest": retest or ""}
    settings |= {"covariates": ", ".join(adjustment.covariates), "block": adjustment.block}
    tables += [flags_table(pool.flags), _settings(pool, settings)]
    return Findings(
        "compare",
        {table.name.removeprefix("compare_"): table for table in tables},
        (*map(str, flags_by_cause(pool.flags)), *pool.warnings),
    )


def _names(given: Sequence[str]) -> list[str]:
    """List names once each. A single name need not be in a list."""
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _studies_primary(pool: Pool) -> str:
    if len(pool.primaries) > 1:
        raise DataError(
            f"The studies name different primary outcomes: {listing(sorted(pool.primaries))}. "
            "Choose one with `--primary`."
        )
    return min(pool.primaries, default="")


def _settings(pool: Pool, asked: Mapping[str, str]) -> Table:
    ranks = {member.compared.rank for member in pool.members}
    settings = {
        "rank": str(min(ranks)) if len(ranks) == 1 else "own",
        **asked,
        "fingerprints": ", ".join(pool.protocols),
        "muscles": ", ".join(in_order({name for m in pool.members for name in m.muscles})),
        "common_muscles": "yes" if pool.common_muscles else "no",
        "equal_lengths": "yes" if pool.shortened else "no",
        "foot_strikes": "yes" if all(m.has_foot_strikes for m in pool.members) else "no",
        "time": pool.members[0].timeline.label,
        "synspec": __version__,
    }
    about = {"setting": "Its name.", "value": "As it was applied."}
    return Table.of("compare_settings", "How the comparison was made.", about, settings.items())


def settings_of(found: Findings) -> dict[str, str]:
    """Give how a comparison was made; nothing if its release did not say."""
    table = found.tables.get("settings")
    return {row["setting"]: row["value"] for row in table.rows()} if table else {}
