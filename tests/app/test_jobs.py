"""Whole jobs in Chromium, by clicks alone, each from a folder with no study."""

import re
import shlex
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

import synspec
from support import jobs
from support.app import User, chromium, served, skip_without_chromium
from synspec.group.norms import load_norms

# What a message for those who write studies would hold.
FOR_AN_EDITOR = re.compile(r"`|\{from|editor|YAML| --[a-z]|rate_hz|exclude_s|study's source")


@pytest.fixture(scope="module")
def browser():
    skip_without_chromium()
    with chromium() as own:
        yield own


@contextmanager
def working_in(browser, folder, home=None):
    with served(folder, home) as address:
        user = User(browser, address)
        yield user
        user.page.close()
    assert user.noise == []
    assert {line for line in user.read if FOR_AN_EDITOR.search(line)} == set()


def recordings(folder):
    return {entry.id: entry for entry in synspec.load_study(folder / "study.yaml").recordings}


def drawn(user):
    """Give the names of the signals' rows, and the texts of their scale bars."""
    expect(user.control("Signals").locator(".annotation").first).to_be_attached()
    layout = user.control("Signals").evaluate("plot => plot.layout")
    return layout["yaxis"]["ticktext"][1:], [own["text"] for own in layout["annotations"]]


def strikes(user):
    return user.control("Signals").evaluate("plot => plot.data[plot.layout.annotations.length].x")[
        ::3
    ]


def command_of(user, out):
    """Give the arguments of the command that the page shows, with another place to write to."""
    return [*shlex.split(user.text(".command").removeprefix("The same as: synspec "))[:-1], out]


def test_mat_files_with_markers_and_no_rate(browser, tmp_path):
    (folder := tmp_path / "stroke").mkdir()
    with working_in(browser, jobs.stroke(folder)) as user:
        assert "does not state its sampling rate" in user.text(".screen")
        user.click("Draft a study")
        assert "Type the sampling rate above" in user.text(".recordings")
        user.click("Open SBJ05")
        assert len(drawn(user)[0]) == 5
        user.enter("Sampling rate (Hz)", "1000")
        assert len(strikes(user)) > 2
        user.choose_too("Also show", "RHEE z", search=True)
        expect(user.control("Signals")).to_contain_text("RHEE z")

        user.step("Files")
        user.choose("Unit", "mV")
        user.enter("EMG delay (ms)", "0,048")
        assert user.text(".message.problem").endswith("in milliseconds, as 48 and not 0.048.")
        user.enter("EMG delay (ms)", "12,5")
        user.choose("Add a column", "Group")
        user.enter("Group of SBJ05", "control")
        user.enter("Group of TVC03", "stroke")
        user.click("Open TVC03")
        assert all(text.endswith("V") for text in drawn(user)[1][:-1])
        user.step("Run")
        user.click("Run the study")
        assert user.text(".message") == "Finished."
    said = {
        k: (e.source.rate_hz, e.source.emg_delay_ms, e.factors)
        for k, e in recordings(folder).items()
    }
    assert said == {
        "SBJ05": (1000, 12.5, {"group": "control"}),
        "TVC03": (1000, 12.5, {"group": "stroke"}),
    }
    assert synspec.load_result(folder / "results/TVC03.nwb").analyses["cycles"].rank


def test_trials_with_no_header_on_two_days(browser, tmp_path):
    (folder := tmp_path / "retest").mkdir()
    with working_in(browser, jobs.retest(folder)) as user:
        assert len(drawn(user)[0]) == 8
        user.control("Sampling rate (Hz)").fill("200")
        user.click("Draft a study")
        first = (folder / "study.yaml").read_bytes()
        assert len(recordings(folder)) == 3

        user.unfold("Draft again with other choices")
        user.control("Meaning of D1").click()
        user.page.get_by_role("option", name="Visit").click()
        user.click("Draft again")
        assert [e.factors for e in recordings(folder).values()][:2] == [
            {"visit": "D1"},
            {"visit": "D4"},
        ]
        user.click("Undo")
        assert (folder / "study.yaml").read_bytes() == first
        user.click("Redo")
        user.enter("Visits, in the order of time", "D1, D4")
        user.step("Run")
        user.click("Compare page")
        user.choose("Test-retest between", "Visit")
        user.choose_too("Factors", "Visit")
        user.click("Compare")
        assert user.text(".message") == "Finished."
        assert "--factor visit --retest visit" in user.text(".command")
    assert sorted(path.name for path in folder.glob("*.yaml")) == ["study.yaml"]
    assert "icc" in (folder / "results/comparison/compare_reliability.csv").read_text()


def test_a_walk_with_no_events(browser, tmp_path):
    true = jobs.treadmill(tmp_path)
    with working_in(browser, tmp_path) as user:
        user.click("Draft a study")
        assert "No foot strikes" in user.text(".recordings")
        user.click("Open emg")
        assert len(strikes(user)) > 3  # those of the EMG's rhythm
        user.choose("Cycles from", "Strikes that I mark")
        assert (strikes(user), "Mark at least two" in user.text("aside")) == ([], True)
        with user.redrawn():
            user.page.mouse.move(*user.at(true[2] - 0.01))
            user.page.wait_for_timeout(200)  # Plotly takes a click for the point that it is over
            user.page.mouse.click(*user.at(true[2]))
        assert strikes(user) == pytest.approx([true[2]], abs=0.03)
        user.click("Accept proposals")
        marked = np.array(strikes(user))
        assert np.abs(marked[:, None] - true).min(axis=0).max() < 0.06

        user.tool("Move event", "Drag a strike")
        with user.redrawn():
            user.drag(marked[1], marked[1] + 0.12)
        user.step("Run")
        user.click("Run the study")
        assert user.text(".message") == "Finished."
    result = synspec.load_result(tmp_path / "results/emg.nwb")
    starts = [cycle.start_s for cycle in result.analyses["cycles"].segments]
    marked[1] += 0.12
    assert starts == pytest.approx(marked[:-1], abs=0.04)
    paragraph = synspec.methods_text(result).paragraph
    assert ("marked manually" in paragraph, "proposed from the EMG" in paragraph) == (True, True)
    assert synspec.verify(tmp_path / "results/emg.nwb").passed


def test_norms_sharing_and_both_legs_of_a_patient(browser, tmp_path, cli, monkeypatch):
    controls, clinic, home = (tmp_path / name for name in ("controls", "clinic", "home"))
    for folder in (controls, clinic, home):
        folder.mkdir()
    with working_in(browser, jobs.cohort(controls), home) as user:
        user.click("Draft a study")
        first = next(iter(recordings(controls)))
        user.choose("Add a column", "Age")
        user.enter(f"Age of {first}", "34")
        for name in ("2014004-C5", "2014007-C5"):
            user.click(f"Use {name}")
        user.step("Protocol")
        user.choose("Protocol", "gait-clinical")
        user.step("Run")
        user.click("Norms page")
        user.choose("Condition of the controls", "C4")
        user.click("Make norms")
        assert user.text(".message") == "Finished."
        used = load_norms(controls / "results/norms.json").subjects
        assert used + user.page.locator(".left-out").count() == 3
        with user.page.expect_download() as download:
            user.control("Download the norms").click()
        download.value.save_as(norms := tmp_path / "our lab.json")

        user.click("Share page")
        user.click("See what will leave")
        expect(user.control("Share condition")).to_be_checked()
        expect(user.control("Share age")).not_to_be_checked()
        assert not (controls / "to-send").exists()
        user.click("Share age")
        user.click("Write the copies")
        with user.page.expect_popup() as popup:
            user.page.get_by_role("link", name="List of all that is in the copies").click()
        expect(popup.value.locator("body")).to_contain_text("C4")
        popup.value.close()
    copies = [synspec.load_result(path).provenance for path in controls.glob("to-send/**/*.nwb")]
    assert sorted(own.factors["condition"] for own in copies) == ["C4"] * 3 + ["C5"]
    assert not any("2014" in own.subject.id for own in copies)
    assert any(own.subject.age for own in copies)
    assert (home / "synspec-key.json").exists()

    with working_in(browser, jobs.patient(clinic)) as user:
        user.click("Draft a study")
        user.enter("Subject of vicon_walk", "P01")
        user.step("Channels")
        user.control("Muscle of Voltage.RGAS").fill("gastrocnemius med")
        with user.redrawn():
            user.page.get_by_role("option", name="Gastrocnemius medialis").click()
        user.choose("Side analysed", "Both")
        user.step("Run")
        user.click("Assess page")
        for path, said in ((clinic / "synspec-study.schema.json", "Not loaded"), (norms, "Copied")):
            with user.redrawn():
                with user.page.expect_file_chooser() as chooser:
                    user.control("Load norms from elsewhere…").click()
                chooser.value.set_files(path)
            assert user.text(".message").startswith(said)
        user.click("Use the norms' protocol")
        user.click("Assess")
        assert user.text(".message") == "Finished."
        shown, command = user.text(".further"), command_of(user, tmp_path / "again")
    monkeypatch.chdir(clinic)
    assert cli(*command).status == 0
    legs = synspec.assess("results", norms).recordings
    assert sorted(own.leg.side for own in legs) == ["left", "right"]
    for own in legs:
        labels = recordings(clinic)[own.leg.about.recording].source.channels.values()
        assert {label.split(".")[-1][0] for label in labels if label} == {own.leg.side[0].upper()}
        assert len(own.leg.muscles) < len(load_norms(norms).muscles)
        assert f"{own.leg.about.recording}: walk-DMC {own.walk_dmc:.0f}" in shown
