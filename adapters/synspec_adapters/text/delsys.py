"""Delsys exports: EMGworks and Trigno Discover, whose channels differ in rate and length."""

import re
from dataclasses import replace
from itertools import pairwise

from synspec.errors import listing
from synspec.model.recording import Event, Recording
from synspec.model.text import fold, number
from synspec_adapters.text.body import Parser
from synspec_adapters.text.header import Header, find_header, padded
from synspec_adapters.text.spelling import is_number
from synspec_adapters.text.tables import TableSource, named_columns

_LABEL = re.compile(
    r"label: *(.*?) +sampling frequency: *(\S+) +number of points: *(\d+).*? unit: *(.*?) *domain",
    re.I,
)
_RATE = re.compile(r" *\(?(?<![\d.,])(\d+(?:[.,]\d+)?) *Hz\)?", re.I)


def read_delsys(source: TableSource) -> Recording:
    """Read an export of either program."""
    if (line := _discover_names(source)) is not None:
        return _read_discover(source, line)
    header = find_header(source.document, source.spelling)
    body = source.body(header, ragged=True)
    facts = {fold(m[1]): m for line in header.prose if (m := _LABEL.search(line))}
    columns = named_columns(header, body)
    for index, column in enumerate(columns):
        if column.role == "signal" and (found := facts.get(fold(column.label))):
            columns[index] = replace(column, rate_hz=number(found[2], ".,"), unit=found[4])
    recording = source.assemble(columns, body)
    # EMGworks keeps the whole recording's count in the header when it exports a part.
    if short := [
        f"'{channel.label}' has {len(channel.data)} of {found[3]}"
        for channel in recording.channels
        if (found := facts.get(fold(channel.label))) and len(channel.data) < int(found[3][:18])
    ]:
        return _with_warning(recording, listing(short, most=1))
    return recording


def _with_warning(recording: Recording, shortfall: str) -> Recording:
    warning = (
        f"It holds fewer samples than its header says: {shortfall}. It is a part of the "
        "recording, or was cut short."
    )
    return replace(recording, warnings=(*recording.warnings, warning))


def _is_modes(row: list[str]) -> bool:
    return bool(row) and "mode:" in fold(row[0])


def _discover_names(source: TableSource) -> int | None:
    """Find Discover's row of names. Above it are the sensors and their modes."""
    lines = [line for line in range(1, 20) if source.row(line)]
    for above, line in pairwise(lines):
        if _is_modes(source.row(above)) or "time series" in fold(" ".join(source.row(line))):
            return line
    return None


def _read_discover(source: TableSource, line: int) -> Recording:
    """Read channels with or without time columns. Rates stand in the names, or in a row below."""
    start = next((i for i in range(line, line + 9) if any(map(is_number, source.row(i)))), line + 3)
    names, rows = source.row(line), [source.row(i) for i in range(line, start)]
    above = [row for i in range(line) if (row := source.row(i)) and not _is_modes(row)]
    sensors = above[-1] if above and not above[-1][0].endswith(":") else []
    # Event markers may stand to the right of the signals, under names in the row of periods.
    width = max(map(len, rows))
    header = Header(start, padded([_RATE.sub("", n) for n in names], width), groups=sensors)
    markers = frozenset(range(len(names), width))
    body = Parser(source.document, source.spelling, header.names, ragged=True, text=markers).read(
        start
    )
    columns, sensor, sensor_of = [], "", {}
    timed = any("time series" in fold(name) for name in names)
    for index, label in enumerate(header.labels()[: len(names)]):
        sensor = header.groups[index] or sensor
        found = next(filter(None, (_RATE.search(padded(row, width)[index]) for row in rows)), None)
        rate_hz = number(found[1], ".,") if found else None
        own = replace(body, columns=body.columns[index : index + 1])
        for column in named_columns(Header(start, [label]), own, rate_hz):
            columns.append(column if timed else column.without_padding())
            sensor_of[column.label] = sensor
    recording = source.assemble(columns, body)
    recording = replace(
        recording,
        channels=tuple(replace(c, description=sensor_of[c.label]) for c in recording.channels),
        events=_markers(source, start, rows[-1], recording.clock_start_s),
    )
    length_s = source.stated(source.document.head[:line], "Collection Length (seconds)") or 0
    held_s = max(channel.end_s for channel in recording.channels)
    if held_s < 0.98 * length_s - 0.02:
        return _with_warning(recording, f"{held_s:g} of {length_s:g} s")
    return recording


def _markers(source: TableSource, start: int, names: list[str], zero_s: float) -> tuple[Event, ...]:
    if not {"Name", "Time (s)"} <= set(names):
        return ()
    events: list[Event] = []
    for first, text in source.document.blocks(start):
        for line, row in enumerate(text.splitlines(), first):
            cells = dict(zip(names, source.spelling.cells(row), strict=False))
            if not cells.get("Time (s)"):
                return tuple(events)
            time_s = source.value(line, "Time (s)", cells["Time (s)"])
            events.append(Event(cells.get("Label") or cells["Name"], round(time_s - zero_s, 9)))
    return tuple(events)
