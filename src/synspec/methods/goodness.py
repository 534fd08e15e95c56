"""How well a reconstruction fits a muscles × samples matrix."""

from collections.abc import Iterable

import numpy as np

from synspec.methods.compiled import kernel, plain
from synspec.model.arrays import Floats

_BLOCK = 256  # columns at a time, so that no residual of the whole matrix is made


def new_sums(muscles: int) -> tuple[Floats, Floats]:
    """Make the two arrays that `sums_of_squares` writes to."""
    return np.empty((2, muscles)), np.empty((3, _BLOCK))


@kernel
def sums_of_squares(
    envelopes: Floats, weights: Floats, activations: Floats, sums: Floats, work: Floats
) -> None:
    """Set the rows of `sums` to each muscle's sum of squared errors, and of squares."""
    residual, errors, squares = work[0], work[1], work[2]
    for i in range(len(envelopes)):
        for n in range(_BLOCK):
            errors[n] = squares[n] = 0.0
        for start in range(0, envelopes.shape[1], _BLOCK):
            values = envelopes[i, start : start + _BLOCK]
            for n in range(len(values)):
                residual[n] = values[n]
                squares[n] += values[n] * values[n]
            for j in range(len(activations)):
                weight, row = weights[i, j], activations[j, start : start + _BLOCK]
                for n in range(len(values)):
                    residual[n] -= weight * row[n]
            for n in range(len(values)):
                errors[n] += residual[n] * residual[n]
        sums[0, i] = sums[1, i] = 0.0
        for n in range(_BLOCK):
            sums[0, i] += errors[n]
            sums[1, i] += squares[n]


def _errors_and_energies(envelopes: Floats, weights: Floats, activations: Floats) -> Floats:
    if (len(weights), activations.shape[1]) != envelopes.shape or weights.shape[1] != len(
        activations
    ):
        raise ValueError("the factors' shapes do not fit the envelopes")
    sums, work = new_sums(len(envelopes))
    sums_of_squares(plain(envelopes), plain(weights), plain(activations), sums, work)
    return sums


def squared_errors(envelopes: Floats, weights: Floats, activations: Floats) -> Floats:
    """Sum each muscle's squared error, in double precision."""
    return np.asarray(_errors_and_energies(envelopes, weights, activations)[0])


def vaf(envelopes: Floats, weights: Floats, activations: Floats) -> tuple[float, Floats]:
    """Give 100·(1 − SSE/Σv²) in total and for each muscle. A silent muscle scores 100."""
    errors, energy = _errors_and_energies(envelopes, weights, activations)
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
    # ‖V − R‖²/‖V‖² is linear in V/‖V‖², so one pooled matrix stands for all the pairs.
    inverse, pooled = np.empty(groups), np.zeros(flat.shape[1])
    for index, own in enumerate(flat):
        own = own.astype(float, copy=False)  # one group at a time, to save memory
        inverse[index] = 1 / (own @ own)
        pooled += inverse[index] * own
    total = 0.0
    for own, scale, reconstruction in zip(flat, inverse, reconstructions, strict=True):
        model = reconstruction.astype(float, copy=False).ravel()
        shared = pooled @ model - scale * (own @ model)
        total += 2 * shared - (inverse.sum() - scale) * (model @ model)
    return float(100 * total / (groups * (groups - 1)))
