"""Read the CSV that synspec writes: an ordinary table that also holds events, markers and plates.

A time column comes before each run of signals that share one. Events follow in four columns of
their own. The last column is empty, and its name holds the clock, and counts the rows and events.
"""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from synspec.errors import FormatError
from synspec.model.arrays import Floats
from synspec.model.labels import SIDES
from synspec.model.recording import Channel, Event, Recording, Track
from synspec.model.text import fold
from synspec_adapters.invalid import with_invalid_times
from synspec_adapters.signals.columns import Column
from synspec_adapters.text.body import Parser
from synspec_adapters.text.header import Header, padded
from synspec_adapters.text.tables import TableSource

NOTE = re.compile(
    r"synspec rows=(\d{1,12}) events=(\d{1,12}) clock_s=([-+.\de]+)(?: began=([-+:.\dT]+))?", re.I
)
EVENTS = ["event", "event side", "event time [s]", "event duration [s]"]
TIME = re.compile(r"time(?: \d+)? \[s\]", re.I)
AXIS = re.compile(r"(marker|plate) (.*) ([xyz])", re.I)


def _unescaped(cell: str) -> str:
    return cell.removeprefix("'")


def split_name(name: str) -> tuple[str, str]:
    """Split a column's name into its label and its unit."""
    label, found, unit = f" {name}".rpartition(" [")
    return (label.strip(), unit[:-1]) if found and name.endswith("]") else (name, "")


def header_line(source: TableSource) -> int | None:
    """Find the line of names in a table that synspec wrote, even with a title put above it."""
    for line, text in enumerate(source.document.head[:20]):
        if NOTE.search(text) or EVENTS[2] in text:
            return line
    return None


def read_native(source: TableSource) -> Recording:
    """Read a table that `write` made."""
    line = header_line(source) or 0
    names = source.row(line)
    note = next(filter(None, map(NOTE.fullmatch, names)), None)
    aside = [i for i, name in enumerate(names) if fold(name) in EVENTS or NOTE.fullmatch(name)]
    parser = Parser(source.document, source.spelling, names, text=frozenset(aside))
    body = parser.read(line + 1)
    unfinished = bool(body.warnings)
    source.require_rows(body, int(note[1]) if note else None)
    columns = [
        Column(name, data, "s", "time") if TIME.fullmatch(name) else _signal(name, data)
        for name, data in zip(names, body.columns, strict=True)
        if data is not None
    ]
    body.warn_of_text([names[i] for i in sorted(parser.text.difference(aside))])
    found = source.assemble(columns, body)
    try:
        zero = float(note[3]) if note else found.clock_start_s
        began = datetime.fromisoformat(note[4].upper()) if note and note[4] else None
    except ValueError:
        raise source.document.fault(line, "its last name is damaged. Delete that column.") from None
    shift = found.clock_start_s - zero
    signals = [replace(c, start_s=round(c.start_s + shift, 11)) for c in found.channels]
    channels, tracks = _sorted(signals)
    events = _events(source, Header(line + 1, names), zero)
    if note and (unfinished or len(events) < int(note[2])):
        raise FormatError(
            f"{source.document.name} is cut short: it lacks events or values. "
            "Copy it again. If you shortened it yourself, delete its last column."
        )
    markers, plates = tuple(tracks["marker"]), tuple(tracks["plate"])
    return with_invalid_times(
        Recording(channels, events, markers, plates, zero, began, found.warnings)
    )


def _signal(name: str, data: Floats) -> Column:
    label, unit = split_name(name)
    return Column(label, data, unit)


def _sorted(signals: list[Channel]) -> tuple[tuple[Channel, ...], dict[str, list[Track]]]:
    """Tell channels from the three columns of each marker and plate."""
    channels, tracks, index = [], dict[str, list[Track]](marker=[], plate=[]), 0
    while index < len(signals):
        x, three = signals[index], signals[index : index + 3]
        found = AXIS.fullmatch(x.label)
        if found and [fold(s.label) for s in three] == [fold(x.label[:-1] + a) for a in "xyz"]:
            data = np.column_stack([s.data for s in three])
            tracks[found[1].lower()].append(Track(found[2], data, x.rate_hz, x.unit, x.start_s))
            index += 3
        else:
            channels.append(replace(x, label=_unescaped(x.label)))
            index += 1
    return tuple(channels), tracks


def _events(source: TableSource, header: Header, zero_s: float) -> tuple[Event, ...]:
    names = [fold(name) for name in header.names]
    if EVENTS[2] not in names:
        return ()
    places = [names.index(name) if name in names else len(names) for name in EVENTS]
    marks, events = f' \r{source.spelling.separator}"', []
    after = len(names) - places[2]
    for first, text in source.document.blocks(header.start):
        for line, row in enumerate(text.split("\n"), first):
            # Most rows end in as many separators as there are columns from the event's time on.
            if not row[-after:].strip(marks) and row[-after:].count(marks[2]) == after:
                continue
            cells = [*padded(source.spelling.cells(row), len(names)), ""]
            label, side, *times = (cells[place] for place in places)
            if label or times[0]:
                if side and fold(side) not in SIDES:
                    raise source.document.fault(
                        line, f"'{side}' is not a side. Give left or right."
                    )
                time = source.value(line, EVENTS[2], times[0])
                duration = source.value(line, EVENTS[3], times[1] or "0")
                at = round(time - zero_s, 11)
                events.append(Event(_unescaped(label), at, SIDES.get(fold(side)), duration))
    return tuple(events)
