"""Choose the number of synergies."""

from dataclasses import dataclass

import numpy as np

from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Fits, Matrix
from synspec.methods.vaf_rules import commonest, threshold_rank
from synspec.spec.protocol import Protocol
from synspec.spec.rank import VafThreshold


@dataclass(frozen=True)
class Choice:
    """The rank that decides, and each criterion's own."""

    rank: int | None
    rank_by: dict[str, int | None]


def add_rank(protocol: Protocol, matrix: Node[Matrix], fits: Node[Fits]) -> Node[Choice]:
    """Add the choice of rank."""
    return step("choose rank", _choose, protocol.rank, matrix, fits)


def _choose(context: Context, settings: VafThreshold, matrix: Matrix, fits: Fits) -> Choice:
    vaf = np.stack([fit.vaf for fit in fits.values()], axis=1)
    muscle_vaf = np.stack([fit.muscle_vaf for fit in fits.values()], axis=1)
    if settings.across_groups == "mean":
        vaf, muscle_vaf = vaf.mean(axis=0, keepdims=True), muscle_vaf.mean(axis=0, keepdims=True)
    rank = commonest(
        threshold_rank(list(fits), *curves, total=settings.total, per_muscle=settings.per_muscle)
        for curves in zip(vaf, muscle_vaf, strict=True)
    )
    if rank is None:
        context.warn(
            f"No rank up to {max(fits)} reaches the VAF threshold, so none is chosen. Check the "
            f"signals, raise `factorization.ranks`, or lower the threshold."
        )
    return Choice(rank, {settings.kind: rank})
