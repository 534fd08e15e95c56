"""The statistics of a comparison: every outcome over the study's factors."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from statistics import fmean
from typing import Any

import numpy as np

from synspec.errors import DataError, listing, suggest
from synspec.graph.catalog import measures
from synspec.group.clusters import Clusters
from synspec.group.contrasts import Cells, EffectTest, Factor, FollowUp, examine
from synspec.group.members import Member, outcome_of
from synspec.model.table import Table
from synspec.model.text import fold

FACTOR_PREFIX = "factor_"
_MOST_LEVELS = 12
# A solver leaves a weight of 0 as 1e-16 or 1e-7, and a rank test would find effects in that.
_WEIGHT_DECIMALS = 4
_COLUMNS = {
    "kind": "The family of outcomes.",
    "outcome": "What is tested.",
    "effect": "The factor, or the interaction.",
    "design": "Within, if the effect's levels are compared in the same subjects; else between.",
    "contrast": "The two levels compared; empty for an ANOVA's effect.",
    "test": "The test, or why there is none.",
    "n": "Subjects.",
    "n_a": "Subjects at the first level.",
    "n_b": "Subjects at the second level.",
    "mean_a": "At the first level.",
    "mean_b": "At the second level.",
    "statistic": "t, W, U, q or F.",
    "df1": "Numerator degrees of freedom.",
    "df2": "Error degrees of freedom.",
    "p": "Two-sided.",
    "p_corrected": "By Bonferroni, for the effect's contrasts and the outcomes of this kind.",
    "hedges_g": "First level less second, over the pooled SD, corrected for small samples.",
    "left_out": "Subjects who lack a level, or a value of this outcome at it.",
}


def varying_factors(members: Sequence[Member]) -> dict[str, Factor]:
    """List the factors that have more than one level."""
    factors = {}
    for name in dict.fromkeys(name for member in members for name in member.factors):
        seen = {(m.subject, m.factors[name]) for m in members if name in m.factors}
        levels = tuple(dict.fromkeys(m.factors[name] for m in members if name in m.factors))
        if len(levels) > 1:
            factors[name] = Factor(name, levels, len(seen) > len({subject for subject, _ in seen}))
    return factors


def designs(
    members: Sequence[Member], asked: Sequence[str], warnings: list[str]
) -> list[list[Factor]]:
    """Choose the factors to test together: those asked for, or else all if they are two at most."""
    known = varying_factors(members)
    for name in asked:
        if name not in known:
            options = suggest(name, known, noun="Factors with several levels")
            raise DataError(f"'{name}' is no factor that varies between these results. {options}")
    if len(set(asked)) > 2:
        raise DataError(f"At most two factors can be tested together, but got {listing(asked)}.")
    chosen = [known[name] for name in dict.fromkeys(asked) or known]
    for factor in [f for f in chosen if len(f.levels) > _MOST_LEVELS]:
        warnings.append(
            f"The factor '{factor.name}' is not tested: it has over {_MOST_LEVELS} levels."
        )
        chosen.remove(factor)
    for factor in chosen:
        spellings = Counter(map(fold, factor.levels))
        if alike := [f"'{level}'" for level in factor.levels if spellings[fold(level)] > 1]:
            warnings.append(
                f"{listing(alike)} count as different levels of '{factor.name}'. If they are one, "
                f"spell them alike in the study."
            )
        if lacking := [m.label for m in members if factor.name not in m.factors]:
            warnings.append(
                f"{listing(lacking, most=5)}: no '{factor.name}' is stated, so left out of its "
                f"tests."
            )
    cells = {tuple(m.factors.get(f.name) for f in chosen) for m in members}
    crossed = sum(None not in cell for cell in cells) == prod(len(f.levels) for f in chosen)
    together = len(chosen) <= 2 and crossed
    if chosen and (not together or len(chosen) < len(known)):
        how = "" if together else "Each factor is tested on its own. "
        warnings.append(
            f"{how}The factors {listing(known)} all vary, and a test averages each subject over "
            f"those that it leaves out, which can confound it. `--factor` picks one or two that "
            f"are crossed, and `--only FACTOR=LEVEL` holds another still."
        )
    chosen.sort(key=lambda factor: factor.within)
    return [chosen] if chosen and together else [[factor] for factor in chosen]


def outcomes(found: Clusters) -> dict[tuple[str, str], list[float]]:
    """Give each outcome's value for each member, NaN where it has none, by kind and name."""
    members = found.members
    values = {
        key: [member.measures.get(key, np.nan) for member in members]
        for key in dict.fromkeys(key for member in members for key in member.measures)
    }
    values["recruitment", "recruitment"] = [
        float(m.by_synergy["recruitment"].mean()) for m in members
    ]
    in_all = ~np.isnan(found.weights).all(axis=2).any(axis=0)
    if in_all.any():
        means = np.nanmean(found.weights[:, in_all], axis=(1, 2))
        values["mean_weight", "mean_weight"] = means.tolist()
    of_synergies = [each for each in measures() if each.level == "synergy"]
    for each, common in product(of_synergies, range(found.weights.shape[2])):
        values[outcome_of(each, f"synergy {common + 1}")] = [
            next(iter(member.by_synergy[each.key][labels == common].tolist()), np.nan)
            if each.key in member.by_synergy
            else np.nan
            for member, labels in zip(members, found.labels, strict=True)
        ]
    for common, row in np.ndindex(found.weights.shape[:0:-1]):
        name = f"synergy {common + 1} {found.muscles[row]}"
        values["weights", name] = found.weights[:, row, common].round(_WEIGHT_DECIMALS).tolist()
    return {key: column for key, column in values.items() if not np.isnan(column).all()}


def _cells(members: Sequence[Member], values: Sequence[float], factors: Sequence[Factor]) -> Cells:
    found: dict[str, dict[tuple[str, ...], list[float]]] = {}
    for member, value in zip(members, values, strict=True):
        if all(factor.name in member.factors for factor in factors):
            own = found.setdefault(member.subject, {})
            if not np.isnan(value):
                own.setdefault(tuple(member.factors[f.name] for f in factors), []).append(value)
    return {s: {cell: fmean(own) for cell, own in cells.items()} for s, cells in found.items()}


def statistics_tables(
    found: Clusters, plans: Sequence[Sequence[Factor]], follow_up: FollowUp, warnings: list[str]
) -> list[Table]:
    """Tabulate each member's outcomes, and their tests."""
    members, values = found.members, outcomes(found)
    tested = [
        (kind, name, finding)
        for factors in plans
        for (kind, name), column in values.items()
        for finding in examine(_cells(members, column, factors), factors, follow_up)
    ]
    for factors in plans:
        complete = _cells(members, [0.0] * len(members), factors)
        if missing := examine(complete, factors, follow_up)[0].left_out:
            names = listing(factor.name for factor in factors if factor.within)
            warnings.append(
                f"Incomplete pairs: {listing(missing)} lack a level of {names}, and are left out "
                f"of its tests."
            )
    stated = list(dict.fromkeys(name for member in members for name in member.factors))
    rows = (
        (
            member.label,
            member.subject,
            *(member.factors.get(factor, "") for factor in stated),
            kind,
            name,
            value,
        )
        for (kind, name), column in values.items()
        for member, value in zip(members, column, strict=True)
        if not np.isnan(value)
    )
    about = {"recording": "What was compared.", "subject": "Whose it is."}
    about |= {FACTOR_PREFIX + name: "Its level; empty if not stated." for name in stated}
    about |= {key: _COLUMNS[key] for key in ("kind", "outcome")} | {"value": "As it was tested."}
    return [
        Table.of("compare_outcomes", "Every outcome of every recording.", about, rows),
        Table.of(
            "compare_statistics",
            "Tests, with the subject as the unit.",
            _COLUMNS,
            _corrected(tested),
        ),
    ]


def _corrected(tested: Sequence[tuple[str, str, EffectTest]]) -> Iterator[tuple[Any, ...]]:
    done = {(kind, name, f.effect) for kind, name, f in tested if not np.isnan(f.test.p)}
    siblings = Counter((kind, effect) for kind, _, effect in done)
    for kind, name, f in tested:
        test = f.test
        corrected = np.minimum(test.p * f.family * siblings[kind, f.effect], 1.0)
        numbers = test.statistic, test.df1, test.df2, test.p, corrected, f.g
        yield (
            kind,
            name,
            f.effect,
            "within" if f.within else "between",
            f.contrast,
            test.name,
            f.subjects,
            *f.sizes,
            *f.means,
            *numbers,
            ", ".join(f.left_out),
        )


def outcome_label(name: str) -> str:
    """Give an outcome the label, with its unit, that people know it by."""
    usual = {"rank": "Number of synergies", "vaf": "VAF (%)", "mean_weight": "Mean weight"}
    labels = {each.outcome or each.key: each.heading for each in measures()} | usual
    item, _, key = name.rpartition(" ")
    return (
        ", ".join(filter(None, [labels.get(key), item.replace("_", " ")]))
        if key in labels
        else name.replace("_", " ").capitalize()
    )


def is_detail(kind: str) -> bool:
    """Say whether a kind of outcome has one for each synergy, muscle or pair."""
    return kind == "weights" or kind.endswith((" by synergy", " by muscle", " by pair"))
