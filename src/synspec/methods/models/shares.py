"""What each synergy of any model gives to the trials, and the fit that follows from it."""

from collections.abc import Iterator, Mapping

import numpy as np

from synspec.methods.goodness import explained
from synspec.methods.models.time_varying import placed
from synspec.model.arrays import Floats
from synspec.model.result import Fit


def as_trials(envelopes: Floats, points: int) -> Floats:
    """Turn (rows, trials × points) into (trials, rows, points)."""
    return np.ascontiguousarray(envelopes.reshape(len(envelopes), -1, points).swapaxes(0, 1), float)


def shares(
    model: str, parts: Mapping[str, Floats], points: int, circular: bool
) -> Iterator[Floats]:
    """Yield each synergy's (trials, muscles, points), for a model without fixed muscle weights."""
    for n, coefficients in enumerate(parts["coefficients"]):
        if model == "temporal":
            yield coefficients.T[:, :, None] * parts["time_courses"][n]
        elif model == "spatiotemporal":
            yield coefficients[:, None, None] * parts["patterns"][n]
        else:
            pattern, delays = parts["patterns"][n], parts["delays"][n]
            yield placed(pattern, coefficients, delays, points, circular=circular)


def fit_of(
    model: str,
    trials: Floats,
    parts: Mapping[str, Floats],
    *,
    circular: bool,
    weights: Floats | None = None,
    activations: Floats | None = None,
) -> Fit:
    """Work out a fit from a model's parts.

    Parameters
    ----------
    trials : (trials, rows, points) array
        The rows are the muscles, and after them any kinematic channels.
    weights : (muscles, rank) array
        Only for space-by-time and mixed-matrix.
    activations : (rank, trials × points) array
        Only for mixed-matrix.
    """
    count, _, points = trials.shape
    if model in ("space_by_time", "mixed_matrix"):
        assert weights is not None
        every = weights
        if model == "space_by_time":
            activations = (parts["coefficients"].swapaxes(1, 2) @ parts["time_courses"]).reshape(
                -1, count * points
            )
        else:
            every = np.vstack([weights, parts["kinematic_weights"].T])
        assert activations is not None
        made = as_trials(every @ activations, points)
    else:
        made, by_muscle, by_moment = np.zeros(trials.shape), [], []
        for share in shares(model, parts, points, circular):
            made += share
            means = share.mean(axis=(0, 2))
            by_muscle.append(means / (means.max() or 1))
            by_moment.append(share.sum(axis=1).ravel() / (by_muscle[-1].sum() or 1))
        weights, activations = np.transpose(by_muscle), np.array(by_moment)
    total, by_row = explained(*(np.einsum("srt,srt->r", a, a) for a in (trials - made, trials)))
    return Fit(
        weights[None],
        activations[None].astype(np.float32),
        total[None],
        by_row[None, : len(weights)],
        parts,
    )
