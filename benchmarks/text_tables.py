"""Reading a large CSV file: against pandas, and at ten times the length."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import synspec
from benchmarks.measure import in_process, print_table, timed

CHANNELS, RATE_HZ = 16, 2000
READ = "import sys, synspec; synspec.read(sys.argv[1])"


def save(path, seconds, separator=",", decimal="."):
    """Write noise with six decimals under a time column. Give the samples' size in MB."""
    noise = np.random.default_rng(0).normal(0, 50, (RATE_HZ, CHANNELS))
    rows = [separator.join(f"{value:.6f}" for value in row) for row in noise]
    with path.open("w") as stream:
        stream.write(separator.join(["time", *(f"EMG{i}" for i in range(CHANNELS))]) + "\n")
        for second in range(seconds):
            lines = (f"{second + i / RATE_HZ:.4f}{separator}{row}\n" for i, row in enumerate(rows))
            stream.write("".join(lines).replace(".", decimal))
    return seconds * RATE_HZ * CHANNELS * 8 / 1e6


def against_pandas(path):
    rows = []
    for name, separator, decimal in [("commas", ",", "."), ("semicolons", ";", ",")]:
        array_mb = save(path, 300, separator, decimal)
        ours, recording = timed(lambda: synspec.read(path))
        theirs, frame = timed(lambda s=separator, d=decimal: pd.read_csv(path, sep=s, decimal=d))
        np.testing.assert_allclose(recording.channel("EMG7").data, frame["EMG7"], rtol=1e-12)
        _, peak_mb = in_process("-c", READ, path)
        size = f"{path.stat().st_size / 1e6:.0f}"
        figures = (ours, theirs, ours / theirs, peak_mb / array_mb)
        rows.append([name, size, *(f"{figure:.2f}" for figure in figures)])
    header = ["File", "MB", "synspec, s", "pandas, s", "Ratio", "Whole process's peak / samples"]
    print_table(header, rows)


def at_ten_times(path):
    save(path, 1)
    _, idle_mb = in_process("-c", READ, path)
    measured = []
    for minutes in (5, 50):
        save(path, 60 * minutes)
        seconds, _ = timed(lambda: len(synspec.read(path).channels), repeats=2)
        measured.append((minutes, seconds, in_process("-c", READ, path)[1] - idle_mb))
    _, first_s, first_mb = measured[0]
    print_table(
        ["Minutes", "Seconds", "Times the first", "MB above a 1 s file", "Times the first"],
        [
            [minutes, f"{s:.2f}", f"{s / first_s:.1f}", f"{mb:.0f}", f"{mb / first_mb:.1f}"]
            for minutes, s, mb in measured
        ],
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        against_pandas(Path(folder) / "emg.csv")
        at_ten_times(Path(folder) / "emg.csv")


if __name__ == "__main__":
    main()
