"""Single-leg stance: find it, cut it into windows, class those, and name strategies."""

from synspec.graph.activity.steps import add_activity
from synspec.graph.nodes import Node
from synspec.graph.reading.roots import Roots
from synspec.graph.signals.filters import add_filters
from synspec.graph.synergies.matrix import add_matrix
from synspec.graph.tasks.stance.analyses import add_classes, add_cut
from synspec.graph.tasks.stance.windows import add_windows
from synspec.graph.values import Matrix, Trials
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.stance import Windows


def add_matrices(
    protocol: Protocol, source: Source, trials: Node[Trials], roots: Roots
) -> dict[str, Node[Matrix]]:
    """Add the steps that lead to a matrix for each class of windows."""
    rules = protocol.segmentation
    assert isinstance(rules, Windows)
    windows = add_windows(source.stance, rules, trials)
    masked = add_activity(protocol, source, trials, windows, roots.weights)
    envelopes = add_filters(protocol.filters, masked)
    after_cut = protocol.filters if protocol.filter_order == "cut_then_filter" else ()
    matrices = {}
    for name, own in add_classes(rules, trials, windows).items():
        cut = add_cut(name, rules, after_cut, masked if after_cut else envelopes, own)
        matrices[name] = add_matrix(protocol, cut, envelopes, roots.references)
    return matrices
