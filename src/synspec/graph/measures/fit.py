"""How well the synergies fit, and how alike they are from one group to the next."""

import numpy as np

from synspec.graph.declarations import Solution, Values, measure
from synspec.graph.synergies.curves import cross_vaf_of
from synspec.methods.description import consistency


@measure("worst_muscle_vaf", "Lowest muscle VAF", "Of the muscle that is fitted worst.", unit="%")
def _lowest_muscle_vaf(found: Solution) -> Values:
    return float(found.fit.muscle_vaf.min(axis=1).mean())


@measure("cross_vaf", "CrossVAF", "Of one group against another's reconstruction.", unit="%")
def _cross_vaf(found: Solution) -> Values:
    analysis, centred = found.analysis, found.protocol.factorization.centred
    return cross_vaf_of(analysis.envelopes, found.fit, centred) if analysis.groups > 1 else None


def _declare_consistency(part: str) -> None:
    about = f"Mean cosine between the {part} of two groups."
    declared = f"consistency_{part}", f"Consistency of {part}", about

    @measure(*declared, level="synergy", tested=False)
    def of_each(found: Solution) -> Values:
        # Weights that are given are the same in every group, which is no finding.
        given = part == "weights" and found.protocol.factorization.weights_given
        vectors = found.fit.weights if part == "weights" else found.activations.swapaxes(1, 2)
        return None if given or found.analysis.groups == 1 else consistency(vectors)

    @measure(*declared)
    def of_all(found: Solution) -> Values:
        each = of_each(found)
        return None if each is None else float(np.nanmean(np.asarray(each)))


_declare_consistency("weights")
_declare_consistency("activations")
