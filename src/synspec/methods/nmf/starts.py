"""Random starts, from a generator of our own so that no NumPy release can change them."""

import hashlib

import numpy as np

from synspec.methods.compiled import kernel, subkernel
from synspec.model.arrays import Floats


def stream(*position: int | str) -> int:
    """Name the random stream of a position in the work, such as (seed, group, rank)."""
    digest = hashlib.blake2b(" ".join(map(str, position)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


@subkernel
def draw(key: int, n: int) -> float:
    """Give a stream's n-th number, on (0, 1), by SplitMix64 (Steele, Lea and Flood, 2014)."""
    z = np.uint64(key) + np.uint64(n + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52)


def uniform(key: int, *shape: int) -> Floats:
    """Give a stream's first numbers."""
    values = np.empty(shape)
    _fill(key, values.reshape(-1))
    return values


@kernel
def _fill(key: int, values: Floats) -> None:
    for n in range(len(values)):
        values[n] = draw(key, n)


@kernel
def draw_starts(key: int, muscles: int, sparse: bool, starts: Floats) -> None:
    """Set each of (restarts, rank, padded muscles) to a Wᵀ. More restarts keep the first."""
    restarts, rank, width = starts.shape
    for restart in range(restarts):
        for j in range(rank):
            row, n = starts[restart, j], (restart * rank + j) * (muscles + 2)
            for i in range(width):
                row[i] = draw(key, n + i) * (0.05 if sparse else 1.0) if i < muscles else 0.0
            if sparse:
                row[int(draw(key, n + muscles) * muscles)] = 0.7 + 0.1 * draw(key, n + muscles + 1)
