"""Take every declared measure of an analysis, and tabulate them by level."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from synspec.graph.declarations import (
    TABLES,
    AnalysisSteps,
    Measure,
    Solution,
    TableKind,
    extension,
)
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Trials
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

TABLES["measures"] = TableKind("Synergies", key=("measure",))
TABLES["synergies"] = TableKind("Synergies", key=("synergy",), names_synergies="role")
# Released tables keep their order. What is new follows, by its key.
_ORDER = (
    *("main_muscles", "function", "role", "recruitment", "peak_percent", "centre_percent"),
    *("width_percent", "consistency_weights", "consistency_activations", "interpretability"),
    *("cross_vaf", "worst_muscle_vaf"),
)


def take_measures(solution: Solution) -> Iterator[tuple[Measure, dict[Any, Any]]]:
    """Yield each measure that applies, with its values by synergy's number, muscle or name."""

    # Imported here, since the catalog imports this module.
    from synspec.graph.catalog import measures

    def place(each: Measure) -> tuple[float, str]:
        if (each.level, each.key) == ("synergy", "interpretability"):
            return _ORDER.index("role") + 0.5, ""
        return _ORDER.index(each.key) if each.key in _ORDER else np.inf, each.key

    for each in sorted(measures(), key=place):
        if each.needs_foot_strikes and not solution.has_foot_strikes:
            continue
        values = each.compute(solution) if solution.rank or not each.on_rank else None
        if isinstance(values, Mapping):
            yield each, dict(values)
        elif values is not None:
            cells = np.atleast_1d(values).tolist()
            items = {"recording": [""], "muscle": solution.analysis.muscles}
            yield (
                each,
                dict(zip(items.get(each.level, range(1, len(cells) + 1)), cells, strict=True)),
            )


@extension
def add_measures(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None]:
    """Add the step that keeps an analysis's measures."""
    return step("take measures", _keep_measures, (protocol, source), steps.analysis, steps.raw)


def _keep_measures(
    context: Context, settings: tuple[Protocol, Source], analysis: Analysis, trials: Trials
) -> None:
    solution = Solution(settings[0], analysis, analysis.rank, settings[1], trials)
    if not solution.has_foot_strikes:
        context.warn(
            "Without foot strikes there are no peak times, centres of activity or stance duration. "
            "To get them, take the cycles from events, a marker or a sensor."
        )
    levels: dict[str, list[tuple[Measure, dict[Any, Any]]]] = {}
    for each, values in take_measures(solution):
        levels.setdefault(each.level, []).append((each, values))
    for level, taken in levels.items():
        if level == "recording":
            title = "Measures of the whole analysis, at the chosen number of synergies."
            about = {
                "measure": " ".join(f"{each.heading}: {each.about}" for each, _ in taken),
                "value": "In the measure's own unit.",
            }
            rows: Any = [(each.key, values[""]) for each, values in taken]
        else:
            noun = level.replace("_", " ")
            ranked = any(each.on_rank for each, _ in taken)
            title = f"Measures of each {noun}{', at the chosen number' if ranked else ''}."
            about = {level: f"Which {noun}."} | {each.key: each.about for each, _ in taken}
            items = dict.fromkeys(item for _, values in taken for item in values)
            rows = [(item, *(values.get(item) for _, values in taken)) for item in items]
        context.keep(Table.of(taken[0][0].table, title, about, rows), analysis.name)
