"""Flag what channels do within the analysed segments: `artefact`, `intermittent`, `crosstalk`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synspec.graph.declarations import AnalysisSteps, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.crosstalk import crosstalk_flags, find_copies
from synspec.graph.signals.levels import add_levels, level_of
from synspec.graph.signals.movement_artefact import filtered, find_movement, movement_flags
from synspec.graph.signals.segment_peaks import (
    SPIKE_RATIO,
    SPIKE_RATIO_WITHOUT_CYCLES,
    SegmentPeaks,
    intermittent_flags,
    peaks_in_segments,
    spike_flags,
    unusual_peak_flags,
)
from synspec.graph.values import Matrix, Trials
from synspec.model.flags import Flag
from synspec.model.recording import Channel
from synspec.spec.filters import Ecg, Filter
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


@dataclass(frozen=True)
class _FaultSettings:
    raw_emg: bool
    cyclic: bool
    filters: tuple[Filter, ...]
    duplicate_correlation: float


@extension
def add_channel_faults(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None]:
    """Add the step that looks for artefacts, copies, and channels that come and go."""
    settings = _FaultSettings(
        protocol.input == "raw",
        protocol.traits.cyclic,
        protocol.filters,
        protocol.quality.duplicate_correlation,
    )
    levels = add_levels(protocol, steps.checked)
    return step("look for artefacts", _judge, settings, steps.checked, levels, steps.matrix)


def _judge(
    context: Context, settings: _FaultSettings, trials: Trials, levels: Trials, matrix: Matrix
) -> None:
    if not (settings.cyclic or settings.raw_emg):
        return
    found, noun = peaks_in_segments(levels, matrix), matrix.timeline.segment
    flags = [*_interference(settings, trials, found, noun)] if settings.raw_emg else []
    if settings.cyclic:
        flags += intermittent_flags(found)
    unusual = [m for m in found.muscles if settings.cyclic and found.has_unusual_peak(m)]
    least = SPIKE_RATIO if settings.cyclic else SPIKE_RATIO_WITHOUT_CYCLES
    spiky = [
        m
        for m in (found.muscles if settings.raw_emg else ())
        if found.spike_ratio(m) > least or (settings.cyclic and found.has_recurring_spikes(m))
    ]
    after = found
    if settings.raw_emg and (suspects := {*unusual, *spiky}):
        after = peaks_in_segments(_filtered_levels(trials, suspects, settings.filters), matrix)
    # A peak that the filters remove does not set the muscle's scale.
    unusual = [m for m in unusual if m not in _named(flags) and after.has_unusual_peak(m)]
    flags += unusual_peak_flags(after, unusual)
    explained = _named([flag for flag in flags if flag.code == "artefact"])
    flags += spike_flags(found, after, [m for m in spiky if m not in explained], least, noun)
    for flag in _without_outdone(flags):
        context.flag(flag, warn=True)


def _without_outdone(flags: list[Flag]) -> Iterator[Flag]:
    """Do not call an artefact removed if another flag shows that the same muscles keep one."""
    staying = _named([flag for flag in flags if flag.code == "artefact"])
    return (flag for flag in flags if flag.affects or not staying >= set(flag.muscles))


def _named(flags: Sequence[Flag]) -> set[str]:
    return {muscle for flag in flags if flag.affects for muscle in flag.muscles}


def _interference(
    settings: _FaultSettings, trials: Trials, found: SegmentPeaks, noun: str
) -> Iterator[Flag]:
    """Find the channels that copy another, and those with movement artefact."""
    hearts = [link for link in settings.filters if isinstance(link, Ecg)]
    copies, moving = [], []
    for index in dict.fromkeys(segment.trial for segment in found.segments):
        segments = [segment for segment in found.segments if segment.trial == index]
        # A channel without a level is not raw EMG. Heartbeats are slow, and reach many channels.
        channels = [
            channel
            for channel, level in zip(trials[index].emg, found.levels[index].emg, strict=True)
            if level.data.any() and not any(link.covers(channel.label) for link in hearts)
        ]
        own = find_copies(index, channels, segments, settings.duplicate_correlation)
        copies += own
        moving += [
            movement
            for channel in channels
            if channel.label not in (copy.muscle for copy in own)
            and (movement := find_movement(index, channel, segments, settings.filters))
        ]
    yield from crosstalk_flags(copies, trials)
    yield from movement_flags(moving, trials, found.segments, noun)


def _filtered_levels(trials: Trials, muscles: set[str], filters: Sequence[Filter]) -> Trials:
    def level(channel: Channel) -> Channel:
        signal = filtered(filters, channel.rate_hz, np.asarray(channel.data, float))
        return level_of(replace(channel, data=signal))

    return tuple(
        replace(trial, emg=tuple(level(c) for c in trial.emg if c.label in muscles))
        for trial in trials
    )
