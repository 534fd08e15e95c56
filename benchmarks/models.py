"""The models that are not spatial, against scikit-learn or a naive solver, on one core."""

import sys
import time
import warnings
from pathlib import Path
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks._workloads import sklearn_vaf
from benchmarks.measure import print_table, timed
from synspec.graph.models.fitting import TrialStack, fit_model
from synspec.methods.models.unfolding import unfolded
from synspec.methods.nmf import factorize
from synspec.spec.models import MixedMatrix, SpaceByTime, TimeVarying
from synspec.spec.nmf import Nmf

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import planted_models as planted

TRIALS, RANK, STARTS, SLOW_STARTS = 60, planted.RANK, 50, 5
SETTINGS = {
    "temporal": Nmf(synergies="temporal", restarts=STARTS),
    "spatiotemporal": Nmf(synergies="spatiotemporal", restarts=STARTS),
    "space_by_time": SpaceByTime(temporal_modules=3, restarts=STARTS),
    "time_varying": TimeVarying(duration_percent=planted.LENGTH, restarts=STARTS),
    "mixed_matrix": MixedMatrix(restarts=STARTS),
}


def ours(model, trials):
    if model == "spatial":
        return factorize(unfolded(trials, model), RANK, restarts=STARTS).vaf
    return fit_model(SETTINGS[model], TrialStack(trials, planted.MUSCLES, False), RANK)[0].vaf[0]


def theirs(model, trials):
    if model == "space_by_time":
        return planted.naive_space_by_time(trials, RANK, 3, SLOW_STARTS)
    if model == "time_varying":
        return planted.naive_time_varying(trials, RANK, planted.LENGTH, SLOW_STARTS)
    if model == "mixed_matrix":
        return planted.naive_mixed_matrix(trials, planted.MUSCLES, RANK, SLOW_STARTS)
    return sklearn_vaf(np.ascontiguousarray(unfolded(trials, model)), RANK, range(SLOW_STARTS))


def seconds(fit, model, trials, repeats):
    return timed(lambda: fit(model, trials), repeats, time.process_time)


def main():
    warnings.simplefilter("ignore")
    rows = []
    for model in sys.argv[1:] or ("spatial", *SETTINGS):
        few, many = (planted.plant(model, 0, count)[0] for count in (TRIALS, 10 * TRIALS))
        with threadpool_limits(1):
            own, vaf = seconds(ours, model, few, 4)
            # By turns, so that a machine whose speed drifts slows both alike.
            growth = median(
                seconds(ours, model, many, 1)[0] / seconds(ours, model, few, 1)[0] for _ in range(7)
            )
            base, base_vaf = seconds(theirs, model, few, 1)
        faster = base * STARTS / SLOW_STARTS / own
        rows.append(
            [model, f"{own:.3f}", f"{faster:.0f}", f"{vaf - base_vaf:+.3f}", f"{growth:.1f}"]
        )
    header = [
        "Seconds",
        "Times faster",
        "VAF against the baseline",
        "Time for ten times the trials",
    ]
    print_table([f"{TRIALS} trials, rank {RANK}, {STARTS} starts", *header], rows)


if __name__ == "__main__":
    main()
