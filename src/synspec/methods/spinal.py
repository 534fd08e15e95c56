"""Map leg muscles' activity onto the spinal segments that innervate them."""

from collections.abc import Mapping

import numpy as np

from synspec.model.arrays import Floats

SEGMENTS = ("L2", "L3", "L4", "L5", "S1", "S2")
OUTPUTS = {"lumbar": ("L3", "L4"), "sacral": ("S1", "S2")}
# Each segment's share in a muscle's innervation, after Kendall's chart.
_CHART = {
    ("gluteus_maximus",): (0, 0, 0, 1, 1, 1),
    ("gluteus_medius", "tensor_fasciae_latae", "tibialis_anterior"): (0, 0, 1, 1, 1, 0),
    ("sartorius",): (1, 1, 0, 0, 0, 0),
    ("adductor_longus",): (1, 1, 0.5, 0, 0, 0),
    ("rectus_femoris", "vastus_lateralis", "vastus_medialis"): (1, 1, 1, 0, 0, 0),
    ("biceps_femoris", "soleus"): (0, 0, 0, 0.5, 1, 1),
    ("semitendinosus",): (0, 0, 0.5, 1, 1, 1),
    ("gastrocnemius", "gastrocnemius_lateralis", "gastrocnemius_medialis"): (0, 0, 0, 0, 1, 1),
    ("peroneus_longus",): (0, 0, 0.5, 1, 1, 0),
}
INNERVATION = {muscle: shares for muscles, shares in _CHART.items() for muscle in muscles}


def spinal_map(envelopes: Mapping[str, Floats]) -> dict[str, Floats]:
    """Give each segment's output: the mean of its muscles' envelopes, weighted by their shares.

    The muscles are keys of `INNERVATION`. A segment that serves none of them is left out.
    """
    shares = np.array([INNERVATION[muscle] for muscle in envelopes]).T
    curves = np.array(list(envelopes.values()))
    return {s: k @ curves / k.sum() for s, k in zip(SEGMENTS, shares, strict=True) if k.any()}


def outputs(segments: Mapping[str, Floats]) -> dict[str, Floats]:
    """Give the lumbar and the sacral output, each if the map has both of its segments."""
    return {
        name: (segments[upper] + segments[lower]) / 2
        for name, (upper, lower) in OUTPUTS.items()
        if upper in segments and lower in segments
    }


def spinal_centre(segments: Mapping[str, Floats]) -> Floats:
    """Give the centre of activity at each point, from 1 at L2 to 6 at S2; NaN in silence."""
    curves = np.array(list(segments.values()))
    places, total = np.array([SEGMENTS.index(s) + 1 for s in segments]), curves.sum(axis=0)
    return np.asarray(places @ curves / np.where(total > 0, total, np.nan))
