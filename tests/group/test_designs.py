"""What is tested and how it is corrected, on made-up members."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from support.members import BURSTS, member, prepared, statistics_of
from synspec.group.clusters import sort_members
from synspec.group.curves import curve_tables
from synspec.group.members import SynergySet
from synspec.group.outcomes import is_detail, outcomes
from synspec.group.quality_flags import out_of_phase
from synspec.group.statistics import profile_table
from synspec.methods.effect_tables import findings_of
from synspec.methods.pooling import principal_angles
from synspec.report.statistics import headline


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def repeated(rng, levels, subjects=8, **effects):
    """Each subject at each speed, on a scale of their own. Effects are at the last speed."""
    return [
        member(rng, f"s{n}", speed=level, scale=f"s{n}", **(effects if level == levels[-1] else {}))
        for n in range(subjects)
        for level in levels
    ]


def test_three_levels_are_corrected_for_every_contrast_and_outcome(rng):
    tests = statistics_of(repeated(rng, "abc", vaf=4))
    # VAF, mean weight and recruitment; then 6 weights and 2 recruitments. Each has 1 + 3 tests.
    for row in tests.where(tests["p"] >= 0).rows():
        tier = 8 if is_detail(row["kind"]) else 3
        assert row["p_corrected"] == pytest.approx(min(row["p"] * tier * 4 * 2, 1))
    found = findings_of(tests)
    assert found["contrast"].tolist() == ["", "a vs c", "b vs c"]
    assert (found["difference_high"][1:] < 0).all()


def test_the_three_post_hoc_contrasts_count_as_one(rng):
    members = [member(rng, f"{g}{n}", group=g, vaf=3 * (g == "c")) for g in "abc" for n in range(6)]
    row = statistics_of(members).matching(outcome="vaf", contrast="a vs c").rows()[0]
    # VAF and mean weight, each with an ANOVA and a family of contrasts. Recruitment is withheld.
    assert (row["test"], row["p_corrected"]) == (
        "Games-Howell",
        pytest.approx(row["p"] * 2 * 2 * 2),
    )


def test_the_headline_holds_its_error_rate(rng):
    hits = sum(bool(len(findings_of(statistics_of(repeated(rng, "ab"))))) for _ in range(40))
    assert hits <= stats.binom.ppf(0.99, 40, 0.05)


def test_a_primary_outcome_is_all_that_the_headline_counts(rng):
    tests = statistics_of(repeated(rng, "ab", vaf=3, gain=2), "vaf")
    (row,) = findings_of(tests).rows()
    assert (row["outcome"], row["p_corrected"]) == ("vaf", row["p"])
    assert "significant effect of speed on the primary outcome, VAF" in headline(tests)


def test_the_headline_says_when_only_gait_parameters_differ(rng):
    tests = statistics_of(repeated(rng, "ab", vaf=6))
    assert findings_of(tests)["outcome"].tolist() == ["vaf"]
    assert "gait parameters" not in headline(tests)
    renamed = np.where(tests["outcome"] == "vaf", "stride_time_s", tests["outcome"])
    said = headline(replace(tests, columns={**tests.columns, "outcome": renamed}))
    assert ("on Stride time (s)" in said, "no outcome of the EMG" in said) == (True, True)


def test_amplitude_is_tested_only_on_a_shared_scale(rng):
    def tested(scale):
        members = [
            member(rng, f"{g}{n}", group=g, speed=s, scale=scale.format(f"{g}{n}"))
            for g in "xy"
            for n in range(4)
            for s in "ab"
        ]
        tests = statistics_of(members, warnings=warnings).matching(outcome="recruitment")
        return set(tests.where(tests["p"] >= 0)["effect"])

    warnings = []
    assert tested("reference") == {"group", "speed", "group × speed"}
    assert not warnings
    assert tested("{}") == {"speed", "group × speed"}
    assert "kind: reference" in warnings[0]
    assert tested("") == set()
    assert "over: subject" in warnings[1]


@pytest.mark.parametrize("visit", [{}, {"visit": "before"}, {"visit": "control"}])
def test_controls_and_patients_before_and_after(rng, visit):
    members = [member(rng, f"c{n}", group="control", **visit) for n in range(5)]
    for name in ("before", "after"):
        members += [member(rng, f"p{n}", group="patient", visit=name) for n in range(6)]
    rows = statistics_of(members).matching(outcome="vaf").rows()
    assert [(row["effect"], row["design"], row["n"]) for row in rows] == [
        ("group", "between", 11),
        ("group", "between", 11),
        ("visit", "within", 6),
    ]
    before, after = np.reshape([m.vaf for m in members[5:]], (2, 6))
    assert (rows[2]["difference_low"], rows[2]["difference_high"]) == pytest.approx(
        stats.ttest_rel(before, after).confidence_interval()
    )


def test_a_level_with_a_lone_subject_is_named_and_the_rest_are_tested(rng):
    groups, warnings = ["control"] * 4 + ["patient"] * 3 + ["patient."], []
    members = [member(rng, f"s{n}", group=group) for n, group in enumerate(groups)]
    (row,) = statistics_of(members, warnings=warnings).matching(outcome="vaf").rows()
    assert (row["contrast"], row["n"]) == ("control vs patient", 7)
    assert "'patient.' (s7)" in warnings[0]


def test_a_gain_in_one_synergy_is_an_interaction_and_a_stretch(rng):
    found, plans = prepared(repeated(rng, "ab", gain=np.array([1, 1.5])))
    tests = profile_table(plans, outcomes(found)).matching(kind="recruitment by synergy")
    hits = findings_of(tests).rows()
    assert "speed × synergy" in [row["effect"] for row in hits]
    assert [r["contrast"] for r in hits if r["effect"] == "speed" and r["test"] == "Tukey"] == [
        "a vs b, synergy 2"
    ]
    first, second = curve_tables(found, plans)[0].matching(kind="activation").rows()
    start, _, end, sign = max(second["stretches"].split(", "), key=len).split()
    assert (first["stretches"], second["tested"], sign) == ("", "amplitude", "(-)")
    assert 35 < float(start) < 55 < 65 < float(end) < 85


def test_without_a_shared_scale_a_curves_shape_is_tested(rng):
    members = repeated(rng, "ab")
    louder = [
        replace(m, scale=replace(m.scale, name=""), envelopes=m.envelopes * (1 + n % 2))
        for n, m in enumerate(members)
    ]
    tests = curve_tables(*prepared(louder))[0].matching(kind="envelope")
    assert set(tests["tested"]) == {"shape"}
    assert tests["p_corrected"].min() > 0.05


def test_matching_by_activation_follows_the_timing(rng):
    first = member(rng, "a")
    other = replace(first, compared=SynergySet(first.compared.weights, BURSTS[:, ::-1]))
    for match_by, same in (("weights", True), ("activations", False)):
        ours, theirs = sort_members([first, other], None, match_by).labels
        assert (ours == theirs).all() == same


def test_a_member_out_of_phase_with_the_rest_is_named(rng):
    members = [member(rng, f"s{n}") for n in range(6)]
    assert not [*out_of_phase(members)]
    members[2] = replace(members[2], envelopes=np.roll(members[2].envelopes, 100, axis=0))
    ((name, flag),) = out_of_phase(members)
    assert (name, flag.code) == ("s2", "out_of_phase")
    assert "shifted by 50 %" in flag.message


def test_principal_angles_leave_out_those_that_geometry_forces():
    tilted = np.array([[1, 0], [0, np.cos(np.pi / 6)], [0, np.sin(np.pi / 6)]])
    assert principal_angles(np.eye(3)[:, :2], tilted) == pytest.approx([30])
