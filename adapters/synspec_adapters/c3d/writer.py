"""Write a recording as an Intel floating-point C3D file."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from synspec.errors import FormatError, count, listing
from synspec.model.arrays import Array
from synspec.model.recording import Channel, Event, PlateSetup, Recording, Subject, Track
from synspec_adapters.c3d.encoding import MOST_TEXT_BYTES, Group, section, whole_blocks
from synspec_adapters.c3d.exact import Exact
from synspec_adapters.c3d.frames import WORD
from synspec_adapters.c3d.parameters import BLOCK, as_typed
from synspec_adapters.c3d.plates import force, is_inverted
from synspec_adapters.c3d.reader import MODEL_OUTPUTS
from synspec_adapters.fitting import at_rate, is_kept, named, padded, shifts, span, unmarked

# A square whose corners put the plate's axes along the lab's.
_NOMINAL_CORNERS = 250.0 * np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]])
_PLATE_CHANNELS = ("Fx", "Fy", "Fz", "Mx", "My", "Mz")


def write(recording: Recording, path: Path) -> list[str]:
    """Write channels, events, markers and force plates, and list what C3D could not hold."""
    losses = _text_losses(recording) + unmarked(recording.channels, "C3D")
    if recording.invalid_s:
        losses.append("C3D cannot mark times as invalid. Give them as `exclude_s` in the study.")
    analog: list[Channel | Track] = [*recording.channels, *recording.plates]
    rate_hz = max(signal.rate_hz for signal in analog or recording.markers)
    channels = at_rate(recording.channels, rate_hz, "C3D", losses)
    plates = at_rate(recording.plates, rate_hz, "C3D", losses)
    analogs = list(channels)
    setups = [_setup(p, recording.plate_setups.get(p.label), analogs) for p in plates]
    samples = max((span(channel)[1] for channel in analogs), default=0)
    per_frame = _samples_per_frame(recording, rate_hz, samples, len(analogs))
    frame_rate_hz = rate_hz / per_frame
    markers = at_rate(recording.markers, frame_rate_hz, "C3D", losses)
    frames = max([-(-samples // per_frame), *(span(marker)[1] for marker in markers)])
    first = _first_frame(recording.clock_start_s * frame_rate_hz, frames)
    if max(len(analogs) * per_frame, len(markers), len(recording.events)) >= WORD:
        raise FormatError(
            "C3D holds at most 65,535 events, markers, or analog samples in a frame. "
            "Write NWB instead."
        )
    data = _frames(markers, analogs, frames, per_frame, losses)
    losses += shifts([*channels, *plates, *markers], "C3D")
    exact = Exact(
        [first, frames, len(analogs), len(markers)],
        rate_hz,
        markers[0].rate_hz if markers else frame_rate_hz,
        recording.clock_start_s,
        recording.start_time.isoformat() if recording.start_time else None,
        *([span(signal) for signal in signals] for signals in (channels, markers, plates)),
    )
    stored_rate_hz, analog_rate_hz = _stored_rates(frame_rate_hz, per_frame)
    described: dict[str, Group] = {
        "POINT": point_group(markers, stored_rate_hz, losses),
        "ANALOG": analog_group(analogs, analog_rate_hz),
        "FORCE_PLATFORM": plate_group(setups),
        "SYNSPEC": {"EXACT": exact.lines()},
    }
    if recording.events:
        described["EVENT"] = event_group(recording.events, (first - 1) / stored_rate_hz)
    if recording.subject:
        described["SUBJECTS"] = subject_group(recording.subject)
    with path.open("wb") as stream:
        stream.write(_head(described, exact.shape, per_frame, stored_rate_hz))
        stream.write(data.data)
        # Programs that count a long trial's frames by the file's size would read zeros as frames.
        if first + frames < WORD:
            stream.write(bytes(-data.nbytes % BLOCK))
    return losses


def _text_losses(recording: Recording) -> list[str]:
    losses = []
    signals: list[Channel | Track] = [*recording.channels, *recording.markers]
    texts = [text for s in signals for text in (s.label, s.unit)]
    texts += [channel.description for channel in recording.channels]
    texts += [event.label for event in recording.events]
    if cut := [text for text in dict.fromkeys(texts) if len(text.encode()) > MOST_TEXT_BYTES]:
        losses.append(f"C3D labels hold {MOST_TEXT_BYTES} bytes: cut {listing(cut, most=3)}.")
    if lasting := sum(event.duration_s > 0 for event in recording.events):
        losses.append(f"C3D events are moments: {count(lasting, 'event')} lost their duration.")
    if [p.label for p in recording.plates] != [str(n + 1) for n in range(len(recording.plates))]:
        losses.append(f"C3D numbers its force plates from 1: {named(recording.plates)} changed.")
    return losses


def _setup(plate: Track, setup: PlateSetup | None, analogs: list[Channel]) -> PlateSetup:
    """Describe a plate by the channels it came from, or else by six that are added to `analogs`."""
    if setup and all(n < len(analogs) and span(analogs[n]) == span(plate) for n in setup.channels):
        stated = force(setup, analogs)
        if np.allclose(
            -stated if is_inverted(setup, stated) else stated, plate.data, equal_nan=True
        ):
            return setup
    first = len(analogs)
    columns = [*plate.data.T, *np.zeros((3, len(plate.data)))]
    for name, column in zip(_PLATE_CHANNELS, columns, strict=True):
        unit = plate.unit if name[0] == "F" else "Nmm"
        label = f"Plate{plate.label}.{name}"
        analogs.append(Channel(label, column, plate.rate_hz, unit, plate.start_s))
    return PlateSetup(2, tuple(range(first, first + 6)), _NOMINAL_CORNERS, np.zeros(3), np.eye(6))


def _samples_per_frame(recording: Recording, rate_hz: float, samples: int, channels: int) -> int:
    """Follow the markers; without any, choose frames that need no padding."""
    if recording.markers:
        return max(int(rate_hz / max(m.rate_hz for m in recording.markers) + 1e-6), 1)
    start = recording.clock_start_s * rate_hz

    def drawbacks(per_frame: int) -> tuple[bool, bool, bool, float]:
        frames = samples // per_frame
        clock_lost = bool(start) and _first_frame(start / per_frame, frames) == 1
        rate_lost = _stored_rates(rate_hz / per_frame, per_frame)[1] != float(np.float32(rate_hz))
        return frames >= WORD - 1, rate_lost, clock_lost, abs(np.log(rate_hz / per_frame / 100))

    most = min((WORD - 1) // channels, 1000)
    return min((n for n in range(1, max(most, 1) + 1) if samples % n == 0), key=drawbacks)


def _first_frame(start: float, frames: int) -> int:
    """Number the first frame by the clock, if the header can; `Exact` has the clock in any case."""
    fits = abs(start - round(start)) < 1e-3 and 0 <= round(start) < WORD - 1 - frames
    return round(start) + 1 if fits else 1


def _stored_rates(frame_rate_hz: float, per_frame: int) -> tuple[float, float]:
    """Round the frame rate and the analog rate to single precision, keeping their ratio whole.

    Other readers divide the two, and either truncate the ratio or demand that it be exact.
    """
    frame = np.float32(frame_rate_hz)
    while True:
        analog = frame * np.float32(per_frame)
        if analog / frame == per_frame and float(analog) / float(frame) >= per_frame:
            return as_typed(float(frame)), float(analog)
        frame = np.nextafter(frame, np.float32(0))


def _frames(
    markers: Sequence[Track],
    analogs: Sequence[Channel],
    frames: int,
    per_frame: int,
    losses: list[str],
) -> Array:
    """Give the data section as a (frames, values) array."""
    points = np.zeros((frames, len(markers), 4), "<f4")
    points[..., 3] = -1
    samples = np.empty((frames * per_frame, len(analogs)), "<f4")
    signals: list[Channel | Track] = [*analogs, *markers]
    with np.errstate(over="ignore"):
        for index, marker in enumerate(markers):
            seen = np.flatnonzero(np.isfinite(marker.data).all(axis=1))
            points[span(marker)[0] + seen, index, :3] = marker.data[seen]
            points[span(marker)[0] + seen, index, 3] = 0
        for index, channel in enumerate(analogs):
            samples[:, index] = padded(channel, len(samples))
        rounded = [s for s in signals if not is_kept(s.data, s.data.astype(np.float32))]
    if rounded:
        losses.append(f"C3D's precision is 7 digits, too few for {named(rounded)}.")
    if short := [channel for channel in analogs if len(channel.data) < len(samples)]:
        losses.append(
            f"C3D holds whole frames: {named(short)} got padded to {len(samples):,} samples. "
            "synspec reads the true length back."
        )
    return np.hstack([points.reshape(frames, -1), samples.reshape(frames, -1)])


def _head(described: dict[str, Group], shape: list[int], per_frame: int, rate_hz: float) -> bytes:
    """Give the header and the parameters, which both say where the data lie."""
    first, frames, analogs, points = shape
    last = first + frames - 1
    described["TRIAL"] = {
        "ACTUAL_START_FIELD": words(divmod(first, WORD)[::-1]),
        "ACTUAL_END_FIELD": words(divmod(last, WORD)[::-1]),
    }
    point = described["POINT"]
    point |= {"FRAMES": words(min(frames, WORD - 1)), "DATA_START": words(0)}
    if frames >= WORD:
        point["LONG_FRAMES"] = np.array(frames, "<f4")
    block = len(section(described)) // BLOCK + 2
    point["DATA_START"] = words(block)
    counts = points, analogs * per_frame, first, min(last, WORD - 1)
    header = struct.pack("<2B5Hf2Hf", 2, 0x50, *counts, 0, -1, block, per_frame, rate_hz)
    return whole_blocks(header) + section(described)


def words(value: int | Sequence[int]) -> Array:
    """Give counts as the 16-bit integers that C3D stores."""
    return np.array(value, "<u2")


def point_group(markers: Sequence[Track], rate_hz: float, losses: list[str]) -> Group:
    """Describe the markers. Those in another unit than the first are listed as model outputs."""
    units = list(dict.fromkeys(marker.unit for marker in markers))
    kinds = {unit: kind for kind, unit in MODEL_OUTPUTS.items() if unit and unit in units}
    length, *others = [unit for unit in units if unit not in kinds] or ["mm"]
    if others and others[0]:
        kinds[others.pop(0)] = "SCALAR"
    if lost := [marker for marker in markers if marker.unit in others]:
        losses.append(f"C3D has one unit for markers, '{length}': {named(lost)} lost their own.")
    group: Group = {
        "USED": words(len(markers)),
        "SCALE": np.array(-1, "<f4"),
        "RATE": np.array(rate_hz, "<f4"),
        "LABELS": [marker.label for marker in markers],
        "DESCRIPTIONS": [""] * len(markers),
        "UNITS": [length],
    }
    for unit, kind in kinds.items():
        group[f"{kind}S"] = [marker.label for marker in markers if marker.unit == unit]
        group[f"{kind}_UNITS"] = [unit]
    return group


def analog_group(channels: Sequence[Channel], rate_hz: float) -> Group:
    """Describe channels that are stored in their own units."""
    return {
        "USED": words(len(channels)),
        "RATE": np.array(rate_hz, "<f4"),
        "GEN_SCALE": np.array(1, "<f4"),
        "SCALE": np.ones(len(channels), "<f4"),
        "OFFSET": np.zeros(len(channels), "<i2"),
        "LABELS": [channel.label for channel in channels],
        "DESCRIPTIONS": [channel.description for channel in channels],
        "UNITS": [channel.unit for channel in channels],
    }


def event_group(events: Sequence[Event], first_frame_s: float) -> Group:
    """Describe events, whose times C3D counts from frame 1 in minutes and seconds."""
    return {
        "USED": words(len(events)),
        "LABELS": [event.label for event in events],
        "CONTEXTS": [(event.side or "general").title() for event in events],
        "DESCRIPTIONS": [""] * len(events),
        "SUBJECTS": [""] * len(events),
        "TIMES": np.array([divmod(e.time_s + first_frame_s, 60) for e in events], "<f4"),
        "ICON_IDS": np.zeros(len(events), "<i2"),
        "GENERIC_FLAGS": np.zeros(len(events), "<i2"),
    }


def plate_group(setups: Sequence[PlateSetup]) -> Group:
    """Describe force plates."""
    if not setups:
        return {"USED": words(0)}
    channels = np.zeros((len(setups), max(len(setup.channels) for setup in setups)), "<i2")
    for row, setup in zip(channels, setups, strict=True):
        row[: len(setup.channels)] = np.add(setup.channels, 1)
    return {
        "USED": words(len(setups)),
        "TYPE": words([setup.type for setup in setups]),
        "ZERO": words([0, 0]),
        "CHANNEL": channels,
        "CORNERS": np.array([setup.corners for setup in setups], "<f4"),
        "ORIGIN": np.array([setup.origin for setup in setups], "<f4"),
        "CAL_MATRIX": np.array([setup.calibration.T for setup in setups], "<f4"),
    }


def subject_group(subject: Subject) -> Group:
    """Describe the subject as the study does."""
    group: Group = {"USED": words(1), "NAMES": [subject.id]}
    group |= {key: [text] for key, text in (("SEX", subject.sex), ("AGE", subject.age)) if text}
    if subject.weight_kg:
        group["WEIGHT"] = np.array(subject.weight_kg, "<f4")
    return group
