"""Remove channels one at a time at a fixed rank, and compare the synergies with the full set's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from synspec.methods.merging import Change, classify
from synspec.methods.nmf import Factors
from synspec.methods.sorting import match, unit_columns
from synspec.model.arrays import Floats, Mask

DOMINANT_FROM = 0.8  # of a synergy's highest weight
SIMILAR_FROM = 0.9  # our choice of the cosine from which a synergy counts as preserved

Channels: TypeAlias = tuple[int, ...]
# Weights (channels, rank) and activations (rank, samples).
Pair: TypeAlias = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Similarity:
    """How synergies found from some of the channels compare with those from all.

    Attributes
    ----------
    cosines : (rank,) array
        Of each original's weights on the remaining channels with its match's, averaged over groups.
    correlations : (rank,) array
        The zero-lag normalized cross-correlation of their activations, likewise.
    vaf : float
        Of the remaining channels by their own synergies, in percent.
    change
        The class that the pair would have as an outlier, from the group that differs most.
    """

    cosines: Floats
    correlations: Floats
    vaf: float
    change: Change

    @property
    def mean(self) -> float:
        """The mean of both measures over the synergies, by which channels are ordered."""
        return float(self.cosines.mean() + self.correlations.mean()) / 2

    @property
    def least(self) -> float:
        """The lowest of either measure."""
        return float(min(self.cosines.min(), self.correlations.min()))

    def outlier(self, similar_from: float) -> str:
        """Give the class of an outlier, or nothing if every synergy is preserved."""
        return self.change if self.least < similar_from else ""


def similarity(originals: Sequence[Pair], found: Sequence[Factors], kept: Channels) -> Similarity:
    """Compare each group's factorization of the kept channels with its factorization of all.

    Synergies are paired by weights and activations together: on few channels, two synergies'
    weights can be nearly the same.
    """
    scores = []
    for (weights, activations), own in zip(originals, found, strict=True):
        old = unit_columns(weights[list(kept)]), unit_columns(activations.T.astype(float))
        new = unit_columns(own.weights), unit_columns(own.activations.T.astype(float))
        _, partners, _ = match(np.vstack(old), np.vstack(new))
        scores.append([(a * b[:, partners]).sum(axis=0) for a, b in zip(old, new, strict=True)])
    worst = int(np.min(scores, axis=(1, 2)).argmin())
    change = classify(
        originals[worst][0][list(kept)], found[worst].weights, found[worst].activations
    )
    cosines, correlations = np.mean(scores, axis=0)
    return Similarity(cosines, correlations, float(np.mean([own.vaf for own in found])), change)


def dominant(weights: Floats) -> Mask:
    """Mark the channels within 20 % of each synergy's highest weight."""
    return np.asarray(weights >= DOMINANT_FROM * weights.max(axis=0))


def without(kept: Channels, channel: int) -> Channels:
    """Take one channel out."""
    return tuple(other for other in kept if other != channel)


def removable(weights: Floats, kept: Channels) -> list[int]:
    """List the channels whose loss leaves rank + 1 channels, and each synergy a dominant one."""
    marks = dominant(weights)
    if len(kept) <= weights.shape[1] + 1:
        return []
    return [channel for channel in kept if marks[list(without(kept, channel))].any(axis=0).all()]


def losses(
    weights: Floats, choose: Callable[[Channels, list[int]], int]
) -> Iterator[tuple[int, Channels]]:
    """Yield each channel that is lost with those that remain, until no more can go.

    Parameters
    ----------
    weights : (channels, rank) array
        Of the full set.
    choose
        Picks the next, given the channels that remain and those of them that may go.
    """
    kept = tuple(range(len(weights)))
    while candidates := removable(weights, kept):
        channel = choose(kept, candidates)
        kept = without(kept, channel)
        yield channel, kept


def random_losses(weights: Floats, rng: np.random.Generator) -> list[tuple[int, Channels]]:
    """List `losses` in a random order."""
    return list(losses(weights, lambda _, candidates: candidates[rng.integers(len(candidates))]))
