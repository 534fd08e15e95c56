"""Look for a truly different solution that fits as well as the one that was chosen."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.factorization import nmf_settings, solver_bytes
from synspec.graph.values import Matrix
from synspec.methods import nmf
from synspec.methods.nmf.unique import is_alternative
from synspec.methods.sorting import match
from synspec.model.arrays import Floats
from synspec.model.result import Analysis
from synspec.model.table import MUSCLE, Table
from synspec.model.uncertainty import OTHER_SOLUTION
from synspec.spec.nmf import Nmf
from synspec.spec.protocol import Protocol
from synspec.spec.uncertainty import unique_spatial

# Its (muscles, rank) weights in the order of the chosen ones, if there is one.
Alternative: TypeAlias = Floats | None

TABLES[OTHER_SOLUTION] = TableKind("Synergies", folded=True, resampled=True)


def add_alternative(protocol: Protocol, steps: AnalysisSteps) -> Node[Alternative]:
    """Add the step that keeps and gives the alternative. Only a unique spatial solution has one."""
    settings = unique_spatial(protocol.factorization)
    return step("look for another solution", _find, settings, steps.matrix, steps.analysis)


def _find(
    context: Context, settings: Nmf | None, matrix: Matrix, analysis: Analysis
) -> Alternative:
    fit, rank = analysis.chosen, analysis.rank
    if settings is None or fit is None or rank is None:
        return None
    usual = nmf_settings(settings)
    # Wider than the search for the best alone, so that finding an alternative does not depend on
    # the seed.
    wider = usual.screening and usual.screening._replace(survivors=24, finalists=6, margin=0.05)
    search = replace(usual, screening=wider)

    def searched(group: int) -> nmf.Factors:
        envelopes = matrix.envelopes[group]
        return nmf.best_of_restarts(envelopes, rank, search, group=group, keep="weights")

    again = context.map(searched, range(analysis.groups), bytes_each=solver_bytes(matrix, rank))
    place = f"{analysis.qualifier}: " if analysis.qualifier else ""
    if not all(best.converged for best in again):
        context.warn(
            f"{place}At rank {rank} the weights had not converged at the iteration limit, so they "
            "may depend on the random seed. Raise `factorization.max_iterations`."
        )
    found = {
        group: each
        for group, best in enumerate(again)
        for each in (best.other, best)
        if each and is_alternative(each, fit.weights[group], fit.vaf[group])
    }
    # One group among many says little of their mean, and shows in their spread.
    if 2 * len(found) < analysis.groups:
        return None
    group, other = next(iter(found.items()))
    own = fit.weights[group]
    weights = other.weights[:, match(own, other.weights)[1]]
    gaps = np.abs(weights - own)
    muscle, synergy = np.unravel_index(gaps.argmax(), gaps.shape)
    among = f" in {len(found)} of {analysis.groups} groups, such as group {group + 1}"
    finding = (
        f"Two different sets of {rank} synergies fit equally "
        f"well{among if analysis.groups > 1 else ''}: VAF {fit.vaf[group]:.2f} % for the one "
        f"chosen, and {other.vaf:.2f} % for the other. They differ most in "
        f"{matrix.muscles[muscle]} of synergy {synergy + 1}, by {gaps.max():.2f}."
    )
    context.warn(f"{place}{finding} Rely only on what both sets show. The report draws both.")
    columns = {
        "synergy": ("Which synergy, from 1.", np.repeat(np.arange(rank) + 1, len(own))),
        "muscle": (MUSCLE["muscle"], np.tile(matrix.muscles, rank)),
        "weight": ("In the solution that was chosen.", own.T.ravel()),
        "other": ("In the other solution.", weights.T.ravel()),
    }
    context.keep(Table.of_columns(OTHER_SOLUTION, finding, columns), analysis.name)
    return weights
