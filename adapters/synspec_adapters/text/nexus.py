"""Vicon Nexus exports: sections of devices, events and trajectories, one below the other."""

import re
from dataclasses import dataclass, replace

import numpy as np

from synspec.errors import FormatError, listing
from synspec.model.labels import SIDES
from synspec.model.recording import Channel, Event, Recording, Track
from synspec.model.text import fold, number
from synspec_adapters.signals.columns import Column
from synspec_adapters.text.header import Header, padded
from synspec_adapters.text.spelling import is_number, trimmed
from synspec_adapters.text.tables import TableSource, named_columns

TITLE = re.compile(
    r'\n[ "]*([A-Za-z][A-Za-z ]{2,30})[ \t,;"]*\n[\s,;"]*(\d+(?:[.,]\d+)?)[ \t,;"]*(?=\n)'
)
"""A section's title, and its rate on the next line."""
_MAX_SECTIONS = 100


@dataclass(frozen=True)
class _Section:
    title: str
    rate_hz: float
    start: int
    stop: int | None = None


def read_nexus(source: TableSource) -> Recording:
    """Read the devices, events and marker trajectories. The clock reads 0 at frame 1."""
    sections = _sections(source)
    devices = [_signals(source, s) for s in sections if fold(s.title) == "devices"]
    if not devices:
        raise FormatError(
            f"{source.document.name} has no section 'Devices', only "
            f"{listing(s.title for s in sections)}. Export it again with the devices selected."
        )
    paths = [_signals(source, s) for s in sections if fold(s.title) == "trajectories"]
    zero = min(part.clock_start_s for part in devices)
    warnings = [warning for part in devices + paths for warning in part.warnings]
    known = ("devices", "trajectories", "events")
    if unread := [s.title for s in sections if fold(s.title) not in known]:
        warnings.append(f"Sections that are not read: {listing(unread)}.")
    events = [e for s in sections if fold(s.title) == "events" for e in _events(source, s)]
    return Recording(
        tuple(channel for part in devices for channel in _from(zero, part)),
        tuple(replace(event, time_s=round(event.time_s - zero, 9)) for event in events),
        tuple(marker for part in paths for marker in _markers(_from(zero, part))),
        clock_start_s=zero,
        warnings=tuple(warnings),
    )


def _sections(source: TableSource) -> list[_Section]:
    """Find each section, from the line after its rate to the line before the next title."""
    sections: dict[int, _Section] = {}
    tail = "\n"
    for first, block in source.document.blocks():
        # The end of the last block comes along, in case a title and its rate lie on either side.
        text, origin = tail + block, first - tail.count("\n")
        for found in TITLE.finditer(text):
            title, start = (
                origin + text.count("\n", 0, at) for at in (found.start(1), found.end())
            )
            rate_hz = number(found[2], ".,") or 0
            sections[title] = _Section(found[1].strip(), rate_hz, start + 1)
            if not rate_hz or len(sections) > _MAX_SECTIONS:
                raise source.document.fault(
                    start, "this is not the rate of a section. Export it again."
                )
        tail = block[-20_000:]
    stops = [*list(sections)[1:], None]
    return [replace(s, stop=stop) for s, stop in zip(sections.values(), stops, strict=False)]


def _signals(source: TableSource, section: _Section) -> Recording:
    document = source.document
    rows = [trimmed(source.spelling.cells(line)) for line in document.lines(section.start, 12)]
    at = next((i for i, row in enumerate(rows) if row and fold(row[0]) == "frame"), None)
    if at is None or len(rows[at]) < 3 or at + 1 == len(rows):
        raise document.fault(
            section.start,
            f"section '{section.title}' lacks its columns 'Frame' and 'Sub Frame', or its rows. "
            "Export or copy the file again.",
        )
    below = next((i for i in range(at + 1, len(rows)) if rows[i]), at + 1)
    units = [] if any(map(is_number, rows[below][:1])) else rows[below]
    groups = next(filter(None, reversed(rows[:at])), [])
    names = rows[at]
    if fold(section.title) == "trajectories":
        owners = padded(groups, len(names))
        names = [*names[:2], *(owners[i - (i - 2) % 3] for i in range(2, len(names)))]
        groups = []
    header = Header(section.start + below + bool(units), names, units, groups)
    body = source.body(header, section.stop, ragged=True)
    frames, parts = body.columns[:2]
    if frames is None or parts is None:
        raise document.fault(header.start, "the frames are not numbered. Export the file again.")
    per_frame = np.nan_to_num(parts).max() + 1
    time = Column("Frame", ((frames - 1) * per_frame + parts) / section.rate_hz, "s", "time")
    header.names[:2], body.columns[:2] = ["", ""], [np.full(1, np.nan)] * 2
    recording = source.assemble([time, *named_columns(header, body, section.rate_hz)], body)
    if parts[-1] != per_frame - 1:
        raise document.fault(
            int(body.lines[-1]),
            "the section ends inside a frame, so it was cut short. Copy or export the file "
            "again. If you shortened it yourself, delete the rows of its last frame.",
        )
    return recording


def _from(zero_s: float, part: Recording) -> list[Channel]:
    return [replace(c, start_s=round(part.clock_start_s - zero_s, 9)) for c in part.channels]


def _markers(channels: list[Channel]) -> list[Track]:
    """Join each x, y and z. The subject's name stays before a marker's only if there are two."""
    triples = list(zip(channels[::3], channels[1::3], channels[2::3], strict=False))
    several = len({x.label.rpartition(":")[0] for x, _, _ in triples} - {""}) > 1
    return [
        Track(
            x.label if several else x.label.rpartition(":")[2],
            np.column_stack([x.data, y.data, z.data]),
            x.rate_hz,
            x.unit,
            x.start_s,
        )
        for x, y, z in triples
    ]


def _events(source: TableSource, section: _Section) -> list[Event]:
    events = []
    for first, text in source.document.blocks(section.start + 1, section.stop):
        for line, cells in enumerate(map(source.spelling.cells, text.split("\n")), first):
            if any(cells):
                _, context, label, time = padded(cells, 4)
                time_s = source.value(line, "Time (s)", time)
                events.append(Event(label, time_s, SIDES.get(fold(context))))
    return events
