"""Lose the muscles of one analysis: each alone, and one after another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from synspec.conform.stored import stored_protocol
from synspec.errors import DataError, SynspecError, count, listing
from synspec.graph.nodes import Context
from synspec.graph.synergies.factorization import factorize_group
from synspec.methods import channel_loss as loss
from synspec.methods.channel_loss import Channels, Similarity
from synspec.model.result import Analysis, Result

SIMILARITY = {
    "cosine": "Mean over synergies of the cosine between weights, on the remaining channels.",
    "correlation": "Mean over synergies of the zero-lag correlation between activations.",
    "least": "The lowest cosine or correlation of any synergy.",
    "vaf": "Of the remaining channels by their own synergies, in percent.",
    "outlier": "vanished, merged, fractionated or other; empty if every synergy is preserved.",
}
ALONE = {
    "muscle": "The only muscle that is lost.",
    **SIMILARITY,
    "only_dominant_in": "The synergies, from 1, that have no other dominant muscle.",
    "affordable": "Is every synergy preserved, and left with a dominant muscle?",
}
TOGETHER = {
    "order": "best or worst: the least or the most harmful muscle goes next. Or random.",
    "repeat": "Which of the random orders, from 1.",
    "lost": "Muscles lost so far.",
    "muscle": "The muscle lost at this step.",
    **SIMILARITY,
}


@dataclass(frozen=True)
class LossOptions:
    """See `synspec.sensitivity.robustness.robustness`."""

    rank: int | None
    repeats: int
    similar_from: float
    groups: int | None
    seed: int


def check_similarity(similar_from: float) -> None:
    """Refuse a threshold that no cosine can have."""
    if not 0 < similar_from <= 1:
        raise SynspecError(f"The similarity must be above 0 and at most 1, but is {similar_from}.")


def similarity_cells(found: Similarity, similar_from: float) -> tuple[Any, ...]:
    """Give the cells of the columns in `SIMILARITY`."""
    means = found.cosines.mean(), found.correlations.mean()
    return *means, found.least, found.vaf, found.outlier(similar_from)


class ChannelLoss:
    """One analysis at one rank. No set of muscles is factorized twice."""

    def __init__(
        self, result: Result, analysis: Analysis, options: LossOptions, context: Context
    ) -> None:
        self.settings = stored_protocol(result).factorization
        if not self.settings.bears_channel_loss:
            raise DataError(
                f"Channel loss is defined for NMF, but this protocol has `kind: "
                f"{self.settings.kind}`."
            )
        self.rank = _rank(analysis, options.rank, len(result.muscles))
        self.muscles, self.envelopes = result.muscles, analysis.envelopes
        self.options, self.context = options, context
        self.fit = analysis.fits[self.rank]
        used = min(options.groups or analysis.groups, analysis.groups)
        self.groups = [int((n + 0.5) * analysis.groups / used) for n in range(used)]
        self.known: dict[Channels, Similarity] = {}

    def alone(self) -> Iterator[tuple[Any, ...]]:
        """Yield the rows of `ALONE`."""
        everything = tuple(range(len(self.muscles)))
        marks = loss.dominant(self.fit.mean_weights)
        measured = self._measure([loss.without(everything, m) for m in everything], "Each muscle")
        for muscle, own, found in zip(self.muscles, marks, measured, strict=True):
            only = np.flatnonzero(own & (marks.sum(axis=0) == 1)) + 1
            cells = similarity_cells(found, self.options.similar_from)
            yield muscle, *cells, " ".join(map(str, only)), not (cells[-1] or only.size)

    def together(self) -> Iterator[tuple[Any, ...]]:
        """Yield the rows of `TOGETHER`."""
        weights = self.fit.mean_weights
        orders = {
            (order, 1): list(loss.losses(weights, partial(self._greedy, order, pick)))
            for order, pick in (("best", np.argmax), ("worst", np.argmin))
        }
        for repeat in range(1, self.options.repeats + 1):
            rng = np.random.default_rng([self.options.seed, repeat])
            orders["random", repeat] = loss.random_losses(weights, rng)
        self._measure([kept for steps in orders.values() for _, kept in steps], "Random orders")
        for (order, repeat), steps in orders.items():
            for lost, (channel, kept) in enumerate(steps, 1):
                cells = similarity_cells(self.known[kept], self.options.similar_from)
                yield order, repeat, lost, self.muscles[channel], *cells

    def _greedy(
        self, order: str, pick: Callable[..., Any], kept: Channels, candidates: list[int]
    ) -> int:
        task = f"{order.capitalize()} order, {len(kept)} muscles"
        measured = self._measure([loss.without(kept, channel) for channel in candidates], task)
        return candidates[int(pick([found.mean for found in measured]))]

    def _measure(self, subsets: Sequence[Channels], task: str) -> list[Similarity]:
        new = [kept for kept in dict.fromkeys(subsets) if kept not in self.known]
        with threadpool_limits(1, "blas"):
            self.known |= zip(new, self.context.map(self._similarity, new, task), strict=True)
        return [self.known[kept] for kept in subsets]

    def _similarity(self, kept: Channels) -> Similarity:
        found = [
            factorize_group(
                self.settings, self.envelopes[g, list(kept)].astype(float), self.rank, g
            )
            for g in self.groups
        ]
        originals = [(self.fit.weights[g], self.fit.activations[g]) for g in self.groups]
        return loss.similarity(originals, found, kept)


def _rank(analysis: Analysis, asked: int | None, muscles: int) -> int:
    rank = analysis.rank if asked is None else asked
    if rank is None or rank not in analysis.fits:
        cause = "No rank was chosen" if rank is None else f"Rank {rank} was not fitted"
        raise DataError(f"{cause}. Give one of {listing(analysis.fits)} with `--rank`.")
    if muscles < rank + 2:
        raise DataError(
            f"No muscle can be lost: {count(rank, 'synergy')} must keep {rank + 1} muscles, and "
            f"there are {muscles}. Give a lower `--rank`."
        )
    return rank
