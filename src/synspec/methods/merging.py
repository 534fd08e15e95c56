"""Explain one set of synergies by another: merging, fractionation and vanishing.

Weights are (muscles, rank) arrays over the same muscles; the two ranks may differ. Every synergy is
scaled to length 1 first, so no coefficient depends on how the weights were scaled.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import scipy

from synspec.methods.sorting import unit_columns
from synspec.model.arrays import Floats

Change: TypeAlias = Literal["vanished", "merged", "fractionated", "other"]

# The shares of a synergy's coefficients, summed to 1, that make an original part of a merging. On
# the coefficients themselves this range would miss every merging of two synergies that share no
# muscle: one is always 0.707 or more.
MERGING_SHARES = 0.3, 0.7
FRACTION_ABOVE = 0.2  # as in Viscogliosi's thesis
VANISHED_BELOW = 0.05  # our value for the near-zero norm of that thesis


@dataclass(frozen=True)
class Blend:
    """A synergy of one set as a non-negative sum of two or more of the other set.

    Attributes
    ----------
    whole : int
        In a merging, the new synergy; in a fractionation, the original.
    parts : tuple of int
        The synergies of the other set that pass the rule, with their `coefficients`.
    cosine : float
        Between the whole and the sum of those parts.
    """

    whole: int
    parts: tuple[int, ...]
    coefficients: tuple[float, ...]
    cosine: float


def coefficients(parts: Floats, wholes: Floats) -> Floats:
    """Fit each whole as a non-negative sum of the parts. Give a (parts, wholes) array."""
    basis = unit_columns(parts.astype(float))
    return np.array(
        [scipy.optimize.nnls(basis, whole)[0] for whole in unit_columns(wholes.astype(float)).T]
    ).T


def mergings(originals: Floats, new: Floats) -> list[Blend]:
    """Find the new synergies that are sums of two or more originals."""
    fitted = coefficients(originals, new)
    totals, (low, high) = fitted.sum(axis=0), MERGING_SHARES
    fitted = fitted / np.where(totals > 0, totals, 1.0)
    return _blends(originals, new, np.where((fitted >= low) & (fitted <= high), fitted, 0))


def fractionations(originals: Floats, new: Floats, above: float = FRACTION_ABOVE) -> list[Blend]:
    """Find the originals that split into two or more new synergies.

    Each new synergy is given to the original that it contributes most to. Each original is then
    fitted again, from its own alone.
    """
    first = coefficients(new, originals)
    owner = np.where(first.max(axis=1) > 0, first.argmax(axis=1), -1)
    refitted = np.zeros_like(first)
    for original in set(owner.tolist()) - {-1}:
        own = owner == original
        refitted[own, original] = coefficients(new[:, own], originals[:, [original]])[:, 0]
    return _blends(new, originals, np.where(refitted > above, refitted, 0))


def _blends(parts: Floats, wholes: Floats, fitted: Floats) -> list[Blend]:
    rebuilt = unit_columns(unit_columns(parts) @ fitted)
    similarity = (rebuilt * unit_columns(wholes)).sum(axis=0)
    return [
        Blend(whole, tuple(used.tolist()), tuple(column[used].tolist()), float(similarity[whole]))
        for whole, column in enumerate(fitted.T)
        if len(used := np.flatnonzero(column)) >= 2
    ]


def vanished(weights: Floats, activations: Floats, below: float = VANISHED_BELOW) -> list[int]:
    """List the synergies whose norm is under this fraction of the largest synergy's.

    A synergy's norm is that of its weights times that of its activation, a (rank, samples) array.
    The weights alone cannot tell, as they are scaled to a maximum of 1.
    """
    norms = np.linalg.norm(weights, axis=0) * np.linalg.norm(activations, axis=1)
    return [int(synergy) for synergy in np.flatnonzero(norms < below * norms.max())]


def classify(originals: Floats, weights: Floats, activations: Floats) -> Change:
    """Name how a factorization departs from the original weights.

    Vanishing goes first. Where both a merging and a fractionation are found, the one that rebuilds
    its synergy better is named.
    """
    if vanished(weights, activations):
        return "vanished"
    found: list[tuple[float, Change]] = [(b.cosine, "merged") for b in mergings(originals, weights)]
    found += [(blend.cosine, "fractionated") for blend in fractionations(originals, weights)]
    return max(found)[1] if found else "other"
