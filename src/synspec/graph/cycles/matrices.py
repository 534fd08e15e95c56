"""From the checked trials of a cyclic task to its matrix."""

from synspec.graph.activity.steps import add_activity
from synspec.graph.cycles.segmentation import add_cycles
from synspec.graph.nodes import Node, step
from synspec.graph.reading.roots import Roots
from synspec.graph.signals.filters import add_filters
from synspec.graph.synergies.cutting import CutFirst, cut_cycles, cut_then_filter
from synspec.graph.synergies.matrix import add_matrix
from synspec.graph.values import Matrix, Trials
from synspec.spec.cycles import Cycles
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


def add_matrices(
    protocol: Protocol, source: Source, trials: Node[Trials], roots: Roots
) -> dict[str, Node[Matrix]]:
    """Add the steps that find, mask, filter, cut and scale the cycles."""
    rules = protocol.segmentation
    assert isinstance(rules, Cycles)
    cycles = add_cycles(source.cycles, rules, protocol.grouping, trials, source.edits)
    masked = add_activity(protocol, source, trials, cycles, roots.weights)
    envelopes = add_filters(protocol.filters, masked)
    if protocol.filter_order == "cut_then_filter" and protocol.filters:
        settings = CutFirst(rules, protocol.filters)
        cut = step("cut, then filter", cut_then_filter, settings, masked, cycles)
    else:
        cut = step("cut into cycles", cut_cycles, rules, envelopes, cycles)
    return {"cycles": add_matrix(protocol, cut, envelopes, roots)}
