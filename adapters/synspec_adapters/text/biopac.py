"""AcqKnowledge's text export: the interval, a name and a unit for each channel, then the table."""

import re
from dataclasses import replace

from synspec.model.recording import Recording
from synspec.model.text import fold, number
from synspec_adapters.signals.columns import Column
from synspec_adapters.signals.names import seconds_per
from synspec_adapters.text.header import Header
from synspec_adapters.text.tables import TableSource, at_own_rate

INTERVAL = re.compile(r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) (\w+)/sample", re.I)


def read_biopac(source: TableSource) -> Recording:
    """Read the table, with or without its time column and its row of counts."""
    document = source.document
    said = [line.strip(' \t,;"') for line in document.head]
    at = next((i for i, line in enumerate(said[:12]) if INTERVAL.match(line)), len(said))
    interval = INTERVAL.match("".join(said[at : at + 1]))
    channels = re.match(r"(\d{1,4}) channel", "".join(said[at + 1 : at + 2]))
    step_s = interval and (number(interval[1], ".,") or 0) * (_seconds(interval[2]) or 0)
    size = int(channels[1]) if channels else 0
    top = next((i for i in range(at + 2 + 2 * size, len(said)) if said[i]), len(said))
    timed = len(source.row(top)) - size
    if not step_s or not size or timed not in (0, 1):
        raise document.fault(
            min(at, len(said) - 1),
            "AcqKnowledge's interval, channels and column names do not follow each other from "
            "here. Export the file again, with its header.",
        )
    labels, units = said[at + 2 :: 2][:size], said[at + 3 :: 2][:size]
    declared = _declared_rows(source, top + 1, timed)
    body = source.body(
        Header(top + 1 + bool(declared), [*(["time"] if timed else []), *labels]), ragged=True
    )
    source.require_rows(body, declared)
    # Its times have too few digits to tell long recordings' samples apart, so the interval counts.
    columns = [
        Column(label, data, unit, rate_hz=round(1 / step_s, 9))
        for label, unit, data in zip(labels, units, body.columns[timed:], strict=True)
        if data is not None
    ]
    body.warn_of_text([n for n, c in zip(labels, body.columns[timed:], strict=True) if c is None])
    recording = source.assemble(columns, body)
    times = body.columns[0] if timed else None
    start_s = 0.0 if times is None else float(times[0]) * (_seconds(source.row(top)[0]) or 0)
    return replace(
        recording, channels=tuple(map(at_own_rate, recording.channels)), clock_start_s=start_s
    )


def _seconds(unit: str) -> float | None:
    return seconds_per(fold(unit).replace("milli", "m").replace("micro", "u"))


def _declared_rows(source: TableSource, line: int, timed: int) -> int | None:
    """Tell the row that counts each channel's samples from a first sample."""
    row, below = source.row(line), source.row(line + 1)
    if not row[timed:] or not all(re.fullmatch(r"[1-9]\d{0,11}", cell) for cell in row[timed:]):
        return None
    rows = max(map(int, row[timed:]))
    if timed:
        return None if row[0] else rows
    whole = all(re.fullmatch(r"-?\d+", cell) for cell in below)
    return rows if not whole or rows == source.document.length - line - 1 else None
