"""Read an EDF or BDF file, each channel at its own rate and in its own unit."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import edfio
import numpy as np

from synspec.errors import FormatError, count
from synspec.model.arrays import Floats
from synspec.model.labels import event_from_text
from synspec.model.recording import Channel, Event, ReadOptions, Recording
from synspec.model.text import decode, decode_field
from synspec_adapters.bids_sidecars import with_sidecars
from synspec_adapters.edf.header import FIXED, corrected
from synspec_adapters.edf.notes import MISSING, noted
from synspec_adapters.invalid import with_invalid_times
from synspec_adapters.limits import check_channels, check_file_size, check_samples
from synspec_adapters.triggers import trigger_events

_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")


@dataclass(frozen=True)
class Records:
    """The structure of a file.

    Attributes
    ----------
    end : int
        The byte after the last record.
    onsets_s : list of float
        When each record starts, after the header's start time; empty without annotations.
    annotations : list of (onset_s, duration_s, text)
    """

    is_bdf: bool
    is_discontinuous: bool
    count: int
    end: int
    onsets_s: list[float]
    annotations: list[tuple[float, float, str]]


def read(path: Path, options: ReadOptions) -> Recording:
    """Read EDF, EDF+, BDF or BDF+; the content says which."""
    check_file_size(path)
    warnings: list[str] = []
    raw = corrected(path.read_bytes(), warnings)
    records = read_records(raw, path.name, warnings)
    # What edfio would warn of has been checked above.
    with catch_warnings(action="ignore"):
        opener = edfio.read_bdf if records.is_bdf else edfio.read_edf
        edf: Any = opener(raw[: records.end], header_encoding="latin-1")
        if not edf.signals:
            raise FormatError(f"{path.name} holds annotations but no signals. Name the data file.")
        if not edf.data_record_duration > 0:
            raise FormatError(f"{path.name} gives its data records no duration. Export it again.")
        own = noted(edf.local_recording_identification)
        zero_s = records.onsets_s[0] if records.onsets_s else 0.0
        start_time = _start_time(edf, zero_s, (own or {}).get("at", ""))
        channels = [_channel(signal, warnings) for signal in edf.signals]
    events, missing = [], []
    for onset_s, duration_s, text in records.annotations:
        event = event_from_text(text, round(onset_s - zero_s, 9), duration_s)
        if own is not None and text.startswith(MISSING):
            missing.append(replace(event, label=text.removeprefix(MISSING)))
        else:
            events.append(event)
    is_status = [records.is_bdf and own is None and c.label == "Status" for c in channels]
    for index in np.flatnonzero(is_status):
        # BioSemi keeps its triggers in the low 16 bits, and the amplifier's state above them.
        codes = (edf.signals[index].digital & 0xFFFF).astype(float)
        channels[index] = replace(channels[index], data=codes, unit="")
    if records.is_discontinuous:
        channels = _with_gaps(channels, records, edf.data_record_duration, path.name, warnings)
    for index in np.flatnonzero(is_status):
        events += trigger_events(channels[index])
    restored = (_restored(c, s, missing) for c, s in zip(channels, edf.signals, strict=True))
    recording = Recording(
        tuple(restored),
        tuple(events),
        clock_start_s=float((own or {}).get("clock", 0)),
        start_time=start_time,
        warnings=tuple(warnings),
    )
    return with_sidecars(with_invalid_times(recording), path)


def _text(field: str) -> str:
    return decode_field(field.encode("latin-1"))


def _channel(signal: Any, warnings: list[str]) -> Channel:
    label, unit = _text(signal.label), _text(signal.physical_dimension)
    try:
        scaled = (
            signal.digital_min != signal.digital_max and signal.physical_min != signal.physical_max
        )
    except ValueError:
        scaled = False
    if not scaled:
        warnings.append(f"Channel '{label}' has no usable range, so it is as stored, with no unit.")
    data = np.array(signal.data if scaled else signal.digital, dtype=float)
    rate_hz = round(signal.sampling_frequency, 9)
    return Channel(label, data, rate_hz, unit if scaled else "", 0.0, _text(signal.transducer_type))


def _with_gaps(
    channels: list[Channel], records: Records, record_s: float, file: str, warnings: list[str]
) -> list[Channel]:
    """Put each record of an EDF+D file at its true time, with NaN between."""
    onsets_s = np.array(records.onsets_s) - records.onsets_s[:1]
    gaps_s = np.diff(onsets_s) - record_s
    tolerance_s = 0.5 / max(channel.rate_hz for channel in channels)
    if len(onsets_s) != records.count or (gaps_s < -tolerance_s).any():
        raise FormatError(
            f"{file} has gaps, but the times of its data records are missing or out of order. "
            "Export each continuous stretch on its own."
        )
    if not (gaps_s > tolerance_s).any():
        return channels
    check_samples(int((onsets_s[-1] + record_s) * sum(c.rate_hz for c in channels)), file)
    warnings.append(
        f"It has {count(int((gaps_s > tolerance_s).sum()), 'gap')}, {gaps_s.sum():g} s in all, "
        "which are read as missing samples."
    )
    # Rounding the gaps so far, not the onsets, keeps records from overlapping by a sample.
    lost_s = np.cumsum([0, *np.where(gaps_s > tolerance_s, gaps_s, 0)])

    def spread(channel: Channel) -> Floats:
        shifts = np.round(lost_s * channel.rate_hz).astype(int)
        at = np.arange(len(channel.data)) + np.repeat(shifts, len(channel.data) // records.count)
        data = np.full(at[-1] + 1, np.nan)
        data[at] = channel.data
        return data

    return [replace(channel, data=spread(channel)) for channel in channels]


def _restored(channel: Channel, signal: Any, missing: list[Event]) -> Channel:
    """Undo what the writer did to fit a channel in: its label, padding and missing samples."""
    for gap in missing:
        if gap.label == channel.label:
            ends = (round(t * channel.rate_hz) for t in (gap.time_s, gap.time_s + gap.duration_s))
            channel.data[slice(*ends)] = np.nan
    if (own := noted(signal.transducer_type)) is not None:
        label = own.get("label", channel.label)
        channel = replace(channel, label=label, description=own.get("about", ""))
    exact = noted(signal.prefiltering) or {}
    # After another program has cropped or resampled the file, the note is out of date.
    if exact.get("stored") != str(len(channel.data)):
        return channel
    first, end, rate_hz = int(exact["first"]), int(exact["end"]), float(exact["hz"])
    return replace(channel, data=channel.data[first:end], rate_hz=rate_hz, start_s=first / rate_hz)


def _start_time(edf: Any, zero_s: float, fraction_and_zone: str) -> datetime | None:
    try:
        start: datetime = edf.startdatetime
        if fraction_and_zone:
            return datetime.fromisoformat(start.isoformat(timespec="seconds") + fraction_and_zone)
    except (ValueError, IndexError, OverflowError):
        return None
    # The first of January 1985 is the format's stand-in for an unknown date.
    return None if start - timedelta(seconds=zero_s) == datetime(1985, 1, 1) else start


def read_records(raw: bytes, file: str, warnings: list[str]) -> Records:
    """Check a whole file's bytes against its header, and read its annotations.

    edfio reads the signals. It shortens a cut file with only a warning, and does not give the
    records' onsets, without which the gaps of an EDF+D file would close.
    """
    is_bdf = raw[:1] == b"\xff"
    try:
        header, declared, signals = int(raw[184:192]), int(raw[236:244]), int(raw[252:FIXED])
        check_channels(signals, file)
        at = FIXED + 216 * signals
        lengths = [int(raw[at + 8 * n : at + 8 * n + 8]) for n in range(signals)]
        if not header == FIXED * (signals + 1) <= len(raw) or min(lengths) < 1:
            raise ValueError
    except FormatError:
        raise
    except ValueError:
        raise FormatError(
            f"{file} has no whole EDF or BDF header: it is cut short, damaged or of another "
            "format. Copy or export it again."
        ) from None
    bounds = np.cumsum([0, *lengths]) * (3 if is_bdf else 2)
    size = int(bounds[-1])
    count = (len(raw) - header) // size
    if count < max(declared, 1):
        expected = f" of {declared:,}" if declared > 0 else ""
        raise FormatError(
            f"{file} is cut short: it holds {count:,} whole data records{expected}. "
            "Copy or export it again."
        )
    # Zeros after the declared records only fill the file up.
    if declared > 0 and not raw[header + declared * size :].strip(b"\0"):
        count = declared
    end = header + count * size
    if count != declared:
        warnings.append(
            f"Its header declares {declared} data records, as when a recording was not closed "
            f"properly. All {count:,} that it holds were read; check the duration."
        )
    if rest := len(raw) - end:
        warnings.append(f"{rest:,} bytes after its last whole data record were not read.")
    check_samples(count * sum(lengths), file)
    labels = [raw[FIXED + 16 * n : FIXED + 16 * n + 16].strip() for n in range(signals)]
    own = b"BDF Annotations" if is_bdf else b"EDF Annotations"
    onsets_s, annotations = [], []
    for rank, signal in enumerate(n for n, label in enumerate(labels) if label == own):
        for start in range(header, end, size):
            found = _ANNOTATION.findall(raw[start + bounds[signal] : start + bounds[signal + 1]])
            if rank == 0 and found:
                onsets_s.append(float(found[0][0]))
            annotations += [
                (float(onset), float(duration or 0), decode(text))
                for onset, duration, texts in found
                for text in texts.split(b"\x14")
                if text
            ]
    return Records(is_bdf, raw[195:197] == b"+D", count, end, onsets_s, annotations)
