"""Scores with noise, a delay or other muscles; the order of visits; variability between days."""

import json
import re
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest
from scipy.stats import t

import synspec
from support.manual import ROOT
from support.walkers import PROTOCOL, about, controls, flagged, leg
from synspec.group.norms import assess, load_norms, norms
from synspec.methods.norms import cross_products, margin, muscle_subsets, subset_tvaf1
from synspec.report.assessment import assessment_page

SIX = (
    *("gluteus_medius", "rectus_femoris", "vastus_medialis", "biceps_femoris"),
    *("tibialis_anterior", "soleus"),
)
RELEASED = ROOT / "tests/released/second"


@cache
def reference():
    return norms(controls()[:8], rank=5)


def on(muscles, person, **options):
    return leg(person, source={"channels": {m: m for m in muscles}}, **options)


def answer(found):
    return " ".join(assessment_page(found.people[0], found.norms).answer)


def changed(person, change, protocol=PROTOCOL, **options):
    walk = synspec.simulate("gait", cycles=4, rate_hz=1000, person=person, seed=person, **options)
    channels = tuple(map(change, walk.recording.channels))
    return synspec.analyze(replace(walk.recording, channels=channels), protocol, {"side": "right"})


def tonic(channel):
    steady = np.random.default_rng(len(channel.label)).standard_normal(len(channel.data))
    return replace(channel, data=channel.data + 0.06 * steady)


@pytest.mark.parametrize("removes", [False, True])
def test_tonic_activity_and_a_merging_are_each_reported_as_what_they_are(removes):
    own = {"baseline": {}} if removes else {}
    made = norms([leg(n, protocol=own) for n in range(1, 9)], rank=5) if removes else reference()
    steady = assess(changed(50, tonic, PROTOCOL | own), made)
    merged = assess(leg(50, protocol=own, merge=[1, 2]), made)
    (clean,) = assess(leg(50, protocol=own), made).recordings
    (a,), (b,) = steady.recordings, merged.recordings
    assert a.walk_dmc < clean.walk_dmc - 20
    assert (a.low_only_with_baseline, a.mergings, len(a.high_baseline) > 6) == (True, (), True)
    assert "noise or tonic activity, not to simpler" in answer(steady)
    assert (b.scores["walk_dmc_no_baseline"].low, len(b.mergings)) == (True, 1)
    assert "is simpler than" in answer(merged)
    assert "tonic" not in answer(merged) + answer(assess(leg(51, protocol=own), made))
    # As published, the score is the same whether or not the protocol removes the baseline.
    assert clean.walk_dmc == pytest.approx(assess(leg(50), reference()).recordings[0].walk_dmc)


def test_a_shared_lag_is_pointed_out_and_not_corrected():
    found = assess(changed(50, lambda c: replace(c, start_s=0.06)), reference())
    (late,), (plain,) = found.recordings, assess(leg(50), reference()).recordings
    assert (late.lag_percent, plain.lag_percent) == (pytest.approx(5.5, abs=1.5), None)
    assert late.scores["timing_1"].value < plain.scores["timing_1"].value
    assert "Timing is unusual" in answer(found)
    assert "check the EMG delay" in answer(found)


def test_the_tvaf_of_every_subset_is_that_of_its_own_singular_values():
    envelopes = np.random.default_rng(0).random((2, 7, 40)) ** 6
    subsets = muscle_subsets(7, 4)
    squares = [np.linalg.svd(envelopes[:, own], compute_uv=False) ** 2 for own in subsets]
    naive = [np.mean(100 * own[:, 0] / own.sum(axis=1)) for own in squares]
    assert len({tuple(own) for own in subsets}) == 35 + 21 + 7
    assert subset_tvaf1(cross_products(envelopes), subsets) == pytest.approx(naive, abs=1e-4)


@cache
def fresh():
    return norms([on(SIX, n) for n in range(1, 9)], rank=4)


def test_a_leg_with_fewer_muscles_gets_the_scores_of_a_fresh_run_and_the_rest_are_named():
    patient = on(SIX, 50, merge=[1, 2])
    (found,), (expected,) = (assess(patient, own).recordings for own in (reference(), fresh()))
    for name in ("walk_dmc", "walk_dmc_no_baseline"):
        own, other = found.scores[name], expected.scores[name]
        assert [own.value, own.limit, *own.interval] == pytest.approx(
            [other.value, other.limit, *other.interval], abs=0.02
        )
        assert own.low == other.low
    assert found.scores["synergies"].value == expected.scores["synergies"].value
    assert {"mergings", "reconstruction", "weights_1", "timing_5"} <= found.withheld.keys()
    assert found.scores["envelope_soleus"].percentile is not None
    assert "merging was not tested" in answer(assess(patient, reference()))


def test_more_muscles_in_a_leg_or_in_some_controls_give_the_scores_of_a_fresh_run():
    mixed = norms([*controls()[:7], on(SIX, 8)], rank=4)
    assert (mixed.muscles, "factorized again" in " ".join(mixed.warnings)) == (SIX, True)
    named = norms(controls()[:8], rank=4, muscles=SIX[::-1])
    (expected,) = assess(on(SIX, 50, merge=[1, 2]), fresh()).recordings
    for made in (mixed, named):
        (found,) = assess(leg(50, merge=[1, 2]), made).recordings
        assert found.scores.keys() == expected.scores.keys()
        for name, score in expected.scores.items():
            assert found.scores[name].value == pytest.approx(score.value, abs=0.01), name
        assert [m.synergies for m in found.mergings] == [m.synergies for m in expected.mergings]


def test_visits_with_different_muscles_are_compared_on_those_that_they_share():
    pair = [leg(50, id="pre"), on(SIX, 50, id="post")]  # one walk, so nothing has changed
    (person,) = assess(pair, reference()).people
    assert person.visits[0].changes["walk_dmc"].difference == pytest.approx(0, abs=1e-6)
    assert "6 muscles that they share" in person.warnings[0]


def test_released_norms_say_what_making_them_again_would_add():
    old, patient = load_norms(RELEASED / "cohort/norms.json"), RELEASED / "results/patient.nwb"
    (found,) = assess(patient, old).summary()["recordings"]
    assert found["walk_dmc_no_baseline"] is None
    assert "Make them again" in found["withheld"]["walk_dmc_no_baseline"]
    with pytest.raises(synspec.SynspecError, match="earlier release, and need all their muscles"):
        assess(on(old.muscles[1:], 50, protocol=old.protocol), old)


@cache
def relapse():
    return [leg(50, n, id=name, merge=None if name == "post" else [1, 2]) for n, name in VISITS]


VISITS = [*enumerate(["pre", "post", "followup"], 1)]


def order(found):
    return [scored.recording for scored in found.recordings]


def test_a_relapse_is_not_reported_as_a_recovery():
    names, alphabet = [name for _, name in VISITS], relapse()[::-1]
    given = assess(alphabet, reference())
    assert order(given) == names[::-1]
    assert "order of the visits is not known" in answer(given)
    assert "Since" not in answer(given)
    numbered = [about(r, visit_number=3 - n) for n, r in enumerate(alphabet)]
    dated = [about(r, start_time=datetime(2020, 9 - n, 1)) for n, r in enumerate(alphabet)]
    for results, visits in ((alphabet, names), (numbered, ()), (dated, ())):
        found = assess(results, reference(), visits=visits)
        assert (order(found), found.people[0].warnings) == (names, [])
        assert re.search("Since post.*, walk-DMC without the baseline has fallen", answer(found))
    assert "contradict" in assess(dated, reference(), visits=names[::-1]).people[0].warnings[0]


def test_a_study_numbers_its_visits_by_factor_or_id():
    entries = [
        {"id": "a", "files": "a.c3d", "factors": {"visit": "Post 2"}},
        {"id": "p1_POST", "files": "b.c3d"},
        {"id": "preston", "files": "c.c3d"},
    ]
    source = {"side": "right", "channels": {m: m for m in SIX}}
    study = {"protocol": "gait-clinical", "source": source, "recordings": entries}
    loaded = synspec.load_study(study | {"visit_order": ["pre", "post", "post 2"]})
    assert [entry.visit_number for entry in loaded.recordings] == [3, 2, None]
    with pytest.raises(synspec.SynspecError, match="No recording has one of these visits"):
        synspec.load_study(study | {"visit_order": ["t0", "t1"]})


def test_a_change_counts_the_variability_of_both_visits():
    pair = [leg(50, 1, id="pre", cycles=3), leg(50, 2, id="post", cycles=8)]
    (visit,) = assess(pair, reference()).people[0].visits
    a, b = (own.scores["walk_dmc"].error for own in (visit.first, visit.second))
    freedom = (a**2 + b**2) ** 2 / (a**4 / 2 + b**4 / 7)
    expected = t.ppf(0.975, freedom) * np.hypot(a, b)
    assert visit.changes["walk_dmc"].noise == pytest.approx(expected)
    assert expected not in [pytest.approx(margin(one), rel=0.02) for one in ((a, 3), (b, 8))]


def test_norms_with_a_retest_judge_a_change_against_the_variability_between_days():
    days = [
        about(leg(n, seed), factors={"day": day})
        for n in range(1, 6)
        for day, seed in (("a", n), ("b", 100 + n))
    ]
    made = norms(days, rank=5, retest="day")
    scores = np.reshape([assess(own, made).recordings[0].walk_dmc for own in days], (5, 2))
    differences = np.diff(scores).ravel()
    spread = max(differences.var(ddof=1), np.mean(differences**2))  # with any shift between days
    assert made.between_days["walk_dmc"] == pytest.approx(1.96 * np.sqrt(spread), rel=1e-3)
    assert "pooled" not in " ".join(made.warnings)
    found = assess(relapse()[:2], made)
    assert found.people[0].visits[0].changes["walk_dmc"].beyond_days
    assert "larger than the controls' day-to-day variability" in answer(found)
    with pytest.raises(synspec.SynspecError, match="no factor 'dya'"):
        norms(days, retest="dya")


def test_the_title_has_the_person_the_legs_and_the_date_and_never_a_files_name():
    legs = [about(leg(50, n, side=side), start_time=datetime(2020, 3, 1)) for n, side in SIDES]
    found = assess(legs, reference())
    page = assessment_page(found.people[0], found.norms)
    assert page.title == "Muscle synergies of walker50: left and right leg, 2020-03-01"
    found = assess(about(relapse()[0], subject=None, recording="smith_0413"), reference())
    page = assessment_page(found.people[0], found.norms)
    assert "smith" not in page.title
    assert "▼ lower than all 8 controls" in page.sections[""][1].rows[0]
    for panel in page.charts[1].rows[0]:
        *curves, usual, own = panel.marks
        assert max(np.max(mark.y) for mark in curves) > 0.95 * panel.y.limits[1]
        assert [usual.x[0], own.x[0]] == pytest.approx([60, 60])


SIDES = ((1, "left"), (2, "right"))


def test_norms_say_first_whom_they_left_out(cli, tmp_path):
    for result in (*controls()[:3], flagged(controls()[3], "clipped"), leg(1, 77)):
        synspec.save(result, tmp_path)
    done = cli("norms", tmp_path, "-o", tmp_path / "norms.json")
    assert "walk4x4.nwb is left out: it has the flag clipped" in done.out.splitlines()[0]
    assert "no factor tells them apart" in done.err
    assert "left_out" not in json.loads((tmp_path / "norms.json").read_text())
