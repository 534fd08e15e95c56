"""What is kept of each analysis that is compared, from results or from tables of synergies."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from synspec.graph.declarations import Solution
from synspec.graph.measures.tables import take_measures
from synspec.group.scales import AmplitudeScale
from synspec.methods.baseline import baseline_percent
from synspec.methods.pooling import on_common_cycle
from synspec.model.arrays import Floats
from synspec.model.recording import Subject
from synspec.model.result import Result, mean_cycle
from synspec.model.timeline import CYCLES, Timeline
from synspec.simulation.synergy_files import read_synergies

WEIGHTS_ENDING, ACTIVATIONS_ENDING = "_weights.csv", "_activations.csv"
_YEARS = {"Y": 1, "M": 1 / 12, "W": 7 / 365.25, "D": 1 / 365.25}
_MOST_SAMPLES = 10_000  # kept of each member's envelopes: 500 members then take about 300 MB


@dataclass(frozen=True, eq=False)
class SynergySet:
    """One analysis's synergies at one rank.

    Attributes
    ----------
    weights : (muscles, rank) array
    activations : (CYCLE_POINTS, rank) array or None
        The mean cycle or trial; None where segments do not repeat, or have no known start.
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
        The mean cycle or trial; None as for the activations.
    measures
        The tested ones by level and key, each with its values by synergy's number, muscle or name.
    leg : str
        The side that was analysed, if the study says.
    details : mapping of str to float
        The subject's `age` in years and `weight_kg`, where they are stated.
    samples : (muscles, samples) array or None
        The envelopes that were factorized, or a random part of them, if the synergies are spatial.
    baseline : (muscles,) array or None
        In percent of each muscle's peak.
    data : str
        The hash of its first data file, which sorts members alike whatever they are called.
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
    leg: str = ""
    has_foot_strikes: bool = True
    details: Mapping[str, float] = field(default_factory=dict)
    samples: Floats | None = None
    baseline: Floats | None = None
    baseline_removed: bool = False
    folder: str = ""
    data: str = ""


def _synergies(solution: Solution) -> SynergySet:
    analysis, weights = solution.analysis, solution.fit.mean_weights
    mean = solution.activations.mean(axis=0, dtype=float)
    pattern = None
    if part := analysis.traits.pattern:
        rows = len(weights) if "muscle" in analysis.traits.parts[part] else 1
        pattern = analysis.pattern(solution.rank).reshape(rows, -1, weights.shape[1])
    timed = analysis.timeline.repeats and solution.has_foot_strikes
    activations = on_common_cycle(mean, analysis.timeline.circular) if timed else None
    return SynergySet(weights, activations, pattern)


def _details(subject: Subject | None) -> dict[str, float]:
    details = {}
    if subject and (parts := re.findall(r"(\d+(?:\.\d+)?)([YMWD])", subject.age or "")):
        details["age"] = sum(float(amount) * _YEARS[unit] for amount, unit in parts)
    if subject and subject.weight_kg:
        details["weight_kg"] = subject.weight_kg
    return details


def _samples(solution: Solution) -> Floats | None:
    if not solution.analysis.traits.spatial or solution.protocol.factorization.centred:
        return None
    samples = np.concatenate([*solution.analysis.envelopes], axis=1)
    if samples.shape[1] > _MOST_SAMPLES:
        samples = np.random.default_rng(0).choice(samples, _MOST_SAMPLES, replace=False, axis=1)
    return samples


def member_of(result: Result, compared: Solution, own: Solution, scale: AmplitudeScale) -> Member:
    """Reduce one analysis to its means and measures."""
    analysis, about, timeline = compared.analysis, result.provenance, compared.analysis.timeline
    envelopes = None
    if timeline.repeats and compared.has_foot_strikes:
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
        leg=compared.source.side or "",
        has_foot_strikes=compared.has_foot_strikes,
        details=_details(about.subject),
        samples=_samples(compared),
        baseline=baseline_percent(analysis.envelopes_with_baseline),
        baseline_removed=compared.protocol.baseline is not None,
        data=next((file.sha256 for file in about.inputs if file.role == "data"), ""),
    )


def member_of_tables(weights: Path) -> Member:
    """Read the synergies that another program saved, as ``ID_weights.csv`` and its twin."""
    label = weights.name[: -len(WEIGHTS_ENDING)]
    found = read_synergies(weights, weights.with_name(label + ACTIVATIONS_ENDING))
    peak = found.weights.max(axis=0)
    own = SynergySet(found.weights / peak, on_common_cycle(found.activations * peak[:, None]))
    return Member(label, label, {"analysis": "cycles"}, found.muscles, own, own, own.rank)
