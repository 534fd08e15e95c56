"""Choose among many `hals` restarts at the cost of a few.

Every restart runs briefly on a thinned matrix; the best that differ from one another converge
there; those still close to the best are refined on the whole matrix.
"""

from dataclasses import dataclass

import numpy as np

from synspec.methods.nmf.runs import Run, Workspace, best_of
from synspec.methods.nmf.starts import stream, uniform
from synspec.model.arrays import Floats


@dataclass(frozen=True)
class Screening:
    """See `synspec.spec.nmf.Screening`."""

    columns: int = 512
    iterations: int = 15
    survivors: int = 12
    finalists: int = 3
    margin: float = 0.02
    same_cosine: float = 0.99
    sweeps: int = 4


def thin(envelopes: Floats, columns: int, key: int) -> Floats:
    """Make a narrow matrix on which any weights have nearly the error that they have on the whole.

    The matrix is cut into stretches of equal energy, and one column is drawn at random from each
    and scaled to that energy. So no rhythm can alias, and no brief strong burst is missed. A linear
    map close to the identity then makes the sample's V·Vᵀ equal the whole's. Most of an error
    depends on V·Vᵀ alone, so this removes most of the sampling noise, which on unsmoothed input
    would pick the wrong restart.
    """
    energy = np.einsum("ms,ms->s", envelopes, envelopes)
    running = np.cumsum(energy)
    share = running[-1] / columns
    marks = (np.arange(columns) + uniform(key, columns)) * share
    picks = np.searchsorted(running, np.minimum(marks, running[-1]))
    sample = envelopes[:, picks] * np.sqrt(share / energy[picks])
    correction = _power(envelopes @ envelopes.T, 0.5) @ _power(sample @ sample.T, -0.5)
    return np.asarray(correction @ sample)


def _power(gram: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(gram)
    kept = values > 1e-10 * values[-1]
    return np.asarray((vectors[:, kept] * values[kept] ** exponent) @ vectors[:, kept].T)


def screened(
    whole: Workspace,
    starts: Floats,
    key: int,
    screening: Screening,
    iterations: int,
    tolerance: float,
    tie: float,
) -> Run:
    """Give the best run from these starts of Wᵀ, which are used up."""
    small = whole
    if whole.samples > screening.columns:
        small = Workspace(thin(whole.envelopes, screening.columns, stream(key, "thin")), whole.rank)
    sweeps, same = screening.sweeps, screening.same_cosine
    errors = small.hals_from(starts, sweeps, min(screening.iterations, iterations), tolerance)[:, 0]
    survivors = _distinct(starts, errors, screening.survivors, same, tie)
    errors = small.hals_from(survivors, sweeps, iterations, tolerance)[:, 0]
    close = errors <= errors.min() * (1 + screening.margin) + tie
    runs = []
    for weights in _distinct(survivors[close], errors[close], screening.finalists, same, tie):
        error, taken, converged = whole.hals_from(weights[None], sweeps, iterations, tolerance)[0]
        runs.append(Run(weights, whole.last_activations(), error, int(taken), bool(converged)))
    return best_of(runs, tie)


def _distinct(weights: Floats, errors: Floats, most: int, same_cosine: float, tie: float) -> Floats:
    """Take the best solutions, passing over any whose synergies all match a better one's.

    Of errors within `tie` the first counts as the best, and the solutions keep their order.
    """
    units = weights / np.linalg.norm(weights, axis=2, keepdims=True)
    left = np.arange(len(errors))
    kept: list[int] = []
    while len(left) and len(kept) < most:
        best = left[np.argmax(errors[left] <= errors[left].min() + tie)]
        kept.append(best)
        apart = (units[left] @ units[best].T).max(axis=1).min(axis=1) < same_cosine
        left = left[apart & (left != best)]
    return weights[sorted(kept)]
