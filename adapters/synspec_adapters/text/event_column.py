"""Events that a table of signals names in a column of text, in the rows where they occur."""

import re
from collections.abc import Sequence

import numpy as np

from synspec.model.labels import event_from_text
from synspec.model.recording import Event, Recording
from synspec.model.text import fold
from synspec_adapters.signals.columns import Column
from synspec_adapters.text.body import Body
from synspec_adapters.text.document import TextFile
from synspec_adapters.text.header import Header, padded
from synspec_adapters.text.spelling import Spelling, is_text

_NAME = re.compile(r"(gait.?)?(events?|annotations?)(.?(name|label|type))?|markers?")


def event_columns(header: Header, body: Body) -> list[int]:
    """List the columns of text that are named as events, where rows have just one time."""
    names = [fold(name) for name in header.names]
    # Beside a column of its own times, a label says nothing about the row that it stands in.
    if sum("time" in name or "onset" in name for name in names) > 1:
        return []
    return [n for n, name in enumerate(names) if body.columns[n] is None and _NAME.fullmatch(name)]


def events_in_rows(
    document: TextFile,
    spelling: Spelling,
    worded: Sequence[int],
    body: Body,
    columns: Sequence[Column],
    recording: Recording,
) -> tuple[Event, ...]:
    """Read the labels in these columns. One that fills several rows is a single event."""
    rate_hz = max(channel.rate_hz for channel in recording.channels)
    if not worded or not rate_hz > 0:
        return ()
    times_s = _row_times(body, columns, recording, rate_hz)
    rows = dict(zip(body.lines.tolist(), range(len(times_s)), strict=False))
    spans: dict[int, list[tuple[str, int, int]]] = {column: [] for column in worded}
    for first, text in document.blocks(int(body.lines[0])):
        for line, content in enumerate(text.split("\n"), first):
            if (row := rows.get(line)) is None:
                continue
            cells = padded(spelling.cells(content), max(worded) + 1)
            for column, own in spans.items():
                if own and own[-1][0] == cells[column] and own[-1][2] == row - 1:
                    own[-1] = (cells[column], own[-1][1], row)
                elif is_text(cells[column]):
                    own.append((cells[column], row, row))
    return tuple(
        event_from_text(label, times_s[start], round(times_s[end] - times_s[start], 9))
        for own in spans.values()
        for label, start, end in own
    )


def _row_times(
    body: Body, columns: Sequence[Column], recording: Recording, rate_hz: float
) -> list[float]:
    """Give each row's seconds from the first sample. Rows may have been skipped before it."""
    samples = max(len(channel.data) for channel in recording.channels)
    places = np.arange(len(body.lines), dtype=float)
    if samples > len(places):
        clocks = sorted((c for c in columns if c.role != "signal"), key=lambda c: c.role != "time")
        if clocks:
            stamps = clocks[0].data[np.isfinite(clocks[0].data)]
            places = np.rint((stamps - stamps[0]) / np.ptp(stamps) * (samples - 1))
        else:
            places = body.places_with_dropouts().astype(float)
    times_s: list[float] = np.round(places / rate_hz, 9).tolist()
    return times_s
