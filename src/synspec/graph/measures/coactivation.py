"""How much the pairs of muscles that a protocol names work at once."""

from collections.abc import Callable

from synspec.errors import listing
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
from synspec.graph.values import Matrix
from synspec.methods.coactivation import common_area, falconer_winter, rudolph
from synspec.model.arrays import Floats
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

TABLES["pair_measures"] = TableKind("Co-activation", key=("pair",))
_SENTENCE = (
    "Co-activation of two normalized envelopes was taken in each segment and then averaged: as "
    "twice their common area over the sum of their areas (Falconer and Winter's index), as the "
    "mean of their sum times the lesser over the greater (Rudolph's), and as their common area "
    "(Unnithan's)."
)


def _declare(
    key: str, label: str, about: str, index: Callable[[Floats, Floats], Floats], unit: str = ""
) -> None:
    traits = {"level": "pair", "on_scale": True, "on_rank": False, "sentence": _SENTENCE}

    @measure(key, label, about, unit=unit, **traits)
    def of_each(found: Solution) -> Values:
        analysis = found.analysis
        envelopes = dict(zip(analysis.muscles, analysis.envelopes.swapaxes(0, 1), strict=True))
        points = analysis.points or analysis.envelopes.shape[2]
        return {
            f"{a} + {b}": float(index(*(envelopes[m].reshape(-1, points) for m in (a, b))).mean())
            for a, b in found.protocol.measures.coactivation
            if a in envelopes and b in envelopes
        } or None


_declare(
    "falconer_winter",
    "Falconer–Winter co-activation",
    "Twice the area that the two envelopes share, over the sum of their areas.",
    falconer_winter,
    "%",
)
_declare(
    "rudolph",
    "Rudolph co-activation",
    "The mean of the two envelopes' sum, times the lesser over the greater.",
    rudolph,
)
_declare("unnithan", "Unnithan co-activation", "The mean of the lesser envelope.", common_area)


@extension
def add_pair_check(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that names the pairs which a recording cannot give."""
    pairs = protocol.measures.coactivation
    return step("check pairs", _check_pairs, pairs, steps.matrix) if pairs else None


def _check_pairs(context: Context, pairs: tuple[tuple[str, ...], ...], matrix: Matrix) -> None:
    if absent := sorted({muscle for pair in pairs for muscle in pair} - set(matrix.muscles)):
        context.warn(
            f"No co-activation is given for the pairs with {listing(absent)}, which the analysis "
            "lacks. Map a channel to each under `channels`."
        )
