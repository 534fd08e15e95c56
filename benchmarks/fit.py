"""Does speed cost fit? `hals` against the best of 50 runs of scikit-learn's `mu`, on hard input.

The real recordings are those of the tests, found through SYNSPEC_TEST_DATA.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import synspec
from benchmarks._workloads import RANKS, UNSMOOTHED, envelopes_of, one_group, sklearn_vaf
from benchmarks.measure import print_table, timed


def inputs():
    yield "Simulated walk, unsmoothed", [one_group(**UNSMOOTHED)]
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from support.studies import DATA, treadmill_study, vicon_study

    if not DATA.is_dir():
        print("The real recordings are absent; set SYNSPEC_TEST_DATA to their folder.\n")
        return
    for name, study in (("Treadmill walk", treadmill_study), ("Overground walk", vicon_study)):
        yield name, envelopes_of(study(DATA))
        yield f"{name}, unsmoothed", envelopes_of(study(DATA, UNSMOOTHED))
    files = sorted(DATA.glob("treadmill-cohort/*_envelopes.csv"))
    yield (
        f"{len(files)} walkers' mean cycles",
        [np.loadtxt(f, delimiter=",", skiprows=1).T for f in files],
    )


def compared(name, matrices):
    work = [(matrix, rank) for matrix in matrices for rank in RANKS if rank <= len(matrix)]
    theirs_s, theirs = timed(lambda: [sklearn_vaf(*task, range(50)) for task in work], 1)
    ours_s, ours = timed(lambda: [synspec.factorize(*task).vaf for task in work])
    shape = " × ".join(f"{n:,}" for n in matrices[0].shape)
    return name, shape, f"{theirs_s / ours_s:.0f}", f"{np.subtract(ours, theirs).min():+.4f}"


def main():
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        rows = [compared(name, matrices) for name, matrices in inputs()]
    print_table(["Input", "Matrix", "Times faster", "VAF against scikit-learn, worst rank"], rows)


if __name__ == "__main__":
    main()
