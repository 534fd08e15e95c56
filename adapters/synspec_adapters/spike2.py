"""Read a CED Spike2 file through neo, which by itself fills what a cut file lacks with zeros."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from neo.rawio import Spike2RawIO

from synspec.errors import FormatError
from synspec.model.recording import Channel, Event, ReadOptions, Recording
from synspec_adapters.fitting import named
from synspec_adapters.limits import check_file_size, check_samples, damaged
from synspec_adapters.signals.clock import from_first_sample

_HEADER, _CHANNEL_HEADER, _BLOCK_HEADER = 512, 140, 20
# By a channel's kind: integer and real waveforms, three kinds of edges, and four of markers.
_ITEM_BYTES = {1: 2, 9: 4, 2: 4, 3: 4, 4: 4, 5: 8, 6: 8, 7: 8, 8: 8}
_BOTH_EDGES, _MARKER = 4, 5
# The clock tick at which each block starts, and its number of items.
_Blocks: TypeAlias = list[tuple[int, int]]


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the waveforms, events and markers of a 32-bit ``.smr`` file."""
    check_file_size(path)
    stored = _stored(path)
    file = Spike2RawIO(str(path), ced_units=False, try_signal_grouping=False)
    with np.errstate(over="raise"):  # neo works out rates and places in the header's own integers.
        file.parse_header()
    channels = [
        _channel(file, stream, stored[int(about["id"])][1], path.name)
        for stream, about in enumerate(file.header["signal_channels"])
    ]
    if not channels:
        raise FormatError(f"{path.name} holds no waveform channels. Name the file that has them.")
    events = [
        event
        for index, about in enumerate(file.header["event_channels"])
        for event in _events(file, index, stored[int(about["id"])][0])
    ]
    paused = [channel for channel in channels if np.isnan(channel.data).any()]
    warning = f"The pauses in {named(paused)} are read as missing samples."
    return replace(from_first_sample(channels, events), warnings=(warning,) if paused else ())


def _stored(path: Path) -> list[tuple[int, _Blocks]]:
    """Follow each channel's chain of blocks through the file. Give its kind and its blocks."""
    length, found = path.stat().st_size, []
    with path.open("rb") as stream:

        def fields(layout: str, at: int) -> tuple[Any, ...]:
            if not 0 <= at <= length - struct.calcsize(layout):
                raise damaged(path.name, "a header lies past its end")
            stream.seek(at)
            return struct.unpack(layout, stream.read(struct.calcsize(layout)))

        version, mark, channels = fields("<h10s18xh", 0)
        if not mark.startswith(b"(C) CED") or not 1 <= version <= 9:
            raise FormatError(
                f"{path.name} is not a 32-bit Spike2 file, or is damaged. In Spike2, export it as "
                "a 32-bit .smr file."
            )
        for number in range(channels):
            at, blocks, extra, kind = fields("<6xi4xHH104xB", _HEADER + number * _CHANNEL_HEADER)
            chain, before = [], None
            for _ in range(blocks if kind in _ITEM_BYTES else 0):
                start = at * (512 if version == 9 else 1)
                previous, following, tick, items = fields("<iii6xH", start)
                size = _ITEM_BYTES[kind] + (extra if kind in (6, 7, 8) else 0)
                if start + _BLOCK_HEADER + items * size > length or before not in (None, previous):
                    raise damaged(path.name, f"a block of channel {number + 1} is not whole")
                before, at = at, following
                chain.append((tick, items))
            found.append((kind, chain))
    return found


def _channel(file: Any, stream: int, blocks: _Blocks, name: str) -> Channel:
    """Put each block of a waveform at its time. neo closes a pause that not all channels have."""
    about, (ticks, sizes) = file.header["signal_channels"][stream], np.array(blocks).T
    rate_hz = round(float(about["sampling_rate"]), 9)
    starts_s = file.rescale_event_timestamp(ticks, "float64")
    if not 0 < rate_hz < np.inf or (np.diff(starts_s) * rate_hz < sizes[:-1] - 0.5).any():
        raise damaged(name, f"'{about['name']}' has no rate, or its time runs backwards")
    firsts = np.rint((starts_s - starts_s[0]) * rate_hz).astype(int)
    check_samples(int(firsts[-1] + sizes[-1]) * len(file.header["signal_channels"]), name)
    stored = np.concatenate(
        [
            file.get_analogsignal_chunk(0, segment, stream_index=stream)[:, 0]
            for segment in range(file.segment_count(0))
        ]
    )
    data = np.full(firsts[-1] + sizes[-1], np.nan)
    for first, part in zip(firsts, np.split(stored, np.cumsum(sizes)[:-1]), strict=True):
        data[first : first + len(part)] = part
    data = data * about["gain"] + about["offset"]
    notes = file.raw_annotations["blocks"][0]["segments"][0]["signals"][stream]
    comment = str(notes["__array_annotations__"]["comment"][0]).removeprefix("No comment")
    label, unit = str(about["name"]).strip(), str(about["units"]).strip()
    return Channel(label, data, rate_hz, unit, float(starts_s[0]), comment.strip())


def _events(file: Any, index: int, kind: int) -> Iterator[Event]:
    title = str(file.header["event_channels"][index]["name"]).strip()
    end_s = float(file.segment_t_stop(0, file.segment_count(0) - 1))
    ticks, _, marks = file.get_event_timestamps(0, 0, index, 0.0, end_s + 1)
    times_s = file.rescale_event_timestamp(ticks, "float64", index).tolist()
    for number, (time_s, mark) in enumerate(zip(times_s, map(str, marks), strict=True)):
        if kind == _MARKER:
            code = int(mark) & 0xFF
            yield Event(f"{title} {chr(code) if 32 < code < 127 else f'{code:02X}'}", time_s)
        elif kind == _BOTH_EDGES:
            yield Event(f"{title} edge {number % 2 + 1}", time_s)
        else:
            yield Event(mark.partition("\0")[0].strip() or title, time_s)
