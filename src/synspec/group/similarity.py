"""Compare each two members: matched synergies against chance, merging and fractionation."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from synspec.group.members import Member
from synspec.methods.merging import fractionations, mergings
from synspec.methods.pooling import chance_cosines, correlations, on_shared, pearsons
from synspec.methods.sorting import cosines, match
from synspec.model.arrays import Floats
from synspec.model.table import Table

# A blend is listed only if it explains a synergy this much better than its best part alone.
LEAST_GAIN = 0.05
LEAST_BLEND_COSINE = 0.8

_PAIR = {"first": "The one named earlier.", "second": "The one named later."}
_MATCHES = _PAIR | {
    "first_synergy": "Synergy of the first, from 1.",
    "second_synergy": "Its match in the second.",
    "muscles": "How many muscles both have.",
    "cosine": "Between the weights.",
    "cosine_chance": "What the best match exceeds once in 20 when weights are shuffled.",
    "above_chance": "Is the cosine above that?",
    "pearson": "Pearson's r between the weights.",
    "correlation": "Zero-lag correlation between the mean activations; empty without cycles.",
    "correlation_chance": "What that exceeds once in 20 when one activation is shifted in time.",
}
_BLENDS = _PAIR | {
    "change": "From first to second: merged, or fractionated.",
    "whole": "The merged synergy of the second, or the fractionated one of the first.",
    "parts": "The synergies of the other that add up to it.",
    "coefficients": "How much of each.",
    "cosine": "Between the whole and the sum of its parts.",
    "best_single": "Between the whole and the closest synergy alone.",
}


def pair_tables(members: Sequence[Member]) -> list[Table]:
    """Tabulate the matches and the blends of every pair."""
    matches: list[tuple[Any, ...]] = []
    blends: list[tuple[Any, ...]] = []
    for first, second in combinations(members, 2):
        a, b = on_shared(first.muscles, first.weights, second.muscles, second.weights)
        matches += [(first.label, second.label, *row) for row in _matches(first, second, a, b)]
        blends += [(first.label, second.label, *row) for row in _blends(a, b)]
    return [
        Table.of(
            "compare_pairs", "Matched synergies of each two that were compared.", _MATCHES, matches
        ),
        Table.of(
            "compare_blends",
            "Synergies that are a sum of several in another recording.",
            _BLENDS,
            blends,
        ),
    ]


def _matches(first: Member, second: Member, a: Floats, b: Floats) -> Iterator[tuple[Any, ...]]:
    rows, columns, cosine = match(a, b)
    chance = chance_cosines(a, b)[rows]
    pearson = pearsons(a, b)[rows, columns]
    timing: Sequence[Floats] = [np.full(len(rows), np.nan)] * 2
    if first.activations is not None and second.activations is not None:
        timing = correlations(first.activations[:, rows], second.activations[:, columns])
    shared = [len(a)] * len(rows)
    return zip(
        rows + 1,
        columns + 1,
        shared,
        cosine,
        chance,
        cosine > chance,
        pearson,
        *timing,
        strict=True,
    )


def _blends(a: Floats, b: Floats) -> Iterator[tuple[Any, ...]]:
    alone = cosines(a, b)
    for change, find, singles, possible in (
        ("merged", mergings, alone.max(axis=0), b.shape[1] <= a.shape[1]),
        ("fractionated", fractionations, alone.max(axis=1), b.shape[1] >= a.shape[1]),
    ):
        for blend in find(a, b) if possible else ():
            if blend.cosine >= max(singles[blend.whole] + LEAST_GAIN, LEAST_BLEND_COSINE):
                parts = " + ".join(str(part + 1) for part in blend.parts)
                shares = " + ".join(f"{share:.2f}" for share in blend.coefficients)
                yield change, blend.whole + 1, parts, shares, blend.cosine, singles[blend.whole]
