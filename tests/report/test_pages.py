"""Every kind of report, made by its command from recordings whose names are markup."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import synspec
from support.studies import QUICK, saved_study, short_walk, study_file
from synspec.cli import main
from synspec.report.drawing.chart import Axis, Chart, Line, Panel
from synspec.report.drawing.layout import lay_out
from synspec.report.drawing.paper import to_figure
from synspec.report.drawing.svg import to_svg

MARKUP = "<script>alert('$x$')</script>"
PAGES = [
    "results/a #1.html",
    "results/index.html",
    "cimap/walk.html",
    "stance/stance.html",
    "found/compare.html",
    "found/check.html",
    "found/sweep.html",
    "found/robustness.html",
    "found/simulations.html",
]


def command(*arguments, status=0):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert (stop.value.code or 0) == status


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    recordings = []
    for seed, name in enumerate(["a #1", "b", "c", "d"]):
        walk = short_walk(4, seed=seed).recording
        labelled = replace(
            walk, channels=(replace(walk.channels[0], label=MARKUP), *walk.channels[1:6])
        )
        channels = {
            old.label: new.label for old, new in zip(walk.channels, labelled.channels, strict=False)
        }
        study = saved_study(
            folder / str(seed), labelled, channels=channels, protocol=QUICK | {"name": MARKUP}
        )
        about = {
            "id": name,
            "subject": {"id": f"{MARKUP}{seed}"},
            "factors": {"group": f"{MARKUP}{seed % 2}"},
        }
        recordings.append(study["recordings"][0] | about)
    recordings.append({"id": "lost", "files": ["absent.c3d"]})
    file = study_file(folder, study | {"recordings": recordings})
    results, found = folder / "results", folder / "found"
    command("run", file, "-o", results, "--jobs", 1, status=1)
    command("compare", results, "-o", found)
    command("check", results, "--against", "gait-clinical", "-o", found, status=1)
    command("sweep", file, "--vary", "filters[3].cutoff_hz=6,12", "--recording", "b", "-o", found)
    command("robustness", results / "b.nwb", "--repeats", 2, "-o", found)
    command("robustness", "--simulate", "noiseless", "--runs", 2, "-o", found)
    masked = QUICK | {"detector": {"kind": "double_threshold"}, "mask": {"kind": "cimap"}}
    synspec.run(saved_study(folder, short_walk(20).recording, protocol=masked), folder / "cimap")
    command("simulate", "stance", "-o", folder / "stance.c3d", "--stance-s", 25)
    command("run", folder / "stance.yaml", "-o", folder / "stance")
    return folder


# One test, so that the reports are made once however the tests are spread over processes.
def test_reports_open_offline_and_are_rebuilt_from_what_was_saved(made, tmp_path):
    for name in ("results", "cimap", "stance", "found"):
        command("report", made / name, "-o", tmp_path / name)
    for page in PAGES:
        assert (tmp_path / page).read_bytes() == (made / page).read_bytes(), page
    figures = {
        "results/b.nwb": "cycles_synergies",
        "cimap/walk.nwb": "cimap",
        "stance/stance.nwb": "stance_1",
        "found/compare.json": "synergies_by_group",
        "found/sweep.json": "sweep_1",
        "found/robustness.json": "robustness_1_together",
    }
    for file, name in figures.items():
        synspec.figures(made / file)[name].savefig(tmp_path / "figure.png", dpi=20)

    if not (chromium := shutil.which("chromium")):
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        tab, noise, requests = browser.new_page(), [], []
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            tab.on(event, lambda happened: noise.append(happened))
        tab.on("request", lambda request: requests.append(request.url))
        for page in PAGES:
            requests.clear()
            tab.goto((made / page).as_uri())
            assert (noise, len(requests), tab.locator("script").count()) == ([], 1, 0), page
            assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth"), page
            if page.startswith("results") or "compare" in page or "check" in page:
                assert MARKUP in tab.locator("body").text_content(), page
        tab.goto((made / "results/index.html").as_uri())
        assert "4 of 5 recordings could be analysed" in tab.locator(".answer").text_content()
        tab.get_by_role("link", name="a #1").click()
        assert tab.title() == "Muscle synergies of a #1"
        browser.close()


@pytest.mark.parametrize(
    ("format", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
def test_figures_are_saved_for_a_paper(tmp_path, format, start):
    walk = short_walk(2).recording
    study = saved_study(tmp_path, replace(walk, channels=walk.channels[:4])) | {"store_raw": False}
    (outcome,) = synspec.run(study, tmp_path, report=False)
    command("report", outcome.path, "--figures", tmp_path / "figures", "--format", format)
    assert (tmp_path / f"figures/walk_cycles_synergies.{format}").read_bytes().startswith(start)
    bars = synspec.figures(outcome.path)["cycles_synergies"].axes[0].collections[0].get_paths()
    weights = synspec.load_result(outcome.path).analyses["cycles"].chosen.mean_weights
    assert [bar.vertices[:, 1].max() for bar in bars] == pytest.approx(weights[:, 0])


def test_both_renderers_put_a_point_in_the_same_place():
    chart = Chart(
        "c", "", [[Panel([Line([2, 7], [30, -5])], Axis("x", (0, 10)), Axis("y", (-10, 40)))]]
    )
    (at,) = lay_out(chart).panels
    path = ElementTree.fromstring(to_svg(chart)).find("g/svg/path").get("d")
    in_svg = np.array(path[1:].split(), float).reshape(2, 2) / [at.width, at.height]
    axes = to_figure(chart).axes[0]
    x, y = axes.transLimits.transform(axes.lines[0].get_xydata()).T
    assert np.c_[x, 1 - y] == pytest.approx(in_svg, abs=0.001)


@pytest.mark.parametrize("reach", [0.26, 0.45, 4.6, 90])
def test_a_low_panel_has_ticks_enough_to_give_a_scale(reach):
    _, y = Panel([Line([0, 1], [-reach, reach])], Axis(), Axis()).scales(height=80)
    assert len(y.ticks) >= 2


def test_two_labs_reports_of_one_name_do_not_replace_each_other(tmp_path, cli):
    (outcome,) = synspec.run(saved_study(tmp_path, short_walk(2).recording), tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    both = ["report", outcome.path, tmp_path / "b"]
    assert "would both be written as walk" in cli(*both, "-o", tmp_path / "out").err
    assert not (tmp_path / "out").exists()
    assert cli(*both).status == 0


def test_the_study_report_is_rebuilt_where_only_one_recording_finished(tmp_path):
    study = saved_study(tmp_path, short_walk(2).recording)
    study["recordings"].append({"id": "lost", "files": ["absent.c3d"]})
    synspec.run(study, tmp_path / "out", jobs=1, report=False)
    written = synspec.write_report(tmp_path / "out")
    assert [path.name for path in written] == ["walk.html", "index.html"]


def test_accents_and_spaces_work_on_a_console_that_is_not_utf_8(tmp_path):
    folder = tmp_path / "données brutes ő"
    study = saved_study(folder, short_walk(2).recording)
    study["recordings"][0]["id"] = "Zoë 步"
    for arguments in (["--help"], ["run", study_file(folder, study), "-o", folder]):
        done = subprocess.run(
            [sys.executable, "-m", "synspec", *arguments],
            env=os.environ | {"PYTHONIOENCODING": "cp1252"},
            capture_output=True,
            check=True,
        )
    assert "Zoë ?" in done.stdout.decode("cp1252")
    assert "Zoë 步" in (folder / "Zoë 步.html").read_text(encoding="utf-8")
