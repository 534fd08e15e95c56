"""From a matrix and its fits to an analysis."""

import numpy as np

from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.rank import Choice, add_rank
from synspec.graph.values import Fits, Matrix
from synspec.model.result import Analysis
from synspec.model.table import MUSCLE, Table
from synspec.spec.nmf import Factorizer
from synspec.spec.protocol import Protocol

TABLES["offsets"] = TableKind(None)


def add_analysis(protocol: Protocol, matrix: Node[Matrix], fits: Node[Fits]) -> Node[Analysis]:
    """Add the steps that choose the rank and put the analysis together."""
    # The choice goes first: it refuses a criterion that cannot work before anything is factorized.
    choice = add_rank(protocol, matrix, fits)
    return step("assemble", _assemble, protocol.factorization, choice, matrix, fits)


def _assemble(
    context: Context, settings: Factorizer, choice: Choice, matrix: Matrix, fits: Fits
) -> Analysis:
    if settings.centred:
        context.keep(_offsets(matrix), matrix.analysis)
    return Analysis(
        matrix.envelopes.astype(np.float32),
        matrix.points,
        matrix.segments,
        fits,
        choice.rank,
        choice.rank_by,
        tables={table.name: table for table in (matrix.scale, matrix.with_baseline) if table},
        name=matrix.analysis,
        muscles=matrix.muscles,
        timeline=matrix.timeline,
        model=settings.model,
    )


def _offsets(matrix: Matrix) -> Table:
    return Table.of(
        "offsets",
        "At every rank, envelopes are reconstructed as weights × activations + these offsets.",
        {
            "group": "Group of segments, from 1.",
            **MUSCLE,
            "offset": "The muscle's mean in the group, in normalized amplitude.",
        },
        (
            (group + 1, matrix.muscles[muscle], mean)
            for (group, muscle), mean in np.ndenumerate(matrix.envelopes.mean(axis=2))
        ),
    )
