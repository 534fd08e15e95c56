"""How well a reconstruction fits a muscles × samples matrix."""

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
    lost = np.divide(errors, energy, out=np.zeros_like(errors), where=energy > 0)
    return float(100 * (1 - errors.sum() / energy.sum())), 100 * (1 - lost)
