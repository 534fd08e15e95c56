"""The duration and the centre of each synergy's activation, taken in every cycle on its own.

The mean cycle is wider than its cycles if they differ in timing, and narrower if they differ in
shape. So these, and not the mean cycle's measures, are the ones that `compare` tests.
"""

from collections.abc import Callable

import numpy as np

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
from synspec.methods.description import centre_of_activity, circular_mean, width_at_half_maximum
from synspec.methods.sorting import known_mean
from synspec.model.arrays import Floats
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

CYCLE_TIMING = "cycle_timing"
TABLES[CYCLE_TIMING] = TableKind(None)
_FEWEST_POINTS = 10  # our choice: a trial that is cut into a few time bins has no width


def _in_each_cycle(found: Solution, take: Callable[[Floats], Floats]) -> Floats | None:
    """Measure the activations, as (rank, cycles). Where cycles were averaged, each is a mean."""
    if (points := found.analysis.points or 0) < _FEWEST_POINTS:
        return None
    synergies = found.fit.activations.swapaxes(0, 1)
    return np.array([take(own.astype(float).reshape(-1, points)) for own in synergies])


@measure(
    "cycle_width_percent",
    "Mean FWHM",
    "The mean of each cycle's or trial's own full width at half maximum.",
    level="synergy",
    unit="%",
    sentence="The full width at half maximum of each activation was taken in each cycle or trial, "
    "and then averaged.",
)
def _width(found: Solution) -> Values:
    widths = _in_each_cycle(found, width_at_half_maximum)
    return None if widths is None else known_mean(widths.T)


@measure(
    "cycle_centre_percent",
    "Mean centre of activity",
    "The circular mean of each cycle's own centre of activity.",
    level="synergy",
    unit="%",
    sentence="The centre of activity, which is the circular mean of an activation, was taken in "
    "each cycle and averaged on the circle.",
    needs_foot_strikes=True,
    circular=True,
)
def _centre(found: Solution) -> Values:
    if not found.analysis.timeline.circular:
        return None
    centres = _in_each_cycle(found, centre_of_activity)
    return None if centres is None else circular_mean(centres)


@extension
def add_cycle_timing(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None]:
    """Add the step that keeps each cycle's FWHM and centre of activity, at the chosen rank."""
    return step("time each cycle", _keep, (protocol, source), steps.analysis)


def _keep(context: Context, settings: tuple[Protocol, Source], analysis: Analysis) -> None:
    found = Solution(settings[0], analysis, analysis.rank, settings[1])
    if not analysis.rank or (widths := _in_each_cycle(found, width_at_half_maximum)) is None:
        return
    synergy, cycle = np.indices(widths.shape) + 1
    columns = {
        "synergy": ("Which synergy, from 1.", synergy.ravel()),
        "cycle": ("Which cycle or trial of those that were factorized, from 1.", cycle.ravel()),
        "width_percent": ("Full width at half maximum.", widths.ravel()),
    }
    if analysis.timeline.circular and found.has_foot_strikes:
        centres = _in_each_cycle(found, centre_of_activity)
        assert centres is not None
        columns["centre_percent"] = "Centre of activity.", centres.ravel()
    about = "The timing of each synergy in each cycle or trial, at the chosen number."
    context.keep(Table.of_columns(CYCLE_TIMING, about, columns), analysis.name)
