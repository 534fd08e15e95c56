"""How far each of the unique solution's weights can rise while the fit stays the same."""

from collections.abc import Iterator

import numpy as np

from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.model.arrays import Floats
from synspec.model.result import Analysis
from synspec.model.table import MUSCLE, Table
from synspec.model.uncertainty import WEIGHT_RANGE
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.uncertainty import unique_spatial

# Both are our choices. A synergy is active above this share of its peak, and so low a percentile
# stands for the minimum, which a single noisy sample would otherwise set.
_ACTIVE, _PERCENTILE = 0.2, 2


def _sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    yield (
        "Because the sparsest solution was kept, small weights are lower bounds; an upper bound "
        "was found by adding to each synergy as much of the others as left the fit unchanged."
    )


TABLES[WEIGHT_RANGE] = TableKind(
    "Synergies",
    folded=True,
    resampled=True,
    labels={"highest": "Highest at equal fit"},
    sentences=_sentences,
)


@extension
def add_weight_range(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step, for a protocol that keeps the sparsest of the equal fits."""
    if unique_spatial(protocol.factorization) is None:
        return None
    return step("find the range of the weights", _keep_range, None, steps.analysis)


def rise(weights: Floats, activations: Floats) -> Floats:
    """Give how much can be added to each of the (muscles, rank) weights at equal fit.

    Adding a times synergy k's weights to synergy j changes nothing if a times activation j is
    taken from activation k. That is possible while activation k stays positive.
    """
    shares = np.zeros((len(activations), len(activations)))
    for j, own in enumerate(activations):
        if (active := own > _ACTIVE * own.max()).any():
            shares[:, j] = np.percentile(activations[:, active] / own[active], _PERCENTILE, axis=1)
    np.fill_diagonal(shares, 0)
    return weights @ shares


def _keep_range(context: Context, settings: None, analysis: Analysis) -> None:
    if (fit := analysis.chosen) is None:
        return
    weights = fit.mean_weights
    peaks = fit.weights.mean(axis=0).max(axis=0)
    added = np.mean([*map(rise, fit.weights, fit.activations)], axis=0)
    highest = np.minimum(weights + added / np.where(peaks > 0, peaks, 1), 1)
    gaps = highest - weights
    muscle, synergy = np.unravel_index(gaps.argmax(), gaps.shape)
    most = "no weight can be more than 0.01 higher"
    if gaps.max() >= 0.01:
        which = f"{muscles_in_prose([analysis.muscles[muscle]])}, synergy {synergy + 1}"
        most = f"a weight can be up to {gaps.max():.2f} higher ({which})"
    finding = (
        "These are the sparsest weights among equal fits, so small weights are lower bounds. "
        f"With the same fit, {most}."
    )
    muscles, rank = weights.shape
    columns = {
        "synergy": ("Which synergy, from 1.", np.repeat(np.arange(rank) + 1, muscles)),
        "muscle": (MUSCLE["muscle"], np.tile(analysis.muscles, rank)),
        "weight": ("At the chosen rank.", weights.T.ravel()),
        "highest": ("How high it can be in another solution with the same fit.", highest.T.ravel()),
    }
    context.keep(Table.of_columns(WEIGHT_RANGE, finding, columns), analysis.name)
