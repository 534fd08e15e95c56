"""Time-varying synergies (d'Avella et al. 2003): each trial ≈ Σ cᵢ·wᵢ(t − dᵢ), all non-negative.

Trials are put on a ring: a cycle as it is, and any other trial with a pattern's length of silence
between its end and its start. Every delay is then possible, and each step is an exact minimum, so
the error never rises.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from synspec.methods.compiled import kernel
from synspec.methods.models.coordinate import best_run
from synspec.model.arrays import Floats, Ints


class Placement(NamedTuple):
    """`patterns` is (rank, muscles, length); `coefficients` and `delays` are (rank, trials)."""

    patterns: Floats
    coefficients: Floats
    delays: Ints


def time_varying(
    trials: Floats,
    rank: int,
    length: int,
    *,
    circular: bool,
    restarts: int,
    seed: int,
    iterations: int,
    tolerance: float,
) -> tuple[Placement, bool]:
    """Fit patterns of `length` points, each with a maximum of 1, and say whether they converged.

    A delay is where a pattern starts. Without `circular` it may be negative, as a pattern may hang
    over either end of its trial.
    """
    points = trials.shape[2]
    size = points if circular else fft.next_fast_len(points + length, real=True)
    ring = np.pad(np.asarray(trials, float), ((0, 0), (0, 0), (0, size - points)))
    spectra = np.ascontiguousarray(fft.rfft(ring).transpose(2, 0, 1))
    rng = np.random.default_rng([seed, rank])
    runs = (_iterate(ring, spectra, _start(ring, rank, length, rng)) for _ in range(restarts))
    (patterns, coefficients, delays), converged = best_run(runs, iterations, tolerance)
    peaks = patterns.max(axis=(1, 2))
    patterns = patterns / np.where(peaks > 0, peaks, 1)[:, None, None]
    delays = np.where(delays >= points, delays - size, delays)
    return Placement(patterns, coefficients * peaks[:, None], delays), converged


def placed(
    pattern: Floats, coefficients: Floats, delays: Floats | Ints, points: int, *, circular: bool
) -> Floats:
    """Give one synergy's part of every trial, as (trials, muscles, points)."""
    length = pattern.shape[1]
    at = np.arange(points) - np.asarray(delays, int)[:, None]
    at = at % points if circular else at
    inside = (at >= 0) & (at < length)
    return np.asarray(
        (pattern[:, at.clip(0, length - 1)] * (inside * coefficients[:, None])).swapaxes(0, 1)
    )


def _start(ring: Floats, rank: int, length: int, rng: np.random.Generator) -> Floats:
    """Cut each pattern out of a random trial, about a moment that is drawn by its energy."""
    patterns = []
    for trial in ring[rng.integers(len(ring), size=rank)]:
        energy = np.square(trial).sum(axis=0) + 1e-300
        first = rng.choice(len(energy), p=energy / energy.sum()) - length // 2
        window = trial.take(first + np.arange(length), axis=1, mode="wrap")
        patterns.append(window * np.hanning(length + 2)[1:-1] * rng.random((len(trial), 1)) + 1e-12)
    return np.array(patterns)


def _iterate(ring: Floats, spectra: Floats, patterns: Floats) -> Iterator[tuple[float, Placement]]:
    (count, muscles, size), rank = ring.shape, len(patterns)
    energy = float(np.vdot(ring, ring))
    coefficients, delays = np.zeros((rank, count)), np.zeros((rank, count), np.int64)
    while True:
        own = fft.rfft(patterns, size).transpose(2, 0, 1)
        mirrored = own.conj().swapaxes(1, 2)
        # At every delay: each trial's product with each pattern, and each pattern's with each.
        products, overlaps = (
            np.ascontiguousarray(fft.irfft(left @ mirrored, size, axis=0).transpose(1, 2, 0))
            for left in (spectra, own)
        )
        gain = _place(products, overlaps, coefficients, delays, np.empty(size))
        yield 1 - gain / energy, Placement(patterns, coefficients, delays)
        _reshape(ring, patterns, coefficients, delays, np.empty((muscles, size)), np.empty(size))


@kernel
def _place(
    products: Floats, overlaps: Floats, coefficients: Floats, delays: Ints, score: Floats
) -> float:
    """Give each pattern, in turn, its best delay and coefficient. Give the energy explained."""
    count, rank, size = products.shape
    gain = 0.0
    for s in range(count):
        for turn in range(3 * rank):
            i = turn % rank
            for d in range(size):
                score[d] = products[s, i, d]
            for j in range(rank):
                if j != i:
                    c, shift, overlap = coefficients[j, s], delays[j, s], overlaps[j, i]
                    for d in range(size - shift):
                        score[np.uint64(d + shift)] -= c * overlap[d]
                    for d in range(shift):
                        score[d] -= c * overlap[np.uint64(d + size - shift)]
            best = 0
            for d in range(size):
                best = d if score[d] > score[best] else best
            delays[i, s] = best
            coefficients[i, s] = max(score[best], 0.0) / (overlaps[i, i, 0] + 1e-300)
        for i in range(rank):
            gain += 2 * coefficients[i, s] * products[s, i, delays[i, s]]
            for j in range(rank):
                lag = (delays[i, s] - delays[j, s]) % size
                gain -= coefficients[i, s] * coefficients[j, s] * overlaps[j, i, lag]
    return gain


@kernel
def _reshape(
    ring: Floats, patterns: Floats, coefficients: Floats, delays: Ints, mean: Floats, work: Floats
) -> None:
    """Set each pattern, in turn, to the best stretch of what the others leave, aligned on it."""
    (count, muscles, size), (rank, _, length) = ring.shape, patterns.shape
    for i in range(rank):
        weight = 0.0
        for m in range(muscles):
            for t in range(size):
                mean[m, t] = 0.0
        for s in range(count):
            c, shift = coefficients[i, s], delays[i, s]
            weight += c * c
            for m in range(muscles):
                for t in range(size - shift):
                    mean[m, t] += c * ring[s, m, np.uint64(t + shift)]
                for t in range(shift):
                    mean[m, np.uint64(t + size - shift)] += c * ring[s, m, t]
        if weight == 0.0:
            continue
        for j in range(rank):
            if j == i:
                continue
            for lag in range(size):
                work[lag] = 0.0
            for s in range(count):
                work[(delays[j, s] - delays[i, s]) % size] += (
                    coefficients[i, s] * coefficients[j, s]
                )
            for lag in range(size):
                both = work[lag]
                if both > 0.0:
                    before = min(length, size - lag)
                    for m in range(muscles):
                        for t in range(before):
                            mean[m, np.uint64(t + lag)] -= both * patterns[j, m, t]
                        for t in range(length - before):
                            mean[m, t] -= both * patterns[j, m, np.uint64(t + before)]
        for t in range(size):
            work[t] = 0.0
            for m in range(muscles):
                mean[m, t] = max(mean[m, t], 0.0) / weight
                work[t] += mean[m, t] * mean[m, t]
        first, most, held = 0, 0.0, 0.0
        for t in range(size - 1):
            held += work[(t + length) % size] - work[t]
            if held > most:
                first, most = t + 1, held
        for m in range(muscles):
            for t in range(length):
                patterns[i, m, t] = mean[m, (first + t) % size]
        for s in range(count):
            delays[i, s] = (delays[i, s] + first) % size
