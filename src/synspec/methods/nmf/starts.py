"""Random starts, from a generator of our own so that no NumPy release can change them."""

import hashlib

import numpy as np

from synspec.methods.compiled import kernel
from synspec.model.arrays import Floats


def stream(*position: int | str) -> int:
    """Name the random stream of a position in the work, such as (seed, group, rank)."""
    digest = hashlib.blake2b(" ".join(map(str, position)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


def uniform(key: int, *shape: int, skip: int = 0) -> Floats:
    """Draw numbers on (0, 1) from a stream, after its first `skip`."""
    values = np.empty(shape)
    _split_mix(key, skip, values.reshape(-1))
    return values


@kernel
def _split_mix(key: int, skip: int, values: Floats) -> None:
    """SplitMix64 (Steele, Lea and Flood, 2014), whose n-th number needs none before it."""
    for n in range(len(values)):
        z = np.uint64(key) + np.uint64(skip + n + 1) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        values[n] = (np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


def start_weights(key: int, restarts: int, rank: int, muscles: int, *, sparse: bool) -> Floats:
    """Draw Wᵀ for every restart, as (restarts, rank, muscles). More restarts keep the first."""
    draws = uniform(key, restarts, rank, muscles + 2)
    weights = np.ascontiguousarray(draws[..., :muscles])
    if sparse:
        weights *= 0.05
        chosen = (draws[..., -2:-1] * muscles).astype(int)
        np.put_along_axis(weights, chosen, 0.7 + 0.1 * draws[..., -1:], axis=2)
    return weights
