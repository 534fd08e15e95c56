"""One answer among equal fits: of all restarts, the one that settles at the least penalized error.

The restarts race on a thinned matrix as in `screening`. As the answer does not hang on the way to
it, the race can be shorter: it has two heats, a narrower matrix, and stops runs that merge.
"""

from dataclasses import replace

import numpy as np

from synspec.methods.compiled import compact, kernel
from synspec.methods.goodness import explained, new_sums, sums_of_squares
from synspec.methods.nmf.factors import Factors, peak_of, refusal, rescale
from synspec.methods.nmf.field import Field, keep_distinct
from synspec.methods.nmf.products import Scratch, new_scratch, padded
from synspec.methods.nmf.settings import Screening
from synspec.methods.nmf.settling import PENALTY, release, settle
from synspec.methods.nmf.thinning import new_maps, thin
from synspec.methods.nmf.tiles import TILE, aligned, new_tiles, put_rows, take_activations
from synspec.methods.sorting import match
from synspec.model.arrays import Floats

# Another solution is a rival if its VAF is within this many points, and a weight differs by this.
ALIKE_VAF, DIFFERENT_WEIGHT = 0.1, 0.2

_HALF = TILE // 2
_FIRST_HEAT, _SECOND_HEAT, _SURVIVORS, _FINALISTS = range(4)
_EARLY_STRIDE, _STRIDE = 1.4, 1.65
_ROUGHLY_STILL, _STILL = 5e-3, 5e-5


def sparsest(
    envelopes: Floats, starts: Floats, key: int, rules: Screening | None, iterations: int
) -> Factors:
    """Settle from each of (restarts, rank, muscles) starts, and give the best with its rival.

    Parameters
    ----------
    key
        The stream that thins the matrix.
    rules
        With None, every start settles on the whole matrix.
    """
    (muscles, samples), (count, rank, _) = envelopes.shape, starts.shape
    rules = rules or Screening(columns=samples, survivors=count, margin=np.inf)
    if rules.columns < samples or rules.margin < np.inf:
        wanted = max(samples // 8, 4 * muscles)
        rules = rules._replace(columns=min(rules.columns, -(-wanted // _HALF) * _HALF))
    field = aligned(count + 1, rank, padded(muscles), dtype=np.float64)
    field[:, :, muscles:], field[:count, :, :muscles], field[count] = 0, starts, 0
    whole, places = new_tiles(muscles + rank, samples), min(count, rules.finalists)
    small = new_tiles(muscles + rank, rules.columns) if samples > rules.columns else whole
    weights, activations = np.empty((places, muscles, rank)), np.empty((places, rank, samples))
    sums, outcomes = np.empty((places, 2, muscles)), np.empty((places, 3))
    found = _search(
        envelopes,
        (whole, small, np.empty(samples), new_maps(muscles), new_sums(muscles)[1], field[count]),
        new_scratch(muscles, rank),
        Field(field[:count], np.empty(count), np.ones(count, bool)),
        (key, iterations),
        rules,
        (weights, activations, sums, outcomes),
    )
    if not found:
        raise refusal(envelopes)
    totals, by_muscle = explained(sums[:found, 0], sums[:found, 1])
    best, *others = (
        Factors(weights[n], activations[n], float(totals[n]), by_muscle[n], int(taken), bool(done))
        for _, n, taken, done in sorted(
            (e, n, t, d) for n, (e, t, d) in enumerate(outcomes[:found])
        )
    )
    for other in others:
        if other.vaf > best.vaf - ALIKE_VAF and gap(best.weights, other.weights) > DIFFERENT_WEIGHT:
            return replace(best, other=other)
    return best


def gap(weights: Floats, others: Floats) -> float:
    """Give the largest difference of any weight, with the synergies matched one to one."""
    return float(np.abs(weights - others[:, match(weights, others)[1]]).max())


@kernel
def _search(
    envelopes: Floats,
    arrays: tuple[Floats, Floats, Floats, Floats, Floats, Floats],
    scratch: Scratch,
    field: Field,
    limits: tuple[int, int],
    rules: Screening,
    out: tuple[Floats, Floats, Floats, Floats],
) -> int:
    """Give the number of distinct finalists, which is 0 for unusable envelopes.

    For each, `out` gets W, C, the muscles' sums of squares, and the penalized error with the
    iterations and whether they converged.
    """
    compact()
    whole, small, energies, maps, work, spare = arrays
    starts, errors, alive = field
    key, iterations = limits
    weights, activations, sums, outcomes = out
    peak = peak_of(envelopes)
    if not peak:
        return 0
    energy = put_rows(whole, 0, envelopes, 1 / peak, energies)
    penalty = PENALTY * (energy / len(envelopes)) ** 0.5
    full = narrow = whole, _HALF if len(energies) <= _HALF else TILE, energy, penalty
    if len(starts) > 1 and len(energies) > rules.columns:
        left = thin(whole, energies, energy, key, rules.columns, small, maps)
        narrow = small, _HALF if rules.columns <= _HALF else TILE, left, penalty
    found, heat = 0, rules.iterations // 3 + 1
    for stage in range(_FIRST_HEAT if len(starts) > 1 else _FINALISTS, _FINALISTS + 1):
        pace = rules.sweeps, _STRIDE, iterations, _STILL if stage == _FINALISTS else _ROUGHLY_STILL
        if stage < _SURVIVORS:
            pace = 1, _EARLY_STRIDE, heat, 0.0
        for n in range(len(starts)):
            errors[n] = np.inf
        for n in range(len(starts)):
            if alive[n]:
                matrix = full if stage == _FINALISTS else narrow
                taken, converged = settle(matrix, scratch, field, n, pace, spare)
                if stage == _FINALISTS and errors[n] < np.inf:
                    release(whole, full[1], scratch, starts[n], spare)
                    take_activations(whole, activations[found])
                    rescale(spare, peak, weights[found], activations[found])
                    sums_of_squares(
                        envelopes, weights[found], activations[found], sums[found], work
                    )
                    outcomes[found, 0], outcomes[found, 1] = errors[n], taken
                    outcomes[found, 2] = converged
                    found += 1
        if stage < _SURVIVORS:
            most = rules.survivors * (2 if stage == _FIRST_HEAT else 1)
            keep_distinct(field, most, np.inf, rules.same_cosine, 0.0)
        elif stage == _SURVIVORS:
            keep_distinct(field, rules.finalists, rules.margin, 1.0, 0.0)
    return found
