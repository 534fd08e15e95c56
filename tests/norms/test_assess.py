"""Scoring legs, sides and visits, and the report."""

import json
import runpy
import shutil
from datetime import datetime

import numpy as np
import pytest
from scipy.optimize import nnls

import synspec
from support.manual import ROOT
from support.printing import CHROMIUM, printed_pages
from support.walkers import about, controls, flagged, leg
from synspec.group.norms import assess, norms
from synspec.report.assessment import write_assessment


@pytest.fixture(scope="module")
def reference():
    return norms(controls(), rank=5)


@pytest.fixture(scope="module")
def visits():
    """Named so that the alphabet has them in the wrong order."""
    return [
        leg(50, 1, id="after-left", side="left"),
        leg(50, 2, id="after-right"),
        leg(50, 3, id="before-left", side="left", merge=[1, 2]),
        leg(50, 4, id="before-right"),
    ]


def test_a_planted_merging_is_named_and_lowers_the_score(reference, visits):
    (person,) = assess(visits, reference).people
    before, after = person.legs["left"]
    (merging,) = before.mergings
    weights = dict(zip(reference.muscles, reference.weights.mean, strict=True))
    assert set(merging.synergies) == {weights[m].argmax() + 1 for m in ("gluteus_medius", "soleus")}
    assert before.scores["walk_dmc"].low
    assert before.scores["walk_dmc"].percentile == pytest.approx(100 / 21)
    for healthy in (after, *person.legs["right"]):
        assert (healthy.mergings, healthy.scores["walk_dmc"].low) == ((), False)
    left, right = (visit.changes["walk_dmc"] for visit in person.visits)
    assert left.difference == after.walk_dmc - before.walk_dmc > left.noise
    assert (left.beyond_noise, right.beyond_noise) == (True, False)
    sides = {(p.first.recording, p.second.recording): p.changes["walk_dmc"] for p in person.sides}
    assert sides["before-left", "before-right"].beyond_noise
    assert not sides["after-left", "after-right"].beyond_noise


def test_healthy_walkers_left_out_are_low_no_more_often_than_the_percentile_says():
    cohort = list(controls())
    legs = [
        assess(cohort[n], norms(cohort[:n] + cohort[n + 1 :], rank=5)).recordings[0]
        for n in range(len(cohort))
    ]
    places = np.array([score.percentile for each in legs for score in each.scores.values()])
    for percentile in (5, 25, 50):
        assert np.mean(places <= percentile) <= 1.1 * percentile / 100
    assert np.mean(places <= 50) > 0.4
    assert sum(bool(each.mergings) for each in legs) <= 1


def test_the_reconstruction_is_that_of_non_negative_least_squares(reference, visits):
    envelopes = visits[0].analyses["cycles"].envelopes[0].astype(float)
    lost = sum(nnls(reference.weights.mean, sample)[1] ** 2 for sample in envelopes.T)
    score = assess(visits[0], reference).recordings[0].scores["reconstruction"]
    assert score.value == pytest.approx(100 * (1 - lost / (envelopes**2).sum()))
    assert score.interval[0] < score.value < score.interval[1]


@pytest.mark.parametrize(
    ("grouping", "blocks"),
    [
        ({"cycles": 2}, 5),
        ({"cycles": 5}, 5),
        ({"kind": "average", "cycles": 5}, 2),
        ({"kind": "average"}, 0),
    ],
)
def test_intervals_come_from_groups_or_cycles_or_not_at_all(grouping, blocks):
    *few, patient = (leg(n, cycles=10, protocol={"grouping": grouping}) for n in range(1, 5))
    (scored,) = assess(patient, norms(few)).recordings
    assert scored.blocks == blocks
    assert scored.leg.tvaf1 == pytest.approx(patient.analyses["cycles"].vaf[1], abs=0.01)
    assert (scored.scores["timing_1"].interval is None) == (not blocks) == bool(scored.warnings)


def test_the_number_of_synergies_takes_its_interval_from_the_runs_resamples(reference):
    result = leg(50, cycles=6, protocol={"uncertainty": {"resamples": 50, "surrogates": 0}})
    shares = result.summary()["analyses"]["cycles"]["rank_shares"]
    low, high = assess(result, reference).recordings[0].scores["synergies"].interval
    assert sum(share for rank, share in shares.items() if low <= int(rank) <= high) >= 0.95
    assert min(shares[str(low)], shares[str(high)]) > 0


def test_the_examples_studies_find_its_walks(tmp_path):
    folder = shutil.copytree(ROOT / "examples/norms", tmp_path / "norms")
    runpy.run_path(str(folder / "make_data.py"))
    assert len(synspec.load_study(folder / "controls.yaml").recordings) == 20
    entries = synspec.load_study(folder / "patient.yaml").recordings
    assert {entry.id: entry.source.side for entry in entries} == {
        f"{visit}-{side}": side for visit in ("before", "after") for side in ("left", "right")
    }


def test_dates_order_the_visits_and_their_lack_is_said(reference, visits):
    a, b = about(visits[1], recording="a"), about(visits[3], recording="b")
    assert "in the order given" in assess([a, b], reference).summary()["warnings"][0]
    dated = [about(r, start_time=datetime(2020, month, 1)) for r, month in ((a, 6), (b, 2))]
    found = assess(dated, reference).summary()
    assert ([visit["first"] for visit in found["visits"]], found["warnings"]) == (["b"], [])


def test_legs_of_different_visits_or_people_are_not_paired(reference, visits):
    apart = [about(visits[n], factors={"visit": f"v{n}"}) for n in (0, 3)]
    found = assess([*apart, leg(51, cycles=1)], reference)
    assert [person.sides for person in found.people] == [[], []]
    assert "were not compared" in found.people[0].warnings[0]
    assert "1 cycle and each control has 4" in found.recordings[2].warnings[1]


def test_from_the_command_line_a_flag_stands_with_the_answer(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for result in controls()[:3]:
        synspec.save(result, "controls")
    made = cli("norms", "controls", "-o", "norms.json")
    assert (made.status, "too few" in made.err) == (0, True)
    path = synspec.save(flagged(leg(50), "out_of_phase"), "patient")
    printed = cli("assess", path, "--norms", "norms.json").out
    page = (tmp_path / "assessment/walker50_assessment.html").read_text(encoding="utf-8")
    assert "out_of_phase" in printed.split("\n\n")[0] + printed.split("\n\n")[1]
    assert page.index("Cycles out of phase") < page.index("<table")
    assert "&lt;b&gt;evidence" in page
    assert "not a diagnosis" in page
    (found,) = json.loads(cli("assess", path, "--norms", "norms.json", "--json").out)["recordings"]
    assert (found["recording"], found["flags"][0]["code"]) == ("walk50x50", "out_of_phase")
    assert f"walk-DMC {found['walk_dmc']:.0f}" in page
    assert "out_of_phase" in (tmp_path / "assessment/walker50_scores.csv").read_text("utf-8")


def test_simulate_merges_on_the_side_that_is_asked(cli, tmp_path):
    out = tmp_path / "walk.c3d"
    assert (
        cli("simulate", "gait", "-o", out, "--cycles", 2, "--side", "left", "--merge", "1+2").status
        == 0
    )
    assert {event.side for event in synspec.read(out).events} == {"left"}
    assert synspec.load_study(tmp_path / "walk.yaml").recordings[0].source.side == "left"
    assert "synergy_5" not in (tmp_path / "walk_weights.csv").read_text("utf-8")
    for wrong in ("1", "1+9", "hip"):
        assert cli("simulate", "gait", "-o", out, "--merge", wrong).status == 2


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_report_prints_on_two_pages(reference, visits, tmp_path):
    found = assess([flagged(visits[0], "artefact"), *visits[1:]], reference)
    (report,) = write_assessment(found, tmp_path)
    assert printed_pages(report, tmp_path) == 2
