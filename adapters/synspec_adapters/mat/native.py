"""The MAT file that synspec writes: one struct, `recording`, with the fields of a `Recording`."""

import math
from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from synspec.errors import FormatError
from synspec.model.arrays import Array
from synspec.model.labels import SIDES
from synspec.model.recording import Channel, Event, Recording, Track
from synspec_adapters.mat.tree import Node

_MAX_BYTES = 2**31


def write(recording: Recording, path: Path) -> list[str]:
    """Write a version 7 MAT file. It holds all of a recording, so the list of losses is empty."""
    from scipy.io import savemat

    if sum(8 * signal.data.size for signal in recording.signals) >= _MAX_BYTES:
        raise FormatError("A MAT variable holds less than 2 GiB. Convert this recording to NWB.")
    content = {
        "synspec": 1.0,
        "channels": _structs(Channel, recording.channels),
        "events": _structs(Event, recording.events),
        "markers": _structs(Track, recording.markers),
        "plates": _structs(Track, recording.plates),
        "invalid_s": np.array(recording.invalid_s, float).reshape(-1, 2),
        "clock_start_s": float(recording.clock_start_s),
        "start_time": recording.start_time.isoformat() if recording.start_time else "",
    }
    with path.open("wb") as stream:
        # Compression brings a checksum, which tells a damaged file from a sound one.
        savemat(stream, {"recording": content}, do_compression=True, oned_as="column")
    return []


def _structs(kind: Any, items: Sequence[object]) -> Array:
    names = [field.name for field in fields(kind) if field.compare]
    structs = np.empty(len(items), [(name, object) for name in names])
    for name in names:
        for index, item in enumerate(items):
            value = getattr(item, name)
            is_text = value is None or isinstance(value, str)
            structs[name][index] = (value or "") if is_text else np.asarray(value, float)
    return structs


def is_native(node: Node) -> bool:
    """Tell whether a struct is one that `write` made."""
    return isinstance(node, dict) and {"synspec", "channels"} <= set(node)


def from_native(node: Node, file: str) -> Recording:
    """Read the struct that `write` made, which may have been changed in MATLAB since."""

    def items(name: str) -> list[Node]:
        value = node.get(name, [])
        return [value] if isinstance(value, dict) else list(value)

    try:
        began = _text(node.get("start_time", ""))
        return Recording(
            tuple(_channel(item) for item in items("channels")),
            tuple(map(_event, items("events"))),
            tuple(Track(*_signal(item, (-1, 3))) for item in items("markers")),
            tuple(Track(*_signal(item, (-1, 3))) for item in items("plates")),
            _finite(node.get("clock_start_s", 0.0)),
            datetime.fromisoformat(began) if began else None,
            invalid_s=tuple(
                (_finite(start), _finite(end))
                for start, end in np.reshape(node.get("invalid_s", ()), (-1, 2))
            ),
        )
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise FormatError(
            f"{file}: its struct is not laid out as synspec wrote it ({error}). Convert the "
            "recording again, or remove the field `synspec` and give `path`."
        ) from None


def _text(value: Node) -> str:
    if not isinstance(value, str) and len(value):
        raise TypeError("a label, unit or side is not text")
    return value if isinstance(value, str) else ""


def _finite(value: Node) -> float:
    if np.ndim(value) or not math.isfinite(value):
        raise ValueError("a time or rate is not one finite number")
    return float(value)


def _signal(item: Node, shape: tuple[int, ...]) -> tuple[str, Array, float, str, float]:
    data, rate_hz = np.array(item["data"], float, order="C"), _finite(item["rate_hz"])
    if rate_hz <= 0 or (data.size and data.ndim > 1 and data.shape[1:] != shape[1:]):
        raise ValueError("a signal has the wrong shape, or no rate")
    label, unit = _text(item["label"]), _text(item["unit"])
    return label, data.reshape(shape), rate_hz, unit, _finite(item["start_s"])


def _channel(item: Node) -> Channel:
    description, bad = _text(item.get("description", "")), bool(item.get("bad", False))
    return Channel(*_signal(item, (-1,)), description, bad)


def _event(item: Node) -> Event:
    side = SIDES.get(_text(item["side"]).lower())
    return Event(_text(item["label"]), _finite(item["time_s"]), side, _finite(item["duration_s"]))
