"""Choose among many `hals` restarts at the cost of a few.

Every restart runs briefly on a thinned matrix; the best that differ from one another converge
there; those still close to the best are refined on the whole matrix. All of it is one kernel,
so threads never wait for the GIL.
"""

from typing import NamedTuple

import numpy as np

from synspec.methods.compiled import kernel
from synspec.methods.nmf.hals import hals_from_weights
from synspec.methods.nmf.runs import Run, Workspace
from synspec.methods.nmf.starts import stream, uniform
from synspec.methods.nmf.thinning import thin
from synspec.methods.nmf.tiles import blank_tiles, take_activations
from synspec.model.arrays import Floats, Mask


class Screening(NamedTuple):
    """See `synspec.spec.nmf.Screening`."""

    columns: int = 512
    iterations: int = 15
    survivors: int = 12
    finalists: int = 3
    margin: float = 0.02
    same_cosine: float = 0.99
    sweeps: int = 4


def screened(
    whole: Workspace,
    starts: Floats,
    key: int,
    screening: Screening,
    iterations: int,
    tolerance: float,
    tie: float,
) -> Run:
    """Give the best run from these starts of Wᵀ, which are used up."""
    small, small_energy = whole.tiles, whole.energy
    if whole.samples > screening.columns:
        small = blank_tiles(whole.muscles + whole.rank, screening.columns)
        draws = uniform(stream(key, "thin"), screening.columns)
        small_energy = thin(whole.tiles, whole.energies, draws, small, whole.muscles)
    activations = np.empty((whole.rank, whole.samples))
    best, *outcome = _search(
        whole.tiles,
        whole.energy,
        small,
        small_energy,
        whole.sums,
        starts,
        activations,
        screening,
        iterations,
        tolerance,
        tie,
    )
    return Run(starts[best], activations, *outcome)  # type: ignore[arg-type]


@kernel
def _search(
    whole: Floats,
    energy: float,
    small: Floats,
    small_energy: float,
    sums: Floats,
    starts: Floats,
    activations: Floats,
    rules: Screening,
    iterations: int,
    tolerance: float,
    tie: float,
) -> tuple[int, float, int, bool]:
    """Improve `starts` in place, and leave the winner's C in `activations`.

    Returns
    -------
    The winner's index, its squared error, its iterations, and whether they converged.
    """
    errors, alive = np.empty(len(starts)), np.empty(len(starts), np.bool_)
    for stage in range(2):
        limit = iterations if stage or iterations < rules.iterations else rules.iterations
        for n in range(len(starts)):
            errors[n] = np.inf
            if stage == 0 or alive[n]:
                errors[n] = hals_from_weights(
                    small, sums, starts[n], small_energy, rules.sweeps, limit, tolerance
                )[0]
        most, margin = (rules.finalists, rules.margin) if stage else (rules.survivors, np.inf)
        _keep_distinct(starts, errors, most, margin, rules.same_cosine, tie, alive)
    best = -1, np.inf, 0, False
    for n in range(len(starts)):
        if alive[n]:
            error, taken, converged = hals_from_weights(
                whole, sums, starts[n], energy, rules.sweeps, iterations, tolerance
            )
            if error < best[1] - tie:
                best = n, error, taken, converged
                take_activations(whole, activations)
    return best


@kernel
def _keep_distinct(
    weights: Floats,
    errors: Floats,
    most: int,
    margin: float,
    same_cosine: float,
    tie: float,
    kept: Mask,
) -> None:
    """Mark the best solutions, passing over any whose synergies all match a better one's.

    Of errors within `tie` the first counts as the best. `errors` is used up.
    """
    for n in range(len(kept)):
        kept[n] = False
    limit = np.inf
    for place in range(most):
        least = np.inf
        for n in range(len(errors)):
            least = errors[n] if errors[n] < least else least
        if least == np.inf or least > limit:
            return
        if place == 0 and margin < np.inf:
            limit = least * (1 + margin) + tie
        best = 0
        while errors[best] > least + tie:
            best += 1
        kept[best] = True
        for n in range(len(errors)):
            if n == best or (
                errors[n] < np.inf and _matches(weights[n], weights[best], same_cosine)
            ):
                errors[n] = np.inf


@kernel
def _matches(weights: Floats, others: Floats, cosine: float) -> bool:
    """Say whether each row of `weights` has this cosine to some row of `others`."""
    for j in range(len(weights)):
        found = False
        for other in range(len(others)):
            product = own = theirs = 0.0
            for i in range(weights.shape[1]):
                product += weights[j, i] * others[other, i]
                own += weights[j, i] * weights[j, i]
                theirs += others[other, i] * others[other, i]
            found = found or product * product >= cosine * cosine * own * theirs
        if not found:
            return False
    return True
