"""Vendors' tables that state their facts in lines above the numbers."""

import re
from dataclasses import replace

from synspec.errors import FormatError
from synspec.model.recording import Event, Recording
from synspec.model.text import fold, number
from synspec_adapters.signals.columns import Column
from synspec_adapters.signals.names import counts_rows, time_unit
from synspec_adapters.text.header import Header, find_header, padded
from synspec_adapters.text.spelling import is_number
from synspec_adapters.text.tables import TableSource, named_columns, read_generic

CHANNEL = re.compile(
    r"Channel\s+\d+:\s+'(.*)'\W+(\d{1,12})\s+values\W+engineering\s+units:\s*([^\s,;\"]*)", re.I
)
"""How Biometrics describes a channel."""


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
    source.require_rows(body, source.stated(header.prose, "Frames"))
    rate_hz = source.stated(header.prose, "Frequency")
    return source.assemble(named_columns(header, body, rate_hz, unit[1] if unit else ""), body)


def read_opensim(source: TableSource) -> Recording:
    """Read an OpenSim ``.sto`` or ``.mot`` file, whose time is always in seconds."""
    end = _line_of(source, "endheader", "OpenSim")
    prose = source.document.head[:end]
    line = next((i for i in range(end + 1, end + 9) if source.row(i)), end + 1)
    names = source.row(line)
    header = Header(line + 1, names, ["s" if time_unit(name) == "" else "" for name in names])
    body = source.body(header)
    source.require_rows(body, source.stated(prose, "nRows") or source.stated(prose, "datarows"))
    return source.assemble(named_columns(header, body), body)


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
    source.require_rows(body, source.stated(prose, "NO_OF_SAMPLES"))
    rate_hz = source.stated(prose, "FREQUENCY")
    recording = source.assemble(named_columns(header, body, rate_hz), body)
    if rate_hz and all(time_unit(name) is None for name in names):
        first_sample = source.stated(prose, "FIRST_SAMPLE") or 1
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
    bits, precise = (source.stated(prose, key) for key in ("BitDepth", "PreciseRate"))
    rates, spans = (padded(source.row(line), len(header.names)) for line in (rate, span))
    if not all(map(is_number, rates[1:] + spans[1:])):
        raise source.document.fault(rate, "a channel has no rate or range. Export the file again.")
    rate_hz = precise or number(rates[-1], ".,")
    if rate_hz and (duration_s := source.stated(prose, "Duration(Sec.)")):
        source.require_rows(body, round(duration_s * rate_hz))
    bipolar = "unipolar" not in fold(" ".join(prose))
    if bits and bits <= 32 and bipolar:
        for data, millivolts in zip(body.columns[1:], spans[1:], strict=True):
            if data is not None:
                data *= (number(millivolts, ".,") or 0) / 1000 / 2 ** (bits - 1)
        return source.assemble(named_columns(header, body, rate_hz, "V"), body)
    body.warnings.append("Its header gives no bipolar bit depth, so the values stay in counts.")
    return source.assemble(named_columns(header, body, rate_hz, "counts"), body)


def read_noraxon(source: TableSource) -> Recording:
    """Read a Noraxon export: a row of keys, a row of their values, and then the table."""
    lines = [line for line in range(20) if source.row(line)]
    at = next(
        (i for i, line in enumerate(lines) if "begin_time" in map(fold, source.row(line))),
        len(lines),
    )
    if at + 2 >= len(lines):
        raise source.document.fault(0, "Noraxon's header is not whole. Export the file again.")
    keys, values, names = map(source.row, lines[at : at + 3])
    facts = dict(zip(map(fold, keys), values, strict=False))
    label = facts.get("name") or source.document.path.stem
    units = {"time": facts.get("time_units", "s"), "value": facts.get("units", "")}
    header = Header(
        lines[at + 2] + 1,
        [label if name == "value" else name for name in names],
        [units.get(name, "") for name in names],
    )
    body = source.body(header)
    source.require_rows(body, number(facts.get("count") or "0", ".,"))
    rate_hz = number(facts.get("frequency") or "0", ".,") or None
    return source.assemble(named_columns(header, body, rate_hz), body)


def read_motive(source: TableSource) -> Recording:
    """Read OptiTrack Motive's export of a device, which samples several times in each frame."""
    line = _line_of(source, "MocapFrame", "Motive")
    prose, header = source.document.head[:line], Header(line + 1, source.row(line))
    body = source.body(header)
    source.require_rows(body, source.stated(prose, "Total Exported Frames"))
    frame_hz, multiple = (source.stated(prose, f"Mocap Rate{key}") for key in ("", " Multiple"))
    rate_hz = source.stated(prose, "Capture Frame Rate") or (frame_hz or 0) * (multiple or 0)
    columns = named_columns(header, body, rate_hz)
    counts = [column.data for column in columns if fold(column.label) == "deviceframe"]
    if not counts or not rate_hz:
        raise source.document.fault(line, "it lacks the rate or 'DeviceFrame'. Export it again.")
    clocks = ("mocapframe", "mocaptime", "deviceframe")
    signals = [column for column in columns if fold(column.label) not in clocks]
    return source.assemble(
        [Column("DeviceFrame", counts[0] / rate_hz, "s", "time"), *signals], body
    )


def read_biometrics(source: TableSource) -> Recording:
    """Read a Biometrics DataLOG export, in which a sentence describes each channel."""
    head = source.document.head
    said = {line: found for line, text in enumerate(head) if (found := CHANNEL.search(text[:999]))}
    rows = range(max(said, default=len(head)) + 1, len(head))
    start = next((i for i in rows if any(map(is_number, source.row(i)[:1]))), None)
    if start is None:
        raise source.document.fault(0, "no numbers follow its channels. Export the file again.")
    names = [found[1] for found in said.values()]
    names += ["digitals"] if any("digitals" in fold(line[:99]) for line in head[:start]) else []
    header = Header(start, names, [found[3] for found in said.values()])
    body = source.body(header, ragged=True)
    source.require_rows(body, max(int(found[2]) for found in said.values()))
    rates = set(re.findall(r"to (\d{1,6}) samples per second", "\n".join(head[:start])))
    columns = named_columns(header, body, float(rates.pop()) if len(rates) == 1 else None)
    return source.assemble([column.without_padding() for column in columns], body)


def read_turin_stance(source: TableSource) -> Recording:
    """Read the Turin lab's single-leg stance table, which is published as 1000 Hz."""
    return read_generic(source, rate_hz=source.options.rate_hz or 1000.0)
