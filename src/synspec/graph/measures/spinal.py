"""The spinal map: the output of each spinal segment over the mean cycle."""

import numpy as np

from synspec.errors import DataError, listing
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
from synspec.graph.scale import SCALE
from synspec.methods import spinal
from synspec.methods.description import width_at_half_maximum
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, mean_cycle
from synspec.model.table import Table
from synspec.model.units import factor_between, volts_per
from synspec.spec.muscles import parse_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

SPINAL_MAP, SECTION = "spinal_map", "Spinal map"
_SENTENCE = (
    "The unscaled mean envelopes were mapped onto the spinal segments L2 to S2, each segment's "
    "output being the mean of its muscles weighted by Kendall's chart of innervation; the lumbar "
    "output was the mean of L3 and L4, and the sacral that of S1 and S2."
)
TABLES[SPINAL_MAP] = TableKind(None)
TABLES["spinal_output_measures"] = TableKind(SECTION, key=("spinal_output",))
_OUTPUT = {"level": "spinal_output", "unit": "%", "on_rank": False, "sentence": _SENTENCE}


def _segments(analysis: Analysis) -> tuple[dict[str, Floats], str]:
    """Give each segment's output and their unit, or say why there is no map."""
    cycles = mean_cycle(analysis.envelopes, analysis.points).mean(axis=0)
    rows = [
        (muscle.base, row, cycles[analysis.muscles.index(row["muscle"])])
        for row in analysis.tables[SCALE].rows()
        if (muscle := parse_muscle(row["muscle"])).base in spinal.INNERVATION and not muscle.contra
    ]
    if not rows:
        raise DataError(f"it takes {listing(spinal.INNERVATION)}, and none of them was analysed.")
    units = [row["unit"] for _, row, _ in rows]
    unit = "µV" if volts_per(units[0]) else units[0]
    parts: dict[str, list[Floats]] = {}
    for name, row, cycle in rows:
        if (factor := factor_between(row["unit"], unit)) is None:
            found = listing(dict.fromkeys(own or "none" for own in units))
            raise DataError(f"the muscles differ in unit ({found}). Give `unit` in the study.")
        parts.setdefault(name, []).append(cycle * row["scale"] * factor)
    # Several sites on one muscle count as one.
    return spinal.spinal_map({m: np.mean(own, axis=0) for m, own in parts.items()}), unit


def _outputs(found: Solution) -> dict[str, Floats]:
    try:
        return (
            spinal.outputs(_segments(found.analysis)[0])
            if found.protocol.measures.spinal_map
            else {}
        )
    except DataError:  # the step that keeps the map warns of it
        return {}


@measure(
    "peak_percent",
    "Peak",
    "Where in the cycle the output peaks.",
    tested=False,
    needs_foot_strikes=True,
    **_OUTPUT,
)
def _peak(found: Solution) -> Values:
    return {n: 100 * float(c.argmax()) / len(c) for n, c in _outputs(found).items()} or None


@measure(
    "width_percent", "FWHM", "The share of the cycle above half the output's range.", **_OUTPUT
)
def _width(found: Solution) -> Values:
    return {n: float(width_at_half_maximum(c)) for n, c in _outputs(found).items()} or None


@extension
def add_spinal_map(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that keeps the map."""
    wanted = protocol.measures.spinal_map
    return step("map onto the spine", _keep_map, None, steps.analysis) if wanted else None


def _keep_map(context: Context, settings: None, analysis: Analysis) -> None:
    try:
        segments, unit = _segments(analysis)
    except DataError as error:
        context.warn(f"No spinal map is given: {error}")
        return
    centre = spinal.spinal_centre(segments)
    unit = unit or "the recorded unit"
    columns = {
        "cycle_percent": ("Place in the cycle.", np.linspace(0, 100, len(centre), endpoint=False)),
        **{name: (f"Output of {name}, in {unit}.", curve) for name, curve in segments.items()},
        "centre": ("Centre of activity, from 1 at L2 to 6 at S2.", centre),
    }
    about = f"Each spinal segment's output over the mean cycle, in {unit}."
    context.keep(Table.of_columns(SPINAL_MAP, about, columns), analysis.name)
