"""Twelve channels with four known synergies, for the channel-loss simulations."""

from dataclasses import dataclass

import numpy as np

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.methods.sorting import cosines
from synspec.model.arrays import Floats

CHANNELS, RANK, POINTS = 12, 4, 1000
RATE_HZ = 1000.0
JITTER_POINTS = 15
_MEAN_WEIGHT = 10
# The ranges of dominant, middling and other weights.
_RANGES = ((0.8, 1.0), (0.2, 0.6), (0.0, 0.05))


@dataclass(frozen=True, eq=False)
class Planted:
    """Weights (channels, rank), with the centre and SD in points of each Gaussian activation."""

    weights: Floats
    centres: Floats
    widths: Floats

    @property
    def activations(self) -> Floats:
        """A (rank, points) array."""
        return _gaussians(self.centres, self.widths)

    @property
    def envelopes(self) -> Floats:
        """A (channels, points) array that has an exact factorization."""
        return self.weights @ self.activations


def plant(rng: np.random.Generator) -> Planted:
    """Draw synergies whose weights have pairwise cosines under 0.7, one active in each quarter."""
    while True:
        weights = _weights(rng)
        if weights is not None and np.triu(cosines(weights, weights), 1).max() < 0.7:
            centres = (np.arange(RANK) + rng.random(RANK)) * POINTS / RANK
            return Planted(weights / weights.max(axis=0), centres, rng.uniform(20, 100, RANK))


def _weights(rng: np.random.Generator) -> Floats | None:
    """Deal out 15 to 20 dominant places, every channel once before any has two; None on a clash."""
    while (counts := rng.integers(2, 6, RANK)).sum() < 15:
        pass
    deck = np.concatenate([rng.permutation(CHANNELS), rng.permutation(CHANNELS)])
    weights = rng.uniform(*_RANGES[2], (CHANNELS, RANK))
    for synergy, hand in enumerate(np.split(deck, np.cumsum(counts))[:RANK]):
        if len(set(hand)) < len(hand):
            return None
        middling = rng.permutation(np.setdiff1d(deck, hand))[: rng.integers(4)]
        weights[hand, synergy] = rng.uniform(*_RANGES[0], len(hand))
        weights[middling, synergy] = rng.uniform(*_RANGES[1], len(middling))
    return weights


def _gaussians(centres: Floats, widths: Floats) -> Floats:
    distance = (np.arange(POINTS) - centres[..., None]) / widths[..., None]
    return np.asarray(np.exp(-0.5 * distance**2))


def jittered(planted: Planted, rng: np.random.Generator) -> Floats:
    """Give envelopes in which each channel's activations have their own centres and widths."""
    shifts = rng.uniform(-JITTER_POINTS, JITTER_POINTS, (2, CHANNELS, RANK))
    own = _gaussians(planted.centres + shifts[0], planted.widths + shifts[1])
    return np.asarray(np.einsum("cr,crp->cp", planted.weights, own))


def raw_signals(
    planted: Planted, snr_db: float, rng: np.random.Generator, *, shared: bool = False
) -> Floats:
    """Give (channels, points): envelopes times a 40–80 Hz carrier, plus white noise.

    The carrier has unit power, and `snr_db` is its ratio to the noise's. With `shared`, all
    channels have one carrier and the weights a mean of 10, as the thesis can also be read.
    """
    shape = (CHANNELS, POINTS)
    band = design("bandpass", (40, 80), order=4, rate_hz=RATE_HZ)
    white = rng.standard_normal((1, POINTS) if shared else shape)
    carrier = np.array([apply_sections(band, row) for row in white])
    carrier /= carrier.std(axis=1, keepdims=True)
    noise = 10 ** (-snr_db / 20) * rng.standard_normal(shape)
    gain = _MEAN_WEIGHT / planted.weights.mean() if shared else 1.0
    return np.asarray(gain * planted.envelopes * carrier + noise)
