"""Measure the fits at every rank: all that the rank criteria decide on."""

from dataclasses import dataclass, field, replace

import numpy as np

from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Fits, Matrix
from synspec.methods.description import highest_cosine, worst_centroid_cosine
from synspec.methods.goodness import cross_vaf, explained
from synspec.methods.rank.choosyn import split_pair
from synspec.model.arrays import Floats
from synspec.model.result import Fit, mean_cycle
from synspec.spec.protocol import Protocol


@dataclass(frozen=True, eq=False)
class Curves:
    """Measures against rank. Each dictionary's keys are columns of the table `rank_curves`.

    Attributes
    ----------
    total : dict of (groups, ranks) array
        Each measure of fit, in percent.
    by_muscle : dict of (groups, ranks, muscles) array
    between : dict of (ranks,) array
        The measures that compare groups; empty with one group.
    shuffled_vaf : (ranks,) array or None
        The mean VAF of shuffled envelopes, where a criterion asked for it.
    plain : dict of (ranks,) array
        Where the weights are unique, the `similarities` of plain fits, which ChoOSyn needs.
    """

    ranks: tuple[int, ...]
    total: dict[str, Floats]
    by_muscle: dict[str, Floats]
    between: dict[str, Floats]
    shuffled_vaf: Floats | None = None
    plain: dict[str, Floats] = field(default_factory=dict)


def add_curves(protocol: Protocol, matrix: Node[Matrix], fits: Node[Fits]) -> Node[Curves]:
    """Add the step that measures sorted fits."""
    settings = {"centred": protocol.factorization.centred}
    return step("measure fits", _measure, settings, matrix, fits)


def _measure(context: Context, settings: dict[str, bool], matrix: Matrix, fits: Fits) -> Curves:
    centred = settings["centred"]
    between = _between_groups(matrix, fits, centred) if len(matrix.envelopes) > 1 else {}
    return replace(measures_of_fit(matrix.envelopes, fits, centred), between=between)


def measures_of_fit(envelopes: Floats, fits: Fits, centred: bool) -> Curves:
    """Work each measure out from the muscles' VAF, with no need to reconstruct anything."""
    samples = envelopes.shape[2]
    energy = np.einsum("gms,gms->gm", envelopes, envelopes, dtype=float)[:, None]
    means = envelopes.mean(axis=2, dtype=float)[:, None]
    vaf = np.stack([fit.vaf for fit in fits.values()], axis=1)
    muscle_vaf = np.stack([fit.muscle_vaf for fit in fits.values()], axis=1)
    errors = (1 - muscle_vaf / 100) * energy
    own = np.stack([samples * group.var(axis=1, dtype=float) for group in envelopes])[:, None]
    grand = own + samples * (means - means.mean(axis=2, keepdims=True)) ** 2
    fitted_means = [
        np.einsum("gmr,gr->gm", fit.weights, fit.activations.mean(axis=2, dtype=float))
        for fit in fits.values()
    ]
    bias = np.stack(fitted_means, axis=1) - (0 if centred else means)
    measures = {
        "vaf": (vaf, muscle_vaf),
        "r2_grand_mean": explained(errors, grand),
        "r2_muscle_mean": explained(errors, own),
        "explained_variance": explained(errors - samples * bias**2, own),
    }
    return Curves(
        tuple(fits),
        {name: total for name, (total, _) in measures.items()},
        {name: by_muscle for name, (_, by_muscle) in measures.items()},
        {},
    )


def cross_vaf_of(envelopes: Floats, fit: Fit, centred: bool) -> float:
    """Give the mean VAF of each group's envelopes against the other groups' reconstructions."""
    reconstructions = (
        weights @ activations.astype(float)
        + (own.astype(float).mean(axis=1, keepdims=True) if centred else 0)
        for own, weights, activations in zip(envelopes, fit.weights, fit.activations, strict=True)
    )
    return cross_vaf(envelopes, reconstructions)


def _between_groups(matrix: Matrix, fits: Fits, centred: bool) -> dict[str, Floats]:
    cross = np.array([cross_vaf_of(matrix.envelopes, fit, centred) for fit in fits.values()])
    return {"cross_vaf": cross, **similarities(fits, matrix.points)}


def similarities(fits: Fits, points: int | None) -> dict[str, Floats]:
    """Give, for each rank, how alike synergies are between groups and to one another."""
    rows = []
    for rank, fit in fits.items():
        cycles = mean_cycle(fit.activations, points).swapaxes(1, 2)
        weights, activations = fit.weights.mean(axis=0), cycles.mean(axis=0)
        split = np.nan
        if rank == 2:
            split = highest_cosine(activations)
        elif rank - 1 in fits:
            pair = split_pair(fits[rank - 1].weights.mean(axis=0), weights)
            split = highest_cosine(activations[:, pair])
        rows.append(
            {
                "icc_weights": worst_centroid_cosine(fit.weights),
                "icc_activations": worst_centroid_cosine(cycles),
                "ics_weights": highest_cosine(weights),
                "ics_activations": highest_cosine(activations),
                "split_similarity": split,
            }
        )
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
