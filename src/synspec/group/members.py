"""What is kept of each analysis that is compared, from results or from tables of synergies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from synspec.graph.declarations import Solution
from synspec.graph.measures.tables import take_measures
from synspec.group.scales import AmplitudeScale
from synspec.methods.pooling import on_common_cycle
from synspec.model.arrays import Floats
from synspec.model.result import Result, mean_cycle
from synspec.model.timeline import CYCLES, Timeline
from synspec.simulation.synergy_files import read_synergies

WEIGHTS_ENDING, ACTIVATIONS_ENDING = "_weights.csv", "_activations.csv"


@dataclass(frozen=True, eq=False)
class SynergySet:
    """One analysis's synergies at one rank.

    Attributes
    ----------
    weights : (muscles, rank) array
    activations : (CYCLE_POINTS, rank) array or None
        The mean cycle or trial; None where segments do not repeat.
    pattern : (muscles or 1, points, rank) array or None
        What a model that is not spatial holds fixed in place of the weights.
    """

    weights: Floats
    activations: Floats | None
    pattern: Floats | None = None

    @property
    def rank(self) -> int:
        """Their number."""
        return int(self.weights.shape[1])


@dataclass(frozen=True, eq=False)
class Member:
    """One analysis of one recording.

    Attributes
    ----------
    compared, own : Synergies
        At the rank that is tested, and at the one that is matched pair by pair.
    chosen : int or None
        The rank that its protocol chose.
    envelopes : (CYCLE_POINTS, muscles) array or None
        The mean cycle or trial.
    measures
        The tested ones by level and key, each with its values by synergy's number, muscle or name.
    """

    label: str
    subject: str
    factors: Mapping[str, str]
    muscles: tuple[str, ...]
    compared: SynergySet
    own: SynergySet
    chosen: int | None
    vaf: float = np.nan
    envelopes: Floats | None = None
    measures: Mapping[tuple[str, str], Mapping[object, float]] = field(default_factory=dict)
    scale: AmplitudeScale = field(default_factory=AmplitudeScale)
    timeline: Timeline = CYCLES
    model: str = "spatial"


def _synergies(solution: Solution) -> SynergySet:
    analysis, weights = solution.analysis, solution.fit.mean_weights
    mean = solution.activations.mean(axis=0, dtype=float)
    pattern = None
    if part := analysis.traits.pattern:
        rows = len(weights) if "muscle" in analysis.traits.parts[part] else 1
        pattern = analysis.pattern(solution.rank).reshape(rows, -1, weights.shape[1])
    return SynergySet(
        weights,
        on_common_cycle(mean, analysis.timeline.circular) if analysis.timeline.repeats else None,
        pattern,
    )


def member_of(result: Result, compared: Solution, own: Solution, scale: AmplitudeScale) -> Member:
    """Reduce one analysis to its means and measures."""
    analysis, about, timeline = compared.analysis, result.provenance, compared.analysis.timeline
    envelopes = None
    if timeline.repeats:
        mean = mean_cycle(analysis.envelopes, analysis.points).mean(axis=0)
        envelopes = on_common_cycle(mean, timeline.circular)
    return Member(
        label=f"{result.recording} ({analysis.name})" if analysis.qualifier else result.recording,
        subject=about.subject.id if about.subject else result.recording,
        factors={**about.factors, "analysis": analysis.name},
        muscles=result.muscles,
        compared=_synergies(compared),
        own=_synergies(own),
        chosen=analysis.rank,
        vaf=float(compared.fit.vaf.mean()),
        envelopes=envelopes,
        measures={(m.level, m.key): values for m, values in take_measures(compared) if m.tested},
        scale=scale,
        timeline=timeline,
        model=analysis.model,
    )


def member_of_tables(weights: Path) -> Member:
    """Read the synergies that another program saved, as ``ID_weights.csv`` and its twin."""
    label = weights.name[: -len(WEIGHTS_ENDING)]
    found = read_synergies(weights, weights.with_name(label + ACTIVATIONS_ENDING))
    peak = found.weights.max(axis=0)
    own = SynergySet(found.weights / peak, on_common_cycle(found.activations * peak[:, None]))
    return Member(label, label, {"analysis": "cycles"}, found.muscles, own, own, own.rank)
