"""How much faster than real time each detector runs on twelve channels, on one core."""

import sys
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import synspec
from benchmarks.measure import print_table, timed
from synspec.methods.simulation.gait import simulate_walk

KINDS = ("lstm", "double_threshold", "tkeo")
LEAST_RATIO = 20


def main():
    rows, slowest = [], np.inf
    for cycles in (8, 272):
        channels = simulate_walk(cycles=cycles, rate_hz=2000.0).recording.channels
        signals = np.array([channel.data for channel in channels])
        duration_s = signals.shape[1] / 2000
        with threadpool_limits(1):
            seconds = [timed(partial(synspec.detect, signals, 2000, kind))[0] for kind in KINDS]
        rows.append([f"{duration_s:.0f} s", *(f"{duration_s / s:.0f} ×" for s in seconds)])
        slowest = min(slowest, duration_s / seconds[0])
    print_table(["12 channels at 2 kHz", *KINDS], rows)
    if slowest < LEAST_RATIO:
        sys.exit(f"The LSTM is under {LEAST_RATIO} times faster than real time.")


if __name__ == "__main__":
    main()
