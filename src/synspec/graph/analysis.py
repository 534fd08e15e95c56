"""From a matrix to its analysis: factorize, sort, choose the rank, describe."""

import numpy as np

from synspec.graph.factorization import add_fits
from synspec.graph.nodes import Context, Node, step
from synspec.graph.rank import Choice, add_rank
from synspec.graph.values import Fits, Matrix
from synspec.model.result import Analysis
from synspec.spec.description import Descriptors
from synspec.spec.protocol import Protocol


def add_analysis(protocol: Protocol, matrix: Node[Matrix]) -> Node[Analysis]:
    """Add all the steps that follow the matrix."""
    fits = add_fits(protocol, matrix)
    choice = add_rank(protocol, matrix, fits)
    return step("describe", _describe, protocol.descriptors, matrix, fits, choice)


def _describe(
    context: Context, settings: Descriptors, matrix: Matrix, fits: Fits, choice: Choice
) -> Analysis:
    envelopes = matrix.envelopes.astype(np.float32)
    return Analysis(envelopes, matrix.points, matrix.segments, fits, choice.rank, choice.rank_by)
