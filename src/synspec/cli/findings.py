"""Print and save what `compare`, `sweep` and `robustness` found."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from synspec.cli.output import print_table
from synspec.formats.findings import findings_paths, save_findings
from synspec.formats.ownership import REPORT_MARKS, protect_foreign
from synspec.model.findings import Findings
from synspec.report.page import write_page
from synspec.report.saved import findings_page
from synspec.study.execution.protection import Protection

_TITLES = {
    "vaf": "VAF %",
    "snr_db": "SNR dB",
    "peak_percent": "Peak %",
    "centre_percent": "Centre %",
}


def print_columns(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    """Print some columns of a table's rows, leaving out those that are empty throughout."""
    cells = {name: [_cell(name, row[name]) for row in rows] for name in columns}
    cells = {name: column for name, column in cells.items() if any(column)}
    titles = [_TITLES.get(name, name.replace("_", " ").capitalize()) for name in cells]
    print_table(titles, zip(*cells.values(), strict=True))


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


def publish(findings: Findings, out: Path, inputs: Iterable[Protection] = ()) -> Path:
    """Write the tables and the report into a folder. Give the report's path."""
    page = out / f"{findings.kind}.html"
    for protection in inputs:
        protection.check([*findings_paths(findings, out), page])
    protect_foreign(page, REPORT_MARKS)
    save_findings(findings, out)
    write_page(findings_page(findings), page)
    return page


def announce(page: Path) -> None:
    """Say where the findings went."""
    print(f"\nTables     {page.parent}\nReport     {page}")
