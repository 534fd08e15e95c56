"""Trials of any movement: find and label them, put them on one time base, and relate the
synergies to their labels."""

from synspec.graph.activity.steps import add_activity
from synspec.graph.nodes import Node
from synspec.graph.reading.roots import Roots
from synspec.graph.signals.filters import add_filters
from synspec.graph.synergies.matrix import add_matrix
from synspec.graph.tasks.trials.cutting import add_cut
from synspec.graph.tasks.trials.epochs import add_trials
from synspec.graph.tasks.trials.layout import ANALYSIS, add_layout
from synspec.graph.values import Matrix, Trials
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.trials import Epochs


def add_matrices(
    protocol: Protocol, source: Source, trials: Node[Trials], roots: Roots
) -> dict[str, Node[Matrix]]:
    """Add the steps that find, mask, filter, cut and scale the trials."""
    rules = protocol.segmentation
    assert isinstance(rules, Epochs)
    _, segments = add_trials(source, rules, trials)
    masked = add_activity(protocol, source, trials, segments, roots.weights)
    envelopes = add_filters(protocol.filters, masked)
    cut = add_cut(rules, envelopes, add_layout(source, rules, trials))
    return {ANALYSIS: add_matrix(protocol, cut, envelopes, roots)}
