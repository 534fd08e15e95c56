"""Hold the stored fit of a model that is not spatial to its parts, and to its recomputation."""

import numpy as np

from synspec.conform.agreement import OWN_VAF, SLACK, VAF, Agreement, gap_between
from synspec.graph.models.kinematics import KINEMATICS
from synspec.methods.models.shares import as_trials, fit_of
from synspec.model.result import Analysis, Fit
from synspec.spec.nmf import Factorizer

_SIGNED = ("delays", "kinematic_weights")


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
