"""Choose among many `hals` restarts at the cost of a few.

Every restart runs briefly on a thinned matrix; the better ones converge there; the best that differ
from one another are refined on the whole matrix.
"""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from synspec.methods.nmf.runs import Run, Workspace
from synspec.methods.nmf.starts import stream, uniform
from synspec.methods.sorting import cosines
from synspec.model.arrays import Floats

# Two runs whose synergies all have a counterpart this close found the same solution.
_SAME_COSINE = 0.99


@dataclass(frozen=True)
class Screening:
    """See `synspec.spec.nmf.Screening`."""

    columns: int = 512
    iterations: int = 20
    survivors: int = 12
    finalists: int = 3


def thin(envelopes: Floats, columns: int, key: int) -> Floats:
    """Draw columns whose squared error estimates the whole matrix's without bias.

    The matrix is cut into stretches of equal energy, and one column is drawn at random from each
    and scaled to that energy. So no rhythm can alias, and no brief strong burst is missed.
    """
    energy = np.einsum("ms,ms->s", envelopes, envelopes)
    running = np.cumsum(energy)
    share = running[-1] / columns
    picks = np.searchsorted(
        running, (np.arange(columns) + uniform(key, columns)) * share * (1 - 1e-12)
    )
    return np.asarray(envelopes[:, picks] * np.sqrt(share / energy[picks]))


def screened(
    whole: Workspace,
    starts: Floats,
    key: int,
    screening: Screening,
    iterations: int,
    tolerance: float,
) -> Run:
    """Give the best run from these starts of Wᵀ."""
    small = whole
    if whole.samples > screening.columns:
        small = Workspace(thin(whole.envelopes, screening.columns, stream(key, "thin")), whole.rank)
    brief = min(screening.iterations, iterations)
    runs: list[Run] = []
    for restart, weights in enumerate(starts):
        activations = uniform(stream(key, restart), small.rank, small.samples)
        runs.append(small.hals(weights, activations, brief, tolerance))
        if len(runs) > 4 * screening.survivors:
            runs = _best(runs, screening.survivors)
    runs = [
        small.hals(run.weights, run.activations, iterations, tolerance)
        for run in _best(runs, screening.survivors)
    ]
    if small is not whole:
        blank = np.zeros((whole.rank, whole.samples), np.float32)
        runs = [
            whole.hals(run.weights, blank, iterations, tolerance)
            for run in _distinct(runs, screening.finalists)
        ]
    return _best(runs, 1)[0]


def _best(runs: list[Run], most: int) -> list[Run]:
    return sorted(runs, key=attrgetter("error"))[:most]


def _distinct(runs: list[Run], most: int) -> list[Run]:
    kept: list[Run] = []
    for run in _best(runs, len(runs)):
        if len(kept) < most and not any(
            cosines(run.weights.T, other.weights.T).max(axis=1).min() > _SAME_COSINE
            for other in kept
        ):
            kept.append(run)
    return kept
