"""Save findings as CSV tables for people, and as one JSON file from which reports are rebuilt."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from synspec.errors import FormatError
from synspec.formats.files import replace_together, require_file, staging, write_text
from synspec.formats.ownership import protect_foreign
from synspec.formats.tables import write_table
from synspec.model.arrays import Array
from synspec.model.findings import Findings
from synspec.model.table import Table

FINDINGS_FORMAT = 1
_FORMAT_KEY = "synspec_findings_format"


def findings_paths(findings: Findings, folder: Path) -> list[Path]:
    """List what `save_findings` writes: each table, then the JSON file."""
    tables = [folder / f"{table.name}.csv" for table in findings.tables.values()]
    return [*tables, folder / f"{findings.kind}.json"]


def save_findings(findings: Findings, folder: Path) -> None:
    """Write findings into a folder: all their files, or none."""
    *paths, record = findings_paths(findings, folder)
    protect_foreign(record, [_FORMAT_KEY])
    tables = {
        key: {
            **vars(table),
            "columns": {name: _plain(values) for name, values in table.columns.items()},
        }
        for key, table in findings.tables.items()
    }
    data = {_FORMAT_KEY: FINDINGS_FORMAT, **vars(findings), "tables": tables}
    with staging(folder) as staged:
        for table, path in zip(findings.tables.values(), paths, strict=True):
            write_table(table, staged / path.name)
        write_text(staged / record.name, json.dumps(data, allow_nan=False))
        replace_together(staged, last=record.name)


def load_findings(path: Path) -> Findings:
    """Read the JSON file of saved findings."""
    require_file(path)
    try:
        data = json.loads(path.read_bytes())
        newer = data[_FORMAT_KEY] > FINDINGS_FORMAT
        if not newer:
            tables = {
                key: Table(
                    **table | {"columns": {name: _array(c) for name, c in table["columns"].items()}}
                )
                for key, table in data["tables"].items()
            }
            return Findings(data["kind"], tables, tuple(data["warnings"]))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise FormatError(
            f"{path} is damaged, or is not from synspec. Run its command again."
        ) from None
    raise FormatError(f"{path} is from a newer synspec. Upgrade synspec to open it.")


def _plain(values: Array) -> Any:
    cells = values.astype(object)
    if values.dtype.kind == "f":
        cells[~np.isfinite(values)] = None  # JSON has no NaN
    return cells.tolist()


def _array(cells: list[Any]) -> Array:
    values = np.array(cells)
    return values.astype(float) if values.dtype.kind == "O" else values
