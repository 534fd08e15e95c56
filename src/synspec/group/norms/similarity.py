"""How a leg compares with normal synergies. Controls and patients are measured alike."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synspec.graph.synergies.factorization import factorize_group
from synspec.group.norms.legs import Leg, Pattern, products_of
from synspec.methods.fixed_weights import best_activations
from synspec.methods.goodness import vaf
from synspec.methods.pooling import pearsons
from synspec.methods.sorting import cosines, match
from synspec.model.arrays import Floats, Ints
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


def envelope_scores(normal: Floats, leg: Leg) -> dict[str, float]:
    """Correlate each muscle's mean cycle with the normal one. No other muscle changes that."""
    values = pearsons(normal.T, leg.mean_envelopes.T).diagonal()
    return {f"envelope_{m}": float(r) for m, r in zip(leg.muscles, values, strict=True)}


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


def replicates(leg: Leg, rank: int | None) -> Iterator[Leg]:
    """Yield the leg without each block of its cycles in turn; nothing if it has only one.

    Where there are enough groups, whole groups are left out. Otherwise each is factorized again,
    unless `rank` is None.
    """
    groups, muscles, _ = leg.envelopes.shape
    cycles = leg.envelopes.reshape(groups, muscles, -1, leg.points)
    by_group = groups >= _ENOUGH_GROUPS or cycles.shape[2] == 1
    units = groups if by_group else cycles.shape[2]
    for block in np.array_split(np.arange(units), min(units, _MOST_BLOCKS)) if units > 1 else ():

        def rest(whole: Floats, block: Ints = block) -> tuple[Floats, Floats]:
            kept = np.delete(whole.reshape(cycles.shape), block, 0 if by_group else 2)
            left = kept.reshape(len(kept), muscles, -1)
            gains = _gains(leg, whole, left)
            return left * gains, gains

        envelopes, gains = rest(leg.envelopes)
        products = products_of(leg.protocol, rest(leg.with_baseline)[0])
        part = replace(leg, envelopes=envelopes, products=products)
        if rank is not None:
            weights: Floats
            if by_group:
                weights = np.delete(leg.weights[rank], block, 0) * gains
                activations = np.delete(leg.activations[rank], block, 0)
            else:
                weights, activations = _refitted(leg, envelopes, rank)
            part = replace(part, weights={rank: weights}, activations={rank: activations})
        yield part


def _gains(leg: Leg, whole: Floats, left: Floats) -> Floats:
    """Give what scales each muscle to its new peak, since a peak is as noisy as its cycle."""
    settings = leg.protocol.normalization
    if not isinstance(settings, Max) or leg.protocol.grouping.kind == "average":
        return np.ones((1, 1))
    before, after = (values.max(axis=(0, 2))[:, None] for values in (whole, left))
    return np.asarray(before / np.where(after > 0, after, np.inf))


def _refitted(leg: Leg, envelopes: Floats, rank: int) -> tuple[Floats, Floats]:
    weights, activations = [], []
    for group, matrix in enumerate(envelopes):
        factors = factorize_group(leg.protocol.factorization, matrix, rank, group)
        order = match(leg.weights[rank][group], factors.weights)[1]
        weights.append(factors.weights[:, order])
        activations.append(mean_cycle(factors.activations[order], leg.points))
    return np.array(weights), np.array(activations)
