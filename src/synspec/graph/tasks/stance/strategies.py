"""Describe a stance's synergies by their recruitment and their balance strategy."""

import numpy as np

from synspec.errors import listing
from synspec.graph.declarations import (
    TABLES,
    AnalysisSteps,
    Solution,
    TableKind,
    Values,
    extension,
    measure,
)
from synspec.graph.nodes import Context, Node, step
from synspec.model.arrays import Mask
from synspec.model.result import Analysis, Fit
from synspec.model.table import Table
from synspec.spec.muscles import parse_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.stance import Strategies

_ABOUT = {
    "synergy": "Synergy, from 1.",
    "recruitment": "Time average of the activation, with the weights scaled to a maximum of 1.",
    "strategy": "The strategy whose muscles have the highest mean weight.",
} | {name: f"Mean weight of the {name} muscles." for name in Strategies.model_fields}


TABLES["strategies"] = TableKind("Synergies", key=("synergy",), names_synergies="strategy")


@extension
def add_strategies(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that gives a stance's analysis its table `strategies`."""
    strategies = _strategies_of(protocol)
    return step("name strategies", _describe, strategies, steps.analysis) if strategies else None


def _strategies_of(protocol: Protocol) -> Strategies | None:
    return getattr(protocol.segmentation, "strategies", None)


def _belongs(muscle: str, members: tuple[str, ...]) -> bool:
    """A muscle of a strategy stands for all its regions."""
    parts = parse_muscle(muscle)
    return any(parse_muscle(member) in (parts, parts._replace(region="")) for member in members)


def _masks(strategies: Strategies, muscles: tuple[str, ...]) -> dict[str, Mask]:
    return {name: np.array([_belongs(m, members) for m in muscles]) for name, members in strategies}


def _table(masks: dict[str, Mask], fit: Fit | None) -> Table:
    rows = []
    if fit:
        recruitment = fit.activations.mean(axis=(0, 2), dtype=float)
        for index, weights in enumerate(fit.mean_weights.T):
            means = {name: float(weights[own].mean()) for name, own in masks.items() if own.any()}
            strategy = max(means, key=means.__getitem__, default="")
            rows.append((index + 1, recruitment[index], strategy, *map(means.get, masks)))
    description = "Recruitment and balance strategy of each synergy at the chosen rank."
    return Table.of("strategies", description, _ABOUT, rows)


def _describe(context: Context, strategies: Strategies, analysis: Analysis) -> None:
    masks = _masks(strategies, analysis.muscles)
    if absent := [name for name, mask in masks.items() if not mask.any()]:
        context.warn(f"No synergy can have the strategy {listing(absent)}: it has no muscle here.")
    if loose := np.array(analysis.muscles)[~np.any(list(masks.values()), axis=0)].tolist():
        context.warn(
            f"No balance strategy holds {listing(loose)}. To count a muscle, list it under the "
            "protocol's `segmentation.strategies`."
        )
    context.keep(_table(masks, analysis.chosen), analysis.name)


def _by_strategy(found: Solution, column: str = "") -> Values:
    """Average a column, by default the strategy's own, over the synergies of each strategy."""
    if (strategies := _strategies_of(found.protocol)) is None:
        return None
    table = _table(_masks(strategies, found.analysis.muscles), found.fit)
    names = sorted(set(table["strategy"].tolist()) - {""})
    return {name: table.matching(strategy=name)[column or name].mean() for name in names} or None


measure(
    "weight",
    "Mean weight",
    "Of its muscles, in its synergies.",
    level="strategy",
    outcome="strategy",
)(_by_strategy)
measure("recruitment", "Recruitment", "Mean over its synergies.", level="strategy", on_scale=True)(
    lambda found: _by_strategy(found, "recruitment")
)
