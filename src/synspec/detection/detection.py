"""Detect activity in a data file's channels, and score it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from synspec.detection.labelled import read_labelled
from synspec.drafting.inspection import looks_like_raw_emg
from synspec.errors import DataError, listing, prefixed
from synspec.formats.recordings import read
from synspec.graph.activity.detectors import (
    DETECTOR_COLUMNS,
    NO_ACTIVITY,
    Activity,
    find_activity,
    identity,
    rule_of,
)
from synspec.graph.nodes import Context
from synspec.methods.activity.conditioning import MIN_RATE_HZ
from synspec.methods.activity.scores import overlap, timing_errors
from synspec.methods.switching import runs
from synspec.model.arrays import Mask
from synspec.model.recording import Channel, Event, Recording
from synspec.model.table import Table
from synspec.model.units import volts_per
from synspec.spec.activity import Detector

_CHANNEL = {"channel": "The channel's label."}
_SUMMARY = {
    "bursts": "Bursts found.",
    "active_percent": "Share of the samples that are active.",
    "missing_percent": "Share of the samples that are NaN or frozen.",
}
SCORES = {
    "precision": "Share of the detected samples that are active in the reference.",
    "recall": "Share of the reference's active samples that are detected.",
    "f1": "Harmonic mean of precision and recall.",
    "jaccard": "Samples active in both, over those active in either.",
    "onset_error_ms": "Mean absolute error of the onsets of the reference's bursts.",
    "offset_error_ms": "Mean absolute error of their offsets.",
    "missed_bursts": "Bursts of the reference that no detected burst overlaps.",
}


@dataclass(frozen=True, eq=False)
class Detections:
    """What a detector found in one file.

    Attributes
    ----------
    summary : Table
        A row for each channel, with its scores if there is a reference.
    recording : Recording
        The channels, with an event for each burst under its channel's label.
    failures : tuple of str
        Why some channels have no result.
    """

    intervals: Table
    summary: Table
    recording: Recording
    warnings: tuple[str, ...]
    failures: tuple[str, ...]


def detect_file(
    file: Path,
    detector: Detector,
    *,
    channels: Sequence[str] = (),
    reference: Path | None = None,
    rest_s: tuple[float, float] | None = None,
    weights: Path | None = None,
    context: Context | None = None,
    **reading: Any,
) -> Detections:
    """Detect activity in a file. Times, `rest_s` too, are seconds on the file's own clock.

    Parameters
    ----------
    channels
        Labels; by default those in the reference, or else all that may be EMG.
    reference
        What to score against, as `read_labelled` takes it.
    **reading
        The options of `synspec.read`.
    """
    rule = rule_of(detector, weights)
    recording, truth = (
        read_labelled(file, reference, **reading) if reference else (read(file, **reading), {})
    )
    warnings = list(recording.warnings)

    def attempt(channel: Channel) -> Activity | str:
        try:
            return find_activity(detector, rule, channel, rest_s, recording.clock_start_s)
        except DataError as error:
            return f"{file}, {error}"

    with prefixed(f"{file}: "):
        chosen = _chosen(recording, channels, truth, warnings)
    outcomes = (context or Context()).map(attempt, chosen, "Detecting activity")
    found = [outcome for outcome in outcomes if isinstance(outcome, Activity)]
    failures = tuple(outcome for outcome in outcomes if isinstance(outcome, str))
    if not found:
        raise DataError(failures[0])
    warnings += [one.gaps for one in found if one.gaps]
    if odd := [
        a.channel.label for a in found if a.active.any() and not looks_like_raw_emg(a.channel)
    ]:
        warnings.append(
            f"{listing(odd)}: too slow or too smooth for raw EMG. Under movement artefact the "
            "intervals still hold, but for an envelope or another kind of signal they mean nothing."
        )
    if silent := [one.channel.label for one in found if not one.active.any()]:
        warnings.append(
            f"No activity was found in {listing(silent)}. {NO_ACTIVITY} Name a rest with --rest."
        )
    bursts = [(one.channel.label, on, off) for one in found for on, off in one.intervals_s.tolist()]
    events = (Event(label, onset, None, offset - onset) for label, onset, offset in bursts)
    marked = replace(
        recording,
        channels=tuple(one.channel for one in found),
        events=tuple(sorted(events, key=lambda event: event.time_s)),
        markers=(),
        plates=(),
    )
    intervals = _intervals(bursts, recording.clock_start_s)
    return Detections(
        intervals, _summary(found, truth, detector), marked, tuple(warnings), failures
    )


def _may_be_emg(channel: Channel) -> bool:
    # A dead channel, or one under a large artefact, does not look like EMG but belongs in the list.
    electrical = not channel.unit or volts_per(channel.unit) is not None
    return (electrical and channel.rate_hz >= MIN_RATE_HZ) or looks_like_raw_emg(channel)


def _chosen(
    recording: Recording, labels: Sequence[str], truth: Mapping[str, Mask], warnings: list[str]
) -> list[Channel]:
    if labels or truth:
        chosen = list(dict.fromkeys(map(recording.channel, labels or truth)))
        if truth and (unscored := [c.label for c in chosen if c.label not in truth]):
            raise DataError(f"The reference has nothing on {listing(unscored)}. Add or omit that.")
        why = "which the reference does not list"
    else:
        chosen = list(filter(_may_be_emg, recording.channels))
        why = "whose unit or rate is not that of raw EMG"
    others = [channel.label for channel in recording.channels if channel not in chosen]
    if not chosen:
        raise DataError(f"All channels were left out, {why}. Name some with --channel.")
    if others and not labels:
        warnings.append(f"Left out {listing(others, most=8)}, {why}.")
    return chosen


def _intervals(bursts: Iterable[tuple[str, float, float]], zero_s: float) -> Table:
    return Table.of(
        "activity",
        "Every burst that the detector found.",
        _CHANNEL
        | {
            "onset_s": "Start, in seconds on the data file's own clock.",
            "offset_s": "End, likewise: the time of the first inactive sample.",
        },
        ((label, zero_s + onset, zero_s + offset) for label, onset, offset in bursts),
    )


def _summary(found: Sequence[Activity], truth: Mapping[str, Mask], detector: Detector) -> Table:
    return Table.of(
        "activity_summary",
        "The activity of each channel.",
        _CHANNEL | _SUMMARY | (SCORES if truth else {}) | DETECTOR_COLUMNS,
        (
            (
                one.channel.label,
                len(one.intervals_s),
                100 * one.active.mean(),
                100 * one.missing.mean(),
                *(_scores(one, truth[one.channel.label]) if truth else ()),
                *identity(detector),
            )
            for one in found
        ),
    )


def _scores(found: Activity, reference: Mask) -> list[float]:
    errors_ms = np.abs(timing_errors(found.active, reference)) * 1000 / found.channel.rate_hz
    return [
        *asdict(overlap(found.active, reference)).values(),
        *(errors_ms.mean(axis=0) if len(errors_ms) else (np.nan, np.nan)),
        len(runs(reference)) - len(errors_ms),
    ]
