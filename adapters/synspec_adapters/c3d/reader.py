"""Read a C3D file's analog channels and events."""

from pathlib import Path

import numpy as np

from synspec.errors import FormatError
from synspec.model.recording import Channel, Event, ReadOptions, Recording, Side
from synspec_adapters.c3d.parameters import BLOCK, Parameters, numbers, parse

_SIDES: dict[str, Side] = {"left": "left", "right": "right"}


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a C3D file."""
    raw = path.read_bytes()
    parameters = parse(raw, path.name)
    words = numbers(raw[:24], "u2", parameters.processor).tolist()
    points, analogs, first, last = words[1:5]
    scale, frame_rate = (
        float(numbers(raw[i : i + 4], "f4", parameters.processor)[0]) for i in (12, 20)
    )
    frames, per_frame = last - first + 1, words[9]
    code = "f4" if scale < 0 else "i2"
    start, size = (words[8] - 1) * BLOCK, frames * (4 * points + analogs) * int(code[1])
    if len(raw) < start + size:
        raise FormatError(f"{path.name} is cut short inside its data. Copy or export it again.")
    data = numbers(memoryview(raw)[start : start + size], code, parameters.processor)
    used = analogs // per_frame
    stored = data.reshape(frames, -1)[:, 4 * points :].reshape(-1, used)
    offsets = parameters.array("ANALOG:OFFSET").astype(float)
    gains = parameters.array("ANALOG:SCALE").astype(float) * parameters.scalar(
        "ANALOG:GEN_SCALE", 1
    )
    names = zip(
        parameters.texts("ANALOG:LABELS", used), parameters.texts("ANALOG:UNITS", used), strict=True
    )
    channels = tuple(
        Channel(label, (stored[:, i] - offsets[i]) * gains[i], frame_rate * per_frame, unit)
        for i, (label, unit) in enumerate(names)
    )
    clock_start_s = (first - 1) / frame_rate
    return Recording(channels, _events(parameters, clock_start_s), clock_start_s=clock_start_s)


def _events(parameters: Parameters, clock_start_s: float) -> tuple[Event, ...]:
    pairs = parameters.array("EVENT:TIMES").astype(np.float64).reshape(-1, 2)
    used = min(int(parameters.scalar("EVENT:USED", len(pairs))), len(pairs))
    labels, contexts = (parameters.texts(f"EVENT:{key}", used) for key in ("LABELS", "CONTEXTS"))
    return tuple(
        Event(label, round(60 * minutes + seconds - clock_start_s, 6), _SIDES.get(context.lower()))
        for label, context, (minutes, seconds) in zip(
            labels, contexts, pairs[:used].tolist(), strict=True
        )
    )
