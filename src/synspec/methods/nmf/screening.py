"""Choose among many `hals` restarts at the cost of a few.

Every restart runs briefly on a thinned matrix; the best that differ from one another converge
there; those still close to the best are refined on the whole matrix. One kernel leads from the
envelopes to the factors, so threads seldom want the GIL.
"""

import numpy as np

from synspec.methods.compiled import compact, kernel
from synspec.methods.goodness import explained, new_sums, sums_of_squares
from synspec.methods.nmf.factors import Factors, peak_of, refusal, rescale
from synspec.methods.nmf.field import Field, keep_distinct
from synspec.methods.nmf.hals import hals
from synspec.methods.nmf.products import Scratch, new_scratch, padded
from synspec.methods.nmf.settings import ScreeningSettings, Settings
from synspec.methods.nmf.starts import draw_starts, stream
from synspec.methods.nmf.thinning import new_maps, thin
from synspec.methods.nmf.tiles import aligned, new_tiles, put_rows, take_activations
from synspec.model.arrays import Floats

_BRIEF, _REFINING = 0, 2  # the first and the last of the three stages


def screened(
    envelopes: Floats, rank: int, key: int, settings: Settings, rules: ScreeningSettings
) -> Factors:
    """Factorize from the starts of the stream `key`."""
    (muscles, samples), count = envelopes.shape, settings.restarts
    starts = aligned(count, rank, padded(muscles), dtype=np.float64)
    whole = new_tiles(muscles + rank, samples)
    small = new_tiles(muscles + rank, rules.columns) if samples > rules.columns else whole
    weights, activations = np.empty((muscles, rank)), np.empty((rank, samples))
    sums, work = new_sums(muscles)
    iterations, converged = _search(
        envelopes,
        (whole, small, np.empty(samples), new_maps(muscles), work),
        new_scratch(muscles, rank),
        Field(starts, np.empty(count), np.empty(count, bool)),
        (key, stream(key, "thin"), settings.start == "sparse"),
        rules,
        (settings.max_iterations, float(settings.tolerance), float(settings.tie)),
        (weights, activations, sums),
    )
    if not iterations:
        raise refusal(envelopes)
    total, by_muscle = explained(*sums)
    return Factors(weights, activations, float(total), by_muscle, iterations, converged)


@kernel
def _search(
    envelopes: Floats,
    arrays: tuple[Floats, Floats, Floats, Floats, Floats],
    scratch: Scratch,
    field: Field,
    draws: tuple[int, int, bool],
    rules: ScreeningSettings,
    limits: tuple[int, float, float],
    out: tuple[Floats, Floats, Floats],
) -> tuple[int, bool]:
    """Fill `out` with W, C and each muscle's sums of squares.

    Returns
    -------
    The winner's iterations, which are 0 for unusable envelopes, and whether they converged.
    """
    compact()
    whole, small, energies, maps, work = arrays
    starts, errors, alive = field
    key, thinning_key, sparse = draws
    iterations, tolerance, tie = limits
    weights, activations, sums = out
    peak = peak_of(envelopes)
    if not peak:
        return 0, False
    energy = small_energy = put_rows(whole, 0, envelopes, 1 / peak, energies)
    if len(energies) > rules.columns:
        small_energy = thin(whole, energies, energy, thinning_key, rules.columns, small, maps)
    draw_starts(key, len(envelopes), sparse, starts)
    tie *= energy
    best, least, outcome = 0, np.inf, (0, False)
    for stage in range(_REFINING + 1):
        tiles, size = (whole, energy) if stage == _REFINING else (small, small_energy)
        limit = (
            rules.iterations if stage == _BRIEF and rules.iterations < iterations else iterations
        )
        for n in range(len(starts)):
            errors[n] = np.inf
            if stage == _BRIEF or alive[n]:
                errors[n], taken, converged = hals(
                    tiles, scratch, starts[n], size, rules.sweeps, limit, tolerance
                )
                if stage == _REFINING and errors[n] < least - tie:
                    best, least, outcome = n, errors[n], (taken, converged)
                    take_activations(whole, activations)
        if stage != _REFINING:
            most, margin = (
                (rules.survivors, np.inf) if stage == _BRIEF else (rules.finalists, rules.margin)
            )
            keep_distinct(field, most, margin, rules.same_cosine, tie)
    rescale(starts[best], peak, weights, activations)
    sums_of_squares(envelopes, weights, activations, sums, work)
    return outcome
