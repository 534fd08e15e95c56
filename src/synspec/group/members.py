"""What is kept of each analysis that is compared, from results or from tables of synergies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from synspec.graph.declarations import Measure, Solution
from synspec.graph.measures.tables import take_measures
from synspec.methods.pooling import on_common_cycle
from synspec.model.arrays import Floats
from synspec.model.result import Result
from synspec.simulation.synergy_files import read_synergies

WEIGHTS_ENDING, ACTIVATIONS_ENDING = "_weights.csv", "_activations.csv"


@dataclass(frozen=True, eq=False)
class Member:
    """One analysis of one recording.

    Attributes
    ----------
    weights : (muscles, rank) array
    activations : (CYCLE_POINTS, rank) array or None
        The mean cycle; None where the task has no cycles.
    by_synergy : mapping of str to (rank,) array
        The measures that each synergy has.
    measures
        Numbers for the statistics, by kind and then by name.
    """

    label: str
    subject: str
    factors: Mapping[str, str]
    muscles: tuple[str, ...]
    weights: Floats
    activations: Floats | None
    by_synergy: Mapping[str, Floats]
    measures: Mapping[tuple[str, str], float] = field(default_factory=dict)

    @property
    def rank(self) -> int:
        """The number of synergies that are compared."""
        return int(self.weights.shape[1])


def outcome_of(measure: Measure, item: object = "") -> tuple[str, str]:
    """Give the kind and the name under which one of a measure's values is tested."""
    name = measure.outcome or measure.key
    return name if measure.level in (
        "recording",
        name,
    ) else f"{name} by {measure.level}", f"{item} {name}".strip()


def member_of(result: Result, solution: Solution) -> Member:
    """Reduce one analysis to its means and measures at one rank."""
    analysis, fit, about = solution.analysis, solution.fit, result.provenance
    measures = {
        ("rank", "rank"): float(analysis.rank or np.nan),
        ("vaf", "vaf"): float(fit.vaf.mean()),
    }
    by_synergy = {}
    for measure, values in take_measures(solution):
        if measure.tested and measure.level == "synergy":
            by_synergy[measure.key] = np.array(list(values.values()), float)
        elif measure.tested:
            measures |= {outcome_of(measure, item): value for item, value in values.items()}
    mean = solution.activations.mean(axis=0, dtype=float)
    return Member(
        label=f"{result.recording} ({analysis.name})" if analysis.qualifier else result.recording,
        subject=about.subject.id if about.subject else result.recording,
        factors={**about.factors, "analysis": analysis.name},
        muscles=result.muscles,
        weights=fit.mean_weights,
        activations=on_common_cycle(mean) if analysis.timeline.repeats else None,
        by_synergy=by_synergy,
        measures=measures,
    )


def member_of_tables(weights: Path) -> Member:
    """Read the synergies that another program saved, as ``ID_weights.csv`` and its twin."""
    label = weights.name[: -len(WEIGHTS_ENDING)]
    found = read_synergies(weights, weights.with_name(label + ACTIVATIONS_ENDING))
    peak = found.weights.max(axis=0)
    cycles = found.activations * peak[:, None]
    return Member(
        label,
        label,
        {"analysis": "cycles"},
        found.muscles,
        found.weights / peak,
        on_common_cycle(cycles),
        {"recruitment": cycles.mean(axis=1)},
        {("rank", "rank"): len(peak)},
    )
