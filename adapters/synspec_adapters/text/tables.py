"""Tables with a column for each signal."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from synspec.errors import FormatError, count
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, ReadOptions, Recording
from synspec.model.text import number
from synspec_adapters.signals.columns import Assembly, Column
from synspec_adapters.signals.markers import short_columns_at_own_rate
from synspec_adapters.signals.names import time_unit
from synspec_adapters.signals.timebase import Uneven, fit
from synspec_adapters.text.body import DROPOUT_ROWS, Body, Parser
from synspec_adapters.text.document import TextFile
from synspec_adapters.text.event_column import event_columns, events_in_rows
from synspec_adapters.text.header import Header, find_header, stated_rate, stated_unit
from synspec_adapters.text.spelling import Spelling, lost_decimals, trimmed


@dataclass(frozen=True)
class TableSource:
    """A text file, with how it is spelt and what the study says of it."""

    document: TextFile
    spelling: Spelling
    options: ReadOptions

    def row(self, line: int) -> list[str]:
        """Give the cells of one of the first lines, or none past their end."""
        head = self.document.head
        return trimmed(self.spelling.cells(head[line])) if line < len(head) else []

    def value(self, line: int, column: str, cell: str) -> float:
        """Give the number in a cell that must hold one."""
        value = number(cell, ".,")
        if value is None or not math.isfinite(value):
            raise self.document.fault(
                line, f"'{cell[:40]}' in '{column}' is not a number. Correct it."
            )
        return value

    def stated(self, lines: list[str], key: str) -> float | None:
        """Give the number after a key, as in ``Frames: 33780`` or ``nRows=5``."""
        pattern = rf"(?<![\w#]){re.escape(key)}[\s:=,;\"]+(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
        found = next(filter(None, (re.search(pattern, line, re.I) for line in lines)), None)
        if found is None:
            return None
        return number(found[1].split(",")[0] if self.spelling.separator == "," else found[1], ".,")

    def body(self, header: Header, stop: int | None = None, *, ragged: bool = False) -> Body:
        """Parse the numbers under a header."""
        parser = Parser(self.document, self.spelling, header.names, ragged=ragged)
        return parser.read(header.start, stop)

    def assemble(self, columns: list[Column], body: Body) -> Recording:
        """Give a body's columns their time base."""
        lines, warnings = body.lines, list(body.warnings)
        for column in columns:
            if (row := _first_inflated(column.data)) is not None:
                raise lost_decimals(
                    f"{self.document.name}, line {lines[row] + 1}",
                    f"'{column.label}' is {column.data[row]:.0f}, though it has decimals "
                    "below 1 and no value between 1 and 1000",
                )
        if all(column.role == "signal" for column in columns):
            columns, warnings = _with_empty_rows(columns, body)
        return Assembly(
            self.document.name, self.options, lambda row: f"line {lines[row] + 1}", warnings
        ).recording(columns)

    def require_rows(self, body: Body, declared: float | None) -> None:
        """Refuse a table that is shorter than its header says."""
        if declared is not None and len(body.lines) < declared:
            raise FormatError(
                f"{self.document.name} has {count(len(body.lines), 'row')} of numbers, but its "
                f"header says {declared:.0f}, so it was cut short. Copy or export it again. If "
                "you shortened it yourself, correct the count in the header."
            )


def _first_inflated(data: Floats) -> int | None:
    """Find the first value that lost its decimal mark, in a column with none from 1 to 1000."""
    if not len(data) or max(np.fmax.reduce(data), -np.fmin.reduce(data)) < 1000:
        return None
    size = np.abs(data)
    large = np.isfinite(size) & (size > 1)
    whole = size[large]
    # One large value that recurs is a code for a missing sample, or the level of a trigger.
    if whole.min(initial=np.inf) < 1000 or (whole % 1).any() or len(np.unique(whole)) < 3:
        return None
    return int(large.argmax()) if len(np.unique(size[size < 1])) >= 10 else None


def named_columns(
    header: Header,
    body: Body,
    rate_hz: float | None = None,
    unit: str = "",
    read_apart: Collection[int] = (),
) -> list[Column]:
    """Pair names with numbers. Columns of text are left out, with a warning unless `read_apart`."""
    columns, text = [], []
    parts = zip(header.labels(), body.columns, header.units, strict=True)
    for index, (name, data, own) in enumerate(parts, 1):
        if data is None:
            text += [] if index - 1 in read_apart else [name or index]
        elif name or not np.isnan(data).all():
            column = Column.named(name, data, own, rate_hz)
            if column.role == "signal":
                column = replace(column, label=column.label or str(index), unit=column.unit or unit)
            columns.append(column)
    body.warn_of_text(text)
    return columns


def read_generic(source: TableSource, rate_hz: float | None = None) -> Recording:
    """Read a table with a column for each signal, under names, prose, both or neither."""
    header = find_header(source.document, source.spelling)
    several_clocks = sum(time_unit(name) is not None for name in header.names) > 1
    body = source.body(header, ragged=several_clocks)
    rate_hz = stated_rate(header.prose) or rate_hz
    worded = event_columns(header, body)
    columns = named_columns(header, body, rate_hz, stated_unit(header.prose), read_apart=worded)
    if not header.named:
        _check_not_one_column(source, header)
        if len(columns) > 1 and _is_clock(columns[0]):
            columns[0] = Column("column 1", columns[0].data, role="time")
            body.warnings.append("Its first column rises evenly, and is taken as the time.")
    recording = source.assemble(columns, body)
    channels, warnings = short_columns_at_own_rate(
        list(map(at_own_rate, recording.channels)), source.options.marker_rate_hz
    )
    return replace(
        recording,
        channels=channels,
        events=events_in_rows(source.document, source.spelling, worded, body, columns, recording),
        warnings=(*recording.warnings, *warnings),
    )


def _check_not_one_column(source: TableSource, header: Header) -> None:
    lines = [line.strip() for line in source.document.head[header.start :] if line.strip()]
    paired = all(re.fullmatch(r"-?\d+,\d+", line) for line in lines)
    if paired and len(header.names) == 2 and source.options.decimal is None:
        raise source.document.fault(
            header.start,
            f"'{lines[0]}' may be one number or two. Put the names of the columns above it, or "
            "give `decimal`.",
        )


def _is_clock(column: Column) -> bool:
    """Tell whether an unnamed column is a time. No signal rises evenly from end to end."""
    try:
        base = fit(column.data) if len(column.data) >= 10 else None
    except Uneven:
        return False
    return base is not None and len(np.unique(column.data)) > len(column.data) / 4


def at_own_rate(channel: Channel) -> Channel:
    """Give a channel that has a value in every nth row only the rate of those rows."""
    if not np.isnan(channel.data[:2]).any():
        return channel
    rows = np.flatnonzero(~np.isnan(channel.data))
    if len(rows) < 4 or (stride := int(rows[1] - rows[0])) < 2 or (np.diff(rows) % stride).any():
        return channel
    first = int(rows[0]) % stride
    return replace(
        channel,
        data=channel.data[first::stride].copy(),
        rate_hz=channel.rate_hz / stride,
        start_s=channel.start_s + (first / channel.rate_hz if first else 0),
    )


def _with_empty_rows(columns: list[Column], body: Body) -> tuple[list[Column], list[str]]:
    """Decide what empty rows are, in a table that has no time column to tell."""
    empty = np.diff(body.lines) - 1
    if not empty.any() or (empty == 1).all():
        return columns, body.warnings
    places = body.places_with_dropouts()
    spread = [np.full(places[len(column.data) - 1] + 1, np.nan) for column in columns]
    for data, column in zip(spread, columns, strict=True):
        data[places[: len(column.data)]] = column.data
    warning = (
        f"It has empty rows, the first on line {body.lines[(empty > 0).argmax()] + 2}, "
        f"and no time column. Runs of {DROPOUT_ROWS} or more are read as missing samples, and "
        "shorter ones are skipped."
    )
    filled = [replace(column, data=data) for column, data in zip(columns, spread, strict=True)]
    return filled, [*body.warnings, warning]
