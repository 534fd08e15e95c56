"""Screen the restarts of a matrix with very many rows on a few rows that stand for them all.

The rows of spatiotemporal synergies are trials, and `thinning` takes time with their square. Rows
that point the same way can be merged without changing which activations fit best.
"""

import numpy as np

from synspec.methods.nmf.hals import FLOOR
from synspec.methods.nmf.starts import uniform
from synspec.model.arrays import Floats

# Our choices. Above `MOST_ROWS`, searching `MERGINGS` matrices of `_ROWS` was measured to be
# quicker than the whole. Each merging leads to a candidate, and the whole matrix decides.
MOST_ROWS, MERGINGS = 200, 3
_ROWS = 64
_SWEEPS = 20


def merged(envelopes: Floats, key: int) -> Floats:
    """Draw rows by their energy, and merge each row into the drawn one that is most like it."""
    lengths = np.sqrt(np.einsum("ij,ij->i", envelopes, envelopes))
    passed = np.cumsum(lengths**2)
    drawn = np.searchsorted(passed, (np.arange(_ROWS) + uniform(key, _ROWS)) * passed[-1] / _ROWS)
    nearest = (envelopes @ (envelopes[drawn].T / lengths[drawn])).argmax(axis=1)
    # Parallel rows give one whose energy is the sum of theirs.
    shares = (nearest == np.arange(_ROWS)[:, None]) * lengths
    sizes = np.linalg.norm(shares, axis=1, keepdims=True)
    return np.asarray(shares / np.where(sizes > 0, sizes, 1.0) @ envelopes)


def weights_for(envelopes: Floats, activations: Floats) -> Floats:
    """Give the Wᵀ that fits these activations, each synergy with a maximum of about 1."""
    units = activations / np.linalg.norm(activations, axis=1, keepdims=True)
    products, overlaps = units @ envelopes.T, units @ units.T
    weights = np.zeros_like(products)
    for _ in range(_SWEEPS):
        for j in range(len(weights)):
            weights[j] = np.maximum(weights[j] + products[j] - overlaps[j] @ weights, 0)
    peaks = weights.max(axis=1, keepdims=True)
    return np.asarray(weights / np.where(peaks > 0, peaks, 1.0) + FLOOR)
