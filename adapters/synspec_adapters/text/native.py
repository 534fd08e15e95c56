"""The CSV that synspec writes: an ordinary table that also holds events, markers and plates.

A time column comes before each run of signals that share one. Events follow in four columns of
their own. The last column is empty, and its name holds the clock, and counts the rows and events.
"""

import csv
import io
import math
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from synspec.errors import FormatError, listing
from synspec.model.arrays import Floats
from synspec.model.labels import SIDES
from synspec.model.recording import Channel, Event, Recording, Track
from synspec.model.text import fold, spreadsheet_safe
from synspec_adapters.signals.columns import Column
from synspec_adapters.text.body import Parser
from synspec_adapters.text.header import Header, padded
from synspec_adapters.text.tables import Source

NOTE = re.compile(
    r"synspec rows=(\d{1,12}) events=(\d{1,12}) clock_s=([-+.\de]+)(?: began=([-+:.\dT]+))?", re.I
)
EVENTS = ["event", "event side", "event time [s]", "event duration [s]"]
_TIME = re.compile(r"time(?: \d+)? \[s\]", re.I)
_AXIS = re.compile(r"(marker|plate) (.*) ([xyz])", re.I)
_ROWS_AT_ONCE = 50_000


def write(recording: Recording, path: Path) -> list[str]:
    """Write a recording as CSV, and list what the format could not hold."""
    signals: list[tuple[str, Channel | Track, Floats]]
    signals = [(_name(c.label, c.unit), c, c.data) for c in recording.channels]
    for kind, tracks in (("marker", recording.markers), ("plate", recording.plates)):
        signals += [
            (f"{kind} {_one_line(t.label)} {axis} [{_one_line(t.unit)}]", t, t.data[:, i])
            for t in tracks
            for i, axis in enumerate("xyz")
        ]
    if not any(len(data) for _, _, data in signals):
        raise FormatError("The recording has no samples to write.")
    columns: list[Floats] = []
    names, last, clocks = [], None, 0
    for name, signal, data in signals:
        if math.isnan(signal.rate_hz):
            raise FormatError(f"'{signal.label}' has no sampling rate. Give `rate_hz`.")
        if last != (last := (signal.rate_hz, signal.start_s, len(data))):
            clocks += 1
            start_s = recording.clock_start_s + signal.start_s
            names.append("time [s]" if clocks == 1 else f"time {clocks} [s]")
            columns.append(np.round(start_s + np.arange(len(data)) / signal.rate_hz, 12))
        names.append(name)
        columns.append(data)
    events = [_event_cells(event, recording.clock_start_s) for event in recording.events]
    rows = max(map(len, columns))
    note = f"synspec rows={rows} events={len(events)} clock_s={float(recording.clock_start_s)!r}"
    if recording.start_time:
        note += f" began={recording.start_time.isoformat()}"
    _save(path, [*names, *(EVENTS if events else []), note], columns, events)
    return _losses(recording)


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text).strip()


def _text(text: str) -> str:
    """Spell text so that a spreadsheet sees no formula, and `_unescaped` gives it back."""
    text = _one_line(text)
    return f"'{text}" if text.startswith("'") else spreadsheet_safe(text)


def _unescaped(cell: str) -> str:
    return cell.removeprefix("'")


def _name(label: str, unit: str) -> str:
    name = _text(label)
    if unit or not name or name.endswith("]"):
        name = f"{name} [{_one_line(unit).replace(' [', '[')}]".strip()
    reserved = _TIME.fullmatch(name) or NOTE.match(name) or fold(name) in EVENTS
    return f"'{name}" if reserved or _AXIS.fullmatch(_split(name)[0]) else name


def _split(name: str) -> tuple[str, str]:
    label, found, unit = f" {name}".rpartition(" [")
    return (label.strip(), unit[:-1]) if found and name.endswith("]") else (name, "")


def _event_cells(event: Event, clock_start_s: float) -> list[str]:
    times = (round(clock_start_s + event.time_s, 12), event.duration_s)
    return [_text(event.label), event.side or "", *(repr(float(time)) for time in times)]


def _line(cells: list[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(cells)
    return text.getvalue()


def _save(path: Path, names: list[str], columns: list[Floats], events: list[list[str]]) -> None:
    header, tails = _line(names), [_line([*cells, ""]) for cells in events]
    rows = max(len(events), *map(len, columns))
    empty = b"," * (len(names) - len(columns))
    with path.open("wb") as stream:
        # Excel takes a file without a byte-order mark for the local code page.
        plain = header.isascii() and all(tail.isascii() for tail in tails)
        stream.write(f"{header}\n".encode("ascii" if plain else "utf-8-sig"))
        for start in range(0, rows, _ROWS_AT_ONCE):
            stop = min(start + _ROWS_AT_ONCE, rows)
            lines = _numbers(columns, start, stop).split(b"\n")[:-1]
            ends = [f",{tail}".encode() for tail in tails[start:stop]]
            ends += [empty] * (len(lines) - len(ends))
            stream.write(b"".join(b"%b%b\n" % pair for pair in zip(lines, ends, strict=True)))


def _numbers(columns: list[Floats], start: int, stop: int) -> bytes:
    """Spell rows with the fewest digits that read back exactly. NaN is an empty cell."""
    arrays: list[Any] = []
    for column in columns:
        values, part = np.full(stop - start, np.nan), column[start:stop]
        values[: len(part)] = part
        valid = np.packbits(np.isfinite(values), bitorder="little")
        buffers = [pa.py_buffer(valid), pa.py_buffer(values)]
        arrays.append(pa.Array.from_buffers(pa.float64(), len(values), buffers))
    table = pa.RecordBatch.from_arrays(arrays, [str(i) for i in range(len(arrays))])
    sink = io.BytesIO()
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False))
    return sink.getvalue()


def _losses(recording: Recording) -> list[str]:
    signals: list[Channel | Track] = [*recording.channels, *recording.markers, *recording.plates]
    texts = [s.label for s in signals] + [s.unit for s in signals]
    texts += [event.label for event in recording.events]
    found = {
        "Line breaks, and spaces at either end, are lost in": [
            repr(text) for text in dict.fromkeys(texts) if _one_line(text) != text
        ],
        "Infinite values are written as missing in": [
            f"'{s.label}'" for s in signals if np.isinf(s.data).any()
        ],
        "With fewer than two samples, the rate is lost of": [
            f"'{s.label}'" for s in signals if len(s.data) < 2
        ],
    }
    return [f"{loss} {listing(names)}." for loss, names in found.items() if names]


def header_line(source: Source) -> int | None:
    """Find the line of names in a table that synspec wrote, even with a title put above it."""
    for line, text in enumerate(source.document.head[:20]):
        if NOTE.search(text) or EVENTS[2] in text:
            return line
    return None


def read_native(source: Source) -> Recording:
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
        Column(name, data, "s", "time") if _TIME.fullmatch(name) else _signal(name, data)
        for name, data in zip(names, body.columns, strict=True)
        if data is not None
    ]
    if text := [f"'{names[i]}'" for i in sorted(parser.text.difference(aside))]:
        body.warnings.append(f"Columns that hold text are left out: {listing(text)}.")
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
    return Recording(channels, events, markers, plates, zero, began, found.warnings)


def _signal(name: str, data: Floats) -> Column:
    label, unit = _split(name)
    return Column(label, data, unit)


def _sorted(signals: list[Channel]) -> tuple[tuple[Channel, ...], dict[str, list[Track]]]:
    """Tell channels from the three columns of each marker and plate."""
    channels, tracks, index = [], dict[str, list[Track]](marker=[], plate=[]), 0
    while index < len(signals):
        x, three = signals[index], signals[index : index + 3]
        found = _AXIS.fullmatch(x.label)
        if found and [fold(s.label) for s in three] == [fold(x.label[:-1] + a) for a in "xyz"]:
            data = np.column_stack([s.data for s in three])
            tracks[found[1].lower()].append(Track(found[2], data, x.rate_hz, x.unit, x.start_s))
            index += 3
        else:
            channels.append(replace(x, label=_unescaped(x.label)))
            index += 1
    return tuple(channels), tracks


def _events(source: Source, header: Header, zero_s: float) -> tuple[Event, ...]:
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
                    raise source.document.fault(line, f"'{side}' is no side. Give left or right.")
                time = source.value(line, EVENTS[2], times[0])
                duration = source.value(line, EVENTS[3], times[1] or "0")
                at = round(time - zero_s, 11)
                events.append(Event(_unescaped(label), at, SIDES.get(fold(side)), duration))
    return tuple(events)
