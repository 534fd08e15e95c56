"""Tables with a row for each signal, such as CIMAP's activations."""

import numpy as np

from synspec.errors import FormatError
from synspec.model.recording import Channel, Recording
from synspec.model.text import not_a_number, number
from synspec_adapters.limits import check_channels, check_samples
from synspec_adapters.signals.columns import Assembly, Column, known_length
from synspec_adapters.signals.names import time_unit
from synspec_adapters.text.header import as_name
from synspec_adapters.text.spelling import check_last_line, is_text, trimmed
from synspec_adapters.text.tables import TableSource

CYCLE_POINTS = 1000


def lies_in_rows(source: TableSource) -> bool:
    """Tell a table that is wider than long, unless its header shows time running down."""
    document = source.document
    last = max(i for i, line in enumerate(document.head) if line.strip())
    rows = [source.row(line) for line in range(max(last - 2, 0), last + 1)]
    cells = max((row for row in rows if not any(map(is_text, row[1:9]))), key=len, default=[])
    if len(cells) < 100 or len(cells) <= len(document.head) or len(cells) <= document.length:
        return False
    names = [row for i in range(min(last, 20)) if sum(map(is_text, (row := source.row(i)[:9]))) > 4]
    if is_text(cells[0]) or not names:
        return True
    return len(cells) > 4 * document.length and all(time_unit(name) is None for name in names[-1])


def row_columns(source: TableSource) -> tuple[list[Column], list[str]]:
    """Read a signal from each row, after its label if it has one. Also give the warnings.

    The empty cells or NaN that fill a short row up to the table's width are cut off.
    """
    document, columns, warnings = source.document, list[Column](), []
    width = samples = 0
    for first, text in document.blocks():
        lines = text.split("\n")
        for line, cells in enumerate(map(source.spelling.cells, lines), first):
            if not any(cells[1:]) and not columns:
                continue
            if not columns and is_text(cells[1]):
                width = len(trimmed(cells))
            elif any(cells):
                if line == first + len(lines) - 1:
                    warnings += _check_last_row(source, line, cells, max(width, samples))
                columns.append(_row(source, line, cells, len(columns) + 1))
                samples = max(samples, len(cells))
                check_channels(len(columns), document.name)
                check_samples(samples * len(columns), document.name)
    return columns, warnings


def _check_last_row(source: TableSource, line: int, cells: list[str], width: int) -> list[str]:
    """Judge a last row without a line end: its cells are like a column's, and it may be short."""
    above = [[cell] * (2 if len(cells) < width else 1) for cell in cells[-200:-1]]
    return check_last_line([*above, cells[-1:]], source.document.name, line)


def _row(source: TableSource, line: int, cells: list[str], index: int) -> Column:
    label = as_name(cells.pop(0)) if is_text(cells[0]) else str(index)
    decimal = source.spelling.decimal or ".,"
    known = {cell: number(cell, decimal) for cell in set(cells)}
    if None in known.values():
        column, cell = next((i, c) for i, c in enumerate(cells, 1) if known[c] is None)
        file = source.document.name
        raise FormatError(not_a_number(file, line + 1, str(column), cell, decimal[0]))
    data = np.array([known[cell] for cell in cells], float)
    length = known_length(data)
    if not length:
        raise source.document.fault(line, f"'{label}' has no values. Delete the row.")
    return Column.named(label, data[:length])


def read_rows(source: TableSource) -> Recording:
    """Read a table with a row for each signal."""
    columns, warnings = row_columns(source)
    return Assembly(source.document.name, source.options, warnings=warnings).recording(columns)


def is_cimap(source: TableSource) -> bool:
    """Tell labelled rows of whole cycles of zeros and ones."""
    first = next((i for i, line in enumerate(source.document.head) if len(line) > CYCLE_POINTS), 0)
    for label, *cells in filter(None, map(source.row, (first, first + 1))):
        values = {str(abs(number(cell, ".,") or 0.0)) for cell in set(cells) if not is_text(cell)}
        if is_text(label) and values and values <= {"0.0", "1.0", "nan"}:
            return len(cells) % CYCLE_POINTS == 0
    return False


def read_cimap(source: TableSource) -> Recording:
    """Read on/off activations, at a rate that makes each cycle last one second."""
    columns, warnings = row_columns(source)
    file = source.document.name
    if not columns:
        raise FormatError(f"{file} has no rows of activations. Export or copy it again.")
    for column in columns:
        if (odd := ~np.isin(column.data, (0, 1))).any():
            raise FormatError(
                f"{file}: point {odd.argmax() + 1} of '{column.label}' is "
                f"{column.data[odd.argmax()]:g}. Activations are 0 or 1, with a row for each "
                f"muscle."
            )
        if len(column.data) % CYCLE_POINTS:
            raise FormatError(
                f"{file}: '{column.label}' has {len(column.data)} points, which are not whole "
                f"cycles of {CYCLE_POINTS}. If the file was cut short, copy or export it again."
            )
    channels = (Channel(c.label, np.abs(c.data), float(CYCLE_POINTS)) for c in columns)
    return Recording(tuple(channels), warnings=tuple(warnings))
