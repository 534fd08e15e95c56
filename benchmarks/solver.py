"""The factorization of one group on one core, against scikit-learn and, if installed, musyn."""

import warnings
from importlib.util import find_spec

import numpy as np
from threadpoolctl import threadpool_limits

import synspec
from benchmarks._workloads import RANKS, one_group, sklearn_vaf
from benchmarks.measure import print_table, timed
from synspec.methods.goodness import vaf
from synspec.methods.nmf.runs import SolverBuffers

RESTARTS = 50


def musyn_vaf(matrix, rank):
    from musyn import extract_synergies

    return vaf(matrix, *extract_synergies(matrix, rank, n_runs=RESTARTS, seed=0)[:2])[0]


def whole_group(matrix):
    def ours(**options):
        return lambda rank: synspec.factorize(matrix, rank, restarts=RESTARTS, **options).vaf

    contenders = {
        "scikit-learn `mu`": (1, lambda rank: sklearn_vaf(matrix, rank, range(RESTARTS))),
        "scikit-learn `cd`": (1, lambda rank: sklearn_vaf(matrix, rank, range(RESTARTS), "cd")),
        **({"musyn": (1, lambda rank: musyn_vaf(matrix, rank))} if find_spec("musyn") else {}),
        "synspec `mu`": (1, ours(solver="mu")),
        "synspec `anls`": (1, ours(solver="anls")),
        "synspec `hals`, `screening: null`": (2, ours(screening=None)),
        "synspec `hals`": (7, ours()),
    }
    for solver in ("hals", "mu", "anls"):
        synspec.factorize(matrix, 2, restarts=1, solver=solver)  # compile or load
    found = {
        name: timed(lambda fit=fit: np.array([fit(rank) for rank in RANKS]), repeats)
        for name, (repeats, fit) in contenders.items()
    }
    base_s, base_vaf = found["scikit-learn `mu`"]
    print_table(
        [
            "12 × 10,000, ranks 1–8, 50 restarts",
            "Seconds",
            "Times faster",
            "VAF against the first row, worst rank",
        ],
        [
            (name, f"{s:.3g}", f"{base_s / s:.1f}", f"{(v - base_vaf).min():+.4f}")
            for name, (s, v) in found.items()
        ],
    )


def one_iteration(matrix, rank=5, iterations=300):
    muscles, samples = matrix.shape
    rng = np.random.default_rng(0)
    weights, activations = rng.random((rank, muscles)), rng.random((rank, samples))
    workspace = SolverBuffers(matrix, rank)
    # Wᵀ·V and V·Cᵀ, then Wᵀ·W·C and C·Cᵀ, at two operations for each multiply-add.
    operations = 2 * samples * rank * (2 * muscles + 2 * rank)
    runs = {
        "scikit-learn `mu`": lambda: sklearn_vaf(matrix, rank, [0], max_iter=iterations, tol=0),
        "scikit-learn `mu`, float32": lambda: sklearn_vaf(
            matrix.astype(np.float32), rank, [0], max_iter=iterations, tol=0
        ),
        "synspec `mu`": lambda: workspace.mu(weights, activations, iterations, 0.0),
        "synspec `hals`": lambda: workspace.hals(weights, activations, iterations, 0.0),
    }
    # By turns, so that a machine whose speed drifts slows all alike.
    turns = [[timed(run, 1)[0] / iterations for run in runs.values()] for _ in range(25)]
    seconds = dict(zip(runs, np.median(turns, axis=0), strict=True))
    base = seconds["scikit-learn `mu`"]
    square = rng.random((1024, 1024), np.float32)
    peak = 2 * 1024**3 / timed(lambda: square @ square, 5)[0]
    print_table(
        ["One iteration, rank 5", "µs", "Times faster", "GFLOP/s"],
        [
            *(
                (n, f"{s * 1e6:.0f}", f"{base / s:.1f}", f"{operations / s / 1e9:.0f}")
                for n, s in seconds.items()
            ),
            ("This machine's float32 matrix product, 1024³", "", "", f"{peak / 1e9:.0f}"),
        ],
    )


def main():
    warnings.simplefilter("ignore")
    matrix = one_group()
    with threadpool_limits(1):
        whole_group(matrix)
        one_iteration(matrix)


if __name__ == "__main__":
    main()
