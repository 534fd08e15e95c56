"""Make one walker's synergies out of common ones."""

from collections.abc import Sequence

import numpy as np

from synspec.errors import DataError, listing
from synspec.methods.simulation.gait import Synergies

_WEIGHT_CV = 0.25
_STRAY_WEIGHT = 0.1
_SHIFT_SD = 0.02  # of a cycle
_MOST_TONE = 0.06  # of an activation's peak


def of_person(synergies: Synergies, person: int) -> Synergies:
    """Vary the weights, the timing and the resting tone. One number always gives one person."""
    rng = np.random.default_rng([person, 2])
    weights, activations = synergies.weights, synergies.activations
    stray = _STRAY_WEIGHT * np.abs(rng.standard_normal(weights.shape)) * weights.max(axis=0)
    shifts = np.rint(rng.normal(0, _SHIFT_SD * activations.shape[1], len(activations)))
    shifted = np.array([np.roll(a, int(by)) for a, by in zip(activations, shifts, strict=True)])
    return Synergies(
        synergies.muscles,
        weights * rng.lognormal(0, _WEIGHT_CV, weights.shape) + stray,
        shifted + rng.uniform(0, _MOST_TONE) * activations.max(axis=1, keepdims=True),
    )


def merged(synergies: Synergies, numbers: Sequence[int]) -> Synergies:
    """Make one synergy of several, counted from 1: all their muscles follow all their bursts."""
    rank, parts = len(synergies.activations), sorted({number - 1 for number in numbers})
    if len(parts) < 2 or parts[0] < 0 or parts[-1] >= rank:
        raise DataError(
            f"A merging takes two or more of the synergies 1 to {rank}, but got {listing(numbers)}."
        )
    peaks = synergies.activations.max(axis=1)
    weights, activations = synergies.weights * peaks, synergies.activations / peaks[:, None]
    weights[:, parts[0]] = weights[:, parts].sum(axis=1)
    activations[parts[0]] = activations[parts].sum(axis=0)
    return Synergies(
        synergies.muscles, np.delete(weights, parts[1:], 1), np.delete(activations, parts[1:], 0)
    )
