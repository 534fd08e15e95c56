"""Print what `compare`, `sweep` and `robustness` found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from synspec.cli.output import print_table
from synspec.model.table import Table
from synspec.report.statistics import findings_of, readable
from synspec.report.words import cell_of, title_of


def print_columns(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    """Print some columns of a table's rows, leaving out those that are empty throughout."""
    cells = {name: [str(cell_of(row[name], name)) for row in rows] for name in columns}
    cells = {name: column for name, column in cells.items() if any(column)}
    titles = ["Difference [95 % CI]" if name == "difference" else title_of(name) for name in cells]
    print_table(titles, zip(*cells.values(), strict=True))


def print_findings(tests: Table) -> None:
    """Print the tests that a headline counts as findings, if there are any."""
    if len(hits := findings_of(tests)):
        print()
        shown = ["outcome", "effect", "contrast", "test", "n", "p_corrected"]
        print_columns(readable(hits).rows(), [*shown, "difference", "hedges_g", "eta_squared"])


def announce(page: Path) -> None:
    """Say where the findings went."""
    print(f"\nTables     {page.parent}\nReport     {page}")
