"""Read a C3D file's analog channels, events, markers and force plates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from synspec.errors import FormatError
from synspec.model.arrays import Array, Floats
from synspec.model.labels import SIDES
from synspec.model.recording import Channel, Event, ReadOptions, Recording, Track
from synspec.model.text import decode_field
from synspec_adapters.c3d.exact import read_exact
from synspec_adapters.c3d.frames import WORD, Frames, read_frames
from synspec_adapters.c3d.parameters import Parameters, as_typed, numbers, parse
from synspec_adapters.c3d.plates import read_plates
from synspec_adapters.fitting import Signal
from synspec_adapters.limits import check_file_size

_COUNT_AT, _TIMES_AT, _LABELS_AT, _MOST_IN_HEADER = 300, 304, 396, 18
_SIDED = re.compile(r"([lr])_?(?:hs|to|fs|fo|ic|on|off)\d*")

# Points that a gait model computed, and their usual units. They are not positions.
MODEL_OUTPUTS = {"ANGLE": "deg", "FORCE": "N", "MOMENT": "Nmm", "POWER": "W", "SCALAR": ""}


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a C3D file of any processor type, with integer or floating-point data."""
    check_file_size(path)
    raw = path.read_bytes()
    parameters = parse(raw, path.name)
    warnings: list[str] = []
    frames = read_frames(raw, parameters, path.name, warnings)
    count, _, used = frames.analogs.shape
    exact = read_exact(parameters, [frames.first, count, used, frames.points.shape[1]])
    channels = _channels(frames, parameters, path.name, warnings)
    markers = _markers(frames, parameters, warnings, zero_is_gap=exact is None)
    own = len(exact.channels) if exact else used
    plates, setups = read_plates(parameters, channels, warnings, added_from=own)
    first_frame_s = (frames.first - 1) / frames.rate_hz
    events = read_events(raw, parameters, first_frame_s, warnings)
    recording = Recording(
        tuple(channels),
        events,
        tuple(markers),
        tuple(plates),
        first_frame_s,
        _start_time(parameters),
        tuple(warnings),
        plate_setups=setups,
    )
    if exact is None:
        return recording
    return replace(
        recording,
        channels=_unpadded(channels, exact.channels, exact.analog_rate_hz),
        markers=_unpadded(markers, exact.markers, exact.marker_rate_hz),
        plates=_unpadded(plates, exact.plates, exact.analog_rate_hz),
        clock_start_s=exact.clock_start_s,
        start_time=datetime.fromisoformat(exact.start_time) if exact.start_time else None,
    )


def _unpadded(
    signals: Sequence[Signal], spans: list[tuple[int, int]], rate_hz: float
) -> tuple[Signal, ...]:
    # Channels past the last span were added to carry force plates.
    return tuple(
        replace(signal, data=signal.data[first:end], rate_hz=rate_hz, start_s=first / rate_hz)
        for signal, (first, end) in zip(signals, spans, strict=False)
    )


def _channels(
    frames: Frames, parameters: Parameters, file: str, warnings: list[str]
) -> list[Channel]:
    stored = frames.analogs
    _, per_frame, used = stored.shape
    if not used:
        return []
    rate_hz = round(frames.rate_hz * per_frame, 9)
    stated = as_typed(parameters.scalar("ANALOG:RATE", 0)) or rate_hz
    if np.isclose(stated, rate_hz, rtol=1e-6):
        rate_hz = stated
    elif not np.isclose(stated, rate_hz, rtol=1e-4):
        warnings.append(
            f"It states an analog rate of {stated:g} Hz, but its frames give {rate_hz:g} Hz, "
            "which is used. Check the rate against the recording system."
        )
    offsets = parameters.array("ANALOG:OFFSET")[:used].astype(float)
    gains = parameters.array("ANALOG:SCALE")[:used].astype(float)
    if len(gains) < used:
        warnings.append(
            f"It gives the scale of {len(gains)} of its {used} channels. The rest are as stored."
        )
    offsets = np.pad(offsets, (0, used - len(offsets)))
    gains = np.pad(gains, (0, used - len(gains)), constant_values=1)
    gains *= parameters.scalar("ANALOG:GEN_SCALE", 1)
    if not np.isfinite([*gains, *offsets]).all():
        raise FormatError(f"{file} is damaged in its channels' scales. Export it again.")
    (form,) = parameters.texts("ANALOG:FORMAT", 1)
    if form.upper() == "UNSIGNED" or (not form and _looks_unsigned(stored, offsets)):
        offsets %= WORD
        if frames.scale >= 0:
            stored = stored.astype(np.uint16)
    labels, units, descriptions = (
        parameters.texts(f"ANALOG:{key}", used) for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    with np.errstate(invalid="ignore"):
        rows = stored.transpose(2, 0, 1).astype(float, order="C").reshape(used, -1)
        rows -= offsets[:, None]
        rows *= gains[:, None]
    return [
        Channel(labels[i], rows[i], rate_hz, units[i], 0.0, descriptions[i]) for i in range(used)
    ]


def _looks_unsigned(stored: Array, offsets: Floats) -> bool:
    """Tell unsigned samples by zeros near the middle of 16 bits, around which they then lie."""
    large = np.abs(offsets) > 0.45 * WORD
    if not large.any():
        return False
    with np.errstate(invalid="ignore"):
        samples, zeros = np.nan_to_num(stored[..., large].astype(float)), offsets[large]
    return bool(np.abs(samples % WORD - zeros % WORD).sum() <= np.abs(samples - zeros).sum())


def _markers(
    frames: Frames, parameters: Parameters, warnings: list[str], *, zero_is_gap: bool
) -> list[Track]:
    used = frames.points.shape[1]
    stated = parameters.scalar("POINT:SCALE", frames.scale)
    if used and frames.scale > 0 and not np.isclose(stated, frames.scale, rtol=1e-4):
        warnings.append(
            f"It states two scales for its markers, {frames.scale:g} and {stated:g}. The first, "
            "from its header, is used."
        )
    outputs = {
        label: parameters.texts(f"POINT:{kind}_UNITS", 1)[0] or usual
        for kind, usual in MODEL_OUTPUTS.items()
        for label in parameters.texts(f"POINT:{kind}S")
    }
    (unit,) = parameters.texts("POINT:UNITS", 1)
    markers = []
    for index, label in enumerate(parameters.texts("POINT:LABELS", used)):
        with np.errstate(invalid="ignore"):
            stored = frames.points[:, index].astype(float)
        data = stored[:, :3] * (frames.scale if frames.scale > 0 else 1)
        data[stored[:, 3] < 0] = np.nan
        if zero_is_gap and label not in outputs:
            # Some programs mark a gap by the lab's origin, and leave the residual valid.
            data[~data.any(axis=1)] = np.nan
        markers.append(Track(label, data, frames.rate_hz, outputs.get(label, unit)))
    return markers


def _start_time(parameters: Parameters) -> datetime | None:
    try:
        year, month, day = map(int, parameters.array("TRIAL:DATE"))
        hour, minute, second = map(int, parameters.array("TRIAL:TIME"))
        return datetime(year, month, day, hour, minute, second)
    except (ValueError, OverflowError):
        return None


def read_events(
    raw: bytes, parameters: Parameters, first_frame_s: float, warnings: list[str]
) -> tuple[Event, ...]:
    """Read the events, with their times moved from frame 1 to the first stored frame."""
    listed = _from_parameters(parameters, warnings)
    # Programs that write both places repeat the events in the header, under shortened labels.
    listed += [
        (label, "", time_s)
        for label, time_s in _from_header(raw, parameters.processor)
        if all(abs(time_s - other) > 1e-4 for *_, other in listed)
    ]
    events = []
    for label, context, time_s in listed:
        sided = _SIDED.fullmatch(label.lower())
        side = SIDES.get(context.lower()) or (SIDES[sided[1]] if sided else None)
        if np.isfinite(time_s):
            events.append(Event(label, round(time_s - first_frame_s, 6), side))
        else:
            warnings.append(f"An event '{label}' has no time, and was left out.")
    return tuple(events)


def _from_parameters(parameters: Parameters, warnings: list[str]) -> list[tuple[str, str, float]]:
    times = [as_typed(value) for value in parameters.array("EVENT:TIMES")]
    used = parameters.whole("EVENT:USED", len(parameters.texts("EVENT:LABELS")))
    # A few writers give seconds alone, in place of pairs of minutes and seconds.
    if len(times) != used or len(parameters.texts("EVENT:LABELS")) < used:
        times = [60 * minutes + s for minutes, s in zip(times[::2], times[1::2], strict=False)]
    if len(times) < used:
        warnings.append(f"It declares {used} events, but gives the times of {len(times)}.")
    labels, contexts = (parameters.texts(f"EVENT:{key}", used) for key in ("LABELS", "CONTEXTS"))
    return list(zip(labels, contexts, times, strict=False))


def _from_header(raw: bytes, processor: int) -> list[tuple[str, float]]:
    used = int(numbers(raw[_COUNT_AT : _COUNT_AT + 2], "u2", processor)[0])
    if used > _MOST_IN_HEADER:
        return []
    times = numbers(raw[_TIMES_AT : _TIMES_AT + 4 * used], "f4", processor)
    labels = (raw[at : at + 4] for at in range(_LABELS_AT, _LABELS_AT + 4 * used, 4))
    return [
        (decode_field(label), as_typed(time_s)) for label, time_s in zip(labels, times, strict=True)
    ]
