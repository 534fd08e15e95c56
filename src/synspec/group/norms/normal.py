"""The normal pattern of a set of subjects, and how they scatter about it."""

from collections.abc import Sequence

import numpy as np

from synspec.group.norms.file import Band
from synspec.group.norms.legs import Leg, Pattern
from synspec.group.norms.likeness import against
from synspec.methods.sorting import sort_groups


def mean_pattern(patterns: Sequence[Pattern]) -> Pattern:
    """Match the synergies, average them, and order them by their peaks in the cycle."""
    orders = sort_groups(np.array([pattern.weights for pattern in patterns]))
    pairs = list(zip(patterns, orders, strict=True))
    weights = np.mean([pattern.weights[:, order] for pattern, order in pairs], axis=0)
    activations = np.mean([pattern.activations[order] for pattern, order in pairs], axis=0)
    first = np.argsort(activations.argmax(axis=1), kind="stable")
    envelopes = np.mean([pattern.envelopes for pattern in patterns], axis=0)
    return Pattern(envelopes, weights[:, first], activations[first])


def left_out_in_turn(
    subjects: list[list[Leg]], means: list[Pattern], normal: Pattern
) -> dict[str, list[list[float]]]:
    """Score each subject's legs against the normal synergies of all the other subjects."""
    scores: dict[str, list[list[float]]] = {}
    for index, legs in enumerate(subjects):
        others = mean_pattern(means[:index] + means[index + 1 :]).like(normal.weights)
        found = [against(others, leg) for leg in legs]
        rows = [own | {"separation": 1 - float(coupling.max())} for own, coupling in found]
        for name in rows[0]:
            scores.setdefault(name, []).append([row[name] for row in rows])
    return scores


def band_of(patterns: list[list[Pattern]], normal: Pattern, part: str) -> Band:
    """Give one part of the normal pattern, with the spread of each subject's legs about it."""
    mean = getattr(normal, part)
    squares = [
        np.mean([(getattr(pattern.like(normal.weights), part) - mean) ** 2 for pattern in own], 0)
        for own in patterns
    ]
    return Band(mean=mean, sd=np.sqrt(np.sum(squares, axis=0) / (len(patterns) - 1)))
