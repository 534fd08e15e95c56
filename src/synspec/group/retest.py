"""Test-retest reliability of every outcome, and of the synergies' weights."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from synspec.errors import DataError, count, listing
from synspec.group.clusters import Clusters
from synspec.group.designs import Design, factor_of, varying_factors
from synspec.group.members import Member
from synspec.group.outcomes import OutcomeVariable
from synspec.group.statistics import is_scattered
from synspec.methods.contrasts import Factor, complete
from synspec.methods.effect_tables import COLUMNS
from synspec.methods.reliability import LEAST_SUBJECTS, Reliability, reliability
from synspec.methods.sorting import known_mean, shared_cosines
from synspec.model.arrays import Floats, Mask
from synspec.model.table import Table

_AT = {"at": "The levels of the other factors that vary within a visit, such as the side."}
_RELIABILITY = {
    "kind": COLUMNS["kind"],
    "outcome": "What was measured again.",
    **_AT,
    "n": "Subjects with a value at every visit.",
    "visits": "How many levels the factor has.",
    "mean": "Over those subjects and visits.",
    "icc": "ICC(A,1): the share of the variance that lies between subjects. 1 is full agreement.",
    "icc_low": "Lower end of its 95 % confidence interval.",
    "icc_high": "Upper end of its 95 % confidence interval.",
    "sem": "Standard error of measurement, in the outcome's unit.",
    "mdc95": "Minimal detectable change: 95 % of changes between visits are smaller.",
    "agreement_percent": "For the number of synergies: the subjects with the same at every visit.",
    "note": "Why a number is missing, or what to keep in mind.",
}
_WEIGHTS = {
    "common": "Common synergy, from 1.",
    **_AT,
    "cosine_within": "Mean cosine between the weights of one subject at two visits.",
    "cosine_between": "The same for two different subjects.",
}


def retest_factor(members: Sequence[Member], name: str) -> Factor:
    """Give the factor whose levels are the visits, or say why it shows no reliability."""
    varying_factors(members, [name])
    factor, at = factor_of(members, name)
    if (whole := len(set.intersection(*at.values()))) < LEAST_SUBJECTS:
        raise DataError(
            f"Reliability needs {LEAST_SUBJECTS} subjects who were recorded at every level of "
            f"'{name}' ({listing(factor.levels, most=6)}), but these results have "
            f"{whole}. Check that a subject has the same id at each visit."
        )
    return factor


def retest_tables(
    found: Clusters,
    listed: Sequence[OutcomeVariable],
    factor: Factor,
    others: Collection[str],
    warnings: list[str],
) -> list[Table]:
    """Tabulate the reliability. `others` names the further factors that may split the rows."""
    design = Design(found.members, (factor,))
    strata = _strata(found.members, factor, others)
    cells = design.cells([0.0] * len(found.members))
    whole = complete(cells, [factor]) if not factor.mixed else {}
    if lacking := sorted(cells.keys() - whole.keys()):
        warnings.append(
            f"Reliability is from the {count(len(whole), 'subject')} with every level of "
            f"'{factor.name}'. It leaves out {listing(lacking, most=5)}."
        )
    used = [member for member in found.members if member.subject in whole]
    if groups := [
        n for n in varying_factors(used) if n in others and not factor_of(used, n)[0].within
    ]:
        warnings.append(
            f"Reliability is pooled over the levels of {listing(groups)}. Differences between "
            "groups raise an ICC, and patients may vary more from day to day. For one group's "
            "figures, use `--only FACTOR=LEVEL`."
        )
    rows = (_row(design, outcome, at, among) for outcome in listed for at, among in strata.items())
    cosines = (row for at, among in strata.items() for row in _cosines(design, found, at, among))
    return [
        Table.of("compare_reliability", "Test-retest reliability.", _RELIABILITY, rows),
        Table.of(
            "compare_retest_weights",
            "How similar the weights are at two visits, within and between subjects.",
            _WEIGHTS,
            cosines,
        ),
    ]


def _strata(members: Sequence[Member], factor: Factor, others: Collection[str]) -> dict[str, Mask]:
    """Split the members by what varies within a visit, since a mean would seem more reliable."""
    seen: dict[tuple[str, str, str | None], set[str | None]] = {}
    for member, name in product(members, others):
        key = name, member.subject, member.factors.get(factor.name)
        seen.setdefault(key, set()).add(member.factors.get(name))
    names = dict.fromkeys(key[0] for key, levels in seen.items() if len(levels) > 1)
    places = [", ".join(f"{n} {m.factors[n]}" for n in names if n in m.factors) for m in members]
    return {place: np.array(places) == place for place in dict.fromkeys(places)}


def _by_visit(design: Design, values: Floats, among: Mask) -> Floats:
    """Give the (subjects, visits, ...) means of some members' values; NaN for a missed visit."""
    (factor,) = design.factors
    places = np.array([(m.subject, m.factors.get(factor.name, "")) for m in design.members])
    return np.array(
        [
            [
                known_mean(values[among & (places == (subject, level)).all(axis=1)])
                for level in factor.levels
            ]
            for subject in dict.fromkeys(places[among, 0])
        ]
    )


def _row(design: Design, outcome: OutcomeVariable, at: str, among: Mask) -> tuple[Any, ...]:
    values = _by_visit(design, np.array(outcome.values), among)
    values = values[~np.isnan(values).any(axis=1)]
    found, note = reliability(values), ""
    mean = values.mean() if values.size else np.nan
    same = (
        100 * np.mean(np.ptp(values, axis=1) == 0)
        if outcome.kind == "rank" and values.size
        else None
    )
    if outcome.circular and is_scattered(outcome):
        found = Reliability(found.subjects)
        note = "The centres lie all around the cycle, so they cannot be compared as numbers."
    elif found.subjects < LEAST_SUBJECTS:
        note = f"Fewer than {LEAST_SUBJECTS} subjects have it at every visit."
    elif np.isnan(found.icc):
        note = "It does not vary between subjects."
    elif not np.ptp(values, axis=1).any():
        note = "Nobody's value changed here, but it may in more subjects."
    elif outcome.on_rank and len({member.compared.rank for member in design.members}) > 1:
        note = "It includes changes in the number of synergies."
    elif outcome.on_scale and not design.shares_scale(design.factors, within=True):
        note = "Each visit is normalized on its own."
    return (
        *(outcome.kind, outcome.name, at, *values.shape, mean % 100 if outcome.circular else mean),
        *(found.icc, found.icc_low, found.icc_high, found.sem, found.mdc95, same, note),
    )


def _cosines(design: Design, found: Clusters, at: str, among: Mask) -> Iterator[tuple[Any, ...]]:
    weights = _by_visit(design, found.weights, among)
    subjects, visits = (own.ravel() for own in np.indices(weights.shape[:2]))
    for common in range(weights.shape[3]):
        vectors = weights[..., common].reshape(len(subjects), -1).T
        known = ~np.isnan(vectors).all(axis=0)
        pairs = np.less.outer(visits, visits) & np.outer(known, known)
        cosines, same = shared_cosines(vectors, vectors), np.equal.outer(subjects, subjects)
        yield common + 1, at, *(float(known_mean(cosines[pairs & own])) for own in (same, ~same))
