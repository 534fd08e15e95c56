"""The statistics of a comparison: every outcome over the study's factors."""

from collections.abc import Iterator, Sequence

import numpy as np

from synspec.errors import DataError, listing, suggest
from synspec.group.designs import Design
from synspec.group.outcomes import OutcomeVariable, is_detail, outcome_label
from synspec.methods.contrasts import EffectTest, Factor, FollowUp, examine, withheld_name
from synspec.methods.effect_tables import OutcomeTest, effect_table
from synspec.model.table import Table
from synspec.model.text import fold

_MOST_PAIRED = 6  # parts; beyond that, as with muscles, they are not compared with one another
_OWN_SCALES, _SUBJECTS_SCALES, _OWN_RANKS = (
    "no shared scale",
    "subjects' own scales",
    "ranks differ",
)
WITHHELD_FOR_SCALE = (withheld_name(_OWN_SCALES), withheld_name(_SUBJECTS_SCALES))
WITHHELD = (*WITHHELD_FOR_SCALE, withheld_name(_OWN_RANKS))
_ADVICE = {
    _OWN_SCALES: "It depends on the amplitude, and each recording is normalized to its own "
    "maximum. To test it, run the study with `normalization: {kind: max, over: subject}` in its "
    "protocol. For single-leg stance, use `sls-standard-2`.",
    _SUBJECTS_SCALES: "It depends on the amplitude, and each subject is normalized to their own "
    "maximum. To compare groups, normalize to maximal contractions with `normalization: {kind: "
    "reference}`.",
    _OWN_RANKS: "It depends on the number of synergies, which differs between recordings. To test "
    "it, give one number for all with `--rank`.",
}


def primary_named(name: str, listed: Sequence[OutcomeVariable]) -> str:
    """Give an outcome's name as the tables spell it, or say which there are."""
    names = {fold(outcome.name): outcome.name for outcome in listed}
    if name and fold(name) not in names:
        options = suggest(name, names.values(), noun="They have")
        raise DataError(
            f"The primary outcome '{name}' is not an outcome of these results. {options}"
        )
    return names.get(fold(name), "")


def _fair(design: Design, outcome: OutcomeVariable, test: EffectTest) -> EffectTest:
    """Withhold a test that would find what the scale or the rank did."""
    if outcome.on_rank and len({member.compared.rank for member in design.members}) > 1:
        return test.withheld(_OWN_RANKS)
    if outcome.on_scale and not design.shares_scale(test.factors, within=test.within):
        repeated = test.within and any(f.within for f in test.factors if f in design.factors)
        return test.withheld(_OWN_SCALES if repeated else _SUBJECTS_SCALES)
    return test


def statistics_table(
    plans: Sequence[Design],
    listed: Sequence[OutcomeVariable],
    follow_up: FollowUp,
    primary: str,
    warnings: list[str],
) -> Table:
    """Test each outcome over each design."""
    tests = [
        OutcomeTest(o.kind, o.name, _fair(design, o, test), is_detail(o.kind), o.name == primary)
        for design in plans
        for o in listed
        for test in examine(design.cells(o.values), design.factors, follow_up)
    ]
    for reason, advice in _ADVICE.items():
        if own := [each for each in tests if each.found.why_withheld == reason]:
            names = dict.fromkeys(outcome_label(each.kind.partition(" by ")[0]) for each in own)
            effects = dict.fromkeys(each.found.effect for each in own)
            warnings.append(
                f"{listing(names)}: the effect of {listing(effects)} was not tested. {advice}"
            )
    return effect_table("compare_statistics", "Tests, with the subject as the unit.", tests)


def profile_table(plans: Sequence[Design], listed: Sequence[OutcomeVariable]) -> Table:
    """Test each factor × synergy and factor × muscle, with Tukey's follow-up."""
    profiles: dict[str, list[OutcomeVariable]] = {}
    for outcome in listed:
        if outcome.profile and not np.isnan(outcome.values).any():
            profiles.setdefault(outcome.profile, []).append(outcome)
    tests = [
        OutcomeTest(parts[0].kind, name, test)
        for plan in plans
        for factor in plan.factors
        for name, parts in profiles.items()
        if len(parts) > 1 and not factor.mixed
        for test in _profile(Design(plan.members, (factor,)), parts)
    ]
    about = "ANOVA of each factor with synergy or muscle, and Tukey's post hoc test. Exploratory."
    return effect_table("compare_profiles", about, tests)


def _profile(design: Design, parts: Sequence[OutcomeVariable]) -> Iterator[EffectTest]:
    items = Factor(parts[0].part, tuple(p.item.removeprefix(f"{p.part} ") for p in parts), True)
    cells = {
        subject: {
            (*cell, item): value
            for cell, values in own.items()
            for item, value in zip(items.levels, values, strict=True)
        }
        for subject, own in design.cells([*np.transpose([p.values for p in parts])]).items()
    }
    factors = [*design.factors, items]
    followed = factors if len(parts) <= _MOST_PAIRED and items.name != "muscle" else design.factors
    tests = examine(cells, factors, "tukey", tukey_for=followed)
    return (_fair(design, parts[0], test) for test in tests)
