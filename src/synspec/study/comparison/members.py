"""What is kept of each analysis that is compared, from results or from tables of synergies."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from synspec.methods.pooling import on_common_cycle
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, Fit, Result, mean_cycle
from synspec.study.synergy_files import read_synergies

WEIGHTS_ENDING, ACTIVATIONS_ENDING = "_weights.csv", "_activations.csv"


@dataclass(frozen=True, eq=False)
class Member:
    """One analysis of one recording.

    Attributes
    ----------
    weights : (muscles, rank) array
    activations : (CYCLE_POINTS, rank) array or None
        The mean cycle; None where the task has no cycles.
    recruitment : (rank,) array
    measures
        Numbers for the statistics, by kind and then by name.
    """

    label: str
    subject: str
    factors: Mapping[str, str]
    muscles: tuple[str, ...]
    weights: Floats
    activations: Floats | None
    recruitment: Floats
    measures: Mapping[tuple[str, str], float] = field(default_factory=dict)

    @property
    def rank(self) -> int:
        """The number of synergies that are compared."""
        return int(self.weights.shape[1])

    def without_descriptions(self) -> Self:
        """Keep only the measures that a result has at every rank."""
        kept = {key: value for key, value in self.measures.items() if key[0] in ("rank", "vaf")}
        return replace(self, measures=kept)


def member_of(result: Result, name: str, fit: Fit) -> Member:
    """Reduce one analysis to its means at the rank of `fit`."""
    analysis, about = result.analyses[name], result.provenance
    mean = mean_cycle(fit.activations, analysis.points).mean(axis=0, dtype=float)
    return Member(
        label=result.recording if analysis.points else f"{result.recording} ({name})",
        subject=about.subject.id if about.subject else result.recording,
        factors={**about.factors, "analysis": name},
        muscles=result.muscles,
        weights=fit.mean_weights,
        activations=on_common_cycle(mean) if analysis.points else None,
        recruitment=mean.mean(axis=1),
        measures=_measures(analysis, fit),
    )


def _measures(analysis: Analysis, fit: Fit) -> dict[tuple[str, str], float]:
    found = {
        ("rank", "rank"): float(analysis.rank or np.nan),
        ("vaf", "vaf"): float(fit.vaf.mean()),
    }
    for row in analysis.tables["measures"].rows() if "measures" in analysis.tables else ():
        found[row["measure"], row["measure"]] = row["value"]
    if (table := analysis.tables.get("strategies")) is not None:
        for strategy in sorted(set(table["strategy"].tolist()) - {""}):
            own = table["strategy"] == strategy
            found["strategy", f"{strategy} strategy"] = table[strategy][own].mean()
            found["recruitment by strategy", f"{strategy} recruitment"] = table["recruitment"][
                own
            ].mean()
    return found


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
        cycles.mean(axis=1),
        {("rank", "rank"): len(peak)},
    )
