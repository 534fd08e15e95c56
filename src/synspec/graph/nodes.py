"""The graph's nodes, and what a step may do while it runs."""

import hashlib
import json
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar, overload

from pydantic_core import to_jsonable_python

from synspec.methods.parallel import threaded
from synspec.model.flags import Flag
from synspec.model.table import Table

_T = TypeVar("_T")
_Out = TypeVar("_Out", covariant=True)
_S = TypeVar("_S")
_A = TypeVar("_A")
_B = TypeVar("_B")
_C = TypeVar("_C")
_D = TypeVar("_D")
# What a step's threads may use together. Our choice: with it, a walk of 50 minutes fits a small
# laptop however many cores that has, and one of five minutes still gets five threads.
_THREADS_BYTES = 120_000_000


class Progress:
    """Receives reports of progress. This one is silent; the command line's draws bars."""

    def update(self, task: str, done: int, total: int) -> None:
        """Take note that a task is `done` parts of `total` along."""

    def say(self, message: str) -> None:
        """Pass on something that is worth knowing now, but is no part of the result."""

    def warn(self, message: str) -> None:
        """Pass on a warning about the run as a whole."""
        self.say(f"Warning: {message}")


class Skip(Exception):
    """Raised by a step that has nothing to give. All that follows from it is left out of the
    result, and the message becomes a warning."""


@dataclass
class Context:
    """A running step's link to the outside. What it warns of and keeps lands in the result."""

    jobs: int = 1
    progress: Progress = field(default_factory=Progress)
    warnings: list[str] = field(default_factory=list)
    tables: list[tuple[str | None, Table]] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)

    def flag(self, flag: Flag, *, warn: bool = False) -> None:
        """Add a flag to the result, and with `warn` to its warnings too."""
        self.flags.append(flag)
        if warn:
            self.warn(flag.message)

    def warn(self, message: str) -> None:
        """Add a warning to the result."""
        self.warnings.append(message)

    def keep(self, table: Table, analysis: str | None = None) -> None:
        """Add a table to one analysis, or else to the result as a whole."""
        self.tables.append((analysis, table))

    def map(
        self, function: Callable[[_A], _T], items: Sequence[_A], task: str = "", bytes_each: int = 1
    ) -> list[_T]:
        """Apply a function to each item on the run's threads; a named task shows its progress.

        Fewer threads work if each call needs so many bytes that together they would need too much.
        """

        def tell(done: int) -> None:
            self.progress.update(task, done, len(items))

        jobs = min(self.jobs, max(_THREADS_BYTES // bytes_each, 1))
        return threaded(function, items, jobs, tell if task else None)


@dataclass(frozen=True, eq=False)
class Node(Generic[_Out]):
    """A step with its settings and inputs: ``function(context, settings, *values of inputs)``.

    The function must be pure: its value follows from the settings and inputs alone, and it changes
    neither. `key` then identifies the value.

    `shortcut` is a step that gives the same value from earlier inputs, and holds less memory. It
    runs in this one's place unless a cache wants the values in between.
    """

    name: str
    function: Callable[..., _Out]
    settings: object
    inputs: tuple["Node[Any]", ...]
    shortcut: "Node[_Out] | None" = None

    @cached_property
    def plain_settings(self) -> Any:
        """The settings as JSON data."""
        return to_jsonable_python(self.settings, by_alias=True)

    @cached_property
    def key(self) -> str:
        """A hash of the step, its settings and its inputs' keys."""
        function = f"{self.function.__module__}.{self.function.__qualname__}"
        parts = [function, self.plain_settings, [node.key for node in self.inputs]]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@overload
def step(name: str, function: Callable[[Context, _S], _T], settings: _S, /) -> Node[_T]: ...
@overload
def step(
    name: str, function: Callable[[Context, _S, _A], _T], settings: _S, a: Node[_A], /
) -> Node[_T]: ...
@overload
def step(
    name: str,
    function: Callable[[Context, _S, _A, _B], _T],
    settings: _S,
    a: Node[_A],
    b: Node[_B],
    /,
) -> Node[_T]: ...
@overload
def step(
    name: str,
    function: Callable[[Context, _S, _A, _B, _C], _T],
    settings: _S,
    a: Node[_A],
    b: Node[_B],
    c: Node[_C],
    /,
) -> Node[_T]: ...
@overload
def step(
    name: str,
    function: Callable[[Context, _S, _A, _B, _C, _D], _T],
    settings: _S,
    a: Node[_A],
    b: Node[_B],
    c: Node[_C],
    d: Node[_D],
    /,
) -> Node[_T]: ...
def step(
    name: str, function: Callable[..., _T], settings: object, /, *inputs: Node[Any]
) -> Node[_T]:
    """Make a node. The type checker holds its settings and inputs to the function's signature."""
    return Node(name, function, settings, inputs)


def given(name: str, value: _T) -> Node[_T]:
    """Make a node of a value that is at hand. It shares its key with no other node."""
    return step(name, lambda context, settings: value, uuid.uuid4().hex)


def in_order(targets: Iterable[Node[Any]]) -> list[Node[Any]]:
    """List all that the targets need, each once, with inputs before their users."""
    return list(by_key(targets).values())


def by_key(targets: Iterable[Node[Any]], *, shortcuts: bool = False) -> dict[str, Node[Any]]:
    """Give the steps of `in_order` by key, or with `shortcuts` those that run in their place."""
    ordered: dict[str, Node[Any]] = {}

    def visit(node: Node[Any]) -> None:
        if node.key not in ordered:
            taken = node.shortcut if shortcuts and node.shortcut else node
            for source in taken.inputs:
                visit(source)
            ordered[node.key] = taken

    for target in targets:
        visit(target)
    return ordered
