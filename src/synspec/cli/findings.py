"""Print what `compare`, `sweep` and `robustness` found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from synspec.cli.output import print_table
from synspec.model.table import Table
from synspec.report.statistics import findings_of, readable

_TITLES = {
    "vaf": "VAF %",
    "snr_db": "SNR dB",
    "peak_percent": "Peak %",
    "centre_percent": "Centre %",
    "difference": "Difference [95 % CI]",
}


def print_columns(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    """Print some columns of a table's rows, leaving out those that are empty throughout."""
    cells = {name: [_cell(name, row[name]) for row in rows] for name in columns}
    cells = {name: column for name, column in cells.items() if any(column)}
    titles = [_TITLES.get(name, name.replace("_", " ").capitalize()) for name in cells]
    print_table(titles, zip(*cells.values(), strict=True))


def print_findings(tests: Table) -> None:
    """Print the tests that a headline counts as findings, if there are any."""
    if len(hits := findings_of(tests)):
        print()
        shown = ["outcome", "effect", "contrast", "test", "n", "p_corrected"]
        print_columns(readable(hits).rows(), [*shown, "difference", "hedges_g", "eta_squared"])


def _cell(column: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if value != value:
        return ""
    if column == "p_corrected":
        return f"{value:.2g}"
    digits = {
        "peak_percent": 0,
        "centre_percent": 0,
        "rank": 0,
        "segments": 0,
        "snr_db": 0,
        "vaf": 1,
    }.get(column, 3)
    return f"{value:.{digits}f}"


def announce(page: Path) -> None:
    """Say where the findings went."""
    print(f"\nTables     {page.parent}\nReport     {page}")
