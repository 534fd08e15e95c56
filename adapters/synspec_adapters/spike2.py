"""Read a CED Spike2 file through neo, which by itself fills what a cut file lacks with zeros."""

import shutil
import struct
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from neo.rawio import Spike2RawIO

from synspec.errors import FormatError
from synspec.model.recording import Channel, Event, ReadOptions, Recording
from synspec.model.text import decode
from synspec_adapters.fitting import named
from synspec_adapters.limits import check_file_size, check_samples, damaged
from synspec_adapters.signals.clock import from_first_sample

_HEADER, _CHANNEL_HEADER, _BLOCK_HEADER = 512, 140, 20
# By a channel's kind: integer and real waveforms, three kinds of edges, and four of markers.
_ITEM_BYTES = {1: 2, 9: 4, 2: 4, 3: 4, 4: 4, 5: 8, 6: 8, 7: 8, 8: 8}
_WAVEFORMS, _BOTH_EDGES, _MARKER, _TEXT = (1, 9), 4, 5, 8
_LAST_TICK_AT = 12  # within a block's header


class _Block(NamedTuple):
    """Where a block lies in the file, the clock ticks of its first and last item, and how many."""

    at: int
    first: int
    last: int
    items: int


class _Stored(NamedTuple):
    """A channel as the file stores it. `starts_low` is meant only for a channel of levels."""

    kind: int
    item_bytes: int
    starts_low: bool
    blocks: list[_Block]

    def before_pauses(self) -> list[tuple[_Block, _Block]]:
        """List the blocks on either side of each pause in a waveform."""
        steps = [(b.last - b.first) / (b.items - 1) for b in self.blocks if b.items > 1]
        pairs = pairwise(self.blocks if self.kind in _WAVEFORMS else ())
        step = min(steps, default=0)
        return [(block, later) for block, later in pairs if later.first - block.last > step]


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the waveforms, events and markers of a 32-bit ``.smr`` file."""
    check_file_size(path)
    stored = _stored(path)
    pauses = [pair for channel in stored for pair in channel.before_pauses()]
    if not pauses:
        return _read(path, path, stored)
    # neo fails unless all channels pause together, so it gets a copy whose blocks hide the pauses.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = shutil.copyfile(path, Path(folder, "unbroken.smr"))
        with copy.open("r+b") as stream:
            for block, later in pauses:
                stream.seek(block.at + _LAST_TICK_AT)
                stream.write(struct.pack("<i", later.first))
        return _read(path, copy, stored)


def _read(path: Path, unbroken: Path, stored: list[_Stored]) -> Recording:
    file = Spike2RawIO(str(unbroken), ced_units=False, try_signal_grouping=False)
    with np.errstate(over="raise"):  # neo works out rates and places in the header's own integers.
        file.parse_header()
    channels = [
        _channel(file, stream, stored[int(about["id"])].blocks, path.name)
        for stream, about in enumerate(file.header["signal_channels"])
    ]
    if not channels:
        raise FormatError(f"{path.name} holds no waveform channels. Name the file that has them.")
    events = [
        event
        for index, about in enumerate(file.header["event_channels"])
        for event in _events(file, index, stored[int(about["id"])], path)
    ]
    paused = [channel for channel in channels if np.isnan(channel.data).any()]
    warning = f"The pauses in {named(paused)} are read as missing samples."
    return replace(from_first_sample(channels, events), warnings=(warning,) if paused else ())


def _stored(path: Path) -> list[_Stored]:
    """Follow each channel's chain of blocks through the file."""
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
            place = _HEADER + number * _CHANNEL_HEADER
            at, blocks, extra, kind, starts_low = fields("<6xi4xHH104xBxB", place)
            size = _ITEM_BYTES.get(kind, 0) + (extra if kind in (6, 7, 8) else 0)
            chain, before = [], None
            for _ in range(blocks if kind in _ITEM_BYTES else 0):
                start = at * (512 if version == 9 else 1)
                previous, following, first, last, items = fields("<iiii2xH", start)
                if start + _BLOCK_HEADER + items * size > length or before not in (None, previous):
                    raise damaged(path.name, f"a block of channel {number + 1} is not whole")
                before, at = at, following
                chain.append(_Block(start, first, last, items))
            found.append(_Stored(kind, size, bool(starts_low), chain))
    return found


def _channel(file: Any, stream: int, blocks: list[_Block], name: str) -> Channel:
    """Put each block of a waveform at its time."""
    about, (_, ticks, _, sizes) = file.header["signal_channels"][stream], np.array(blocks).T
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


def _events(file: Any, index: int, stored: _Stored, path: Path) -> Iterator[Event]:
    title = str(file.header["event_channels"][index]["name"]).strip()
    items = _items(stored, path)
    ticks = np.array([struct.unpack_from("<i", item)[0] for item in items], np.int64)
    times_s = file.rescale_event_timestamp(ticks, "float64", index).tolist()
    texts = [decode(item[8:].partition(b"\0")[0]).strip() for item in items]
    spellings = Counter(map(_ascii, set(texts)))
    for number, (time_s, item, text) in enumerate(zip(times_s, items, texts, strict=True)):
        if stored.kind == _MARKER:
            code = item[4]
            yield Event(f"{title} {chr(code) if 32 < code < 127 else f'{code:02X}'}", time_s)
        elif stored.kind == _BOTH_EDGES:
            level = "high" if stored.starts_low == (number % 2 == 0) else "low"
            yield Event(f"{title} {level}", time_s, former_label=f"{title} edge {number % 2 + 1}")
        elif stored.kind == _TEXT and text != _ascii(text) and spellings[_ascii(text)] == 1:
            yield Event(text, time_s, former_label=_ascii(text) or title)
        else:
            yield Event(text or title, time_s)


def _ascii(text: str) -> str:
    return text.encode("ascii", "ignore").decode().strip()


def _items(stored: _Stored, path: Path) -> list[bytes]:
    """Give the bytes of each event. neo would drop the accents of their texts."""
    items, size = [], stored.item_bytes
    with path.open("rb") as stream:
        for block in stored.blocks:
            stream.seek(block.at + _BLOCK_HEADER)
            items += [stream.read(size) for _ in range(block.items)]
    return items
