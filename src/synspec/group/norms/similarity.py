"""How a leg compares with normal synergies. Controls and patients are measured alike."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synspec.graph.synergies.factorization import factorize_group
from synspec.group.norms.legs import Leg, Pattern
from synspec.methods.fixed_weights import best_activations
from synspec.methods.goodness import vaf
from synspec.methods.norms import tvaf1
from synspec.methods.pooling import pearsons
from synspec.methods.sorting import cosines, match
from synspec.model.arrays import Floats
from synspec.model.result import mean_cycle
from synspec.spec.matrix import Max

_MOST_BLOCKS = 10
_ENOUGH_GROUPS = 5  # our choice: fewer replicates give too rough a standard error


def similarity(first: Pattern, second: Pattern) -> dict[str, float]:
    """Give each synergy's cosine of weights and correlation of timing. Both are in one order."""
    parts = {
        "weights": cosines(first.weights, second.weights),
        "timing": pearsons(first.activations.T, second.activations.T),
    }
    return {
        f"{part}_{number}": float(value)
        for part, values in parts.items()
        for number, value in enumerate(values.diagonal(), 1)
    }


def against(normal: Pattern, leg: Leg) -> tuple[dict[str, float], Floats]:
    """Measure a leg against normal synergies.

    Returns
    -------
    Its scores by name; and the (rank, rank) correlations between the activations with which the
    normal weights fit its envelopes best, with −1 on the diagonal.
    """
    envelopes = np.hstack(list(leg.envelopes))
    fitted = best_activations(envelopes, normal.weights)
    coupling = pearsons(fitted.T, fitted.T)
    np.fill_diagonal(coupling, -1)
    own = leg.pattern(len(fitted)).like(normal.weights)
    reconstruction = vaf(envelopes, normal.weights, fitted)[0]
    return {"reconstruction": reconstruction, **similarity(normal, own)}, coupling


def replicates(leg: Leg, rank: int) -> Iterator[Leg]:
    """Yield the leg without each block of its cycles in turn; nothing if it has only one.

    Where there are enough groups, whole groups are left out. Otherwise each is factorized again.
    """
    groups, muscles, _ = leg.envelopes.shape
    cycles = leg.envelopes.reshape(groups, muscles, -1, leg.points)
    by_group = groups >= _ENOUGH_GROUPS or cycles.shape[2] == 1
    units = groups if by_group else cycles.shape[2]
    for block in np.array_split(np.arange(units), min(units, _MOST_BLOCKS)) if units > 1 else ():
        left = np.delete(cycles, block, 0 if by_group else 2)
        envelopes = left.reshape(len(left), muscles, -1)
        gains = _gains(leg, envelopes)
        envelopes = envelopes * gains
        weights: Floats
        if by_group:
            weights = np.delete(leg.weights[rank], block, 0) * gains
            activations = np.delete(leg.activations[rank], block, 0)
        else:
            weights, activations = _refitted(leg, envelopes, rank)
        yield replace(
            leg,
            tvaf1=tvaf1(envelopes),
            envelopes=envelopes,
            weights={rank: weights},
            activations={rank: activations},
        )


def _gains(leg: Leg, left: Floats) -> Floats:
    """Give what scales each muscle to its new peak, since a peak is as noisy as its cycle."""
    settings = leg.protocol.normalization
    if not isinstance(settings, Max) or leg.protocol.grouping.kind == "average":
        return np.ones((1, 1))
    before, after = (values.max(axis=(0, 2))[:, None] for values in (leg.envelopes, left))
    return np.asarray(before / np.where(after > 0, after, np.inf))


def _refitted(leg: Leg, envelopes: Floats, rank: int) -> tuple[Floats, Floats]:
    weights, activations = [], []
    for group, matrix in enumerate(envelopes):
        factors = factorize_group(leg.protocol.factorization, matrix, rank, group)
        order = match(leg.weights[rank][group], factors.weights)[1]
        weights.append(factors.weights[:, order])
        activations.append(mean_cycle(factors.activations[order], leg.points))
    return np.array(weights), np.array(activations)
