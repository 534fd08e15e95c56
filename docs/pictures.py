"""Draw the manual's pictures with synspec itself: ``python docs/pictures.py``. Needs Chromium.

A tutorial's pictures come from running its own snippets.
"""

import contextlib
import io
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import synspec
from synspec.cli import main
from synspec.graph.signals.filters import apply_filter

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "tests"))
from support.manual import run_page  # noqa: E402


def keep(name, png):
    """Save a picture with few colours, which makes it small."""
    small = Image.open(io.BytesIO(png)).convert("RGB").quantize(48, Image.Quantize.FASTOCTREE)
    small.save(DOCS / "pictures" / f"{name}.png", optimize=True)


def draw(name, figure):
    png = io.BytesIO()
    figure.savefig(png, dpi=130)
    keep(name, png.getvalue())


def photograph(name, report, height):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 980, "height": height})
        page.goto(Path(report).resolve().as_uri())
        keep(name, page.screenshot())


def figure(source, ending):
    return next(found for name, found in synspec.figures(source).items() if name.endswith(ending))


def command(*words):
    try:
        main(words)
    except SystemExit as stop:
        return SimpleNamespace(status=stop.code or 0)


def follow(page):
    run_page(DOCS / f"{page}.md", DOCS.parent / "examples", command)


def one_walk():
    walk = synspec.simulate("gait", cycles=10, rate_hz=1000, seed=1).recording
    protocol = {"extends": "gait-clinical-2", "rank": {"kind": "vaf_elbow"}}
    source = {"side": "right", "edits": {"drop": [{"at_s": 6}]}}
    result = synspec.analyze(walk, protocol, source)
    for name in ("synergies", "reconstruction", "rank"):
        draw(name, figure(result, f"cycles_{name}"))
    draw("raw", figure(result, "raw_1"))

    late = tuple(replace(event, time_s=event.time_s + 0.55) for event in walk.events)
    wrong = synspec.analyze(replace(walk, events=late), "gait-clinical", {"side": "right"})
    draw("out-of-phase", next(iter(synspec.figures(wrong).values())))

    soleus = walk.channel("soleus")
    envelope, shown = soleus.data, slice(1000, 4300)
    for link in synspec.load_protocol("gait-clinical-2").filters:
        envelope = apply_filter(link, envelope, soleus.rate_hz)
    picture, peak = Figure(figsize=(7, 1.9), layout="constrained"), np.abs(soleus.data).max()
    axes = picture.add_subplot(xlabel="Time (s)", ylabel="Soleus", yticks=[0])
    axes.plot(
        soleus.times_s[shown], soleus.data[shown] / peak, color="#8a8a8a", lw=0.5, label="Raw"
    )
    axes.plot(
        soleus.times_s[shown], envelope[shown] / peak, color="#d55e00", lw=2, label="Envelope"
    )
    axes.spines[["top", "right"]].set_visible(False)
    picture.legend(loc="outside right upper", frameon=False)
    draw("envelope", picture)


def first_report():
    follow("tutorial")
    photograph("report", "results/anna.html", 1000)


def cohort():
    follow("tutorial-cohort")
    draw("cohort-synergies", figure("comparison/compare.json", "synergies_by_speed"))
    draw("cohort-outcomes", figure("comparison/compare.json", "outcomes_by_speed"))


def patient():
    follow("tutorial-patient")
    photograph("assessment", "assessment/p01_assessment.html", 1000)


def reaching():
    follow("tutorial-reaching")
    draw(
        "tuning",
        next(f for n, f in synspec.figures("results/reaching.nwb").items() if "tuning" in n),
    )


def centres():
    follow("tutorial-multi-centre")
    photograph("check", "findings/check.html", 1150)


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    for scene in (one_walk, first_report, cohort, patient, reaching, centres):
        if scene.__name__ in (sys.argv[1:] or [scene.__name__]):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                scene()
