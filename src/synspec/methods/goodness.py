"""How well a reconstruction fits a muscles × samples matrix."""

from collections.abc import Iterable

import numpy as np

from synspec.model.arrays import Floats


def squared_errors(envelopes: Floats, weights: Floats, activations: Floats) -> Floats:
    """Sum each muscle's squared error, in double precision."""
    residual = weights.astype(float) @ activations.astype(float)
    residual -= envelopes
    return np.asarray(np.einsum("ms,ms->m", residual, residual))


def vaf(envelopes: Floats, weights: Floats, activations: Floats) -> tuple[float, Floats]:
    """Give 100·(1 − SSE/Σv²) in total and for each muscle. A silent muscle scores 100."""
    errors = squared_errors(envelopes, weights, activations)
    energy = np.einsum("ms,ms->m", envelopes, envelopes, dtype=float)
    total, by_muscle = explained(errors, energy)
    return float(total), by_muscle


def explained(errors: Floats, variation: Floats) -> tuple[Floats, Floats]:
    """Give 100·(1 − error/variation) over all muscles and for each; 100 where nothing varies.

    Parameters
    ----------
    errors, variation : (..., muscles) array
        Sums of squares. What `variation` is taken about makes this VAF or an R².
    """

    def percent(lost: Floats, whole: Floats) -> Floats:
        share = np.divide(lost, whole, out=np.zeros_like(lost), where=whole > 0)
        return np.asarray(100 * (1 - share))

    return percent(errors.sum(axis=-1), variation.sum(axis=-1)), percent(errors, variation)


def cross_vaf(envelopes: Floats, reconstructions: Iterable[Floats]) -> float:
    """Give the mean VAF of each group's envelopes against each other group's reconstruction.

    Parameters
    ----------
    envelopes : (groups, muscles, samples) array
        At least two groups.
    reconstructions : a (muscles, samples) array for each group
    """
    groups = len(envelopes)
    flat = envelopes.reshape(groups, -1)
    inverse = 1 / np.einsum("gs,gs->g", flat, flat, dtype=float)
    # ‖V − R‖²/‖V‖² is linear in V/‖V‖², so one pooled matrix stands for all the pairs.
    pooled = inverse @ flat
    total = 0.0
    for own, scale, reconstruction in zip(flat, inverse, reconstructions, strict=True):
        model = reconstruction.astype(float, copy=False).ravel()
        shared = pooled @ model - scale * (own @ model)
        total += 2 * shared - (inverse.sum() - scale) * (model @ model)
    return float(100 * total / (groups * (groups - 1)))
