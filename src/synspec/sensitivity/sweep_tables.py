"""Compare a sweep's points with its reference, as tidy tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from synspec.errors import listing
from synspec.methods.pooling import CYCLE_POINTS, LEAST_SHARED, on_common_cycle, on_shared, pearsons
from synspec.methods.sorting import cosines
from synspec.model.arrays import Floats
from synspec.model.findings import Findings, HasFindings
from synspec.model.flags import beside_flags
from synspec.model.result import Analysis, Result, mean_cycle
from synspec.model.table import MUSCLE, Table
from synspec.sensitivity.sweep_statistics import sweep_statistics
from synspec.spec.diff import spell
from synspec.spec.document import dotted
from synspec.spec.sweep import Point, SweepFile, key_of

_PLACE = {
    "recording": "The recording's id.",
    "analysis": "The analysis of that recording.",
    "point": "Point of the sweep, from 1.",
}
_MEASURES = {
    "cosine": "Between weights, on the muscles that both have.",
    "pearson": "Pearson's r between those weights.",
    "correlation": "Zero-lag correlation between mean activations; empty without cycles.",
}
_POINTS = {
    "reference": "Are the other points compared with this one?",
    "segments": "Cycles or windows analysed.",
    "rank": "The chosen number of synergies.",
    "vaf": "At that rank, in percent.",
    "compared_rank": "The rank whose synergies are compared: the reference's, if it was fitted.",
    **{name: f"Mean over synergies. {about}" for name, about in _MEASURES.items()},
    "least_cosine": "The lowest cosine of any synergy.",
    "warnings": "The result's flags and warnings, one on a line.",
    "reason": "Why this point has no result.",
}
_SYNERGY = {"synergy": "Synergy, from 1, numbered as its match in the reference."}


@dataclass(frozen=True)
class Sweep(HasFindings):
    """A row for each point; and for each synergy at the compared rank, its similarity and shape.

    `statistics` tests rank and weights across the points, if there are several subjects.
    """

    points: Table
    synergies: Table
    weights: Table
    activations: Table
    statistics: Table

    def warnings(self) -> list[str]:
        """Give the results' warnings, each once with its points, and say what was not compared."""
        rows = self.points.rows()
        warned: dict[tuple[str, str], dict[int, None]] = {}
        for row in rows:
            for warning in row["warnings"].splitlines():
                warned.setdefault((row["recording"], warning), {})[row["point"]] = None
        compared = {(row["recording"], row["analysis"]) for row in rows if row["reference"]}
        alone = {(row["recording"], row["analysis"]) for row in rows if row["analysis"]} - compared
        return [
            f"Recording '{name}', point {listing(points)}: {text}"
            for (name, text), points in warned.items()
        ] + [
            f"Recording '{name}', {analysis}: nothing is compared, as no reference has a rank."
            for name, analysis in sorted(alone)
        ]

    def failures(self) -> list[str]:
        """Say which points have no result, and why."""
        failed = {(row["recording"], row["point"]): row["reason"] for row in self.points.rows()}
        return [f"Recording '{name}', point {n}: {why}" for (name, n), why in failed.items() if why]

    def findings(self) -> Findings:
        """Give what is saved and reported."""
        return Findings("sweep", vars(self), (*self.failures(), *self.warnings()))


@dataclass(frozen=True, eq=False)
class _Means:
    """One analysis by rank: weights (muscles, rank), and of cycles, activations (points, rank)."""

    muscles: tuple[str, ...]
    segments: int
    rank: int | None
    vaf: Mapping[int, float]
    weights: Mapping[int, Floats]
    activations: Mapping[int, Floats]


@dataclass(frozen=True)
class PointResult:
    """What is kept of one point's result. `own` marks the study's own settings."""

    point: Point
    analyses: Mapping[str, _Means] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    own: bool = False
    error: str = ""


def keep_of(point: Point, result: Result, *, own: bool) -> PointResult:
    """Reduce a result to its means, so that memory does not grow with the points."""
    analyses = {name: _means(result.muscles, found) for name, found in result.analyses.items()}
    warnings = (*map(str, result.flags), *beside_flags(result.warnings, result.flags))
    return PointResult(point, analyses, warnings, own)


def _means(muscles: tuple[str, ...], analysis: Analysis) -> _Means:
    weights = {rank: fit.mean_weights for rank, fit in analysis.fits.items()}
    curves = {
        rank: on_common_cycle(
            mean_cycle(fit.activations, analysis.points).mean(axis=0), analysis.timeline.circular
        )
        for rank, fit in analysis.fits.items()
        if analysis.timeline.repeats
    }
    return _Means(muscles, len(analysis.kept), analysis.rank, analysis.vaf, weights, curves)


class Tabulator:
    """Gathers the rows, recording by recording."""

    def __init__(self, settings: SweepFile) -> None:
        self.settings = settings
        self.points: list[Sequence[Any]] = []
        self.synergies: list[Sequence[Any]] = []
        self.weights: list[Sequence[Any]] = []
        self.activations: list[Sequence[Any]] = []

    def add(self, recording: str, reached: Sequence[PointResult]) -> None:
        """Add all the points of one recording."""
        for name in dict.fromkeys(name for at in reached for name in at.analyses) or [""]:
            reference = self._reference(name, reached)
            for at in reached:
                point, place = at.point, (recording, name, at.point.number)
                cells: dict[str, Any] = dict.fromkeys(_POINTS)
                cells |= {"reference": at is reference, "warnings": "\n".join(at.warnings)}
                cells["reason"] = at.error
                if means := at.analyses.get(name):
                    vaf = means.vaf.get(means.rank or 0)
                    cells |= {"segments": means.segments, "rank": means.rank, "vaf": vaf}
                    if reference:
                        cells |= self._compare(place, reference.analyses[name], means)
                values = map(spell, point.varied.values())
                self.points.append((*place, point.label, point.variant, *values, *cells.values()))

    def _reference(self, name: str, reached: Sequence[PointResult]) -> PointResult | None:
        ranked = [at for at in reached if name in at.analyses and at.analyses[name].rank]
        if self.settings.reference:
            return next((at for at in ranked if at.point.number == self.settings.reference), None)
        return next(iter([at for at in ranked if at.own] or ranked), None)

    def _compare(self, place: tuple[Any, ...], base: _Means, other: _Means) -> dict[str, Any]:
        rank = base.rank if base.rank in other.weights else other.rank
        if base.rank is None or rank is None:
            return {}
        a, b = on_shared(base.muscles, base.weights[base.rank], other.muscles, other.weights[rank])
        if len(a) < LEAST_SHARED:
            return {}
        timed = base.activations.get(base.rank), other.activations.get(rank)
        measures = [cosines(a, b), pearsons(a, b)]
        if timed[0] is not None and timed[1] is not None:
            measures.append(cosines(timed[0], timed[1]))
        else:
            measures.append(np.full_like(measures[0], np.nan))
        # The sign of a principal or independent component is arbitrary.
        signs = np.where(measures[0] < 0, -1.0, 1.0)
        by = measures[2 if self.settings.match_by == "activations" else 0]
        rows, columns = linear_sum_assignment(np.nan_to_num(by) * signs, maximize=True)
        paired = (np.array(measures) * signs)[:, rows, columns]
        self.synergies += [(*place, n + 1, *row) for n, row in zip(rows, paired.T, strict=True)]
        spare = [column for column in range(rank) if column not in columns]
        numbers = [*(rows + 1), *range(base.rank + 1, rank + 1)]
        for number, column in zip(numbers, [*columns, *spare], strict=True):
            weights = zip(other.muscles, other.weights[rank][:, column], strict=True)
            self.weights += [(*place, number, *pair) for pair in weights]
            if timed[1] is not None:
                self.activations.append((*place, number, timed[1][:, column]))
        means = dict(zip(_MEASURES, paired.mean(axis=1), strict=True))
        return means | {"compared_rank": rank, "least_cosine": paired[0].min()}

    def tables(self, subjects: Mapping[str, str]) -> Sweep:
        """Give all that was added. `subjects` has each recording's."""
        point = {"settings": "The point in words.", "variant": "The variant's name."}
        point |= {dotted(key_of(path)): "Its value at this point." for path in self.settings.vary}
        of_synergy = _PLACE | _SYNERGY
        weight = {**MUSCLE, "weight": "Each synergy has a maximum of 1."}
        curve = {"activation": f"The mean cycle, at {CYCLE_POINTS} even steps from its start."}
        points = Table.of("sweep_points", "Each point.", _PLACE | point | _POINTS, self.points)
        weights = Table.of("sweep_weights", "Mean weights.", of_synergy | weight, self.weights)
        return Sweep(
            points,
            Table.of("sweep_synergies", "Each pair.", of_synergy | _MEASURES, self.synergies),
            weights,
            Table.of(
                "sweep_activations", "Mean activations.", of_synergy | curve, self.activations
            ),
            sweep_statistics(points, weights, subjects),
        )
