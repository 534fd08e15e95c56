"""Describe a stance's synergies by their recruitment and their balance strategy."""

import numpy as np

from synspec.errors import listing
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Matrix
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.spec.muscles import parse_muscle
from synspec.spec.stance import Strategies

_ABOUT = {
    "synergy": "Synergy, from 1.",
    "recruitment": "Time average of the activation, with the weights scaled to a maximum of 1.",
    "strategy": "The strategy whose muscles have the highest mean weight.",
} | {name: f"Mean weight of the {name} muscles." for name in Strategies.model_fields}


def add_strategies(
    strategies: Strategies, matrix: Node[Matrix], analysis: Node[Analysis]
) -> Node[Analysis]:
    """Add the step that gives an analysis its table `strategies`."""
    return step("name strategies", _describe, strategies, matrix, analysis)


def _belongs(muscle: str, members: tuple[str, ...]) -> bool:
    """A muscle of a strategy stands for all its regions."""
    parts = parse_muscle(muscle)
    return any(parse_muscle(member) in (parts, parts._replace(region="")) for member in members)


def _describe(
    context: Context, strategies: Strategies, matrix: Matrix, analysis: Analysis
) -> Analysis:
    masks = {
        name: np.array([_belongs(muscle, members) for muscle in matrix.muscles])
        for name, members in strategies
    }
    present = {name: mask for name, mask in masks.items() if mask.any()}
    if absent := [name for name in masks if name not in present]:
        context.warn(f"No synergy can have the strategy {listing(absent)}: it has no muscle here.")
    if loose := [m for i, m in enumerate(matrix.muscles) if not any(k[i] for k in masks.values())]:
        context.warn(
            f"No balance strategy holds {listing(loose)}. To count a muscle, list it under the "
            "protocol's `segmentation.strategies`."
        )
    rows = []
    if fit := analysis.chosen:
        recruitment = fit.activations.mean(axis=(0, 2), dtype=float)
        for index, weights in enumerate(fit.mean_weights.T):
            means = {name: float(weights[mask].mean()) for name, mask in present.items()}
            strategy = max(means, key=means.__getitem__, default="")
            rows.append((index + 1, recruitment[index], strategy, *map(means.get, masks)))
    description = "Recruitment and balance strategy of each synergy at the chosen rank."
    context.keep(Table.of("strategies", description, _ABOUT, rows), matrix.analysis)
    return analysis
