"""How often the planted weights lie in the bootstrap intervals, with and without their range.

    python validation/weight_range.py COHORT

COHORT is the folder that rank_criteria.py takes. The design is described in docs/uncertainty.md.
"""

import sys
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from rank_criteria import print_table, walkers_by_rank

import synspec
from synspec.methods.simulation.gait import Synergies, gait_template, simulate_walk
from synspec.methods.sorting import match
from synspec.model.uncertainty import WEIGHT_INTERVALS, WEIGHT_RANGE, by_synergy

MID_SIZED, COACTIVATION = (0.1, 0.5), 0.25


def covered(synergies: Synergies, seed: int) -> np.ndarray:
    """Say of each mid-sized planted weight whether the interval holds it, and with the range."""
    walk = simulate_walk(synergies, cycles=10, rate_hz=1000.0, seed=seed)
    rank = len(synergies.activations)
    protocol = {
        "extends": "gait-clinical-2",
        "segmentation": {"points": 200},
        "factorization": {"ranks": [rank, rank]},
        "rank": {"kind": "fixed", "rank": rank},
        "uncertainty": {"surrogates": 0},
    }
    channels = dict(zip(synspec.muscle_names(), synergies.muscles, strict=False))
    result = synspec.analyze(walk.recording, protocol, {"side": "right", "channels": channels})
    found = result.analyses["cycles"]
    planted = walk.truth.weights[[synergies.muscles.index(channels[m]) for m in result.muscles]]
    truth = planted[:, match(found.at().mean_weights, planted)[1]].T
    low, high = (by_synergy(found.tables[WEIGHT_INTERVALS], end) for end in ("low", "high"))
    weight, highest = (by_synergy(found.tables[WEIGHT_RANGE], n) for n in ("weight", "highest"))
    held = [(low <= truth) & (truth <= top) for top in (high, high + highest - weight)]
    return np.array(held)[:, (MID_SIZED[0] < truth) & (truth < MID_SIZED[1])]


if __name__ == "__main__":
    template = gait_template()
    kinds = {
        "Real walkers' synergies": [*chain(*walkers_by_rank(Path(sys.argv[1])).values())],
        "Every muscle in every synergy": [
            replace(template, weights=np.maximum(template.weights, COACTIVATION))
        ]
        * 15,
    }
    rows = {
        kind: [f"{100 * share:.0f} %" for share in shares]
        for kind, walks in kinds.items()
        for shares in [np.hstack([covered(own, n) for n, own in enumerate(walks)]).mean(axis=1)]
    }
    print_table("Planted", ["In the interval", "With the range added"], rows)
