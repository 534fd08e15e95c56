"""Print and save the tables that a sensitivity command found."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from synspec.cli.output import print_table
from synspec.formats.tables import write_table
from synspec.model.table import Table
from synspec.study.protection import Protection

_TITLES = {"vaf": "VAF %", "snr_db": "SNR dB"}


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
    digits = {"rank": 0, "segments": 0, "snr_db": 0, "vaf": 1}.get(column, 3)
    return f"{value:.{digits}f}"


def save_findings(tables: Sequence[Table], out: Path, inputs: Iterable[Protection] = ()) -> None:
    """Write each table into a folder, and say where."""
    paths = [out / f"{table.name}.csv" for table in tables]
    for protection in inputs:
        protection.check(paths)
    for table, path in zip(tables, paths, strict=True):
        write_table(table, path)
    print(f"\nTables in {out}: {', '.join(path.name for path in paths)}")
