"""Vendors' tables that state their facts in lines above the numbers."""

import re
from dataclasses import replace

from synspec.errors import FormatError, listing
from synspec.model.recording import Event, Recording
from synspec.model.text import fold, number
from synspec_adapters.signals.names import counts_rows, time_unit
from synspec_adapters.text.header import Header, find_header, padded
from synspec_adapters.text.spelling import is_number
from synspec_adapters.text.tables import TableSource, named_columns, read_generic

_DELSYS_LABEL = re.compile(
    r"label: *(.*?) +sampling frequency: *(\S+) +number of points: *(\d+).*? unit: *(.*?) *domain",
    re.I,
)


def _stated(source: TableSource, lines: list[str], key: str) -> float | None:
    """Give the number after a key, as in ``Frames: 33780`` or ``nRows=5``."""
    pattern = rf"(?<![\w#]){re.escape(key)}[\s:=,;\"]+(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    found = next(filter(None, (re.search(pattern, line, re.I) for line in lines)), None)
    if found is None:
        return None
    return number(found[1].split(",")[0] if source.spelling.separator == "," else found[1], ".,")


def _line_of(source: TableSource, key: str, dialect: str) -> int:
    for line in range(len(source.document.head)):
        if [fold(cell) for cell in source.row(line)[:1]] == [key.lower()]:
            return line
    raise FormatError(
        f"{source.document.name} has no line that starts with '{key}', as a table of signals from "
        f"{dialect} has. Export its analog data again, or correct `dialect`."
    )


def read_bts(source: TableSource) -> Recording:
    """Read a BTS ``.emt`` file."""
    header = find_header(source.document, source.spelling)
    unit = re.search(r'measure unit:[\s,;"]*([^\s,;"]*)', "\n".join(header.prose), re.I)
    body = source.body(header)
    source.require_rows(body, _stated(source, header.prose, "Frames"))
    rate_hz = _stated(source, header.prose, "Frequency")
    return source.assemble(named_columns(header, body, rate_hz, unit[1] if unit else ""), body)


def read_opensim(source: TableSource) -> Recording:
    """Read an OpenSim ``.sto`` or ``.mot`` file, whose time is always in seconds."""
    end = _line_of(source, "endheader", "OpenSim")
    prose = source.document.head[:end]
    line = next((i for i in range(end + 1, end + 9) if source.row(i)), end + 1)
    names = source.row(line)
    header = Header(line + 1, names, ["s" if time_unit(name) == "" else "" for name in names])
    body = source.body(header)
    source.require_rows(body, _stated(source, prose, "nRows") or _stated(source, prose, "datarows"))
    return source.assemble(named_columns(header, body), body)


def read_delsys(source: TableSource) -> Recording:
    """Read an export of EMGworks or Trigno Discover, with a time column before each channel."""
    header = _discover_header(source) or find_header(source.document, source.spelling)
    body = source.body(header, ragged=True)
    facts = {fold(m[1]): m for line in header.prose if (m := _DELSYS_LABEL.search(line))}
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
        warning = (
            f"It holds fewer samples than its header says: {listing(short, most=1)}. It is a part "
            "of the recording, or was cut short."
        )
        recording = replace(recording, warnings=(*recording.warnings, warning))
    return recording


def _discover_header(source: TableSource) -> Header | None:
    """Read Trigno Discover's rows: sensors, their modes, names, rates and periods."""
    line = next((i for i in range(2, 12) if "time series" in fold(" ".join(source.row(i)))), None)
    if line is None:
        return None
    names = source.row(line)
    start = next((i for i in range(line, line + 9) if any(map(is_number, source.row(i)))), line + 3)
    # Markers may stand to the right of the signals, under names in the row of periods.
    names = padded(names, max(len(source.row(i)) for i in range(line, start)))
    modes = next((i for i in range(1, line) if "mode" in fold("".join(source.row(i)[:1]))), line)
    return Header(start, names, groups=source.row(modes - 1))


def read_qualisys(source: TableSource) -> Recording:
    """Read the analog ``.tsv`` of Qualisys Track Manager, with or without its time columns."""
    line = _line_of(source, "CHANNEL_NAMES", "Qualisys")
    names = source.row(line)[1:]
    lines = range(line, len(source.document.head))
    start = next((i for i in lines if any(map(is_number, source.row(i)[:1]))), lines.stop)
    prose, above, first = source.document.head[:start], source.row(start - 1), source.row(start)
    if above and counts_rows(above[0]):
        names = above
    elif len(first) == len(names) + 2:
        names = ["Sample", "Time", *names]
    header = Header(start, names)
    body = source.body(header)
    source.require_rows(body, _stated(source, prose, "NO_OF_SAMPLES"))
    rate_hz = _stated(source, prose, "FREQUENCY")
    recording = source.assemble(named_columns(header, body, rate_hz), body)
    if rate_hz and all(time_unit(name) is None for name in names):
        first_sample = _stated(source, prose, "FIRST_SAMPLE") or 1
        recording = replace(recording, clock_start_s=(first_sample - 1) / rate_hz)
    zero = recording.clock_start_s
    events = [
        Event(cells[1], round(source.value(line, "EVENT", padded(cells, 4)[3]) - zero, 9))
        for line, cells in enumerate(map(source.row, range(start)))
        if cells[1:] and cells[0].upper() == "EVENT"
    ]
    return replace(recording, events=tuple(events))


def read_anc(source: TableSource) -> Recording:
    """Read a Motion Analysis ``.anc`` file, and turn its converter's counts into volts."""
    name, rate, span = (
        _line_of(source, key, "Motion Analysis") for key in ("Name", "Rate", "Range")
    )
    prose = source.document.head[:name]
    header = Header(span + 1, ["Time (s)", *source.row(name)[1:]])
    body = source.body(header)
    bits, precise = (_stated(source, prose, key) for key in ("BitDepth", "PreciseRate"))
    rates, spans = (padded(source.row(line), len(header.names)) for line in (rate, span))
    if not all(map(is_number, rates[1:] + spans[1:])):
        raise source.document.fault(rate, "a channel has no rate or range. Export the file again.")
    rate_hz = precise or number(rates[-1], ".,")
    if rate_hz and (duration_s := _stated(source, prose, "Duration(Sec.)")):
        source.require_rows(body, round(duration_s * rate_hz))
    bipolar = "unipolar" not in fold(" ".join(prose))
    if bits and bits <= 32 and bipolar:
        for data, millivolts in zip(body.columns[1:], spans[1:], strict=True):
            if data is not None:
                data *= (number(millivolts, ".,") or 0) / 1000 / 2 ** (bits - 1)
        return source.assemble(named_columns(header, body, rate_hz, "V"), body)
    body.warnings.append("Its header gives no bipolar bit depth, so the values stay in counts.")
    return source.assemble(named_columns(header, body, rate_hz, "counts"), body)


def read_turin_stance(source: TableSource) -> Recording:
    """Read the Turin lab's single-leg stance table, which is published as 1000 Hz."""
    return read_generic(source, rate_hz=source.options.rate_hz or 1000.0)
