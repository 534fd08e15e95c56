"""Resolve a protocol into its graph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any

from synspec.graph import catalog
from synspec.graph.declarations import AnalysisSteps
from synspec.graph.models.fitting import add_model_fits
from synspec.graph.models.kinematics import add_kinematics
from synspec.graph.nodes import Node
from synspec.graph.reading.delay import add_delay
from synspec.graph.reading.roots import Roots
from synspec.graph.signals.filters import add_rate_check
from synspec.graph.signals.quality import add_quality
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.tasks.gait.walking_flags import add_walking_flags
from synspec.graph.values import Fits, Trials
from synspec.model.result import Analysis
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


@dataclass(frozen=True)
class Graph:
    """A protocol's steps, reached from the ends that a result is made of.

    Attributes
    ----------
    analyses, fits : dict
        The last step of each analysis, and the one that gives its fits, by its name.
    extensions
        The steps that only keep tables or raise flags.
    """

    protocol: Protocol
    source: Source
    roots: Roots
    guards: tuple[Node[None], ...]
    checked: Node[Trials]
    analyses: dict[str, Node[Analysis]]
    fits: dict[str, Node[Fits]]
    extensions: tuple[Node[None], ...]

    @property
    def ends(self) -> list[Node[Any]]:
        """The steps whose values a result needs, with the guards before all that is costly."""
        first = self.roots.trials, self.roots.references
        return [*first, *self.guards, self.checked, *self.analyses.values(), *self.extensions]

    def with_fits(self, detour: Callable[[str, Node[Fits]], Node[Fits]]) -> "Graph":
        """Give the graph in which each analysis's fits pass through a further step."""
        detours = {node.key: detour(name, node) for name, node in self.fits.items()}

        @cache
        def rerouted(node: Node[Any]) -> Node[Any]:
            return detours.get(node.key) or replace(node, inputs=tuple(map(rerouted, node.inputs)))

        analyses = {name: rerouted(end) for name, end in self.analyses.items()}
        return replace(self, analyses=analyses, extensions=tuple(map(rerouted, self.extensions)))


def build_graph(protocol: Protocol, source: Source, roots: Roots) -> Graph:
    """Build the graph. Nothing is read or computed."""
    raw = add_delay(protocol, source, roots.trials)
    checked = add_quality(protocol, raw, earlier_rules=roots.earlier_rules)
    guards = tuple(add_rate_check(protocol.filters, n) for n in (roots.trials, roots.references))
    task = import_module(f"synspec.graph.tasks.{protocol.task}")
    analyses, fits, extensions = {}, {}, []
    for name, matrix in task.add_matrices(protocol, source, checked, roots).items():
        if protocol.factorization.traits.spatial:
            fits[name] = add_fits(protocol, matrix)
        else:
            kinematics = add_kinematics(protocol, source, checked, matrix, task.add_matrices)
            fits[name] = add_model_fits(protocol.factorization, matrix, kinematics)
        analyses[name] = add_analysis(protocol, matrix, fits[name])
        steps = AnalysisSteps(raw, checked, matrix, fits[name], analyses[name], roots.events_table)
        extensions += [add(protocol, source, steps) for add in catalog.extensions()]
        extensions.append(add_walking_flags(protocol, source, steps, roots))
    return Graph(
        protocol, source, roots, guards, checked, analyses, fits, tuple(filter(None, extensions))
    )
