"""Compare each two members: matched synergies against chance, merging and fractionation."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from synspec.group.matching import MatchBy, features
from synspec.group.members import Member
from synspec.methods.merging import fractionations, mergings
from synspec.methods.pooling import chance_cosines, correlations, pearsons, principal_angles
from synspec.methods.sorting import cosines, match
from synspec.model.arrays import Floats
from synspec.model.table import Table
from synspec.spec.muscles import in_order

# A blend is listed only if it explains a synergy this much better than its best part alone.
LEAST_GAIN = 0.05
LEAST_BLEND_COSINE = 0.8  # our choice, like the gain: no source gives either limit

_PAIR = {"first": "The one named earlier.", "second": "The one named later."}
_MATCHES = _PAIR | {
    "first_synergy": "Synergy of the first, from 1, at its chosen rank unless one was asked for.",
    "second_synergy": "Its match in the second.",
    "muscles": "How many muscles both have.",
    "cosine": "Between the weights, or the patterns that a model has in their place.",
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
_ANGLES = _PAIR | {
    "angle": "From 1, the smallest. Those that are 0 for any two sets of these sizes are left out.",
    "degrees": "Between the spaces that the two sets of synergies span.",
}


def pair_tables(members: Sequence[Member], match_by: MatchBy) -> list[Table]:
    """Tabulate the matches, the blends and the principal angles of every pair."""
    muscles = in_order({muscle for member in members for muscle in member.muscles})
    patterns = {member: features(member, member.own, muscles, "weights") for member in members}
    matches, blends, angles = [], [], []
    for first, second in combinations(members, 2):
        both = ~np.isnan(patterns[first][:, 0] + patterns[second][:, 0])
        a, b, pair = patterns[first][both], patterns[second][both], (first.label, second.label)
        matches += [(*pair, *row) for row in _matches(first, second, a, b, match_by)]
        blends += [(*pair, *row) for row in _blends(a, b)]
        angles += [(*pair, *row) for row in enumerate(principal_angles(a, b), 1)]
    return [
        Table.of(
            "compare_pairs", "Matching synergies of each pair of recordings.", _MATCHES, matches
        ),
        Table.of(
            "compare_blends",
            "Synergies that are the sum of several synergies of another recording.",
            _BLENDS,
            blends,
        ),
        Table.of(
            "compare_angles",
            "Principal angles between the synergies of each pair of recordings.",
            _ANGLES,
            angles,
        ),
    ]


def _matches(
    first: Member, second: Member, a: Floats, b: Floats, match_by: MatchBy
) -> Iterator[tuple[Any, ...]]:
    ours, theirs = first.own.activations, second.own.activations
    timed = None if ours is None or theirs is None else (ours, theirs)
    rows, columns, _ = match(*(timed if timed and match_by == "activations" else (a, b)))
    cosine, pearson = cosines(a, b)[rows, columns], pearsons(a, b)[rows, columns]
    chance = chance_cosines(a, b)[rows]
    timing: Sequence[Floats] = [np.full(len(rows), np.nan)] * 2
    if timed:
        timing = correlations(timed[0][:, rows], timed[1][:, columns])
    shared = [len({*first.muscles} & {*second.muscles})] * len(rows)
    columns_of_table = rows + 1, columns + 1, shared, cosine, chance, cosine > chance, pearson
    return zip(*columns_of_table, *timing, strict=True)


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
