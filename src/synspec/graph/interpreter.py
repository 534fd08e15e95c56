"""Resolve a protocol into its graph."""

from dataclasses import dataclass
from functools import singledispatch
from typing import Any

from synspec.graph.activity.steps import add_activity
from synspec.graph.cycles.finding import add_cycles
from synspec.graph.nodes import Node, step
from synspec.graph.reading.inputs import Inputs, Located
from synspec.graph.reading.trials import Gathering, read_trials
from synspec.graph.signals.filters import add_filters, add_rate_check
from synspec.graph.signals.quality import add_quality, add_reference_check
from synspec.graph.stance.analyses import add_classes, add_cut
from synspec.graph.stance.strategies import add_strategies
from synspec.graph.stance.windows import add_windows
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.synergies.cutting import CutFirst, cut_cycles, cut_then_filter
from synspec.graph.synergies.matrix import add_matrix
from synspec.graph.values import Matrix, Trials
from synspec.model.result import Analysis
from synspec.spec.base import Section
from synspec.spec.cycles import Cycles
from synspec.spec.matrix import Reference
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.stance import Windows


@dataclass(frozen=True)
class Roots:
    """A graph's raw signals, from files or a stored result, and a lab's own detector weights."""

    trials: Node[Trials]
    references: Node[Trials]
    weights: Located | None = None


@dataclass(frozen=True)
class Graph:
    """A protocol's steps, reached from the ends that a result is made of."""

    roots: Roots
    guards: tuple[Node[None], ...]
    checked: Node[Trials]
    analyses: dict[str, Node[Analysis]]

    @property
    def ends(self) -> list[Node[Any]]:
        """The steps whose values a result needs, with the guards before all that is costly."""
        first = self.roots.trials, self.roots.references
        return [*first, *self.guards, self.checked, *self.analyses.values()]


def roots_from_files(protocol: Protocol, source: Source, inputs: Inputs) -> Roots:
    """Make the steps that read a recording's files."""
    muscles = source.muscles_for(protocol)
    references = inputs.references if isinstance(protocol.normalization, Reference) else ()
    rules = protocol.segmentation
    stance = source.stance.needed_by(rules) if isinstance(rules, Windows) else None
    trials = Gathering(inputs.trials, source, muscles, stance)
    return Roots(
        step("read and map channels", read_trials, trials),
        step("read reference files", read_trials, Gathering(references, source, muscles)),
        inputs.weights,
    )


def build_graph(protocol: Protocol, source: Source, roots: Roots) -> Graph:
    """Build the graph. Nothing is read or computed."""
    checked = add_quality(protocol, roots.trials)
    matrices = add_matrices(protocol.segmentation, protocol, source, checked, roots)
    guards = tuple(add_rate_check(protocol.filters, n) for n in (roots.trials, roots.references))
    analyses = {
        name: add_task_tables(protocol.segmentation, matrix, add_analysis(protocol, matrix))
        for name, matrix in matrices.items()
    }
    return Graph(roots, guards, checked, analyses)


def _reference_envelopes(protocol: Protocol, roots: Roots) -> Node[Trials]:
    return add_filters(protocol.filters, add_reference_check(protocol, roots.references))


@singledispatch
def add_matrices(
    segmentation: Section,
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    roots: Roots,
) -> dict[str, Node[Matrix]]:
    """Add the steps from checked trials to a matrix for each analysis, by the analysis's name."""
    raise NotImplementedError(type(segmentation))


@add_matrices.register
def _cyclic(
    segmentation: Cycles,
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    roots: Roots,
) -> dict[str, Node[Matrix]]:
    cycles = add_cycles(source.cycles, segmentation, protocol.grouping, trials)
    masked = add_activity(protocol, source, trials, cycles, roots.weights)
    envelopes = add_filters(protocol.filters, masked)
    if protocol.filter_order == "cut_then_filter" and protocol.filters:
        cut = step(
            "cut, then filter",
            cut_then_filter,
            CutFirst(segmentation, protocol.filters),
            masked,
            cycles,
        )
    else:
        cut = step("cut into cycles", cut_cycles, segmentation, envelopes, cycles)
    references = _reference_envelopes(protocol, roots)
    return {"cycles": add_matrix(protocol, cut, envelopes, references)}


@add_matrices.register
def _stance(
    segmentation: Windows,
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    roots: Roots,
) -> dict[str, Node[Matrix]]:
    windows = add_windows(source.stance, segmentation, trials)
    masked = add_activity(protocol, source, trials, windows, roots.weights)
    envelopes = add_filters(protocol.filters, masked)
    references = _reference_envelopes(protocol, roots)
    after_cut = protocol.filters if protocol.filter_order == "cut_then_filter" else ()
    matrices = {}
    for name, own in add_classes(segmentation, trials, windows).items():
        cut = add_cut(name, segmentation, after_cut, masked if after_cut else envelopes, own)
        matrices[name] = add_matrix(protocol, cut, envelopes, references)
    return matrices


@singledispatch
def add_task_tables(
    segmentation: Section, matrix: Node[Matrix], analysis: Node[Analysis]
) -> Node[Analysis]:
    """Add what describes the synergies of this kind of segment alone."""
    return analysis


@add_task_tables.register
def _strategies(
    segmentation: Windows, matrix: Node[Matrix], analysis: Node[Analysis]
) -> Node[Analysis]:
    return add_strategies(segmentation.strategies, matrix, analysis)
