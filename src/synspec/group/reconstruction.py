"""Cross-reconstruction: how well a subject's weights of one condition or leg fit another's EMG."""

from collections.abc import Collection, Iterator, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from synspec.group.members import Member
from synspec.methods.fixed_weights import best_activations
from synspec.methods.pooling import CHANCE_PERCENTILE
from synspec.model.arrays import Floats
from synspec.model.table import Table

_SHUFFLES = 100
_SHUFFLED_SAMPLES = 500  # a chance level needs no more, and each shuffle is a fit of its own
_COLUMNS = {
    "subject": "Whose recordings these are.",
    "effect": "The one factor in which the two differ.",
    "weights_level": "Its level in the recording that gives the weights.",
    "envelopes_level": "Its level in the recording whose envelopes are fitted.",
    "weights_of": "The recording that gives the weights, at the rank compared.",
    "envelopes_of": "The recording whose envelopes are fitted, on the muscles that both have.",
    "cross_vaf": "The VAF with the other recording's weights, in percent.",
    "own_vaf": "The VAF with its own weights.",
    "chance_vaf": "What the VAF exceeds once in 20 when the other's weights are shuffled.",
}


def reconstruction_table(members: Sequence[Member], factors: Collection[str]) -> Table:
    """Fit each member with the weights of the subject's others that differ in one of `factors`."""
    subjects: dict[str, list[Member]] = {}
    for member in members:
        subjects.setdefault(member.subject, []).append(member)
    rows = (
        row
        for own in subjects.values()
        for giver, taker in permutations(own, 2)
        for row in _row(giver, taker, factors)
    )
    about = "Each recording's envelopes, fitted with the weights of another condition or leg."
    return Table.of("compare_reconstruction", about, _COLUMNS, rows)


def _row(giver: Member, taker: Member, factors: Collection[str]) -> Iterator[tuple[Any, ...]]:
    levels = {name: (giver.factors.get(name), taker.factors.get(name)) for name in factors}
    changes = [(name, a, b) for name, (a, b) in levels.items() if a != b]
    if giver.leg != taker.leg and giver.leg and taker.leg and not changes:
        changes = [("side", giver.leg, taker.leg)]  # of a control, who has no affected side
    if taker.samples is None or len(changes) != 1 or None in changes[0]:
        return
    shared = [muscle for muscle in taker.muscles if muscle in giver.muscles]
    given, own = (m.compared.weights[[*map(m.muscles.index, shared)]] for m in (giver, taker))
    samples = taker.samples[[*map(taker.muscles.index, shared)]].astype(float)
    rng = np.random.default_rng(0)
    few = rng.choice(samples, min(samples.shape[1], _SHUFFLED_SAMPLES), replace=False, axis=1)
    chance = [_vaf(few, rng.permuted(given, axis=0)) for _ in range(_SHUFFLES)]
    yield (
        *(giver.subject, *changes[0], giver.label, taker.label),
        *(_vaf(samples, given), _vaf(samples, own), np.percentile(chance, CHANCE_PERCENTILE)),
    )


def _vaf(envelopes: Floats, weights: Floats) -> float:
    """Give the VAF of the best non-negative activations for fixed weights."""
    error = envelopes - weights @ best_activations(envelopes, weights)
    return float(100 * (1 - np.square(error).sum() / max(np.square(envelopes).sum(), 1e-300)))
