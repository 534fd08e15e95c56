"""What a data file holds, and how good its signals are."""

import re
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from synspec.formats.recordings import read
from synspec.graph.signals.channel_quality import (
    ChannelQuality,
    mark_duplicates,
    measure_quality,
    not_raw,
)
from synspec.methods.quality import snr_db
from synspec.methods.signal_faults import spectral_fall_db
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording, Track
from synspec.spec.labels import readings
from synspec.spec.quality import Quality

_LEAST_EMG_RATE_HZ = 200  # the slowest devices that deliver raw EMG, such as armbands
_MOST_FALL_DB = 15
_MECHANICAL = re.compile(
    r"k?n\W?m*|newtons?|[cm]?m(/s.*)?|m?g|kg|(deg|rad|°).*|w|watts?|k?pa|rpm|bpm|dps|[uµμ]t|m?s"
)


def is_mechanical(channel: Channel) -> bool:
    """Say whether a channel's unit is that of a force, a length, an angle or the like."""
    return _MECHANICAL.fullmatch(channel.unit.lower()) is not None


def looks_like_raw_emg(channel: Channel) -> bool:
    """Say whether a channel's unit, rate and quick swings about its level are those of raw EMG."""
    values = channel.known
    if not channel.rate_hz >= _LEAST_EMG_RATE_HZ or len(values) < 2:
        return False
    quick = _swings_quickly(values, channel.rate_hz)
    return not is_mechanical(channel) and (quick or _bursts_on_a_drift(values, channel.rate_hz))


def _swings_quickly(values: Floats, rate_hz: float) -> bool:
    return int(np.count_nonzero(np.diff(values > values.mean()))) * rate_hz / len(values) > 20


def _without_drift(channel: Channel) -> Channel:
    if len(channel.known) < len(channel.data) or _swings_quickly(channel.data, channel.rate_hz):
        return channel
    signal = np.asarray(channel.data, float)
    return replace(channel, data=signal - uniform_filter1d(signal, round(channel.rate_hz / 20)))


def _bursts_on_a_drift(values: Floats, rate_hz: float) -> bool:
    """Say whether a signal that seldom crosses its level is EMG from a DC-coupled amplifier."""
    steps = np.diff(values)
    # A switch or a trigger spends its power in a few steps.
    spread = np.percentile(np.abs(steps), 90) > 0.5 * steps.std()
    if not (spread and spectral_fall_db(values, rate_hz) < _MOST_FALL_DB):
        return False
    return snr_db(steps, rate_hz, np.zeros(len(steps), bool)) > Quality().no_bursts_db


def assess_file(recording: Recording) -> list[ChannelQuality]:
    """Judge every channel by the default rules; fully only those that may be raw EMG."""
    rules = Quality()
    measure = partial(measure_quality, settings=rules, clock_start_s=recording.clock_start_s)
    emg = [looks_like_raw_emg(c) for c in recording.channels]
    found = [
        replace(measure(_without_drift(c) if raw else c, raw_emg=raw), channel=c)
        for c, raw in zip(recording.channels, emg, strict=True)
    ]
    for untimed in (a for a in found if "dropouts" in a.findings and not a.channel.rate_hz > 0):
        untimed.findings["dropouts"] = f"lacks {untimed.dropout_percent:.2g} % of its samples"
    mark_duplicates(
        [a for a, raw in zip(found, emg, strict=True) if raw], rules.duplicate_correlation
    )
    mark_duplicates([a for a, raw in zip(found, emg, strict=True) if not raw], None)
    return found


def inspect_recording(recording: Recording) -> dict[str, Any]:
    """Describe a recording as ``synspec inspect --json`` prints it. None stands for no value."""
    judged = assess_file(recording)
    timed = [found for found in judged if found.channel.rate_hz > 0]
    why = not_raw([a for a in timed if looks_like_raw_emg(a.channel) or readings(a.channel.label)])
    return {
        "channels": [_channel(found, why.get(found, "")) for found in judged],
        "events": [
            {"label": e.label, "side": e.side, "time_s": e.time_s, "duration_s": e.duration_s}
            for e in recording.events
        ],
        "markers": [_track(marker) for marker in recording.markers],
        "plates": [_track(plate) for plate in recording.plates],
        "clock_start_s": recording.clock_start_s,
        "warnings": list(recording.warnings),
    }


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _channel(found: ChannelQuality, why_not_raw: str) -> dict[str, Any]:
    findings = dict[str, str](found.findings.items()) | (
        {"not_raw": why_not_raw} if why_not_raw else {}
    )
    channel = found.channel
    values = channel.known
    measures = ("snr_db", "clipped_percent", "dropout_percent", "mains_hz", "mains_percent")
    return {
        "label": channel.label,
        "unit": channel.unit,
        "rate_hz": _number(channel.rate_hz),
        "samples": len(channel.data),
        "rms": _number(np.sqrt(np.square(values, dtype=float).mean())) if len(values) else None,
        "quality": {"findings": findings} | {m: _number(getattr(found, m)) for m in measures},
    }


def _track(track: Track) -> dict[str, Any]:
    return {
        "label": track.label,
        "unit": track.unit,
        "rate_hz": float(track.rate_hz),
        "samples": len(track.data),
        "missing": int(np.isnan(track.data).any(axis=1).sum()),
    }


def inspect(recording: Recording | str | PathLike[str], **reading: Any) -> dict[str, Any]:
    """List a recording's channels, events and markers, with each signal's quality.

    Parameters
    ----------
    recording : Recording or path
    **reading
        The options of `synspec.read`.

    Returns
    -------
    dict
        As ``synspec inspect --json`` prints it. None stands for no value.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> synspec.inspect(walk)["channels"][0]["rate_hz"]
    2000.0
    """
    return inspect_recording(
        recording if isinstance(recording, Recording) else read(recording, **reading)
    )
