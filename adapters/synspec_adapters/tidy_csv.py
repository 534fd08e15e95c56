"""Write a tidy table as CSV."""

import csv
import io
from pathlib import Path

from synspec.model.arrays import Array
from synspec.model.table import Table
from synspec.model.text import spreadsheet_safe


def write_table(table: Table, path: Path) -> None:
    """Write a table. A two-dimensional column spreads over numbered columns."""
    columns: dict[str, list[str]] = {}
    for name, values in table.columns.items():
        if values.ndim == 1:
            columns[name] = _cells(values)
        else:
            columns |= {f"{name}_{i}": _cells(part) for i, part in enumerate(values.T, 1)}
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(spreadsheet_safe, columns))
    writer.writerows(zip(*columns.values(), strict=True))
    content = text.getvalue()
    # Excel takes a file without a byte-order mark for the local code page.
    path.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _cells(values: Array) -> list[str]:
    if values.dtype.kind == "f":
        return ["" if value != value else f"{value:.10g}" for value in values.tolist()]
    if values.dtype.kind in "iub":
        return [str(value) for value in values.tolist()]
    texts = list(map(str, values.tolist()))
    safe = {text: spreadsheet_safe(text) for text in set(texts)}  # most columns repeat a few
    return [safe[text] for text in texts]
