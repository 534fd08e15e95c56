"""`synspec check` on 200 results of a five-minute walk, against loading them whole."""

import os
import tempfile
from pathlib import Path

import synspec
from benchmarks.measure import in_process, print_table, timed
from synspec.conform.check import check
from synspec.methods.simulation.gait import simulate_walk
from synspec.simulation.lab_files import save_simulation

RESULTS = 200
TARGET_MS = 50
STANDARD = {
    "extends": "gait-standard",
    "conformance": {"require": {"min_rate_hz": 1000, "min_cycles": 100, "min_snr_db": 10}},
}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        walk = simulate_walk(cycle_s=2.0)
        source = {"side": "right", "channels": {m: m for m in walk.truth.muscles}}
        study = save_simulation(folder / "walk.c3d", walk.recording, "gait-standard", source).study
        result = synspec.run(study, folder / "run", report=False)[0].path
        labs = folder / "labs"
        labs.mkdir()
        for number in range(RESULTS):
            os.link(result, labs / f"{number}.nwb")  # copies would take gigabytes

        seconds, found = timed(lambda: check(labs, STANDARD))
        assert found.passed
        assert len(found.runs) == RESULTS
        command, peak = in_process("-m", "synspec", "check", labs, "--against", "gait-standard")
        whole, _ = timed(lambda: synspec.load_result(result))
        each_ms = 1000 * seconds / RESULTS
        print(f"{RESULTS} results of {result.stat().st_size / 1e6:.0f} MB, from the disk's cache\n")
        print_table(
            ["Task", "ms for each result"],
            [
                ("check", f"{each_ms:.1f}"),
                (f"the command, with start-up ({peak:.0f} MB)", f"{1000 * command / RESULTS:.1f}"),
                ("loading a result with its signals", f"{1000 * whole:.1f}"),
            ],
        )
        print(f"Target: under {TARGET_MS} ms. {'Met' if each_ms < TARGET_MS else 'MISSED'}.")


if __name__ == "__main__":
    main()
