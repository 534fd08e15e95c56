"""What the unique solution and the uncertainty cost, against scikit-learn's plain fit.

The contenders take turns on one core, and processor time counts. scikit-learn runs 5 of its 50
restarts and is scaled up. The single cycles are real, and found through SYNSPEC_TEST_DATA.
"""

import time
import warnings

import numpy as np
from tests.support.studies import DATA
from tests.support.walks import real_walks
from threadpoolctl import threadpool_limits

import synspec
from benchmarks._workloads import RANKS, sklearn_vaf
from benchmarks.measure import print_table
from synspec.methods.nmf import Settings, best_of_restarts
from synspec.methods.simulation.gait import simulate_walk

TURNS, RESTARTS = 5, 50


def by_turns(matrices, contenders):
    """Give the seconds of scikit-learn, and of each contender, for all the matrices."""
    seconds = np.zeros(1 + len(contenders))
    for contender in contenders:
        contender(matrices[0])  # compile or load
    for turn in range(TURNS):
        for matrix in matrices:
            runs = [lambda m, seed=turn: [sklearn_vaf(m, n, [seed]) for n in RANKS], *contenders]
            for place, run in enumerate(runs):
                start = time.process_time()
                run(matrix)
                seconds[place] += (time.process_time() - start) / TURNS
    return RESTARTS * seconds[0], seconds[1:]


def every_rank(**options):
    return lambda matrix: [synspec.factorize(matrix, rank, **options) for rank in RANKS]


def as_in_a_run(matrix):
    settings = Settings(unique=True)
    return [best_of_restarts(matrix, rank, settings, keep="best") for rank in RANKS]


def ten_cycles():
    walk = simulate_walk(cycles=10).recording

    def analysis(protocol):
        return lambda _: synspec.analyze(walk, protocol, {"side": "right"}, jobs=1)

    matrix = analysis("gait-clinical")(None).analyses["cycles"].envelopes[0].astype(float)
    contenders = {
        "The plain fit": every_rank(),
        "The unique fit": every_rank(unique=True),
        "The unique fit as a run makes it, without `other`": as_in_a_run,
        "All of `gait-clinical-2`: unique, 200 resamples, 99 surrogates": analysis(
            "gait-clinical-2"
        ),
    }
    theirs, ours = by_turns([matrix], list(contenders.values()))
    print_table(
        ["Ten cycles, 12 × 10,000, ranks 1–8", "Seconds", "Times faster"],
        [
            ("scikit-learn's plain fit", f"{theirs:.3g}", 1),
            *(
                (name, f"{s:.3g}", f"{theirs / s:.0f}")
                for name, s in zip(contenders, ours, strict=True)
            ),
        ],
    )


def single_cycles():
    walks, rows = real_walks(DATA).values(), []
    for name, samples in (("Overground cycles", 1000), ("Mean cycles on a treadmill", 200)):
        matrices = [matrix for matrix in walks if matrix.shape[1] == samples]
        theirs, ours = by_turns(matrices, [every_rank(), every_rank(unique=True)])
        shape = " × ".join(f"{n:,}" for n in matrices[0].shape)
        rows.append((f"{name}, {len(matrices)}", shape, *(f"{theirs / s:.0f}" for s in ours)))
    print_table(["Times faster than scikit-learn", "Matrix", "Plain", "Unique"], rows)


def main():
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        ten_cycles()
        if DATA.is_dir():
            single_cycles()
        else:
            print("The real recordings are absent; set SYNSPEC_TEST_DATA to their folder.")


if __name__ == "__main__":
    main()
