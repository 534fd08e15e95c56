"""Shared copies: their pseudonyms, their verification, and the numbers that they give."""

import json
import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np
import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile

import synspec
from support.manual import ROOT, run_page
from support.printing import CHROMIUM, printed_pages
from support.walkers import PROTOCOL, about, controls, leg
from synspec.errors import FormatError
from synspec.formats.findings import load_findings
from synspec.formats.results import mark_outdated
from synspec_adapters.result.digests import RECORD, digests

FIRST = datetime(2024, 5, 17, 9, 41)
VISITS = {"pre": FIRST, "post": FIRST + timedelta(days=45, hours=5)}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Six controls, and four patients at two visits; with their copies."""
    folder = tmp_path_factory.mktemp("site")
    for result in controls()[:6]:
        synspec.save(about(result, factors={"group": "control", "visit": "pre"}), folder / "own")
    for person in range(50, 54):
        for n, (visit, time) in enumerate(VISITS.items()):
            result = leg(
                person, person + 100 * n, id=f"x{person}-{visit}", merge=[1, 2][: 2 - 2 * n]
            )
            factors = {"group": "patient", "visit": visit}
            synspec.save(about(result, factors=factors, start_time=time), folder / "own")
    done = synspec.share(folder / "own", folder / "sent", key=folder / "key.json", jobs=1)
    assert (len(done.copies), done.failed) == (14, {})
    return folder, {Path(own).stem: copy for own, copy in done.copies.items()}


def test_compare_gives_the_same_numbers(site):
    for options in ({"only": {"visit": "pre"}}, {"only": {"group": "patient"}}):
        own, sent = (synspec.compare(site[0] / f, **options).tables for f in ("own", "sent"))
        for name in ("statistics", "curves", "weights", "activations", "profiles"):
            assert len(own[name]) == len(sent[name]) > 0
            for column, values in own[name].columns.items():
                numbers = values.dtype.kind == "f"
                expected = pytest.approx(values, 1e-6, 1e-9, True) if numbers else values.tolist()
                assert (sent[name][column] if numbers else sent[name][column].tolist()) == expected


def test_norms_assess_and_methods_give_the_same_numbers_and_visits_keep_their_spacing(site):
    folder, copies = site
    own, sent = (synspec.norms(folder / f, only={"group": "control"}) for f in ("own", "sent"))
    assert own.content() | {"protocol": 0} == sent.content() | {"protocol": 0}
    names = "x50-post", "x50-pre"
    before = synspec.assess([folder / f"own/{name}.nwb" for name in names], own)
    after = synspec.assess([copies[name] for name in names], sent)
    assert [leg.scores for leg in before.recordings] == [leg.scores for leg in after.recordings]
    first, second = (scored.leg.about for scored in after.recordings)
    assert second.start_time - first.start_time == VISITS["post"] - FIRST
    assert "right leg, day 45" in synspec.save(after, folder / "report").read_text("utf-8")
    texts = [synspec.methods_text(folder / name).paragraph for name in ("own", "sent")]
    assert sorted(texts[0].removesuffix(".").split(". ")) == sorted(
        texts[1].removesuffix(".").split(". ")
    )


def test_a_copy_is_valid_nwb_and_smaller(site):
    copy = site[1]["x50-pre"]
    assert pynwb.validate(path=copy) == []
    ignore = ["check_subject_age", "check_subject_sex"]
    important = Importance.BEST_PRACTICE_VIOLATION
    assert list(inspect_nwbfile(copy, importance_threshold=important, ignore=ignore)) == []
    assert copy.stat().st_size < (site[0] / "own/x50-pre.nwb").stat().st_size


@pytest.mark.parametrize("resealed", [False, True])
@pytest.mark.parametrize("part", ["envelopes/data", "weights/weight", "synergies/width_percent"])
def test_an_edit_to_a_copy_fails_verify(cli, site, tmp_path, part, resealed):
    copy = shutil.copy(site[1]["x50-pre"], tmp_path)
    printed = cli("verify", copy)
    assert (printed.status, "It does not show that the envelopes" in printed.out) == (0, True)
    with h5py.File(copy, "r+") as file:
        values = file[f"processing/cycles/{part}"]
        values[len(values) // 2 :] = 0.98 * values[len(values) // 2 :]
        if resealed:
            record = json.loads(file[RECORD][()])
            file[RECORD][()] = json.dumps(record | {"digests": digests(file, record)})
    assert cli("verify", copy).status == 1


def test_an_edit_to_the_envelopes_with_their_baseline_fails_verify(tmp_path):
    result = leg(1, protocol={"baseline": {}})
    (path,) = synspec.share(result, tmp_path / "sent", key=tmp_path / "key").copies.values()
    copy = synspec.load_result(path)
    assert synspec.verify(copy).passed
    envelopes = copy.analyses["cycles"].tables["envelopes_with_baseline"]["envelope"]
    envelopes[0] = np.roll(envelopes[0], 10)
    assert "with and without their baseline" in synspec.verify(copy).problems[0]


def test_pseudonyms_are_stable_and_follow_from_the_key_alone(site, tmp_path):
    folder, copies = site
    key, result = shutil.copy(folder / "key.json", tmp_path), folder / "own/x51-post.nwb"
    (again,) = synspec.share(result, tmp_path / "later", key=key).copies.values()
    starts = {synspec.load_result(c).provenance.start_time for c in (again, copies["x51-post"])}
    assert (again.name, len(starts)) == (copies["x51-post"].name, 1)
    assert json.loads(Path(key).read_bytes())["copies"][again.stem]["subject"] == "walker51"
    (other,) = synspec.share(result, tmp_path / "other", key=tmp_path / "new").copies.values()
    assert other.name[:10] != again.name[:10]
    with pytest.raises(FormatError, match="another key"):
        synspec.share(result, tmp_path / "other", key=key)


def test_namesakes_and_several_people_in_one_file_stay_apart(tmp_path):
    first = about(controls()[0], factors={"group": "a"})
    second = about(controls()[1], factors={"group": "b"}, subject=first.provenance.subject)
    walk = synspec.simulate("gait", cycles=6, rate_hz=1000).recording
    halves = [
        synspec.analyze(walk, PROTOCOL, {"side": "right", "exclude_s": [span]}, id=f"half{n}")
        for n, span in enumerate([(0, 3), (4, 9)])
    ]
    synspec.share([first, second, *halves], tmp_path / "sent", key=tmp_path / "key", keep=["age"])
    assert len(set(synspec.compare(tmp_path / "sent").tables["members"]["subject"])) == 4


def test_withdrawn_damaged_and_wrong_results_stay_behind(cli, tmp_path):
    paths = [synspec.save(result, tmp_path / "own") for result in controls()[:4]]
    command = "share", tmp_path / "own", "-o", tmp_path / "sent", "--key", tmp_path / "key.json"
    assert cli(*command[:1], paths[0], *command[2:]).status == 0
    mark_outdated(paths[0], "withdrawn")
    paths[1].write_bytes(paths[1].read_bytes()[:50_000])
    wrong = controls()[2]
    synspec.save(replace(wrong, analyses=controls()[4].analyses), paths[2])
    before = [path.read_bytes() for path in paths]
    printed = cli(*command)
    assert (printed.status, printed.out.count("NOT SHARED")) == (1, 2)
    assert "ask the coordinator to delete" in printed.err
    (copy,) = (tmp_path / "sent").glob("*.nwb")
    assert synspec.load_result(copy).provenance.inputs[0].sha256 == (
        controls()[3].provenance.inputs[0].sha256
    )
    assert [path.read_bytes() for path in paths] == before


def test_a_standard_can_require_copies_and_equipment(site):
    def deviations(folder, **require):
        found = synspec.check(site[0] / folder, PROTOCOL | {"conformance": {"require": require}})
        return {finding.path for run in found.runs for finding in run.findings}

    assert deviations("own", shared=True) == {"require.shared"}
    assert deviations("sent", shared=True) == set()
    assert deviations("sent", equipment=["amplifier"]) == {"require.equipment"}


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_list_of_fields_prints_on_one_page(site, tmp_path):
    assert printed_pages(site[0] / "sent/what-is-shared.html", tmp_path) == 1


def test_results_of_both_releases_can_be_shared(tmp_path):
    results = sorted((ROOT / "tests/released").rglob("*.nwb"))
    done = synspec.share(results, tmp_path / "sent", key=tmp_path / "key.json")
    assert len(done.copies) > 1
    assert synspec.verify(tmp_path / "sent").problems == ()
    assert [path for path in done.failed if synspec.load_result(path).trials] == []


def test_three_labs_find_the_group_effect_and_not_the_site_effect(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(ROOT / "docs/tutorial-multi-centre.md", ROOT / "examples", cli)
    sites = json.loads(Path("findings/check.json").read_bytes())["sites"]
    assert [(row["site"], row["rate"], row["emg_delay"]) for row in sites] == [
        ("A", "2000 Hz", "0 ms"),
        ("B", "1000 Hz", "48 ms"),
        ("C", "1500 Hz", "16 ms"),
    ]
    assert "Site B made 5 recordings. Surface EMG, sampled at 1000 Hz" in (
        synspec.methods_text("sent").paragraph
    )
    blocked = load_findings(Path("comparison/compare.json")).tables["statistics"]
    plain = synspec.compare("sent", factors=["group"]).tables["statistics"]

    def row(table, outcome):
        (found,) = table.matching(outcome=outcome, effect="group").rows()
        return found

    assert row(blocked, "tvaf1")["p_corrected"] < 0.05
    assert row(blocked, "tvaf1")["difference"] < 0
    assert row(plain, "stride_time_s")["difference"] < -0.1
    assert row(blocked, "stride_time_s")["p"] > 0.05
    assert abs(row(blocked, "stride_time_s")["difference"]) < 0.06
