"""The two ends of a factorization: the matrix's scale going in, and the factors coming out."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from synspec.errors import DataError
from synspec.methods.compiled import kernel
from synspec.methods.nmf.simd import (
    NARROW,
    fill_double,
    larger,
    largest,
    load_narrow,
    multiply_add,
    subtract,
    total,
)
from synspec.model.arrays import Floats
from synspec.model.frames import LabelledSignals, SynergyFrames, activations_frame, weights_frame

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Factors:
    """One matrix's factorization.

    Attributes
    ----------
    weights : (muscles, rank) array
        Each synergy has a maximum of 1.
    activations : (rank, samples) array
    vaf : float
        Variance accounted for, in percent.
    muscle_vaf : (muscles,) array
    other : Factors or None
        With `unique`: a truly different factorization that fits alike, if one was found.
    muscles : tuple of str
        The labels of the weights' rows, if the envelopes came as a DataFrame.
    index : pandas.Index or None
        That DataFrame's times.
    """

    weights: Floats
    activations: Floats
    vaf: float
    muscle_vaf: Floats
    iterations: int
    converged: bool
    other: "Factors | None" = None
    muscles: tuple[str, ...] = ()
    index: Any = None

    def to_dataframe(self) -> "DataFrame":
        """Give the weights as muscles × synergies."""
        return weights_frame(self.weights, self.muscles)

    def to_dataframes(self) -> SynergyFrames:
        """Give the weights, and the activations as samples × synergies."""
        return SynergyFrames(self.to_dataframe(), activations_frame(self.activations, self.index))


def labelled(factors: Factors, envelopes: LabelledSignals) -> Factors:
    """Give factors the labels of their envelopes."""
    other = factors.other and labelled(factors.other, envelopes)
    return replace(factors, other=other, muscles=envelopes.labels, index=envelopes.index)


@kernel
def peak_of(envelopes: Floats) -> float:
    """Give the largest value, or 0 if any is negative or not finite."""
    high = low = flaws = zero = fill_double(0.0)
    muscles, samples = envelopes.shape
    whole = muscles * samples - muscles * samples % NARROW
    for at in range(0, whole, NARROW):
        lanes = load_narrow(envelopes, at)
        high, low = larger(lanes, high), larger(subtract(zero, lanes), low)
        flaws = multiply_add(lanes, zero, flaws)  # NaN from a NaN or an infinity on
    peak: float = largest(high)
    for at in range(whole, muscles * samples):
        value = envelopes[at // samples, at % samples]
        if not 0.0 <= value < np.inf:
            return 0.0
        peak = value if value > peak else peak
    return peak if largest(low) + total(flaws) == 0.0 else 0.0


def refusal(envelopes: Floats) -> DataError:
    """Say why `peak_of` gave 0."""
    if not np.isfinite(envelopes).all():
        return DataError("The envelopes hold NaN or infinite values. Remove those samples.")
    if (lowest := envelopes.min()) < 0:
        return DataError(f"The envelopes go down to {lowest:g}. Rectify them, or clip them at 0.")
    return DataError("The envelopes are zero throughout, so there is nothing to factorize.")


@kernel
def rescale(solved: Floats, peak: float, weights: Floats, activations: Floats) -> None:
    """Set W from a solver's Wᵀ, with each synergy's maximum at 1, and scale C to fit V's `peak`."""
    for j in range(len(activations)):
        highest, row = 0.0, activations[j]
        for i in range(len(weights)):
            highest = solved[j, i] if solved[j, i] > highest else highest
        for i in range(len(weights)):
            weights[i, j] = solved[j, i] / highest if highest else 0.0
        for n in range(len(row)):
            row[n] *= highest * peak
