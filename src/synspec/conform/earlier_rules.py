"""Verify a result of the first two releases by the rules that it was made with."""

from dataclasses import replace

import numpy as np

from synspec.graph.declarations import Solution
from synspec.graph.signals.quality import MOVEMENT_COLUMN
from synspec.graph.tasks.gait.functions import (
    SynergyFunction,
    listed_functions,
    mean_interpretability,
)
from synspec.model.result import Analysis, Result
from synspec.spec.protocol import Protocol


def by_earlier_rules(stored: Result) -> bool:
    """Say whether a result is from before the checks knew saturation and movement artefact."""
    quality = stored.tables.get("quality")
    return quality is not None and MOVEMENT_COLUMN not in quality.columns


def with_earlier_functions(again: Result, protocol: Protocol) -> Result:
    """Name a recomputed result's synergies by the protocol's list of gait functions alone."""
    analyses = {name: _renamed(own, protocol) for name, own in again.analyses.items()}
    return replace(again, analyses=analyses)


def _renamed(analysis: Analysis, protocol: Protocol) -> Analysis:
    synergies, measures = (analysis.tables.get(name) for name in ("synergies", "measures"))
    if not (synergies and measures and "function" in synergies.columns):
        return analysis
    rows = listed_functions(Solution(protocol, analysis, analysis.rank))
    named = dict(zip(SynergyFunction._fields, map(np.array, zip(*rows, strict=True)), strict=True))
    mean = mean_interpretability([row.interpretability for row in rows])
    scored = measures["measure"] == "interpretability"
    values = np.where(scored, np.nan if mean is None else mean, measures["value"])
    tables = {
        "synergies": replace(synergies, columns={**synergies.columns, **named}),
        "measures": replace(measures, columns={**measures.columns, "value": values}),
    }
    return replace(analysis, tables={**analysis.tables, **tables})
