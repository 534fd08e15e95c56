"""Ten times the recordings must take at most eleven times as long, in flat memory."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import in_process, print_table
from synspec.formats.recordings import write
from synspec.methods.parallel import cores
from synspec.methods.simulation.gait import simulate_walk
from synspec.simulation.lab_files import write_study

FEW, MANY = 20, 200
MOST_TIME, MOST_MEMORY = 11, 1.15
QUIETLY = "import os, sys, synspec.cli; sys.stderr = open(os.devnull, 'w'); synspec.cli.main()"


def write_cohort(folder):
    """Write walks of 20 cycles, and a study of the first 1, FEW and MANY. Give those by size."""
    for n in range(MANY):
        walk = simulate_walk(cycles=20, seed=n)
        write(walk.recording, folder / f"s{n}.c3d")
    source = {"side": "right", "channels": {muscle: muscle for muscle in walk.truth.muscles}}
    studies = {size: folder / f"{size}.yaml" for size in (1, FEW, MANY)}
    for size, path in studies.items():
        recordings = [{"id": f"s{n}", "files": [f"s{n}.c3d"]} for n in range(size)]
        write_study(path, {"protocol": "gait-standard", "source": source, "recordings": recordings})
    return studies


def run(study, jobs):
    """Time the command, reports included. Give its seconds and the peak MB of all its processes."""
    out = study.parent / f"out-{study.stem}-{jobs}"
    return in_process("-c", QUIETLY, "run", study, "-o", out, "--jobs", jobs)


def main():
    rows, missed = [], False
    with tempfile.TemporaryDirectory() as scratch:
        studies = write_cohort(Path(scratch))
        run(studies[1], 1)  # compiles the solver, if need be
        for jobs in sorted({1, min(cores(), 4)}):
            few, many, again = (run(studies[size], jobs) for size in (FEW, MANY, MANY))
            time, memory = many[0] / few[0], many[1] / few[1]
            if jobs == 1:
                one_process = few[1]
            # Workers start only where they pay, so a few recordings may have gone without any.
            processes = 1 if jobs == 1 else jobs + 1
            missed |= time > MOST_TIME or many[1] > MOST_MEMORY * processes * one_process
            times = [f"{few[0]:.1f}", f"{many[0]:.1f}", f"{time:.1f}"]
            peaks = [f"{few[1]:.0f}", f"{many[1]:.0f}", f"{memory:.2f}"]
            rows.append([jobs, *times, *peaks, f"{again[0]:.1f}"])
    header = ["Jobs", f"{FEW} (s)", f"{MANY} (s)", "Ratio", f"{FEW} (MB)", f"{MANY} (MB)", "Ratio"]
    print_table([*header, f"{MANY}, up to date (s)"], rows)
    if missed:
        sys.exit(
            f"Over {MOST_TIME} times the time, or {MOST_MEMORY} times the memory of each process."
        )


if __name__ == "__main__":
    main()
