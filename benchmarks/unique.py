"""Do five seeds give one answer on the real walks, here and on a CPU without AVX?

``python -m benchmarks.unique FILE`` compares with the walks and weights that a run left in FILE. It
needs only NumPy, SciPy and numba, so it also runs on another machine or under an emulator.
"""

import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy._core._multiarray_umath import __cpu_dispatch__

from synspec.methods.nmf import Settings, best_of_restarts
from synspec.methods.nmf.unique import gap

SEEDS = range(5)
KEPT = Path(tempfile.gettempdir()) / "synspec-unique.npz"
NO_AVX = {
    "NUMBA_CPU_NAME": "generic",
    "NUMBA_CPU_FEATURES": "",
    "OPENBLAS_CORETYPE": "Nehalem",
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
}


def fits(matrix, rank, unique=True):
    return [best_of_restarts(matrix, rank, Settings(seed=seed, unique=unique)) for seed in SEEDS]


def report(name, rows):
    """Print the worst of (largest change of a weight, VAF points lost) pairs."""
    gaps, losses = np.transpose(rows)
    print(
        f"{name}: weights differ by up to {gaps.max():.2g}, and by over 0.01 in "
        f"{np.sum(gaps > 0.01)} of {len(gaps)}; up to {losses.max():.3f} VAF points are lost",
        flush=True,
    )


def against(found, weights, vaf):
    return max(gap(weights, f.weights) for f in found), vaf - min(f.vaf for f in found)


def compare(file):
    with np.load(file) as kept:
        walks = [[kept[f"{part}{n}"] for part in "vwf"] for n in range(len(kept) // 3)]
    rows = [against(fits(matrix, w.shape[1]), w, vaf) for matrix, w, vaf in walks]
    report(f"{platform.machine()} {os.environ.get('NUMBA_CPU_NAME', '')}".strip(), rows)


def main():
    from tests.support.studies import DATA
    from tests.support.walks import real_walks

    if not DATA.is_dir():
        return print("The real recordings are absent; set SYNSPEC_TEST_DATA to their folder.")
    rows, kept = {"Plain, chosen rank": [], "Unique, chosen rank": [], "Unique, others": []}, {}
    for n, matrix in enumerate(real_walks(DATA).values()):
        ranks = range(1, min(len(matrix), 9))
        vaf = {rank: best_of_restarts(matrix, rank, Settings()).vaf for rank in ranks}
        chosen = next(rank for rank in ranks if vaf[rank] >= 90)
        plain = fits(matrix, chosen, unique=False)
        rows["Plain, chosen rank"].append(against(plain, plain[0].weights, vaf[chosen]))
        for rank in ranks[1:]:
            found = fits(matrix, rank)
            row = against(found, found[0].weights, vaf[rank])
            rows["Unique, chosen rank" if rank == chosen else "Unique, others"].append(row)
            if rank == chosen:
                kept |= {f"v{n}": matrix, f"w{n}": found[0].weights, f"f{n}": vaf[rank]}
    for name, own in rows.items():
        report(name, own)
    np.savez(KEPT, **kept)
    print(f"The walks and their weights are in {KEPT}.", flush=True)
    with tempfile.TemporaryDirectory() as kernels:
        older = os.environ | NO_AVX | {"NUMBA_CACHE_DIR": kernels}
        subprocess.run([sys.executable, "-m", "benchmarks.unique", KEPT], env=older, check=True)


if __name__ == "__main__":
    compare(sys.argv[1]) if sys.argv[1:] else main()
