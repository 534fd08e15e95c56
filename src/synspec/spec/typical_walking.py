"""The typical envelopes of walking, which ship with synspec."""

from functools import cache

import numpy as np

from synspec.model.arrays import Floats
from synspec.spec.anatomy import GROUPS
from synspec.spec.builtin import FOLDER
from synspec.spec.muscles import parse_muscle

# Muscles that were not recorded, and that fire with one that was.
_LIKE = {
    "semimembranosus": "semitendinosus",
    "vastus_intermedius": "vastus_lateralis",
    "peroneus_brevis": "peroneus_longus",
}


@cache
def _recorded() -> dict[str, Floats]:
    rows: dict[str, list[list[str]]] = {}
    for line in (FOLDER / "typical_walking.csv").read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            muscle, _, *values = line.split(",")
            rows.setdefault(muscle, []).append(values)
    return {muscle: np.array(own, float) for muscle, own in rows.items()}


def typical_walking(name: str) -> Floats | None:
    """Give a muscle's (2, points) mean and SD over the cycle; None if it has no typical pattern.

    A group has the mean of its members, and the other leg is half a cycle later.
    """
    muscle, recorded = parse_muscle(name), _recorded()
    members = (_LIKE.get(muscle.base, muscle.base), *GROUPS.get(muscle.base, ()))
    if not (known := [recorded[member] for member in members if member in recorded]):
        return None
    pattern: Floats = np.mean(known, axis=0)
    return np.roll(pattern, pattern.shape[1] // 2 * muscle.contra, axis=1)
