"""The statistics of a comparison: every outcome over the study's factors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synspec.errors import DataError, listing, suggest
from synspec.group.designs import Design
from synspec.group.outcomes import OutcomeVariable, is_detail, outcome_label
from synspec.methods.contrasts import (
    EffectTest,
    Factor,
    FollowUp,
    complete,
    examine,
    withheld_name,
)
from synspec.methods.effect_tables import OutcomeTest, effect_table
from synspec.methods.model_tests import Slope, examine_by_model
from synspec.model.table import Table
from synspec.model.text import fold

_MOST_PAIRED = 6  # parts; beyond that, as with muscles, they are not compared with one another
# Our limits: places that leave no gap of a tenth of the cycle, and whose mean vector is under half
# as long as if they were equal, have no centre to compare.
_LEAST_GAP, _LEAST_RESULTANT = 10, 0.5
_OWN_SCALES, _SUBJECTS_SCALES, _OWN_RANKS, _NO_STRIKES, _SCATTERED = (
    "no shared scale",
    "subjects' own scales",
    "ranks differ",
    "no foot strikes",
    "no common timing",
)
WITHHELD_FOR_SCALE = (withheld_name(_OWN_SCALES), withheld_name(_SUBJECTS_SCALES))
WITHHELD = (*WITHHELD_FOR_SCALE, *map(withheld_name, (_OWN_RANKS, _NO_STRIKES, _SCATTERED)))
_NOT_SHARED = (
    "It depends on the amplitude. The protocol asks for one scale for each subject, but these "
    "recordings were normalized separately. Run a subject's recordings in one study; or, in "
    "Python, give them all to `analyze` as `scale_with`."
)
_ADVICE = {
    _OWN_SCALES: "It depends on the amplitude, and each recording is normalized to its own "
    "maximum. If the electrodes stayed in place, you can test it: run the study with "
    "`normalization: {kind: max, over: subject}` in its protocol. Two legs still have "
    "a scale each. For single-leg stance, use `sls-standard-2`.",
    _SUBJECTS_SCALES: "It depends on the amplitude, and each subject is normalized to their own "
    "maximum. To compare groups, normalize to maximal contractions with `normalization: {kind: "
    "reference}`.",
    _OWN_RANKS: "It depends on the number of synergies, which differs between recordings. To test "
    "it, give one number for all with `--rank`.",
    _NO_STRIKES: "It needs foot strikes, and some recordings have none.",
    _SCATTERED: "The recordings' centres lie all around the cycle, so their mean means nothing.",
}


@dataclass(frozen=True)
class Examined:
    """One outcome's tests in one design, and its slope on each covariate."""

    design: Design
    outcome: OutcomeVariable
    tests: Sequence[EffectTest]
    slopes: dict[str, Slope]


def primary_named(name: str, listed: Sequence[OutcomeVariable]) -> str:
    """Give an outcome's name as the tables spell it, or say which there are."""
    names = {fold(outcome.name): outcome.name for outcome in listed}
    if name and fold(name) not in names:
        options = suggest(name, names.values(), noun="They have")
        raise DataError(
            f"The primary outcome '{name}' is not an outcome of these results. {options}"
        )
    return names.get(fold(name), "")


def is_scattered(outcome: OutcomeVariable) -> bool:
    """Say whether places in the cycle lie all around it, so that it cannot be cut open anywhere."""
    places = np.array(outcome.values)[~np.isnan(outcome.values)]
    resultant = abs(np.exp(2j * np.pi * places / 100).mean())
    return bool(np.ptp(places) > 100 - _LEAST_GAP and resultant < _LEAST_RESULTANT)


def why_withheld(design: Design, outcome: OutcomeVariable, test: EffectTest | None = None) -> str:
    """Say why a test, or else a slope, would find what the method did; nothing if it would not."""
    if outcome.needs_foot_strikes and not all(m.has_foot_strikes for m in design.members):
        return _NO_STRIKES
    if outcome.on_rank and len({member.compared.rank for member in design.members}) > 1:
        return _OWN_RANKS
    if outcome.circular and is_scattered(outcome):
        return _SCATTERED
    if outcome.on_scale and test is None:
        return "" if design.all_on_one_scale else _SUBJECTS_SCALES
    if outcome.on_scale and test and not design.shares_scale(test.factors, within=test.within):
        repeated = test.within and any(f.within for f in test.factors if f in design.factors)
        return _OWN_SCALES if repeated else _SUBJECTS_SCALES
    return ""


def _fair(design: Design, outcome: OutcomeVariable, test: EffectTest) -> EffectTest:
    if reason := why_withheld(design, outcome, test):
        return test.withheld(reason)
    if outcome.circular:
        return replace(test, means=(test.means[0] % 100, test.means[1] % 100))
    return test


def examine_all(
    plans: Sequence[Design], listed: Sequence[OutcomeVariable], follow_up: FollowUp
) -> list[Examined]:
    """Test each outcome over each design."""
    return [_examine(design, outcome, follow_up) for design in plans for outcome in listed]


def _examine(design: Design, outcome: OutcomeVariable, follow_up: FollowUp) -> Examined:
    if outcome.name in design.adjustment.covariates:
        design = replace(design, adjustment=design.adjustment.without(outcome.name))
    cells, factors = design.cells(outcome.values), design.factors
    covariates, classical = design.adjustment.covariates, design.classical
    tests: list[EffectTest] = []
    slopes: list[Slope] = []
    if design.needs_model(cells):
        adjusted = design.adjusted_cells(outcome.values)
        tests, slopes = examine_by_model(adjusted, factors, len(covariates), classical=classical)
    # Where too few came to one visit for a model, the complete pairs of the others may still do.
    plain = not design.adjustment and 0 < len(factors) <= 2
    if plain and not any(test.contrast for test in tests):
        tests = examine(cells, factors, follow_up, classical=classical)
    fair = [_fair(design, outcome, test) for test in tests]
    return Examined(design, outcome, fair, dict(zip(covariates, slopes, strict=True)))


def statistics_table(examined: Sequence[Examined], primary: str, warnings: list[str]) -> Table:
    """Tabulate the tests of the factors, and warn of those that were withheld."""
    tests = [
        OutcomeTest(o.kind, o.name, test, is_detail(o.kind), o.name == primary)
        for each in examined
        for o in [each.outcome]
        for test in each.tests
    ]
    for reason, advice in _ADVICE.items():
        if own := [each for each in tests if each.found.why_withheld == reason]:
            names = dict.fromkeys(outcome_label(each.kind.partition(" by ")[0]) for each in own)
            effects = dict.fromkeys(each.found.effect for each in own)
            asked = all(m.scale.divisors for each in examined for m in each.design.members)
            advice = _NOT_SHARED if reason == _OWN_SCALES and asked else advice
            warnings.append(
                f"{listing(names)}: the effect of {listing(effects)} was not tested. {advice}"
            )
    return effect_table("compare_statistics", "Tests, with the subject as the unit.", tests)


def profile_table(plans: Sequence[Design], listed: Sequence[OutcomeVariable]) -> Table:
    """Test each factor × synergy and factor × muscle, with post hoc tests.

    These ANOVAs take no covariate or block, so a design that has one gets none.
    """
    profiles: dict[str, list[OutcomeVariable]] = {}
    for outcome in listed:
        if outcome.profile and not np.isnan(outcome.values).any():
            profiles.setdefault(outcome.profile, []).append(outcome)
    tests = [
        OutcomeTest(parts[0].kind, name, test)
        for plan in plans
        for factor in plan.factors
        for name, parts in profiles.items()
        if len(parts) > 1 and not factor.mixed and not plan.adjustment
        for test in _profile(plan, factor, parts)
    ]
    about = "ANOVA of each factor with synergy or muscle, and post hoc tests. Exploratory."
    return effect_table("compare_profiles", about, tests)


def _profile(
    plan: Design, factor: Factor, parts: Sequence[OutcomeVariable]
) -> Iterator[EffectTest]:
    # A mean over the other factors' levels is comparable only between subjects who have them all.
    whole = complete(plan.cells([0.0] * len(plan.members)), plan.factors)
    design = replace(plan, factors=(factor,))
    items = Factor(parts[0].part, tuple(p.item.removeprefix(f"{p.part} ") for p in parts), True)
    cells = {
        subject: {
            (*cell, item): value
            for cell, values in own.items()
            for item, value in zip(items.levels, values, strict=True)
        }
        for subject, own in design.cells([*np.transpose([p.values for p in parts])]).items()
        if subject in whole or len(plan.factors) == 1
    }
    factors = [factor, items]
    followed = factors if len(parts) <= _MOST_PAIRED and items.name != "muscle" else [factor]
    post_hoc: FollowUp = "tukey" if plan.classical else "games-howell"
    tests = examine(cells, factors, post_hoc, classical=plan.classical, post_hoc_for=followed)
    return (_fair(design, parts[0], test) for test in tests)
