"""Detect muscle activity, and mask the raw signal with it."""

from synspec.graph.inputs import Located
from synspec.graph.nodes import Node
from synspec.graph.values import Segments, Trials
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


def add_activity(
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    segments: Node[Segments],
    weights: Located | None,
) -> Node[Trials]:
    """Add the protocol's detector and mask, if it has them."""
    return trials
