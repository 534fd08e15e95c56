"""Hold a result's stored factorizations to their recomputation.

Many factorizations fit a matrix all but equally well, and which one wins depends on the last bits
of the arithmetic. So stored weights are not held to the recomputed ones. They must give the stored
VAF, be the best for their activations, and fit as well as the recomputed ones do. Only those of a
unique solution are also compared one by one.
"""

from collections.abc import Mapping

import numpy as np

from synspec.conform.agreement import (
    OWN_VAF,
    SLACK,
    TOLERANCES,
    VAF,
    WEIGHTS,
    Agreement,
    gap_between,
)
from synspec.errors import listing
from synspec.graph.models.kinematics import KINEMATICS
from synspec.graph.synergies.factorization import nmf_settings
from synspec.methods.compiled import plain
from synspec.methods.goodness import vaf
from synspec.methods.models.shares import as_trials, fit_of
from synspec.methods.nmf.unique import gap, sparsest
from synspec.methods.sorting import match
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, Fit
from synspec.spec.nmf import Factorizer, Nmf
from synspec.spec.uncertainty import unique_spatial

_SIGNED = ("delays", "kinematic_weights")

# Further apart than this, two sets of weights are reported as different solutions.
_SAME_WEIGHTS = 0.02


def compare_fits(
    found: Agreement, settings: Factorizer, name: str, stored: Analysis, again: Mapping[int, Fit]
) -> bool:
    """Say whether an analysis's stored fits are sound, and as good as the recomputed ones."""
    if not found.same(f"Ranks of {name}", list(stored.fits), list(again)):
        return False
    sound = {
        rank: fit
        for rank, fit in stored.fits.items()
        if _holds(found, settings, f"{name}, rank {rank}", stored, fit, again[rank])
    }
    unique, chosen = unique_spatial(settings), stored.rank
    if unique and chosen is not None and chosen in sound:
        where = f"{name}, rank {chosen}"
        if not _same_weights(found, unique, where, stored, sound[chosen], again[chosen]):
            del sound[chosen]
    others = {
        rank: min(
            match(*pair)[2].min() for pair in zip(fit.weights, again[rank].weights, strict=True)
        )
        for rank, fit in sound.items()
        if np.abs(fit.weights - again[rank].weights).max() > _SAME_WEIGHTS
    }
    if others:
        ranks = listing(
            f"{rank} ({'the chosen rank; ' if rank == stored.rank else ''}lowest cosine "
            f"{cosine:.3f})"
            for rank, cosine in others.items()
        )
        found.notes.append(
            f"{name}: this computer finds other weights that fit equally well at rank {ranks}. "
            "The data do not determine the synergies more precisely than that."
        )
    return len(sound) == len(again)


def _same_weights(
    found: Agreement, settings: Nmf, where: str, analysis: Analysis, stored: Fit, again: Fit
) -> bool:
    """Hold unique weights to the recomputed ones, or else to where a search from them settles.

    Of two alternative solutions, rounding may put either first.
    """
    usual, gaps = nmf_settings(settings), []
    for envelopes, own, other in zip(
        analysis.envelopes, stored.weights, again.weights, strict=True
    ):
        gaps.append(gap(own, other))
        if gaps[-1] > TOLERANCES[WEIGHTS]:
            near = sparsest(plain(envelopes), own.T[None], usual.screening, usual.max_iterations)
            # Weights that never settle are not promised to agree, and the run has warned of them.
            gaps[-1] = gap(own, near.weights) if near.converged else 0.0
    problem = f"{where}: the stored weights differ from the recomputed ones"
    return found.within(WEIGHTS, max(gaps), problem)


def _holds(
    found: Agreement, settings: Factorizer, where: str, analysis: Analysis, stored: Fit, again: Fit
) -> bool:
    if not settings.traits.spatial:
        return model_holds(found, settings, where, analysis, stored, again)
    envelopes = analysis.envelopes
    if fault := _impossible(settings, envelopes, stored, again):
        found.problems.append(f"{where}: {fault}.")
        return False
    centred = settings.centred
    fitted = [
        np.append(*vaf(matrix, *_factors(matrix, w, c, centred)))
        for matrix, w, c in zip(envelopes, stored.weights, stored.activations, strict=True)
    ]
    stated = np.column_stack([stored.vaf, stored.muscle_vaf])
    # A solver that stops early leaves slack of its own, so only what goes well beyond it counts.
    slack = _slack(envelopes, stored, settings.signed) - 2 * _slack(
        envelopes, again, settings.signed
    )
    measures = {
        OWN_VAF: (
            gap_between(stated, np.array(fitted), relative=False),
            "the stored weights, activations and envelopes do not give the stored VAF",
        ),
        VAF: (
            gap_between(stored.vaf, again.vaf, relative=False),
            "the stored VAF differs from the recomputed one",
        ),
        SLACK: (slack, "the stored weights are not those that best fit the stored activations"),
    }
    held = [found.within(m, off, f"{where}: {problem}") for m, (off, problem) in measures.items()]
    return all(held)


def _impossible(settings: Factorizer, envelopes: Floats, stored: Fit, again: Fit) -> str:
    """Say why no run gives these factors; empty if one could."""
    weights, activations = stored.weights, stored.activations
    size = (*again.weights.shape[:2], again.activations.shape[2])
    if (weights.shape, activations.shape, envelopes.shape) != (
        again.weights.shape,
        again.activations.shape,
        size,
    ):
        return "the stored weights, activations or envelopes have another size"
    if not all(np.isfinite(values).all() for values in (weights, activations, envelopes)):
        return "a stored weight, activation or envelope is not a number"
    if not settings.signed and min(weights.min(), activations.min()) < 0:
        return "a stored weight or activation is negative"
    peaks = np.abs(weights).max(axis=1)
    if not (np.isclose(peaks, 1) | (peaks == 0)).all():
        return "the stored weights of a synergy do not have a maximum of 1"
    if settings.weights_given and not np.allclose(weights, again.weights):
        return "the stored weights are not those of the protocol"
    return ""


def _factors(
    matrix: Floats, weights: Floats, activations: Floats, centred: bool
) -> tuple[Floats, Floats]:
    """Give one group's factors, with a centred model's offsets as one more, constant, synergy."""
    if not centred:
        return weights, activations
    offsets = matrix.mean(axis=1, dtype=float)
    return np.column_stack([weights, offsets]), np.vstack([activations, np.ones(matrix.shape[1])])


def _slack(envelopes: Floats, fit: Fit, signed: bool) -> float:
    """Give the furthest that any one weight would move to fit best, with all else held still.

    A centred model's activations have a mean of 0, so its offsets pull on no weight.
    """
    activations = fit.activations.astype(float)
    gram = activations @ activations.swapaxes(1, 2)
    energy = np.einsum("grr->gr", gram)[:, None, :]
    pull = envelopes @ activations.swapaxes(1, 2) - fit.weights @ gram
    # A synergy that is all but silent has no best weights.
    heard = energy > 1e-6 * energy.max(axis=2, keepdims=True)
    move = np.divide(pull, energy, out=np.zeros_like(pull), where=heard)
    return float(np.abs(move if signed else np.maximum(move, -fit.weights)).max())


def model_holds(
    found: Agreement, settings: Factorizer, where: str, analysis: Analysis, stored: Fit, again: Fit
) -> bool:
    """Say whether a stored fit follows from its parts, and is as good as the recomputed one."""

    def sizes(fit: Fit) -> list[object]:
        return [
            fit.weights.shape,
            fit.activations.shape,
            {n: p.shape for n, p in fit.parts.items()},
        ]

    bounded = [
        stored.weights,
        stored.activations,
        *(p for n, p in stored.parts.items() if n not in _SIGNED),
    ]
    if (
        sizes(stored) != sizes(again)
        or not analysis.points
        or not all((p >= 0).all() for p in bounded)
    ):
        found.problems.append(f"{where}: a stored part has another size, or a negative value.")
        return False
    rows = analysis.envelopes[0]
    if KINEMATICS in analysis.tables:
        rows = np.vstack([rows, analysis.tables[KINEMATICS]["sample"]])
    own = fit_of(
        settings.model,
        as_trials(rows, analysis.points),
        stored.parts,
        circular=analysis.timeline.circular,
        weights=stored.weights[0],
        activations=stored.activations[0],
    )
    gaps = {
        OWN_VAF: (
            gap_between(*(np.append(f.vaf, f.muscle_vaf) for f in (stored, own)), relative=False),
            "the stored parts and envelopes do not give the stored VAF",
        ),
        SLACK: (
            max(
                gap_between(stored.weights, own.weights),
                gap_between(stored.activations, own.activations),
            ),
            "the stored weights or activations do not follow from the stored parts",
        ),
        VAF: (
            gap_between(stored.vaf, again.vaf, relative=False),
            "the stored VAF differs from the recomputed one",
        ),
    }
    held = [found.within(m, gap, f"{where}: {problem}") for m, (gap, problem) in gaps.items()]
    return all(held)
