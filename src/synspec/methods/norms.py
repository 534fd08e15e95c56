"""The arithmetic of scoring one leg against controls."""

from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np
import scipy

from synspec.methods.merging import FRACTION_ABOVE, coefficients
from synspec.model.arrays import Floats, Mask

CONFIDENCE = 0.95
# A score is low in the bottom twentieth, which this many controls are the fewest to mark.
ENOUGH_CONTROLS = 19
_MOST_SUBSETS = 2**16  # our choice: that many make a norms file of about 3 MB
_MOST_ITERATIONS, _SETTLED = 500, 1e-8  # far below the five digits that norms keep


def tvaf1(envelopes: Floats) -> float:
    """Give 100·σ₁²/Σσ², the uncentred VAF of one synergy, averaged over the groups.

    Parameters
    ----------
    envelopes : (groups, muscles, samples) array
    """
    return tvaf1_of(cross_products(envelopes))


def tvaf1_of(products: Floats) -> float:
    """Give tVAF₁ from `cross_products`."""
    squares = np.linalg.eigvalsh(products)
    return float(np.mean(100 * squares[:, -1] / squares.sum(axis=1)))


def muscle_subsets(muscles: int, fewest: int) -> Mask:
    """Mark the muscles of each smaller set, as (sets, muscles), with the largest sets first.

    Up to 16 muscles these are all sets of `fewest` or more; beyond, only the largest ones.
    """
    rows: list[tuple[int, ...]] = []
    for size in range(muscles - 1, fewest - 1, -1):
        if len(rows) + comb(muscles, size) > _MOST_SUBSETS:
            break
        rows += combinations(range(muscles), size)
    marks = np.zeros((len(rows), muscles), bool)
    for mark, row in zip(marks, rows, strict=True):
        mark[list(row)] = True
    return marks


def cross_products(envelopes: Floats) -> Floats:
    """Give the (groups, muscles, muscles) sums of products, which is all that tVAF₁ needs."""
    values = envelopes.astype(float)
    return np.asarray(values @ values.swapaxes(1, 2))


def subset_tvaf1(products: Floats, subsets: Mask) -> Floats:
    """Give the tVAF₁ of each of (sets, muscles) subsets, from `cross_products`.

    Power iteration finds the first singular value of thousands of sets at once. Envelopes are
    not negative, so it starts close to the answer.
    """
    found, marks = [], subsets.astype(float)
    for own in products:
        total = (marks @ own.diagonal()).clip(min=1e-300)
        vectors, first = marks / np.sqrt(marks.sum(axis=1, keepdims=True)), np.zeros(len(marks))
        for _ in range(_MOST_ITERATIONS):
            vectors = marks * (vectors @ own)
            before, first = first, np.sqrt(np.einsum("sm,sm->s", vectors, vectors))
            vectors /= first.clip(min=1e-300)[:, None]
            if np.all(np.abs(first - before) <= _SETTLED * total):
                break
        found.append(100 * first / total)
    return np.asarray(np.mean(found, axis=0))


def walk_dmc(tvaf: float, mean: float, sd: float) -> float:
    """Put tVAF₁ on a scale where the controls have a mean of 100 and an SD of 10."""
    return 100 + 10 * (mean - tvaf) / sd


def walk_dmc_interval(score: float, controls: int) -> tuple[float, float]:
    """Give the interval of a walk-DMC that comes from estimating the controls' mean and SD.

    With z the score in SDs, z·√n follows a non-central t, which is solved for its centre.
    """
    root, tail = np.sqrt(controls), (1 - CONFIDENCE) / 2
    t = (score - 100) / 10 * root
    # The distribution is a normal one mixed over the sample SD, here over 2000 of its quantiles.
    sds = np.sqrt(
        scipy.stats.chi2.ppf((np.arange(2000) + 0.5) / 2000, controls - 1) / (controls - 1)
    )

    def centre(share: float) -> float:
        def excess(at: float) -> float:
            return float(scipy.special.ndtr(t * sds - at).mean() - share)

        reach = abs(t) * sds[-1] + 10
        return float(scipy.optimize.brentq(excess, -reach, reach))

    return 100 + 10 * centre(1 - tail) / root, 100 + 10 * centre(tail) / root


def one_for_each(values: Sequence[Sequence[float] | Floats]) -> Floats:
    """Reduce each subject's several scores to as many rising values as there are subjects.

    A subject's scores share a weight of 1. The j-th value is where the weight passes j − 1, so
    the spread stays that of single recordings, which averaging would narrow. With (scores, kinds)
    arrays, each kind is reduced on its own.
    """
    scores = np.concatenate(values)
    weights = np.concatenate([np.full(len(own), 1 / len(own)) for own in values])
    order = np.argsort(scores, axis=0, kind="stable")
    passing = np.cumsum(weights[order], axis=0)
    passed = np.array([(passing < place + 1e-9).sum(axis=0) for place in range(len(values))])
    return np.take_along_axis(np.take_along_axis(scores, order, 0), passed, 0).astype(float)


def percentile(score: float, controls: Floats) -> float:
    """Give the score's place from the bottom among itself and the controls, in percent.

    One more control would come out at or under p with a chance of at most p %.
    """
    return float(100 * (1 + np.count_nonzero(controls <= score)) / (len(controls) + 1))


def low_places(controls: int) -> int:
    """Count the lowest of the controls + 1 places that are low: a twentieth, but at least one."""
    return max((controls + 1) // (ENOUGH_CONTROLS + 1), 1)


def lower_limit(controls: Floats) -> float:
    """Give the value under which a score is low, from the controls' rising scores."""
    return float(controls[low_places(len(controls)) - 1])


def jackknife_error(replicates: Sequence[float]) -> float:
    """Give a standard error from the values taken without each block of the data in turn."""
    return float(np.std(replicates) * np.sqrt(len(replicates) - 1))


def margin(*errors: tuple[float, int]) -> float:
    """Give half the interval of a score, or of a difference, from each (standard error, blocks).

    Several are combined with Welch's degrees of freedom.
    """
    variances, blocks = np.transpose([(error**2, count) for error, count in errors])
    if not variances.any():
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / (blocks - 1)).sum()
    return float(scipy.special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variances.sum()))


def blended(normal: Floats, own: Floats) -> Mask:
    """Mark the pairs of normal synergies that are both part of one of a leg's own.

    Both are (muscles, rank) weights. A part has a coefficient above 0.2, at lengths of 1.
    """
    parts = (coefficients(normal, own) > FRACTION_ABOVE).astype(int)
    return np.asarray(np.triu(parts @ parts.T, 1) > 0)
