"""Keep the values of one graph's steps for the next graph, which an edit makes much like it."""

from collections import Counter
from typing import Any

from synspec.graph.interpreter import Graph
from synspec.graph.nodes import Context, Node, in_order
from synspec.model.trial import Trial

_LET_GO = object()


class KeptSteps(dict[str, tuple[Any, Context]]):
    """A `Cache` that lets go of the signals between two filters, each as large as the recording."""

    def __init__(self) -> None:
        super().__init__()
        self._sole_inputs: dict[str, list[Node[Any]]] = {}

    def turn_to(self, graph: Graph) -> None:
        """Forget the steps that a graph lacks, and those to be run again for their values."""
        nodes = in_order(graph.ends)
        for key in self.keys() - {node.key for node in nodes}:
            del self[key]
        for node in reversed(nodes):
            for source in node.inputs if node.key not in self else ():
                if source.key in self and self[source.key][0] is _LET_GO:
                    del self[source.key]
        users = Counter(own.key for node in nodes for own in node.inputs)
        users.update(end.key for end in graph.ends)
        self._sole_inputs = {n.key: [own for own in n.inputs if users[own.key] == 1] for n in nodes}

    def __setitem__(self, key: str, value: tuple[Any, Context]) -> None:
        super().__setitem__(key, value)
        for source in self._sole_inputs.get(key, ()):
            if _is_signals(value[0]) and _is_signals(self[source.key][0]):
                super().__setitem__(source.key, (_LET_GO, self[source.key][1]))


def _is_signals(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Trial)
