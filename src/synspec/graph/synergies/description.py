"""Describe the chosen synergies, in the tables `synergies` and `measures`."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from synspec.graph.synergies.curves import Curves
from synspec.graph.values import Matrix
from synspec.methods import description as measures
from synspec.model.arrays import Floats
from synspec.model.result import Fit, mean_cycle
from synspec.model.table import Table
from synspec.spec.description import Descriptors
from synspec.spec.muscles import parse_muscle

_Columns: TypeAlias = dict[str, tuple[str, ArrayLike]]
_AVERAGED = ("consistency_weights", "consistency_activations", "interpretability")


@dataclass(frozen=True)
class Describing:
    """The descriptors, with what decides which of them apply."""

    descriptors: Descriptors
    gait: bool
    centred: bool
    weights_given: bool


def describe(settings: Describing, matrix: Matrix, fit: Fit, curves: Curves) -> list[Table]:
    """Tabulate each synergy of the chosen fit, and the measures of the whole."""
    weights = fit.mean_weights
    rank = weights.shape[1]
    cycles = mean_cycle(fit.activations, matrix.points)
    main = [
        ", ".join(
            f"{matrix.muscles[m]}{' (negative)' if column[m] < 0 else ''}"
            for m in np.argsort(-np.abs(column), kind="stable")
            if abs(column[m]) > settings.descriptors.main_weight
        )
        for column in weights.T
    ]
    columns: _Columns = {
        "synergy": ("Synergy, from 1.", np.arange(1, rank + 1)),
        "main_muscles": ("The muscles above the protocol's `main_weight`, largest first.", main),
    }
    if not settings.centred:
        if settings.gait:
            columns |= _functions(settings.descriptors, matrix.muscles, weights)
        mean = cycles.mean(axis=(0, 2), dtype=float)
        columns["recruitment"] = "Mean activation, with weights at a maximum of 1.", mean
    if matrix.points:
        columns |= _timing(cycles.mean(axis=0))
    if curves.between:
        # Weights that are given are the same in every group, which is no finding.
        fitted = {} if settings.weights_given else {"weights": fit.weights}
        for name, vectors in (fitted | {"activations": cycles.swapaxes(1, 2)}).items():
            about = f"Mean cosine between the {name} of two groups."
            columns[f"consistency_{name}"] = about, measures.consistency(vectors)
    synergies = Table.of_columns("synergies", "Each synergy at the chosen rank.", columns)
    return [synergies, _whole(synergies, curves, curves.ranks.index(rank))]


def _functions(settings: Descriptors, muscles: tuple[str, ...], weights: Floats) -> _Columns:
    whole = [m.base + "_contra" * m.contra for m in map(parse_muscle, muscles)]
    functions = settings.gait_functions
    members = [np.isin(muscles, f.muscles) | np.isin(whole, f.muscles) for f in functions]
    rows = []
    for column in weights.T:
        index = measures.function_of(column, members, main_weight=settings.main_weight)
        if index is None:
            rows.append(("none", "none of the gait functions", np.nan))
        else:
            score = measures.interpretability(column, members[index])
            rows.append((functions[index].label, functions[index].role, score))
    labels, roles, scores = zip(*rows, strict=True)
    return {
        "function": ("The gait function that its main muscles serve, or `none`.", labels),
        "role": ("What that function does.", roles),
        "interpretability": ("100·(1 − mean weight of the muscles outside the function).", scores),
    }


def _timing(cycle: Floats) -> _Columns:
    return {
        "peak_percent": (
            "Where in the cycle the mean activation peaks.",
            100 * cycle.argmax(axis=1) / cycle.shape[1],
        ),
        "centre_percent": (
            "Centre of activity: the circular mean of the mean activation.",
            measures.centre_of_activity(cycle),
        ),
        "width_percent": (
            "Share of the cycle in which the mean activation is above half its range.",
            measures.width_at_half_maximum(cycle),
        ),
    }


def _whole(synergies: Table, curves: Curves, index: int) -> Table:
    values = {
        name: np.nanmean(synergies[name])
        for name in _AVERAGED
        if name in synergies.columns and not np.isnan(synergies[name]).all()
    }
    if curves.between:
        values["cross_vaf"] = curves.between["cross_vaf"][index]
    values["worst_muscle_vaf"] = curves.by_muscle["vaf"][:, index].min(axis=1).mean()
    return Table.of(
        "measures",
        "Measures of the analysis as a whole, at the chosen rank.",
        {
            "measure": "Consistency and interpretability are means over the synergies.",
            "value": "A cosine for consistency; otherwise percent.",
        },
        values.items(),
    )
