"""Write a recording as an Intel floating-point C3D file."""

import struct
from pathlib import Path

import numpy as np

from synspec.model.arrays import Array
from synspec.model.recording import Recording
from synspec_adapters.c3d.parameters import BLOCK, INTEL

_Value = list[str] | Array


def write(recording: Recording, path: Path) -> list[str]:
    """Write analog channels of one rate and length, with their events."""
    channels, events = recording.channels, recording.events
    rate, samples = channels[0].rate_hz, len(channels[0].data)
    per_frame = next(n for n in range(20, 0, -1) if samples % n == 0)
    frames = samples // per_frame
    groups: dict[str, dict[str, _Value]] = {
        "POINT": {
            "USED": np.array(0, "<i2"),
            "SCALE": np.array(-1, "<f4"),
            "RATE": np.array(rate / per_frame, "<f4"),
            "FRAMES": np.array(frames, "<u2"),
            "DATA_START": np.array(0, "<i2"),
        },
        "ANALOG": {
            "USED": np.array(len(channels), "<i2"),
            "RATE": np.array(rate, "<f4"),
            "GEN_SCALE": np.array(1, "<f4"),
            "SCALE": np.ones(len(channels), "<f4"),
            "OFFSET": np.zeros(len(channels), "<i2"),
            "LABELS": [channel.label for channel in channels],
            "UNITS": [channel.unit for channel in channels],
        },
        "EVENT": {
            "USED": np.array(len(events), "<i2"),
            "LABELS": [event.label for event in events],
            "CONTEXTS": [(event.side or "general").title() for event in events],
            "TIMES": np.array([divmod(event.time_s, 60) for event in events], "<f4"),
        },
    }
    data_block = len(_section(groups)) // BLOCK + 2
    groups["POINT"]["DATA_START"] = np.array(data_block, "<i2")
    header = struct.pack(
        "<2B5Hf2Hf",
        2,
        0x50,
        0,
        per_frame * len(channels),
        1,
        frames,
        0,
        -1,
        data_block,
        per_frame,
        rate / per_frame,
    )
    data = np.column_stack([channel.data for channel in channels]).astype("<f4").tobytes()
    path.write_bytes(_padded(header) + _section(groups) + _padded(data))
    return []


def _padded(raw: bytes) -> bytes:
    return raw + bytes(-len(raw) % BLOCK)


def _section(groups: dict[str, dict[str, _Value]]) -> bytes:
    body = b""
    for number, (group, parameters) in enumerate(groups.items(), 1):
        body += _entry(group, -number, b"")
        for name, value in parameters.items():
            whole = not isinstance(value, list) and value.ndim == 0
            parts = [value] if whole else [value[i : i + 255] for i in range(0, len(value), 255)]
            for index, part in enumerate(parts, 1):
                body += _entry(f"{name}{index if index > 1 else ''}", number, _encoded(part))
    body += bytes(2)
    return _padded(bytes([1, 0x50, -(-(len(body) + 4) // BLOCK), INTEL]) + body)


def _entry(name: str, number: int, content: bytes) -> bytes:
    link = struct.pack("<H", len(content) + 3)
    return struct.pack("<2b", len(name), number) + name.encode() + link + content + b"\0"


def _encoded(value: _Value) -> bytes:
    if not isinstance(value, list):
        return bytes([value.itemsize, value.ndim, *value.shape[::-1]]) + value.tobytes()
    texts = [text.encode() for text in value]
    width = max(1, *map(len, texts))
    return bytes([255, 2, width, len(texts)]) + b"".join(text.ljust(width) for text in texts)
