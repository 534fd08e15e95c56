"""Look up what the steps declare."""

import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module

from synspec.graph import declarations
from synspec.graph.declarations import Extension, Measure, TableKind
from synspec.model.result import Analysis, Result
from synspec.model.table import Table

for _package in ("synspec.graph.tasks", "synspec.graph.measures"):
    for _found in pkgutil.walk_packages(import_module(_package).__path__, f"{_package}."):
        import_module(_found.name)
import_module("synspec.graph.signals.quality")
import_module("synspec.graph.synergies.analysis")


def extensions() -> list[Extension]:
    """List what adds steps to an analysis, in an order that no import changes."""
    return sorted(declarations.EXTENSIONS, key=lambda add: add.__module__)


def measures() -> list[Measure]:
    """List every measure."""
    return list(declarations.MEASURES.values())


def measures_in(analysis: Analysis) -> Iterator[Measure]:
    """Yield the measures that an analysis holds."""
    for each in measures():
        table = analysis.tables.get(each.table)
        if table and each.key in (table["measure"] if each.level == "recording" else table.columns):
            yield each


def kind_of(table: str) -> TableKind:
    """Give a table's declaration, with the labels of the measures in it."""
    own = [each for each in measures() if each.table == table]
    usual = TableKind("Synergies", key=(own[0].level,)) if own else TableKind()
    kind = declarations.TABLES.get(table, usual)
    return replace(kind, labels={each.key: each.heading for each in own} | dict(kind.labels))


def tables_of(result: Result) -> Iterator[tuple[Table, TableKind]]:
    """Yield every table that a step kept, with its declaration."""
    for tables in (result.tables, *(found.tables for found in result.analyses.values())):
        yield from ((table, kind_of(name)) for name, table in tables.items())
