"""The data that benchmarks run on, and scikit-learn as their baseline."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
from sklearn.decomposition import NMF

import synspec
from synspec.methods.simulation.gait import simulate_walk
from synspec.simulation.lab_files import save_simulation

RANKS = range(1, 9)
UNSMOOTHED = {"filters": [{"kind": "demean"}, {"kind": "rectify"}]}


def save_walk(folder, *, cycles=150, protocol="gait-standard"):
    """Save a walk of 2 s cycles (12 muscles, 2 kHz, 5 synergies, 25 dB). Give its study's path."""
    walk = simulate_walk(cycles=cycles, cycle_s=2.0)
    source = {"side": "right", "channels": {muscle: muscle for muscle in walk.truth.muscles}}
    return save_simulation(Path(folder) / "walk.c3d", walk.recording, protocol, source).study


def envelopes_of(study):
    """Give the (groups, muscles, samples) matrices that a study's recording comes to."""
    with tempfile.TemporaryDirectory() as folder:
        (outcome,) = synspec.run(study, folder, report=False)
        return synspec.load_result(outcome.path).analyses["cycles"].envelopes.astype(float)


def one_group(**changes):
    """Give the 12 × 10,000 matrix of ten simulated cycles."""
    with tempfile.TemporaryDirectory() as folder:
        study = save_walk(folder, cycles=10, protocol={"extends": "gait-standard", **changes})
        return envelopes_of(study)[0]


def sklearn_vaf(matrix, rank, seeds, solver="mu", **options):
    """Give the best VAF of scikit-learn's runs: 1000 iterations at its default tolerance.

    The matrix goes in as muscles × samples, the way round in which scikit-learn is faster.
    """
    options = {"init": "random", "solver": solver, "max_iter": 1000, **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        error = min(
            NMF(rank, random_state=s, **options).fit(matrix).reconstruction_err_ for s in seeds
        )
    return 100 * (1 - error**2 / np.square(matrix).sum())
