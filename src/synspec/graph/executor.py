"""Evaluate a graph."""

from collections import Counter
from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from threadpoolctl import threadpool_limits

from synspec.errors import DataError
from synspec.graph.nodes import Context, Node, Progress, Skip, by_key
from synspec.methods.compiled import on_compile
from synspec.model.flags import Flag
from synspec.model.table import Table

_T = TypeVar("_T")
_SKIPPED = object()
_COMPILING = "Compiling the solver for this computer. This happens once."
# A signal that stays near a limit for long looks frozen too, and so costs cycles.
_CAUSES_OF_ERRORS = ("not_raw", "dead_file", "clipped")

# By node key: the value, with what its step warned of and kept.
Cache: TypeAlias = MutableMapping[str, tuple[Any, Context]]


@dataclass(frozen=True)
class Evaluation:
    """The values of the targets, with what every step that led to them reported."""

    values: dict[str, Any]
    warnings: tuple[str, ...]
    tables: tuple[tuple[str | None, Table], ...]
    flags: tuple[Flag, ...]

    def __contains__(self, node: Node[Any]) -> bool:
        return self.values[node.key] is not _SKIPPED

    def __getitem__(self, node: Node[_T]) -> _T:
        value: _T = self.values[node.key]
        return value

    def tables_of(self, analysis: str | None) -> dict[str, Table]:
        """Give one analysis's tables by name; with None, those of the recording as a whole."""
        return {table.name: table for owner, table in self.tables if owner == analysis}


def evaluate(
    targets: Sequence[Node[Any]],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
    cache: Cache | None = None,
) -> Evaluation:
    """Run each step that the targets need, once.

    Parameters
    ----------
    jobs
        Threads that a step may use. No number depends on it.
    cache
        Keeps every value, for later evaluations that share steps. Without one, a value is let go as
        soon as its last user has run, and steps take their shortcuts.
    """
    nodes, progress = by_key(targets, shortcuts=cache is None), progress or Progress()
    users = Counter(source.key for node in nodes.values() for source in node.inputs)
    users.update(target.key for target in targets)
    values: dict[str, Any] = {}
    contexts: list[Context] = []
    # Steps bring their own threads, and a threaded BLAS sums in an order that depends on its count.
    with threadpool_limits(1, "blas"), on_compile(lambda: progress.say(_COMPILING)):
        for key, node in nodes.items():
            if cache is not None and key in cache:
                values[key], context = cache[key]
            else:
                context = Context(jobs, progress)
                try:
                    values[key] = _run(node, context, values)
                except DataError as error:
                    _explain(error, contexts)
                    raise
                if cache is not None:
                    cache[key] = values[key], context
            contexts.append(context)
            for source in node.inputs:
                users[source.key] -= 1
                if not users[source.key]:
                    del values[source.key]
    warnings = dict.fromkeys(warning for context in contexts for warning in context.warnings)
    tables = [table for context in contexts for table in context.tables]
    flags = dict.fromkeys(flag for context in contexts for flag in context.flags)
    return Evaluation(values, tuple(warnings), tuple(tables), tuple(flags))


def _run(node: Node[Any], context: Context, values: dict[str, Any]) -> Any:
    inputs = [values[source.key] for source in node.inputs]
    if any(value is _SKIPPED for value in inputs):
        return _SKIPPED
    try:
        return node.function(context, node.settings, *inputs)
    except Skip as reason:
        context.warn(str(reason))
        return _SKIPPED


def _explain(error: DataError, earlier: Sequence[Context]) -> None:
    """Add to an error the flags that may be its cause, since no result will show them."""
    flags = (flag for context in earlier for flag in context.flags)
    if causes := [str(flag) for flag in flags if flag.code in _CAUSES_OF_ERRORS]:
        error.args = ("\n".join([str(error), *causes]),)
