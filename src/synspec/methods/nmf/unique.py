"""One answer among equal fits: of all restarts, the one that settles at the least penalized error.

The restarts race on a thinned matrix as in `screening`, but in two heats, and runs that merge are
stopped. The thinning follows no seed. So on a wide matrix the finalists can do their slow settling
there too, and a few iterations on the whole one lead from the same place to the same answer.
"""

from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from synspec.methods.compiled import compact, kernel, subkernel
from synspec.methods.goodness import new_sums, sums_of_squares
from synspec.methods.nmf.factors import Factors, peak_of, refusal, rescale
from synspec.methods.nmf.field import Field, keep_distinct
from synspec.methods.nmf.products import Scratch, new_scratch, padded, squared_error
from synspec.methods.nmf.settings import ScreeningSettings
from synspec.methods.nmf.settling import (
    PENALTY,
    PenalizedProblem,
    largest_first,
    polish,
    release,
    settle,
)
from synspec.methods.nmf.thinning import new_maps, thin
from synspec.methods.nmf.tiles import TILE, aligned, new_tiles, put_rows, take_activations
from synspec.methods.sorting import match
from synspec.model.arrays import Floats, Mask

# Another solution is an alternative if its VAF is within this many points, and a weight differs by
# this.
ALIKE_VAF, DIFFERENT_WEIGHT = 0.1, 0.2

# What a search gives. "all": the best solution and any alternative. "best": no alternative, which
# is quicker. "weights": both, without activations or the muscles' VAF, which needs less memory.
Keep: TypeAlias = Literal["all", "best", "weights"]

_HALF = TILE // 2
_EARLY_STRIDE, _STRIDE = 1.4, 1.65
# Limits of convergence, our choice: both lie far below the 0.01 that `verify` allows a weight.
_ROUGHLY_STILL, _STILL = 5e-3, 5e-5
_PATIENCE = 100  # iterations for a survivor, and for a finalist once another has failed to settle


def sparsest(
    envelopes: Floats,
    starts: Floats,
    rules: ScreeningSettings | None,
    iterations: int,
    *,
    keep: Keep = "all",
) -> Factors:
    """Settle from each of (restarts, rank, muscles) starts, and give the best with its alternative.

    With no `rules`, every start settles on the whole matrix.
    """
    # The runner-up is nearly always the alternative, if there is one. Else all must be finished.
    for wanted in (1,) if keep == "best" else (2, len(starts)):
        (best, *others), complete = _finalists(envelopes, starts, rules, iterations, wanted, keep)
        if keep == "best":
            break
        for other in others if complete else others[:1]:
            if is_alternative(other, best.weights, best.vaf):
                return replace(best, other=other)
        if complete:
            break
    return best


def _finalists(
    envelopes: Floats,
    starts: Floats,
    rules: ScreeningSettings | None,
    iterations: int,
    wanted: int,
    keep: Keep,
) -> tuple[list[Factors], bool]:
    """Give at least the `wanted` best finalists, in order, and whether those are all of them."""
    (muscles, samples), (count, rank, _) = envelopes.shape, starts.shape
    wide = rules is not None and samples > 2 * rules.columns
    if rules is None:
        rules = ScreeningSettings(columns=samples, survivors=count, margin=np.inf)
    elif not wide:
        rules = rules._replace(columns=min(rules.columns, -(-4 * muscles // _HALF) * _HALF))
    field = aligned(count + 2, rank, padded(muscles), dtype=np.float64)
    field[:, :, muscles:], field[:count, :, :muscles] = 0, starts
    whole, places = new_tiles(muscles + rank, samples), min(count, rules.finalists)
    small = new_tiles(muscles + rank, rules.columns) if samples > rules.columns else whole
    weights = np.empty((places, muscles, rank))
    activations = np.empty((places, rank, 0 if keep == "weights" else samples))
    muscle_vaf, outcomes = np.full((places, muscles), np.nan), np.empty((places, 4))
    # Numba is slow to tell the type of a named tuple, which would count on a single cycle.
    arrays = whole, small, np.empty(samples), new_maps(muscles), *new_sums(muscles)
    found, passed_over = _search(
        envelopes,
        (*arrays, np.empty((count, 2)), field[count], field[count + 1]),
        tuple(new_scratch(muscles, rank)),
        (field[:count], np.empty(count), np.empty(count, bool)),
        tuple(rules),
        (iterations, wide, wanted),
        (weights, activations, muscle_vaf, outcomes),
    )
    if not found:
        raise refusal(envelopes)
    finalists = [
        Factors(weights[n], activations[n], vaf, muscle_vaf[n], int(taken), bool(converged))
        for (_, vaf, taken, converged), n in sorted(
            zip(outcomes.tolist(), range(found), strict=False)
        )
    ]
    return finalists, not passed_over


def is_alternative(other: Factors, weights: Floats, vaf: float) -> bool:
    """Say whether a solution fits as well as these weights do, and truly differs from them."""
    return other.vaf > vaf - ALIKE_VAF and gap(weights, other.weights) > DIFFERENT_WEIGHT


def gap(weights: Floats, others: Floats) -> float:
    """Give the largest difference of any weight, with the synergies matched one to one."""
    return float(np.abs(weights - others[:, match(weights, others)[1]]).max())


@kernel
def _search(
    envelopes: Floats,
    arrays: tuple[Floats, ...],
    working: tuple[Floats, ...],
    restarts: tuple[Floats, Floats, Mask],
    screening: tuple[Any, ...],
    limits: tuple[int, bool, int],
    out: tuple[Floats, Floats, Floats, Floats],
) -> tuple[int, int]:
    """Give how many distinct finalists were finished, 0 for unusable envelopes, and how many not.

    For each of the first, `out` gets W, C, the muscles' VAF, and (penalized error, VAF,
    iterations, converged).
    """
    compact()
    whole, small, energies, maps, sums, work, endings, spare, released = arrays
    scratch, field, rules = Scratch(*working), Field(*restarts), ScreeningSettings(*screening)
    starts, errors, alive = restarts
    weights, activations, muscle_vaf, outcomes = out
    iterations, wide, wanted = limits
    peak = peak_of(envelopes)
    if not peak:
        return 0, 0
    energy = put_rows(whole, 0, envelopes, 1 / peak, energies)
    penalty = PENALTY * (energy / len(envelopes)) ** 0.5
    full = narrow = PenalizedProblem(
        whole, _HALF if len(energies) <= _HALF else TILE, energy, penalty
    )
    if (wide or len(starts) > 1) and len(energies) > rules.columns:
        left = thin(whole, energies, energy, 0, rules.columns, small, maps)
        narrow = PenalizedProblem(small, _HALF if rules.columns <= _HALF else TILE, left, penalty)
    for n in range(len(starts)):
        errors[n], alive[n] = np.inf, True
    if len(starts) > 1:
        _race(narrow, scratch, field, rules, spare)
    found = passed_over = 0
    # On a wide matrix all finalists settle in a first round. In a second the best go first, so that
    # the others can give up early.
    for turn in range((2 if wide else 1) * len(starts)):
        n = turn if turn < len(starts) else _least(errors)
        if not alive[n]:
            continue
        if turn < len(starts):
            last, pace = narrow if wide else full, (rules.sweeps, _STRIDE, iterations, _STILL)
            error, taken, converged = settle(last, scratch, starts[n], pace, field, spare)
            errors[n], endings[n, 0], endings[n, 1] = error, taken, converged
            if error == np.inf:
                alive[n] = False
                continue
            if not converged and iterations > _PATIENCE:
                iterations = _PATIENCE
            largest_first(last.tiles, scratch, starts[n])
            if wide:
                continue
        else:
            errors[n], alive[n] = np.inf, False
            to_beat = _to_beat(outcomes, found, wanted)
            error = polish(full, scratch, starts[n], (rules.sweeps, _STRIDE), to_beat, spare)
            if error > to_beat:
                passed_over += 1
                continue
        for j in range(len(spare)):  # later finalists are still compared with this one
            for i in range(spare.shape[1]):
                released[j, i] = starts[n, j, i]
        release(full, scratch, released, wide, spare)
        take_activations(whole, activations[found])
        rescale(released, peak, weights[found], activations[found])
        if activations.shape[2]:
            sums_of_squares(envelopes, weights[found], activations[found], sums, work)
            vaf = _vaf(sums, muscle_vaf[found])
        else:
            lost = squared_error(energy, len(envelopes), released, scratch.gram, scratch.products)
            vaf = 100 * (1 - lost / energy)
        outcome = outcomes[found]
        outcome[0], outcome[1] = error, vaf
        outcome[2], outcome[3] = endings[n, 0], endings[n, 1]
        found += 1
    return found, passed_over


@subkernel
def _least(errors: Floats) -> int:
    compact()
    best = 0
    for n in range(len(errors)):
        best = n if errors[n] < errors[best] else best
    return best


@subkernel
def _to_beat(outcomes: Floats, found: int, wanted: int) -> float:
    """Give the error that `wanted` of the finalists so far do not exceed, if so many are found."""
    compact()
    limit = np.inf
    for n in range(found):
        as_good = 0
        for other in range(found):
            as_good += outcomes[other, 0] <= outcomes[n, 0]
        if as_good >= wanted and outcomes[n, 0] < limit:
            limit = outcomes[n, 0]
    return limit


@subkernel
def _race(
    narrow: PenalizedProblem,
    scratch: Scratch,
    field: Field,
    rules: ScreeningSettings,
    spare: Floats,
) -> None:
    """Leave only the finalists alive, and every error infinite."""
    compact()
    starts, errors, alive = field
    for to_come in range(2, -1, -1):
        pace = rules.sweeps, _STRIDE, _PATIENCE, _ROUGHLY_STILL
        if to_come:
            pace = 1, _EARLY_STRIDE, (rules.iterations + 2) // 3, 0.0
        for n in range(len(starts)):
            if alive[n]:
                errors[n] = settle(narrow, scratch, starts[n], pace, field, spare)[0]
        if to_come:
            keep_distinct(field, to_come * rules.survivors, np.inf, rules.same_cosine, 0.0)
        else:
            keep_distinct(field, rules.finalists, rules.margin, 1.0, 0.0)
        for n in range(len(starts)):
            errors[n] = np.inf


@subkernel
def _vaf(sums: Floats, by_muscle: Floats) -> float:
    """Give the VAF from `sums_of_squares`, and set each muscle's. A silent one scores 100."""
    compact()
    lost = whole = 0.0
    for i in range(len(by_muscle)):
        by_muscle[i] = 100 * (1 - sums[0, i] / sums[1, i]) if sums[1, i] else 100.0
        lost, whole = lost + sums[0, i], whole + sums[1, i]
    return 100 * (1 - lost / whole)
