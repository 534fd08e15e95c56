"""What do the checks behind the flags add to an analysis in memory, without reading or writing?"""

import cProfile
import pstats

import synspec
from benchmarks.measure import print_table
from synspec.graph.measures import channel_faults, label_conflicts
from synspec.graph.signals import channel_quality, levels, quality
from synspec.graph.tasks.gait import walking_flags
from synspec.methods.simulation.gait import simulate_walk

CHECKS = (
    channel_quality.dead_channels,
    quality._flags,
    levels._levels,
    walking_flags._judge,
    channel_faults._judge,
    label_conflicts._judge,
)


def share(recordings, protocol):
    def run():
        synspec.analyze(recordings, protocol, {"side": "right"}, jobs=1)

    run()
    with cProfile.Profile() as profile:
        run()
    stats = pstats.Stats(profile)
    places = [(c.co_filename, c.co_firstlineno, c.co_name) for c in (f.__code__ for f in CHECKS)]
    checks_s = sum(stats.stats[place][3] for place in places)
    return f"{100 * checks_s / (stats.total_tt - checks_s):.1f}"


def main():
    short = [simulate_walk(cycles=1, seed=seed).recording for seed in range(16)]
    runs = {
        "150 cycles, `gait-standard`": (simulate_walk().recording, "gait-standard"),
        "5 cycles, `gait-clinical`": (simulate_walk(cycles=5).recording, "gait-clinical"),
        "16 files of one cycle, `gait-clinical`": (short, "gait-clinical"),
    }
    print_table(["Run of 12 muscles", "Added, %"], [(n, share(*run)) for n, run in runs.items()])


if __name__ == "__main__":
    main()
