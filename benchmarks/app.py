"""The app in Chromium: moving about in a long recording, and dropping a cycle."""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

import synspec
from benchmarks.measure import print_table, timed, wall_time
from synspec.app.hand_edits import FileEditor
from synspec.app.preview import Previewer
from synspec.app.study_file import OpenStudy
from synspec.methods.simulation.gait import simulate_walk
from synspec.simulation.demo import write_demo
from synspec.simulation.lab_files import save_simulation

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.app import User, chromium, served

MINUTES = 1, 50
MOST_VIEW_RATIO, MOST_DROP_RATIO = 2, 0.2
FURTHER_MUSCLES = "adductor_longus", "gracilis", "sartorius", "iliopsoas"
LIGHT = {
    "extends": "gait-clinical",
    "segmentation": {"points": 100},
    "grouping": {"kind": "average"},
    "factorization": {"restarts": 5},
}
# From a click until a figure has been drawn anew, and the browser has painted it.
UNTIL_DRAWN = """([name, figure]) => new Promise((done) => {
    const start = performance.now();
    document.querySelector(figure).once("plotly_afterplot", () =>
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - start))));
    document.querySelector(`[aria-label="${name}"]`).click();
})"""
MOVES = {
    "Pan by 12 s": ["Later"] * 2 + ["Earlier"] * 2,
    "Zoom in and out": ["Zoom in", "Zoom out"] * 2,
    "Whole file, then half": ["Whole file", "Zoom in"] * 2,
}


def write_walk(folder, minutes):
    """Write a minute of 16 channels at 1000 Hz, repeated, with a spike of one sample."""
    minute = simulate_walk(cycles=60, cycle_s=1.0, rate_hz=1000.0).recording
    others = simulate_walk(cycles=60, cycle_s=1.0, rate_hz=1000.0, seed=1).recording.channels
    further = [replace(c, label=name) for c, name in zip(others, FURTHER_MUSCLES, strict=False)]
    channels = [
        replace(c, data=np.tile(c.data[:60_000], minutes))
        for c in (*minute.channels[:12], *further)
    ]
    channels[0].data[33_333] = 30 * channels[0].data.max()
    own = [event for event in minute.events if event.time_s < 60]
    events = [replace(e, time_s=e.time_s + 60 * n) for n in range(minutes) for e in own]
    recording = synspec.Recording(channels=tuple(channels), events=tuple(events))
    source = {"side": "right", "channels": {c.label: c.label for c in channels}}
    save_simulation(folder / f"{minutes}.edf", recording, LIGHT, source)


def shows_spike(user):
    """Say whether some trace has a lone peak at the spike's time, to within two pixels."""
    traces, (start, end) = user.control("Signals").evaluate(
        "plot => [plot.data.slice(0, 16).map(t => [t.x, t.y]), plot.layout.xaxis.range]"
    )
    return any(
        abs(x[y.argmax()] - 33.333) < (end - start) / 400 and np.sort(y)[-2] < y.max() - 0.5
        for x, y in (map(np.array, trace) for trace in traces)
    )


def viewing(browser, folder):
    for minutes in MINUTES:
        write_walk(folder, minutes)
    with served(folder) as address:
        users = [User(browser, address) for _ in MINUTES]
        for user in users:
            user.step("Cycles")
        users[1].choose("Study", f"{MINUTES[1]}.yaml")
        rows = []
        for name, clicks in MOVES.items():
            times = [
                [user.page.evaluate(UNTIL_DRAWN, [click, ".signals"]) for user in users]
                for click in clicks * 3
            ]
            short, long = np.median(times, axis=0)
            rows.append((name, f"{short:.0f}", f"{long:.0f}", round(long / short, 2)))
        for user in users:
            user.page.evaluate(UNTIL_DRAWN, ["Whole file", ".signals"])
            assert shows_spike(user)
            user.page.close()
    print_table(["From click to paint", *(f"{n} min (ms)" for n in MINUTES), "Ratio"], rows)
    met = max(row[-1] for row in rows) <= MOST_VIEW_RATIO
    print("A spike of one sample shows in the view of either whole file.")
    print(f"Target: a ratio of at most {MOST_VIEW_RATIO}. {'Met' if met else 'MISSED'}.\n")


def computing_drop(study):
    """Time the edit, and the steps up to the new synergies."""
    file, previewer, times = OpenStudy(study), Previewer(), []

    def stages():
        return previewer.stages(
            file.study, *file.study.recordings, study.parent, synspec.Progress()
        )

    found = next(own for own in stages() if own.analyses)
    for segment in found.segments[:3]:
        start = time.perf_counter()
        file.edit(FileEditor(*file.study.recordings, *found.trials).toggle(segment))
        next(own for own in stages() if own.analyses)
        times.append(time.perf_counter() - start)
        file.undo()
    return median(times)


def clicking_drop(browser, study):
    with served(study) as address:
        user, times = User(browser, address), []
        user.step("Cycles")
        for cycle in (1, 2, 3):
            with user.redrawn():
                clicked = [f"Keep cycle {cycle}", "aside .js-plotly-plot"]
                times.append(user.page.evaluate(UNTIL_DRAWN, clicked) / 1000)
        user.page.close()
    return median(times)


def dropping(browser, folder):
    rows, ratios = [], []
    for protocol in ("gait-standard-2", "gait-clinical-2"):
        study, out = write_demo(folder / protocol), folder / protocol / "out"
        study.write_text(study.read_text().replace("gait-standard-2", protocol))
        warm, _ = timed(lambda: synspec.run(study, out, jobs=1, force=True), 2)  # noqa: B023
        computed = computing_drop(study)
        command = wall_time("-m", "synspec", "run", study, "-o", out, "--force")
        for what, drop, whole in (
            ("computing, against `synspec.run`", computed, warm),
            ("click to paint, against the command", clicking_drop(browser, study), command),
        ):
            ratios.append(drop / whole)
            rows.append(
                (f"{protocol}: {what}", f"{drop:.2f}", f"{whole:.2f}", f"{drop / whole:.2f}")
            )
    print_table(["The demo's 60 cycles", "Drop (s)", "Whole run (s)", "Ratio"], rows)
    met = max(ratios) < MOST_DROP_RATIO
    print(f"Target: a ratio under {MOST_DROP_RATIO}. {'Met' if met else 'MISSED'}.")


def main():
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        viewing(browser, Path(scratch))
        dropping(browser, Path(scratch))


if __name__ == "__main__":
    main()
