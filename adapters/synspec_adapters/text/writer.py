"""Write a recording as the CSV that `native` describes."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from synspec.errors import listing
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Event, Recording, Track
from synspec.model.text import fold, spreadsheet_safe
from synspec_adapters.fitting import unmarked
from synspec_adapters.invalid import invalid_as_events
from synspec_adapters.text.native import AXIS, EVENTS, NOTE, TIME, split_name

_ROWS_AT_ONCE = 50_000


def write(recording: Recording, path: Path) -> list[str]:
    """Write a recording as CSV, and list what the format could not hold."""
    recording = invalid_as_events(recording)
    signals: list[tuple[str, Channel | Track, Floats]]
    signals = [(_name(c.label, c.unit), c, c.data) for c in recording.channels]
    for kind, tracks in (("marker", recording.markers), ("plate", recording.plates)):
        signals += [
            (f"{kind} {_one_line(t.label)} {axis} [{_one_line(t.unit)}]", t, t.data[:, i])
            for t in tracks
            for i, axis in enumerate("xyz")
        ]
    columns: list[Floats] = []
    names, last, clocks = [], None, 0
    for name, signal, data in signals:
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
    return _losses(recording) + unmarked(recording.channels, "CSV")


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text).strip()


def _text(text: str) -> str:
    """Spell text so that a spreadsheet sees no formula, and the reader gives it back."""
    text = _one_line(text)
    return f"'{text}" if text.startswith("'") else spreadsheet_safe(text)


def _name(label: str, unit: str) -> str:
    name = _text(label)
    if unit or not name or name.endswith("]"):
        name = f"{name} [{_one_line(unit).replace(' [', '[')}]".strip()
    reserved = TIME.fullmatch(name) or NOTE.match(name) or fold(name) in EVENTS
    return f"'{name}" if reserved or AXIS.fullmatch(split_name(name)[0]) else name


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
    signals = recording.signals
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
