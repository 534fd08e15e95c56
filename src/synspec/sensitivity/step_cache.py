"""Evaluate many graphs so that the steps they share run once, in bounded memory."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any

from synspec.graph.interpreter import Graph
from synspec.graph.nodes import Context, in_order

# Between two graphs, the cache holds at most this many graphs' worth of values.
GRAPHS_HELD = 2


class StepCache(dict[str, tuple[Any, Context]]):
    """A `Cache` that keeps a value only while a graph that is still to come has its step."""

    def __init__(self, graphs: Mapping[int, Graph]) -> None:
        super().__init__()
        # Sorted by their steps, graphs that start alike follow one another.
        self._order = sorted(
            graphs, key=lambda n: [node.key for node in in_order(graphs[n].analyses.values())]
        )
        self._keys = [[node.key for node in in_order(graphs[n].ends)] for n in self._order]
        self._turns: dict[str, deque[int]] = defaultdict(deque)
        for turn, keys in enumerate(self._keys):
            for key in keys:
                self._turns[key].append(turn)

    def __setitem__(self, key: str, value: tuple[Any, Context]) -> None:
        if self._turns[key]:
            super().__setitem__(key, value)

    def turns(self) -> Iterator[int]:
        """Yield the graphs' numbers in the order in which to evaluate them with this cache."""
        for number, keys in zip(self._order, self._keys, strict=True):
            for key in keys:
                self._turns[key].popleft()
            yield number
            wanted = sorted(filter(self._turns.get, self), key=lambda key: self._turns[key][0])
            for key in self.keys() - wanted[: GRAPHS_HELD * len(keys)]:
                del self[key]
