"""Flag a channel for what it does within the analysed segments: `artefact`, `intermittent`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from synspec.graph.declarations import AnalysisSteps, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.levels import add_levels
from synspec.graph.values import Matrix, Trials
from synspec.methods.signal_faults import level_step
from synspec.model.arrays import Floats
from synspec.model.flags import Flag
from synspec.model.trial import Segment
from synspec.spec.fixes import leave_out_each
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

# Frames last 10 ms. A median over 110 ms passes a burst of activity and ignores a spike.
_BURST_FRAMES, _PEAK_FRAMES = 11, 5
# The ratios below are synspec's own, set on the healthy legs of docs/flags.md.
# A spike is this many times the strongest burst. Where a reflex may be the task, it takes more.
_SPIKE_RATIO, _SPIKE_RATIO_WITHOUT_CYCLES = 7, 15
_UNUSUAL_RATIO = 3  # of a cycle's peak to the upper quartile of those
_STEP_RATIO = 5  # between a channel's strong and weak cycles


@dataclass(frozen=True)
class _FaultSettings:
    raw_emg: bool
    cyclic: bool


@dataclass(frozen=True, eq=False)
class _Peaks:
    """The highest levels in each kept segment, as (muscles, segments) arrays.

    Attributes
    ----------
    numbers : list of int
        Each segment's number among all that were found.
    spike, peak, burst
        Of one frame, of the mean over 50 ms, and of the median over 110 ms.
    """

    levels: Trials
    muscles: tuple[str, ...]
    segments: list[Segment]
    numbers: list[int]
    spike: Floats
    peak: Floats
    burst: Floats


@extension
def add_channel_faults(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None]:
    """Add the step that looks for artefacts, and for channels that come and go."""
    settings = _FaultSettings(protocol.input == "raw", protocol.traits.cyclic)
    levels = add_levels(protocol, steps.checked)
    return step("look for artefacts", _judge, settings, levels, steps.matrix)


def _judge(context: Context, settings: _FaultSettings, levels: Trials, matrix: Matrix) -> None:
    if not (settings.cyclic or settings.raw_emg):
        return
    found = _peaks(levels, matrix)
    flags = [*_intermittent(found)] if settings.cyclic else []
    if settings.cyclic:
        flags += _unusual_peaks(found, {muscle for flag in flags for muscle in flag.muscles})
    if settings.raw_emg:
        ratio = _SPIKE_RATIO if settings.cyclic else _SPIKE_RATIO_WITHOUT_CYCLES
        named = {muscle for flag in flags if flag.code == "artefact" for muscle in flag.muscles}
        flags += _spikes(found, named, ratio, matrix.timeline.segment)
    for flag in flags:
        context.flag(flag, warn=True)


def _peaks(levels: Trials, matrix: Matrix) -> _Peaks:
    kept = {n: segment for n, segment in enumerate(matrix.segments, 1) if segment.kept}
    muscles = tuple(channel.label for channel in levels[0].emg)
    bounds = np.array([(s.start_s, s.end_s) for s in kept.values()])
    files = np.array([segment.trial for segment in kept.values()])
    highest = np.zeros((3, len(muscles), len(kept)))
    for index in np.unique(files):
        for row, channel in enumerate(levels[index].emg):
            if not len(level := channel.data):
                continue
            curves = (
                level,
                uniform_filter1d(level, _PEAK_FRAMES),
                median_filter(level, _BURST_FRAMES),
            )
            frames = np.ceil((bounds[files == index] - channel.start_s) * channel.rate_hz)
            edges = np.clip(frames, 0, len(level) - 1).astype(int).ravel()
            highest[:, row, files == index] = np.maximum.reduceat(curves, edges, axis=1)[:, ::2]
    return _Peaks(levels, muscles, list(kept.values()), list(kept), *highest)


def _intermittent(found: _Peaks) -> Iterator[Flag]:
    """Find the channels whose bursts shrink or grow for several cycles, while the others' stay."""
    files = np.array([segment.trial for segment in found.segments])
    evidence: dict[str, tuple[int, str]] = {}
    for index in np.unique(files).tolist():
        own, trial = np.flatnonzero(files == index), found.levels[index]
        bursts = found.burst[:, own]
        live = np.flatnonzero(bursts.max(axis=1) > 0)
        if len(own) < 4 or len(live) < 2:
            continue
        logs = np.log(np.maximum(bursts[live], 1e-3 * bursts[live].max(axis=1, keepdims=True)))
        logs -= np.median(logs, axis=1, keepdims=True)
        for row, relative, level in zip(live, logs - np.median(logs, axis=0), logs, strict=True):
            low, high = level_step(relative, run=2 if len(own) < 8 else 3)
            # A channel that stays as it is while the others rest has not come and gone.
            if min(high - low, np.ptp(level)) < np.log(_STEP_RATIO):
                continue
            strong = [found.segments[n] for n in own[relative > (low + high) / 2]]
            zero = trial.aux.clock_start_s
            text = (
                f"{trial.name}: {muscles_in_prose([found.muscles[row]])} is "
                f"{np.exp(high - low):.0f} times as strong in some cycles as in others, and the "
                f"other muscles are not. It is strong in "
                f"{len(strong)} of {len(own)} cycles, between {strong[0].start_s + zero:.1f} and "
                f"{strong[-1].end_s + zero:.1f} s."
            )
            evidence.setdefault(found.muscles[row], (index, text))
    if evidence:
        (index, text), *others = evidence.values()
        more = f" The same is true of {muscles_in_prose(list(evidence)[1:])}." if others else ""
        yield Flag(
            "intermittent",
            f"{text}{more} An electrode or its lead was probably loose for part of the file. Leave "
            "that part out with `exclude_s` in the study, or leave the muscle out.",
            tuple(evidence),
            file=index + 1,
            cause="loose_electrode",
            fixes=leave_out_each(list(evidence)),
        )


def _unusual_peaks(found: _Peaks, explained: set[str]) -> Iterator[Flag]:
    """Find the muscles whose maximum, and so whose scale, comes from one unusual cycle."""
    usual = np.percentile(found.peak, 75, axis=1, method="lower")
    odd = {
        muscle: (int(own.argmax()), own.max() / level)
        for muscle, own, level in zip(found.muscles, found.peak, usual, strict=True)
        if 0 < level < own.max() / _UNUSUAL_RATIO and muscle not in explained
    }
    if odd:
        peaks = "; ".join(
            f"{muscles_in_prose([muscle])} peaks {ratio:.1f} times as high as usual in cycle "
            f"{found.numbers[at]}"
            for muscle, (at, ratio) in odd.items()
        )
        yield Flag(
            "artefact",
            f"The envelope of {peaks}. The muscle is normalized to that peak, so its weights are "
            "too small. If the electrode was knocked, leave that time out with `exclude_s` in the "
            "study. The table `segments` gives the times of each cycle.",
            tuple(odd),
            file=found.segments[next(iter(odd.values()))[0]].trial + 1,
            cause="unusual_peak",
            fixes=leave_out_each(list(odd)),
        )


def _spikes(found: _Peaks, explained: set[str], least: float, noun: str) -> Iterator[Flag]:
    """Find the muscles with spikes that are too brief for a burst, however often they come."""
    odd = {}
    for muscle, own, burst in zip(found.muscles, found.spike, found.burst.max(axis=1), strict=True):
        if 0 < burst < own.max() / least and muscle not in explained:
            odd[muscle] = (
                found.segments[own.argmax()].trial,
                f"{muscles_in_prose([muscle])} has short spikes of up to {own.max() / burst:.0f} "
                f"times its strongest burst, in {np.count_nonzero(own > least / 2 * burst)} of "
                f"{len(own)} {noun}s",
            )
    if odd:
        index = next(iter(odd.values()))[0]
        yield Flag(
            "artefact",
            f"{found.levels[index].name}: {'; '.join(text for _, text in odd.values())}. These "
            "come from a knock on the electrode or a pull on its lead, and are counted as muscle "
            "activity. Leave single spikes out with `exclude_s` in the study. If they are "
            "frequent, leave the muscle out.",
            tuple(odd),
            file=index + 1,
            cause="spikes",
            fixes=leave_out_each(list(odd)),
        )
