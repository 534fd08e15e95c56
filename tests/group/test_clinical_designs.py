"""Sides, covariates, blocks, three factors and circular outcomes, on made-up members."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from support.members import BURSTS, member
from synspec.errors import DataError
from synspec.group.adjusted import blocks_table, slopes_table
from synspec.group.clusters import cluster_tables, sort_members
from synspec.group.covariates import adjustment_for
from synspec.group.designs import designs
from synspec.group.estimability import require_estimable
from synspec.group.members import SynergySet, member_of_tables
from synspec.group.outcomes import OutcomeVariable, outcomes
from synspec.group.reconstruction import reconstruction_table
from synspec.group.retest import retest_factor, retest_tables
from synspec.group.sides import sides_of, with_sides
from synspec.group.skew import skew_warnings
from synspec.group.speeds import speed_warnings
from synspec.group.statistics import examine_all, statistics_table
from synspec.methods.reliability import reliability


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def examined(members, factors=(), covariates=(), block="", outcome="vaf", warnings=None):
    """Test one outcome, by the steps of `compare`."""
    warnings = [] if warnings is None else warnings
    members = with_sides(members, factors, warnings)
    listed = outcomes(sort_members(members, None, "weights"))
    adjustment = adjustment_for(members, listed, covariates, block, warnings)
    plans = designs(members, factors, warnings, adjustment)
    for plan in plans:
        require_estimable(plan, warnings)
    warnings += speed_warnings(plans, listed)
    return examine_all(plans, [o for o in listed if o.name == outcome], "games-howell")


def rows_of(members, **options):
    return statistics_table(examined(members, **options), "", []).rows()


def patients(rng, column="affected_side", spelt=("left", "right"), **factors):
    """Both legs of eight patients. The affected one, left in every second, has 5 more VAF."""
    return [
        replace(
            member(rng, f"p{n}", vaf=5 * (k == n % 2), **{column: spelt[n % 2]}, **factors), leg=leg
        )
        for n in range(8)
        for k, leg in enumerate(("left", "right"))
    ]


def controls(rng, **factors):
    legs = ("left", "right")
    return [replace(member(rng, f"c{n}", **factors), leg=leg) for n in range(6) for leg in legs]


@pytest.mark.parametrize(
    ("column", "spelt", "contrast", "sign"),
    [
        ("affected_side", ("left", "right"), "affected vs unaffected", 1),
        ("paretic_leg", ("L", "R"), "affected vs unaffected", 1),
        ("Side (hemiplegic)", ("Links", "Rechts"), "affected vs unaffected", 1),
        ("non-paretic_side", ("Left", "Right"), "affected vs unaffected", -1),
        ("dominant", ("left leg", "right leg"), "dominant vs non-dominant", 1),
    ],
)
def test_the_participants_table_says_which_leg_is_which(rng, column, spelt, contrast, sign):
    (row,) = rows_of(patients(rng, column, spelt))
    assert (row["effect"], row["design"], row["contrast"]) == ("side", "within", contrast)
    assert row["difference"] == pytest.approx(5 * sign, abs=1.2)


def test_the_side_of_a_lesion_is_not_the_affected_side(rng):
    assert "affected vs unaffected" not in {
        r["contrast"] for r in rows_of(patients(rng, "lesion_side"))
    }


def test_without_a_table_left_is_compared_with_right_unless_other_factors_are_named(rng):
    assert [row["contrast"] for row in rows_of(controls(rng))] == ["left vs right"]
    members = controls(rng, group="young")
    members += [replace(m, subject=f"{m.subject}x") for m in controls(rng, group="old")]
    warnings = []
    assert [r["effect"] for r in rows_of(members, factors=["group"], warnings=warnings)] == [
        "group"
    ]
    assert "group, side all vary" in warnings[0]


def test_a_studys_own_words_for_the_sides_are_kept_and_spellings_are_joined(rng):
    words = [("Paretic", "non-paretic"), ("affected", "Nonparetic")]
    members = [member(rng, f"p{n}", side=side) for n in range(6) for side in words[n % 2]]
    (row,) = rows_of(members)
    assert (row["contrast"], row["n"]) == ("Paretic vs non-paretic", 6)
    assert sides_of({"paretic_side": "L"}, "right") == {"right", "unaffected"}


def test_affected_legs_are_never_averaged_with_unaffected_ones(rng):
    members, warnings = controls(rng, group="control") + patients(rng, group="stroke"), []
    rows = rows_of(members, factors=["group"], warnings=warnings)
    assert [(row["effect"], row["contrast"], row["p"] < 0.01) for row in rows] == [
        ("group", "control vs stroke affected", True),
        ("group", "control vs stroke unaffected", False),
        ("side", "stroke affected vs stroke unaffected", True),
    ]
    assert "c0, c1" in warnings[0]
    assert "legs are averaged" in warnings[0]


def test_sides_and_visits_of_patients_are_compared_one_factor_at_a_time(rng):
    members = controls(rng, group="control")
    members += [m for v in ("pre", "post") for m in patients(rng, group="stroke", visit=v)]
    effects = [row["effect"] for row in rows_of(members)]
    assert sorted(effects) == ["group"] * 4 + ["side"] * 2 + ["visit"] * 2


def test_a_side_that_cannot_be_read_or_tells_no_legs_apart_is_named(rng):
    warnings = []
    with_sides(patients(rng, spelt=("left", "2")), (), warnings)
    assert "'2' in the column `affected_side` is not a side" in warnings[0]
    (row,) = rows_of(patients(rng, "side"), warnings=warnings)
    assert (row["contrast"], row["design"]) == ("left vs right", "within")
    assert "name it `affected_side`" in warnings[-1]


def confounded(rng, spell=str):
    """Patients are slower, and VAF falls by 10 for each m/s. Site B adds 4. Groups add nothing."""
    members = []
    for n, group in enumerate(["control"] * 20 + ["patient"] * 10):
        speed, site = round(rng.normal(1.3 - 0.4 * (n >= 20), 0.2), 2), "AAB"[n % 3]
        own = member(rng, f"s{n}", vaf=4 * (site == "B") - 10 * speed, group=group, site=site)
        measures = {**own.measures, ("recording", "speed_m_s"): {"": speed}}
        members.append(
            replace(own, measures=measures, factors={**own.factors, "pace": spell(speed)})
        )
    return members


@pytest.mark.parametrize("name", ["speed_m_s", "Speed", "pace"])
def test_a_covariate_and_a_block_remove_a_false_difference(rng, name):
    members = confounded(rng, lambda speed: f"{speed}".replace(".", ","))
    warnings = []
    assert rows_of(members, factors=["group"], warnings=warnings)[0]["p"] < 0.01
    assert "differ in speed: control vs patient" in warnings[-1]
    found = examined(members, covariates=[name], block="site")
    (row,), (slope,) = statistics_table(found, "", []).rows(), slopes_table(found, "").rows()
    assert (row["effect"], row["p"] > 0.05) == ("group", True)
    assert -13 < slope["slope_low"] < -10 < slope["slope_high"] < -7
    forest = blocks_table(found)
    assert forest["block"].tolist() == ["A", "B", ""]
    assert np.abs(forest["difference"]).max() < 1.5


def test_a_blocks_interval_includes_the_uncertainty_of_the_slope(rng):
    import statsmodels.api as sm

    members = confounded(rng)
    (found,) = examined(members, covariates=["pace"], block="site")
    forest = blocks_table([replace(found, design=replace(found.design, classical=True))])
    cells = np.array([m.factors["site"] + m.factors["group"][0] for m in members])
    terms = np.c_[
        cells[:, None] == ["Ac", "Ap", "Bc", "Bp"], [float(m.factors["pace"]) for m in members]
    ]
    fit = sm.OLS([m.vaf for m in members], terms).fit()
    expected = fit.t_test([[1, -1, 0, 0, 0], [0, 0, 1, -1, 0]]).conf_int()
    assert np.c_[forest["difference_low"], forest["difference_high"]][:2] == pytest.approx(expected)


def test_a_score_alone_gives_a_slope(rng):
    members = [member(rng, f"s{n}", vaf=-0.5 * n, score=str(n)) for n in range(12)]
    found = examined(members, covariates=["score"])
    assert slopes_table(found, "")["slope"] == pytest.approx([-0.5], abs=0.15)
    assert not found[0].tests


@pytest.mark.parametrize(
    ("extra", "options", "why"),
    [
        (
            lambda n: {"fma": str(n)} if n >= 6 else {},
            {"covariates": ["fma"]},
            "with group 'a' have",
        ),
        (lambda n: {"belt": str(n // 6)}, {"covariates": ["belt"]}, "not vary once group is known"),
        (lambda n: {"age": "40"}, {"covariates": ["age"]}, "cannot be told apart"),
        (lambda n: {"lab": "xy"[n < 3]}, {"block": "lab"}, "'b' occurs only at the lab 'x'"),
        (lambda n: {"sex": "fm"[n < 6]}, {"factors": ["group", "sex"]}, "nobody has group 'a' and"),
        (lambda n: {"v": f"{n} m/s"}, {"covariates": ["v"]}, "must be a number, but is '0 m/s'"),
        (lambda n: {"m": ["900", "1,200"][n % 2]}, {"covariates": ["m"]}, "thousands or decimals"),
        (lambda n: {}, {"covariates": ["speed"]}, "needs a heel marker"),
        (lambda n: {}, {"block": "site"}, "needs a factor that varies"),
        (lambda n: {}, {"block": "group", "factors": ["group"]}, "Keep one"),
    ],
)
def test_a_design_that_cannot_be_estimated_is_refused_with_its_cause(rng, extra, options, why):
    members = [member(rng, f"s{n}", group="ab"[n // 6], **extra(n)) for n in range(12)]
    with pytest.raises(DataError, match=why):
        examined(members, **options)


def test_three_factors_with_a_missed_visit_find_only_the_planted_interaction(rng):
    members = [
        member(rng, f"s{n}", vaf=6 * (g + v == "b2"), group=g, visit=v, shoes=shoes)
        for n, g in enumerate("a" * 10 + "b" * 6)
        for v in "12"[: 1 + (n not in (3, 12))]
        for shoes in "xy"
    ]
    rows = {row["effect"]: row for row in rows_of(members) if not row["contrast"]}
    assert (len(rows), {row["n"] for row in rows.values()}) == (7, {16})
    assert {name for name in rows if rows[name]["p"] < 0.01} == {"group", "visit", "group × visit"}


def with_centres(rng, centres):
    members = [member(rng, f"s{n}", group="ab"[n % 2]) for n in range(len(centres))]
    key = "synergy", "cycle_centre_percent"
    return [replace(m, measures={key: {1: c % 100}}) for m, c in zip(members, centres, strict=True)]


def test_centres_on_both_sides_of_the_foot_strike_are_close(rng):
    outcome, centres = "synergy 1 cycle_centre_percent", rng.normal([98, 103] * 8, 1.5)
    (row,) = rows_of(with_centres(rng, centres), outcome=outcome)
    assert (row["mean_a"], row["mean_b"], row["difference"]) == pytest.approx((98, 3, -5), abs=1.2)
    (turned,) = rows_of(with_centres(rng, centres + 37), outcome=outcome)
    assert turned["p"] == pytest.approx(row["p"])
    (scattered,) = rows_of(with_centres(rng, np.arange(16) * 6.25), outcome=outcome)
    assert scattered["test"] == "withheld: no common timing"


def test_a_synergy_with_anothers_timing_is_combined_and_stays_out_of_the_means(rng):
    members = [member(rng, f"s{n}") for n in range(6)]
    odd = SynergySet(members[0].compared.weights, BURSTS[:, [0, 0]])
    found = sort_members([replace(members[0], compared=odd), *members[1:]], None, "weights")
    synergies, each, weights, _ = cluster_tables(found, [])
    assert [(r["subject"], r["synergy"]) for r in each.rows() if r["combined"]] == [("s0", 2)]
    assert (synergies["subjects"].tolist(), synergies["combined"].tolist()) == ([6, 6], [0, 1])
    rest = np.mean([m.compared.weights[:, 1] for m in members[1:]], axis=0)
    assert sorted(weights.matching(common=2)["mean"]) == pytest.approx(sorted(rest))


def test_real_combined_synergies_are_the_ones_least_like_their_cluster(data):
    members = [*map(member_of_tables, sorted(data.glob("treadmill-cohort/*_weights.csv")))]
    each = cluster_tables(sort_members(members, None, "weights"), [])[1]
    odd, cosine = each["combined"], each["cosine"]
    assert 0 < odd.sum() < len(each) / 3
    assert np.median(cosine[odd]) < np.median(cosine[~odd])


def test_cross_reconstruction_is_scipys_nnls(rng):
    first, second = (member(rng, "s", speed=speed) for speed in "ab")
    first = replace(first, compared=SynergySet(np.array([[1, 1], [0, 0], [0.3, 0.3]]), None))
    members = [replace(m, samples=m.envelopes.T) for m in (first, second)]
    row = reconstruction_table(members, ["speed"]).matching(weights_level="a").rows()[0]
    errors = [optimize.nnls(first.compared.weights, column)[1] ** 2 for column in second.envelopes]
    assert row["cross_vaf"] == pytest.approx(100 - 100 * sum(errors) / np.sum(second.envelopes**2))
    assert (row["effect"], row["own_vaf"]) == ("speed", pytest.approx(100))


def test_reliability_is_given_for_each_leg_and_needs_repeated_subjects(rng):
    members = [m for day in "12" for m in controls(rng, day=day)]
    found = sort_members(members := with_sides(members, (), []), None, "weights")
    table, _ = retest_tables(found, outcomes(found), retest_factor(members, "day"), ["side"], [])
    (row,) = table.matching(outcome="vaf", at="side left").rows()
    left = np.reshape([m.vaf for m in members if m.leg == "left"], (2, 6)).T
    assert (row["n"], row["mdc95"]) == (6, pytest.approx(reliability(left).mdc95))
    assert table.matching(outcome="rank")["agreement_percent"].tolist() == [100, 100]
    with pytest.raises(DataError, match="needs 3 subjects who were recorded at every level"):
        retest_factor([member(rng, f"s{n}", day="12"[n % 2]) for n in range(8)], "day")


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        ([10, 10, 10, 10, 10, 11, 12, 12], True),  # most at the lowest value
        ([10, 10.1, 10.2, 10.3, 10.4, 10.5, 10.6, 14], True),  # a long tail
        ([10, 10.5, 11, 11.5, 12, 12.5, 13, 14], False),
        ([10, 10, 10, 10, 10, 11, 12, 12] * 3, False),  # a large group
        ([0, 0, 0, 0, 0, 0, 0.1, 2], False),  # no finding
    ],
)
def test_a_finding_on_a_very_skewed_outcome_in_a_small_group_warns(rng, values, warned):
    groups = ["control"] * 30 + ["patient"] * len(values)
    members = [member(rng, f"s{n}", group=group) for n, group in enumerate(groups)]
    outcome = OutcomeVariable("vaf", "vaf", [*np.linspace(-1, 1, 30), *values])
    found = examine_all(designs(members, (), []), [outcome], "games-howell")
    warnings = list(skew_warnings(found, statistics_table(found, "", [])))
    assert [text.partition(":")[0] for text in warnings] == ["VAF (%)"] * warned
