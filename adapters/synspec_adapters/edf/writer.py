"""Write a recording as EDF+ or BDF+."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import edfio
import numpy as np

from synspec.errors import FormatError, listing
from synspec.model.arrays import Floats
from synspec.model.labels import event_text
from synspec.model.recording import Channel, Recording, Subject
from synspec.model.units import volts_per
from synspec_adapters.ascii_labels import LABEL, UNIT, as_ascii, short_labels, short_unit
from synspec_adapters.edf.notes import MISSING, note, noted
from synspec_adapters.fitting import is_kept, named, padded, shifts, span, tracks_left_out, unmarked
from synspec_adapters.invalid import invalid_as_events

_Ranges: TypeAlias = tuple[tuple[float, float], tuple[int, int]]

_SEARCHED_STEPS = 2**16

_KINDS = {"EDF": (edfio.Edf, edfio.EdfSignal, 16), "BDF": (edfio.Bdf, edfio.BdfSignal, 24)}
_FREE_TEXT, _MOST_SIGNALS, _MOST_RECORD_BYTES = 80, 9998, 61_440
_ANNOTATION_BYTES = 4096
"""The room that a record leaves for annotations."""
_CONTROL = re.compile(r"[\0-\x1f]")
# Sixty-fourths are exact both as floats and in 8 characters, so the records' onsets do not drift.
_RECORD_S = np.concatenate([np.arange(1, 640) / 64, np.arange(10, 101)])


def write_edf(recording: Recording, path: Path) -> list[str]:
    """Write EDF+, with 16 bits a sample, and list what it could not hold."""
    return _write(recording, path, "EDF")


def write_bdf(recording: Recording, path: Path) -> list[str]:
    """Write BDF+, with 24 bits a sample, and list what it could not hold."""
    return _write(recording, path, "BDF")


def _write(recording: Recording, path: Path, kind: str) -> list[str]:
    channels = recording.channels
    if not 0 < len(channels) <= _MOST_SIGNALS:
        raise FormatError(
            f"{kind} holds 1 to {_MOST_SIGNALS:,} channels, and the recording has "
            f"{len(channels):,}. Write NWB instead."
        )
    recording = invalid_as_events(recording)
    losses = tracks_left_out(recording, kind) + shifts(channels, kind) + unmarked(channels, kind)
    record_s, records, lengths = _records(channels, _KINDS[kind][2] // 8)
    signals = [
        _signal(channel, length * records, length / record_s, kind)
        for channel, length in zip(channels, lengths, strict=True)
    ]
    losses += _sample_losses(channels, signals, kind)
    losses += _describe(channels, signals, kind)
    annotations = [
        edfio.EdfAnnotation(e.time_s, e.duration_s or None, _CONTROL.sub(" ", event_text(e)) or "?")
        for e in recording.events
    ]
    if changed := [
        repr(event.label)
        for event, written in zip(recording.events, annotations, strict=True)
        if written.text != event_text(event)
    ]:
        losses.append(
            f"{kind} annotations are one line of text: changed {listing(changed, most=3)}."
        )
    for channel, signal in zip(channels, signals, strict=True):
        annotations += _missing(channel, signal)
    start = recording.start_time
    if start and not 1985 <= start.year <= 2084:
        losses.append(f"{kind} dates run from 1985 to 2084: the start time was left out.")
        start = None
    _KINDS[kind][0](
        signals,
        patient=_patient(recording.subject),
        recording=_session(start, recording.clock_start_s),
        starttime=start.time().replace(microsecond=0) if start else None,
        data_record_duration=record_s,
        annotations=annotations,
    ).write(path)
    return losses


def _records(channels: Sequence[Channel], sample_bytes: int) -> tuple[float, int, list[int]]:
    """Give the duration of a record, their number, and each channel's samples in one.

    The format's limit on a record's size comes first, then the rates, then a length that needs no
    padding, then a duration near one second.
    """
    rates = np.array([channel.rate_hz for channel in channels])
    ends = np.array([span(channel)[1] for channel in channels])
    wanted = _RECORD_S[:, None] * rates
    lengths = np.maximum(np.round(wanted), 1).astype(int)
    records = (-(-ends // lengths)).max(axis=1)
    error = np.abs(lengths / wanted - 1).max(axis=1)
    pads = (lengths * records[:, None] != ends).any(axis=1)
    excess = np.maximum(lengths.sum(axis=1) * sample_bytes + _ANNOTATION_BYTES, _MOST_RECORD_BYTES)
    # A rate that is far off would mislead other programs more than a large record does.
    rough = np.maximum(error, 1e-3)
    order = np.abs(np.log(_RECORD_S)), pads, error > 1e-12, np.maximum(error, 3e-7), excess, rough
    best = np.lexsort(order)[0]
    return float(_RECORD_S[best]), int(records[best]), lengths[best].tolist()


def _signal(channel: Channel, samples: int, rate_hz: float, kind: str) -> Any:
    finite = np.isfinite(channel.data)
    present = channel.data[finite] if finite.any() else np.zeros(1)
    # The sample nearest to zero stands in for missing ones, since it is on the channel's steps.
    filled = np.where(finite, channel.data, present[np.abs(present).argmin()]).astype(float)
    _, signal_class, bits = _KINDS[kind]
    signal = quantized(signal_class, padded(replace(channel, data=filled), samples), rate_hz, bits)
    if signal is None:
        raise FormatError(
            f"{kind} cannot hold channel '{channel.label}', which reaches "
            f"{np.abs(present).max():g}: its range must fit in 8 characters. Write NWB instead."
        )
    first, end = span(channel)
    if (first, end, channel.rate_hz) != (0, samples, round(rate_hz, 9)):
        signal.prefiltering = note(first=first, end=end, stored=samples, hz=channel.rate_hz)
    return signal


def _sample_losses(channels: Sequence[Channel], signals: Sequence[Any], kind: str) -> list[str]:
    pairs = list(zip(channels, signals, strict=True))
    rounded = {c: s.data[slice(*span(c))] for c, s in pairs}
    rounded = {c: stored for c, stored in rounded.items() if not is_kept(c.data, stored)}
    worst = max((_relative_error(c.data, stored) for c, stored in rounded.items()), default=0)
    found = {
        f"{kind}'s precision is {_KINDS[kind][2]} bits: the samples of {{}} were quantized, with "
        f"an error of up to {100 * worst:.1g}% of their RMS.": list(rounded),
        f"{kind} holds whole records: {{}} got padded. synspec reads the true length back.": [
            c for c, s in pairs if len(c.data) != len(s.digital)
        ],
        f"{kind} cannot state the rate of {{}} exactly. synspec reads the true rate back.": [
            c for c, s in pairs if abs(s.sampling_frequency / c.rate_hz - 1) > 1e-9
        ],
        f"{kind} holds no missing samples: those of {{}} were filled in and annotated. synspec "
        "reads them back as missing.": [c for c in channels if not np.isfinite(c.data).all()],
    }
    return [message.format(named(hit)) for message, hit in found.items() if hit]


def _relative_error(data: Floats, stored: Floats) -> float:
    finite = np.isfinite(data)
    return float(np.linalg.norm((stored - data)[finite]) / (np.linalg.norm(data[finite]) or 1))


def _describe(channels: Sequence[Channel], signals: Sequence[Any], kind: str) -> list[str]:
    """Set the signals' labels and units, and list those that changed."""
    labels, units, undescribed, recoverable = [], [], [], True
    for channel, signal, short in zip(
        channels, signals, short_labels([channel.label for channel in channels]), strict=True
    ):
        signal.label = short
        if short != channel.label:
            labels.append(f"'{channel.label}' to '{short}'")
            recoverable &= len(note(label=channel.label)) <= _FREE_TEXT
        signal.transducer_type, whole = _free_text(channel, short)
        if not whole:
            undescribed.append(channel)
        unit = signal.physical_dimension = short_unit(channel.unit)
        if unit != channel.unit and not volts_per(channel.unit):
            units.append(f"'{channel.unit}' to '{unit}'")
    losses = []
    if labels:
        losses.append(
            f"{kind} labels hold {LABEL} ASCII characters: changed {listing(labels, most=4)}."
            + (" synspec reads the whole labels back." if recoverable else "")
        )
    if units:
        changes = listing(dict.fromkeys(units))
        losses.append(f"{kind} units hold {UNIT} ASCII characters: changed {changes}.")
    if undescribed:
        losses.append(f"{kind} has no room for the description of {named(undescribed)}.")
    return losses


def _free_text(channel: Channel, short: str) -> tuple[str, bool]:
    """Fit a channel's whole label and its description in one field. Say if the latter fits."""
    label, text = channel.label if short != channel.label else None, channel.description
    if label is None and as_ascii(text) == text and noted(text) is None and len(text) <= _FREE_TEXT:
        return text, True
    if len(both := note(label=label, about=text or None)) <= _FREE_TEXT:
        return both, True
    return (alone if len(alone := note(label=label)) <= _FREE_TEXT else ""), not text


def _missing(channel: Channel, signal: Any) -> list[edfio.EdfAnnotation]:
    edges = np.flatnonzero(np.diff(~np.isfinite(channel.data), prepend=False, append=False))
    times_s = (edges.reshape(-1, 2) + span(channel)[0]) / signal.sampling_frequency
    return [
        edfio.EdfAnnotation(round(start, 7), round(end - start, 7), MISSING + signal.label)
        for start, end in times_s.tolist()
    ]


def _patient(subject: Subject | None) -> edfio.Patient | None:
    if subject is None:
        return None
    weight = f"{subject.weight_kg:g}kg" if subject.weight_kg else None
    return edfio.Patient(
        code=as_ascii(subject.id).replace(" ", "_")[:40],
        sex="F" if subject.sex == "F" else "M" if subject.sex == "M" else "X",
        additional=[detail[:16] for detail in (subject.age, weight) if detail],
    )


def _session(start: datetime | None, clock_start_s: float) -> edfio.Recording:
    # The header's own time stops at whole seconds, and has no zone.
    fraction_and_zone = start.isoformat()[len("2000-01-01T00:00:00") :] if start else ""
    words = note(clock=f"{clock_start_s:.12g}", at=fraction_and_zone or None).split()
    return edfio.Recording(startdate=start.date() if start else None, additional=words)


def quantized(kind: Any, data: Floats, rate_hz: float, bits: int) -> Any | None:
    """Make an edfio signal of finite samples; None if their size cannot be written.

    Its range is chosen so that the integers lose as little as they can. The ends of a range are
    written in 8 characters, so only some ranges exist.
    """
    top = 2 ** (bits - 1) - 1
    for ranges, must_be_exact in ((_on_grid(data, top), True), (_covering(data, top), False)):
        for physical, digital in ranges:
            # edfio refuses, or widens, a range that it cannot spell.
            with suppress(ValueError):
                signal = kind(
                    np.clip(data, *physical),
                    rate_hz,
                    physical_range=physical,
                    digital_range=digital,
                )
                if signal.physical_range == physical and (
                    not must_be_exact or is_kept(data, signal.data)
                ):
                    return signal
    return None


def _on_grid(data: Floats, top: int) -> Iterator[_Ranges]:
    """Yield ranges whose steps are those of samples that came from integers."""
    levels = np.unique(data)
    low, high = float(levels[0]), float(levels[-1])
    if len(levels) == 1:
        yield (low, float(np.floor(low)) + 1), (0, 1)
        return
    steps = (high - low) / float(np.diff(levels).min())
    if steps > 2 * top + 1.5:
        return
    steps = round(steps)
    step = (high - low) / steps
    position = (levels - low) / step
    if np.abs(position - np.round(position)).max() > 1e-3:
        return
    beyond = np.arange(min(2 * top + 2 - steps, _SEARCHED_STEPS))
    for below, start in _spellable(low - beyond * step, step):
        for above, end in _spellable(high + beyond * step, step):
            if below + steps + above <= 2 * top + 1:
                yield (start, end), (-top - 1, below + steps + above - top - 1)


def _spellable(values: Floats, step: float) -> list[tuple[int, float]]:
    """Give the first few values that fit in 8 characters, each with its index."""
    digits = np.floor(np.log10(np.maximum(np.abs(values), 1))) + 1
    scale = 10.0 ** np.maximum(7 - digits - (values < 0), 0)
    rounded = np.round(values * scale) / scale
    found = np.flatnonzero(np.abs(rounded - values) <= 1e-8 * step)[:3]
    return [(int(index), float(rounded[index])) for index in found]


def _covering(data: Floats, top: int) -> Iterator[_Ranges]:
    """Yield ever wider ranges around the samples; about zero if they reach it, to keep it exact."""
    low, high = float(data.min()), float(data.max())
    if low <= 0 <= high:
        low, high = min(low, -high), max(high, -low)
    finest = int(np.floor(np.log10(high - low or abs(high) or 1))) - 2
    for power in range(max(finest, -8), 8):
        first, last = int(np.floor(low / 10.0**power)), int(np.ceil(high / 10.0**power))
        for extra in range(3):
            yield (float(f"{first - extra}e{power}"), float(f"{last + extra}e{power}")), (-top, top)
