"""The gaps behind `verify`'s tolerances: results made here, verified as an older CPU would.

A second process compiles the kernels for a generic CPU, without AVX or fused multiply-add, and on
x86 holds OpenBLAS and NumPy to SSE. The real recordings are included where they are at hand.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support import studies

import synspec
from benchmarks.measure import print_table
from benchmarks.unique import NO_AVX
from synspec.conform.agreement import TOLERANCES
from synspec.conform.verify import verify

SOLVERS = [{"solver": "hals"}, {"solver": "mu", "restarts": 5}, {"solver": "anls", "restarts": 2}]
CHANGES = [
    *({"factorization": solver} for solver in SOLVERS),
    {"factorization": {"kind": "pca"}},
    {"factorization": {"kind": "ica", "ranks": [1, 6]}},
    {"factorization": {"kind": "factor_analysis", "ranks": [1, 3]}},
    {"factorization": {"unique": True}, "uncertainty": {}},
    {"rank": {"kind": "shuffled"}},
    {"detector": {"kind": "lstm"}, "mask": {"kind": "detected"}},
]
GROUPINGS = [{"cycles": "all"}, {"cycles": 5}, {"kind": "average", "cycles": 10}]


def cases(folder):
    """Yield each study with the keys that its protocol starts from."""
    if studies.DATA.is_dir():
        yield studies.treadmill_study(studies.DATA), {}
        yield studies.vicon_study(studies.DATA), {}
    for seed, snr_db in enumerate((None, 25, 10)):
        (folder / str(seed)).mkdir()
        walk = studies.short_walk(30, snr_db=snr_db, seed=seed).recording
        study = studies.saved_study(folder / str(seed), walk)
        for grouping in GROUPINGS:
            yield study, {"grouping": grouping, "segmentation": {"points": 200}}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, (study, base) in enumerate(cases(folder)):
            for index, change in enumerate(CHANGES):
                protocol = {"extends": "gait-clinical"} | base | change
                out = folder / f"out-{number}-{index}"
                synspec.run(study | {"protocol": protocol}, out, jobs=1, report=False)
        older = NO_AVX | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
        command = [sys.executable, "-m", "benchmarks.other_cpu", scratch]
        subprocess.run(command, env=os.environ | older, check=True)


def verify_all(folder):
    found = {path.parent.name: verify(path, jobs=1) for path in sorted(folder.rglob("*.nwb"))}
    gaps = [run.gaps for run in found.values()]
    print_table(
        ["Measure", "Largest gap", "Tolerance"],
        [
            (measure, f"{max(own):.1g}", f"{tolerance:g}")
            for measure, tolerance in TOLERANCES.items()
            if (own := [gap[measure] for gap in gaps if measure in gap])
        ],
    )
    notes = [" ".join(run.notes) for run in found.values()]
    print(f"Verified: {sum(run.passed for run in found.values())} of {len(found)}")
    print(f"With other weights at some rank: {sum('other weights' in note for note in notes)}")
    print(f"With other weights at the chosen rank: {sum('chosen rank' in note for note in notes)}")
    if failed := [f"{name}: {p}" for name, run in found.items() for p in run.problems]:
        sys.exit("\n".join(failed))


if __name__ == "__main__":
    verify_all(Path(sys.argv[1])) if sys.argv[1:] else main()
