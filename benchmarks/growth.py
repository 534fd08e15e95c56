"""How the time of one group's factorization grows with its samples and its muscles."""

import warnings

import numpy as np
from threadpoolctl import threadpool_limits

import synspec
from benchmarks._workloads import RANKS, sklearn_vaf
from benchmarks.measure import print_table, timed

SHAPES = [(12, 1_000), (12, 10_000), (12, 100_000), (8, 10_000), (32, 10_000), (64, 10_000)]
SAMPLED_RESTARTS = 2  # of scikit-learn's 50


def measured(muscles, samples):
    rng = np.random.default_rng(0)
    matrix = rng.random((muscles, 5)) ** 3 @ rng.random((5, samples)) ** 3
    matrix *= np.abs(1 + 0.15 * rng.standard_normal(matrix.shape))
    ours = timed(lambda: [synspec.factorize(matrix, rank) for rank in RANKS])[0]
    theirs = timed(lambda: [sklearn_vaf(matrix, r, range(SAMPLED_RESTARTS)) for r in RANKS], 1)[0]
    return ours, theirs * 50 / SAMPLED_RESTARTS


def main():
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        seconds = {shape: measured(*shape) for shape in SHAPES}
    base = seconds[12, 10_000][0]
    print_table(
        ["Muscles × samples", "Seconds", "Against 12 × 10,000", "Times faster than scikit-learn"],
        [
            (f"{m} × {n:,}", f"{ours:.3f}", f"{ours / base:.1f}", f"{theirs / ours:.0f}")
            for (m, n), (ours, theirs) in seconds.items()
        ],
    )


if __name__ == "__main__":
    main()
