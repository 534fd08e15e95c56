"""Print what `compare`, `sweep` and `robustness` found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from synspec.cli.output import print_table
from synspec.methods.effect_tables import findings_of
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.adjusted import readable_slopes
from synspec.report.retest import readable_reliability
from synspec.report.statistics import overall, readable
from synspec.report.words import cell_of, title_of

_WITH_INTERVAL = ("difference", "slope", "icc")


def print_columns(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    """Print some columns of a table's rows, leaving out those that are empty throughout."""
    cells = {name: [str(cell_of(row[name], name)) for row in rows] for name in columns}
    cells = {name: column for name, column in cells.items() if any(column)}
    titles = [f"{title_of(n)} [95 % CI]" if n in _WITH_INTERVAL else title_of(n) for n in cells]
    print_table(titles, zip(*cells.values(), strict=True))


def print_findings(tests: Table) -> None:
    """Print the tests that a headline counts as findings, if there are any."""
    if len(hits := findings_of(tests)):
        print()
        shown = ["outcome", "effect", "contrast", "test", "n", "p_corrected"]
        print_columns(readable(hits).rows(), [*shown, "difference", "hedges_g", "eta_squared"])


def print_slopes(found: Findings) -> None:
    """Print the slopes that are significant, if there are any."""
    if (slopes := found.tables.get("slopes")) and (hits := findings_of(slopes)):
        print()
        shown = ["outcome", "covariate", "test", "n", "p_corrected", "slope"]
        print_columns(readable_slopes(hits).rows(), shown)


def print_reliability(found: Findings) -> None:
    """Print the reliability of the overall outcomes, if it was asked for."""
    if table := found.tables.get("reliability"):
        print()
        shown = ["outcome", "at", "n", "icc", "sem", "mdc95", "agreement_percent"]
        print_columns(readable_reliability(overall(table)).rows(), shown)


def announce(page: Path) -> None:
    """Say where the findings went."""
    print(f"\nTables     {page.parent}\nReport     {page}")
