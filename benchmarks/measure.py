"""Clocks and memory gauges that the benchmarks share."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil


def timed(function, repeats=3, clock=time.perf_counter):
    """Give the least time of several calls in seconds, and the last call's value."""
    best = float("inf")
    for _ in range(repeats):
        start = clock()
        value = function()
        best = min(best, clock() - start)
    return best, value


def wall_time(*arguments):
    """Run Python with these arguments, unwatched, and give the wall seconds."""
    command = [sys.executable, *map(str, arguments)]
    return timed(lambda: subprocess.run(command, capture_output=True, check=True), 1)[0]


def in_process(*arguments, env=None):
    """Run Python with these arguments. Give its wall seconds, and its peak MB with its children.

    Watching the memory takes processor time, so `wall_time` is the truer clock.
    """
    wall, _, peak = watched(*arguments, env=env)
    return wall, peak / 1e6


def watched(*arguments, env=None):
    """Run Python, and give its wall seconds, its own processor seconds and its peak bytes."""
    start, processor, peak = time.perf_counter(), 0.0, 0
    process = psutil.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, env=env
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            processor = sum(process.cpu_times()[:2])
        time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"{arguments} ended with status {process.returncode}")
    return time.perf_counter() - start, processor, peak


def print_table(header, rows):
    """Print a Markdown table, ready for the docs."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
