"""What a data file holds, and how good its signals are."""

import re
from os import PathLike
from typing import Any

import numpy as np

from synspec.formats.recordings import read
from synspec.graph.signals.assessment import Assessment, assess, mark_duplicates
from synspec.model.recording import Channel, Recording, Track
from synspec.spec.quality import Quality

_LEAST_EMG_RATE_HZ = 200
_MECHANICAL = re.compile(r"n\W?m*|[cm]?m(/s.*)?|g|(deg|rad|°).*|w|pa")


def is_mechanical(channel: Channel) -> bool:
    """Say whether a channel's unit is that of a force, a length, an angle or the like."""
    return _MECHANICAL.fullmatch(channel.unit.lower()) is not None


def looks_like_raw_emg(channel: Channel) -> bool:
    """Say whether a channel's unit, rate and quick swings about its level are those of raw EMG."""
    values = channel.known
    if channel.rate_hz < _LEAST_EMG_RATE_HZ or len(values) < 2:
        return False
    crossings = int(np.count_nonzero(np.diff(values > values.mean())))
    return crossings * channel.rate_hz / len(values) > 20 and not is_mechanical(channel)


def assess_file(recording: Recording) -> list[Assessment]:
    """Judge every channel by the default rules; fully only those that may be raw EMG."""
    rules = Quality()
    emg = [looks_like_raw_emg(c) for c in recording.channels]
    found = [assess(c, rules, raw_emg=raw) for c, raw in zip(recording.channels, emg, strict=True)]
    mark_duplicates(
        [a for a, raw in zip(found, emg, strict=True) if raw], rules.duplicate_correlation
    )
    mark_duplicates([a for a, raw in zip(found, emg, strict=True) if not raw], None)
    return found


def inspect_recording(recording: Recording) -> dict[str, Any]:
    """Describe a recording as ``synspec inspect --json`` prints it. None stands for no value."""
    return {
        "channels": [_channel(found) for found in assess_file(recording)],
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


def _channel(found: Assessment) -> dict[str, Any]:
    channel = found.channel
    values = channel.known
    measures = ("snr_db", "clipped_percent", "dropout_percent", "mains_hz", "mains_percent")
    return {
        "label": channel.label,
        "unit": channel.unit,
        "rate_hz": _number(channel.rate_hz),
        "samples": len(channel.data),
        "rms": _number(np.sqrt(np.square(values, dtype=float).mean())) if len(values) else None,
        "quality": {"findings": found.findings} | {m: _number(getattr(found, m)) for m in measures},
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
