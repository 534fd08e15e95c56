"""Turn an `mne.io.Raw` into a recording, and back."""

from datetime import UTC
from typing import Any
from warnings import warn

import mne
import numpy as np
from mne.io.constants import FIFF

from synspec.errors import DataError, SynspecWarning, count
from synspec.model.labels import distinct, event_from_text, event_text
from synspec.model.recording import Channel, Recording
from synspec.model.units import volts_per
from synspec_adapters.fitting import at_rate, named, shifts, span, tracks_left_out
from synspec_adapters.invalid import invalid_as_events, with_invalid_times
from synspec_adapters.triggers import trigger_events

_UNITS = {
    FIFF.FIFF_UNIT_V: "V",
    FIFF.FIFF_UNIT_N: "N",
    FIFF.FIFF_UNIT_M: "m",
    FIFF.FIFF_UNIT_T: "T",
}


def from_raw(raw: Any) -> Recording:
    """Copy a `Raw`'s channels, in SI units, with its annotations and triggers as events."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise DataError(f"Expected an mne.io.Raw, but got {type(raw).__name__}.")
    rate_hz = float(raw.info["sfreq"])
    kinds = raw.get_channel_types()
    channels = [
        Channel(
            about["ch_name"],
            row,
            rate_hz,
            "" if kind == "stim" else _UNITS.get(about["unit"], ""),
            bad=about["ch_name"] in raw.info["bads"],
        )
        for about, kind, row in zip(
            raw.info["chs"], kinds, raw.get_data(verbose="error"), strict=True
        )
    ]
    notes = raw.annotations
    events = [
        event_from_text(str(text), round(float(onset - raw.first_time), 9), float(duration))
        for text, onset, duration in zip(
            notes.description, notes.onset, notes.duration, strict=True
        )
    ]
    for channel, kind in zip(channels, kinds, strict=True):
        if kind == "stim":
            events += trigger_events(channel)
    recording = Recording(
        tuple(channels),
        tuple(events),
        clock_start_s=float(raw.first_time),
        start_time=raw.info["meas_date"],
    )
    return with_invalid_times(recording)


def to_raw(recording: Recording) -> Any:
    """Make a `RawArray`. Voltages become EMG channels in volts, and all else `misc`."""
    if not recording.channels:
        raise DataError("The recording has no channels, and MNE needs one.")
    recording = invalid_as_events(recording)
    losses = tracks_left_out(recording, "MNE")
    rate_hz = max(channel.rate_hz for channel in recording.channels)
    channels = at_rate(recording.channels, rate_hz, "MNE", losses)
    losses += shifts(channels, "MNE")
    data = np.full((len(channels), max(span(channel)[1] for channel in channels)), np.nan)
    for row, channel in zip(data, channels, strict=True):
        row[slice(*span(channel))] = channel.data * (volts_per(channel.unit) or 1)
    if short := [channel for channel in channels if len(channel.data) < data.shape[1]]:
        losses.append(f"MNE has one length for all channels: {named(short)} got padded with NaN.")
    kinds = ["emg" if volts_per(channel.unit) else "misc" for channel in channels]
    info = mne.create_info(distinct([channel.label for channel in channels]), rate_hz, kinds)
    info["bads"] = [name for name, c in zip(info["ch_names"], channels, strict=True) if c.bad]
    codes = {unit: code for code, unit in _UNITS.items()}
    for about, channel in zip(info["chs"], channels, strict=True):
        about["unit"] = codes.get(channel.unit, about["unit"])
    if unitless := [
        c for c in channels if c.unit and not volts_per(c.unit) and c.unit not in codes
    ]:
        losses.append(
            f"MNE has no code for the unit of {named(unitless)}. The values are unchanged."
        )
    first = max(round(recording.clock_start_s * rate_hz), 0)
    if abs(first - recording.clock_start_s * rate_hz) > 1e-3:
        losses.append(
            f"MNE counts whole samples from 0: the clock starts at {first / rate_hz:g} s."
        )
    raw = mne.io.RawArray(data, info, first_samp=first, verbose="error")
    if start := recording.start_time:
        raw.set_meas_date(start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC))
    events = [event for event in recording.events if 0 <= event.time_s <= data.shape[1] / rate_hz]
    if outside := len(recording.events) - len(events):
        losses.append(f"MNE holds no events outside the data: left out {count(outside, 'event')}.")
    columns = [e.time_s for e in events], [e.duration_s for e in events], [*map(event_text, events)]
    raw.set_annotations(mne.Annotations(*columns), emit_warning=False)
    for loss in losses:
        warn(loss, SynspecWarning, stacklevel=3)
    return raw
