"""How time and memory grow with a recording's length, in writing and reading the binary formats."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import print_table, timed
from synspec.formats.memory import from_arrays
from synspec.formats.recordings import read, write

CHANNELS, RATE_HZ = 12, 1000


def _costs(path, minutes):
    """Give the seconds to write, the seconds to read, and reading's peak over the array's size."""
    data = np.random.default_rng(0).standard_normal((CHANNELS, minutes * 60 * RATE_HZ))
    writing, _ = timed(partial(write, from_arrays(data, rate_hz=RATE_HZ, unit="mV"), path), 2)
    reading, _ = timed(partial(read, path))
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return writing, reading, peak / data.nbytes


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("c3d", "edf", "bdf", "nwb"):
            short, long = (_costs(Path(folder, f"a.{name}"), minutes) for minutes in (5, 50))
            ratios = long[0] / short[0], long[1] / short[1], short[2], long[2]
            rows.append([name, *(f"{ratio:.1f}" for ratio in ratios)])
    times = ["Write, 50 min / 5 min", "Read, 50 min / 5 min"]
    print_table(["Format", *times, "Read peak / array, 5 min", "50 min"], rows)


if __name__ == "__main__":
    main()
