"""The restarts of a search, and which of them stay in the running."""

from typing import NamedTuple

import numpy as np

from synspec.methods.compiled import compact, subkernel
from synspec.methods.nmf.products import dot
from synspec.model.arrays import Floats, Mask


class Field(NamedTuple):
    """The Wᵀ of each restart, its latest error, and whether it is still in the running."""

    starts: Floats
    errors: Floats
    alive: Mask


@subkernel
def keep_distinct(field: Field, most: int, margin: float, same_cosine: float, tie: float) -> None:
    """Keep the best solutions alive, passing over any whose synergies all match a better one's.

    Of errors within `tie` the first counts as the best. The errors are used up.
    """
    compact()
    weights, errors, alive = field
    for n in range(len(alive)):
        alive[n] = False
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
        alive[best] = True
        for n in range(len(errors)):
            if n == best or (
                errors[n] < np.inf and matches(weights[n], weights[best], same_cosine)
            ):
                errors[n] = np.inf


@subkernel
def matches(weights: Floats, others: Floats, cosine: float) -> bool:
    """Say whether each row of `weights` has this cosine to some row of `others`."""
    compact()
    for j in range(len(weights)):
        own = cosine * cosine * dot(weights, j, weights, j)
        for other in range(len(others)):
            product = dot(weights, j, others, other)
            if product * product >= own * dot(others, other, others, other):
                break
        else:
            return False
    return True
