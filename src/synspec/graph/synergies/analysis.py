"""From a matrix to its analysis: factorize, sort, choose the rank, describe."""

import numpy as np

from synspec.graph.nodes import Context, Node, step
from synspec.graph.synergies.description import Describing, describe
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.synergies.rank import Choice, add_rank
from synspec.graph.values import Fits, Matrix
from synspec.model.result import Analysis
from synspec.model.table import MUSCLE, Table
from synspec.spec.factorization import Centred, FixedWeights
from synspec.spec.protocol import Protocol


def add_analysis(protocol: Protocol, matrix: Node[Matrix]) -> Node[Analysis]:
    """Add all the steps that follow the matrix."""
    fits = add_fits(protocol, matrix)
    settings = Describing(
        protocol.descriptors,
        gait=protocol.task == "gait",
        centred=isinstance(protocol.factorization, Centred),
        weights_given=isinstance(protocol.factorization, FixedWeights),
    )
    # The choice goes first: it refuses a criterion that cannot work before anything is factorized.
    return step("describe", _describe, settings, add_rank(protocol, matrix, fits), matrix, fits)


def _describe(
    context: Context, settings: Describing, choice: Choice, matrix: Matrix, fits: Fits
) -> Analysis:
    if choice.rank is not None:
        for table in describe(settings, matrix, fits[choice.rank], choice.curves):
            context.keep(table, matrix.analysis)
    if settings.centred:
        context.keep(_offsets(matrix), matrix.analysis)
    envelopes = matrix.envelopes.astype(np.float32)
    return Analysis(envelopes, matrix.points, matrix.segments, fits, choice.rank, choice.rank_by)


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
