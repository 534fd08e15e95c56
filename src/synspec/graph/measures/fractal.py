"""How rough each synergy's activation is, and how it persists from cycle to cycle."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from synspec.graph.declarations import AnalysisSteps, Solution, Values, extension, measure
from synspec.graph.nodes import Context, Node, step
from synspec.methods.fractal import higuchi, hurst
from synspec.model.arrays import Floats
from synspec.model.result import Analysis
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

_SOURCE = (
    "Santuz A. musclesyneRgies: factorization of electromyographic data in R with sensible "
    "defaults. R package, github.com/alesantuz/musclesyneRgies."
)


def _stretches(analysis: Analysis, cycles: int) -> list[tuple[int, slice]]:
    """List the group and the samples of each stretch of this many cycles without a gap."""
    points, kept = analysis.points or 1, analysis.kept
    size, found = len(kept) // analysis.groups, []
    for group in range(analysis.groups):
        own = kept[group * size : (group + 1) * size]
        gaps = [
            index
            for index, (a, b) in enumerate(pairwise(own), 1)
            if a.trial != b.trial or abs(b.start_s - a.end_s) > 0.01 * a.duration_s
        ]
        found += [
            (group, slice(first * points, (first + cycles) * points))
            for start, end in pairwise([0, *gaps, size])
            for first in range(start, end - cycles + 1, cycles)
        ]
    return found


def _of_stretches(found: Solution, take: Callable[[Floats], float]) -> Values:
    settings = found.protocol.measures
    if not settings.fractal or not found.analysis.traits.spatial:
        return None
    values = [
        [take(series) for series in found.fit.activations[group, :, samples]]
        for group, samples in _stretches(found.analysis, settings.fractal_cycles)
    ]
    return np.mean(values, axis=0) if values else None


@measure(
    "higuchi",
    "Higuchi's dimension",
    "The activation's roughness within a cycle, from 1 if smooth to 2 for noise.",
    level="synergy",
    sentence="Higuchi's fractal dimension of each activation was taken over consecutive cycles "
    "with k = 2, 4, …, 10, as in musclesyneRgies.",
    source=_SOURCE,
)
def _higuchi(found: Solution) -> Values:
    return _of_stretches(found, higuchi)


@measure(
    "hurst",
    "Hurst's exponent",
    "The activation's persistence over cycles: under 0.5, a rise tends to be followed by a fall.",
    level="synergy",
    sentence="Hurst's exponent came from the rescaled range, in windows of at least one cycle.",
    source=_SOURCE,
)
def _hurst(found: Solution) -> Values:
    return _of_stretches(found, lambda series: hurst(series, found.analysis.points or 1))


@extension
def add_cycle_check(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that says why a recording has no fractal measures."""
    if not protocol.measures.fractal:
        return None
    return step(
        "check consecutive cycles", _check, protocol.measures.fractal_cycles, steps.analysis
    )


def _check(context: Context, cycles: int, analysis: Analysis) -> None:
    if not analysis.traits.spatial:
        context.warn("No fractal measures are given: they need spatial synergies.")
    elif not _stretches(analysis, cycles):
        context.warn(
            f"No fractal measures are given: no group has {cycles} consecutive cycles. Record a "
            "longer walk, or lower the protocol's `measures.fractal_cycles`."
        )
