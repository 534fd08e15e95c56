"""Judge a channel by its highest levels in each segment: spikes, unusual peaks, lost contact."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.ndimage import uniform_filter1d

from synspec.errors import listing
from synspec.graph.clock import (
    ON_CLOCK,
    exclude_segments,
    stretch_in_words,
    stretch_of,
    stretches_of,
)
from synspec.graph.values import Matrix, Trials
from synspec.methods.interference import bursts_of
from synspec.methods.signal_faults import level_step
from synspec.model.arrays import Floats
from synspec.model.flags import ASPECTS, Certainty, Fix, Flag
from synspec.model.trial import Segment
from synspec.spec.fixes import leave_out_each
from synspec.spec.muscles import muscles_in_prose

_PEAK_FRAMES = 5  # of 10 ms each
# The ratios below are synspec's own, set on the healthy legs of docs/flags.md.
# A spike is this many times the strongest burst. Where a reflex may be the task, it takes more.
SPIKE_RATIO, SPIKE_RATIO_WITHOUT_CYCLES = 7, 15
# The usual cycle's spike, to its burst. Of 47 real channels 95 % have under 3.2.
_RECURRING_RATIO, _FEWEST_RECURRING = 4, 3
_SURVIVING_RATIO = 3  # after the filters. The highest frame of sound EMG has about 2.3.
_UNUSUAL_RATIO = 3  # of a cycle's peak to the upper quartile of those
_STEP_RATIO = 5  # between a channel's strong and weak cycles

_SPIKE_CAUSES = {
    "likely": "These come from a knock on the electrode or a pull on its lead.",
    "possible": "These may come from the jolt of each step, but a brief reflex looks the same.",
}
_SPIKE_FATES = {
    True: "The protocol's filters do not remove them, so they are counted as muscle activity. "
    "Leave single spikes out with `exclude_s` or `edits.exclude` in the study. If they are "
    "frequent, leave the muscle out.",
    False: "The protocol's filters remove them, so the result stands.",
}


@dataclass(frozen=True, eq=False)
class SegmentPeaks:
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

    def spike_ratio(self, muscle: str) -> float:
        """Give a muscle's highest spike, as a multiple of its strongest burst."""
        row = self.muscles.index(muscle)
        return float(self.spike[row].max() / (self.burst[row].max() or np.inf))

    def usual_burst(self, muscle: str) -> float:
        """Give the level of a muscle's strongest burst in the median segment."""
        return float(np.median(self.burst[self.muscles.index(muscle)]))

    def has_recurring_spikes(self, muscle: str) -> bool:
        """Say whether most of a muscle's segments have a spike."""
        spike = np.median(self.spike[self.muscles.index(muscle)])
        enough = len(self.segments) >= _FEWEST_RECURRING
        return enough and bool(0 < self.usual_burst(muscle) < spike / _RECURRING_RATIO)

    def peak_ratios(self, muscle: str) -> Floats:
        """Give each segment's peak, as a multiple of the upper quartile of those."""
        own = self.peak[self.muscles.index(muscle)]
        return np.asarray(own / (np.percentile(own, 75, method="lower") or np.inf))

    def has_unusual_peak(self, muscle: str) -> bool:
        """Say whether a muscle's maximum, and so its scale, comes from one unusual segment."""
        return bool(self.peak_ratios(muscle).max() > _UNUSUAL_RATIO)

    def place_of(self, segment: Segment) -> str:
        """Say where a segment lies, in times that exclude just that one."""
        trial = self.levels[segment.trial]
        return f"from {stretch_in_words(stretch_of(trial, segment))} {ON_CLOCK} in {trial.name}"

    def excluding(self, spoilt: Sequence[Segment]) -> tuple[Fix, ...]:
        """Give the fix that excludes some segments, unless they are most of them."""
        return exclude_segments(self.levels, self.segments, spoilt)


def peaks_in_segments(levels: Trials, matrix: Matrix) -> SegmentPeaks:
    """Find the highest levels in each of a matrix's kept segments."""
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
                bursts_of(level),
            )
            frames = np.ceil((bounds[files == index] - channel.start_s) * channel.rate_hz)
            edges = np.clip(frames, 0, len(level) - 1).astype(int).ravel()
            highest[:, row, files == index] = np.maximum.reduceat(curves, edges, axis=1)[:, ::2]
    return SegmentPeaks(levels, muscles, list(kept.values()), list(kept), *highest)


def intermittent_flags(found: SegmentPeaks) -> Iterator[Flag]:
    """Find the channels whose bursts shrink or grow for several cycles, while the others' stay."""
    files = np.array([segment.trial for segment in found.segments])
    evidence: dict[str, tuple[int, str]] = {}
    weak: list[Segment] = []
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
            segments = [found.segments[n] for n in own]
            faint = [segment for segment in segments if segment not in strong]
            stretches = map(stretch_in_words, stretches_of(trial, segments, faint))
            weak += faint
            text = (
                f"{trial.name}: {muscles_in_prose([found.muscles[row]])} is "
                f"{np.exp(high - low):.0f} times as strong in some cycles as in others, and the "
                f"other muscles are not. It is strong in "
                f"{len(strong)} of {len(own)} cycles, and weak from {listing(stretches, most=4)} "
                f"{ON_CLOCK}."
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
            fixes=(*found.excluding(weak), *leave_out_each(list(evidence))),
        )


def unusual_peak_flags(found: SegmentPeaks, muscles: Sequence[str]) -> Iterator[Flag]:
    """Flag these muscles' unusual peaks."""
    peaks = {}
    spoilt: list[Segment] = []
    for muscle in muscles:
        ratios = found.peak_ratios(muscle)
        worst = found.segments[ratios.argmax()]
        peaks[muscle] = (
            worst.trial,
            f"{muscles_in_prose([muscle])} peaks {ratios.max():.1f} times as high as usual in "
            f"cycle {found.numbers[ratios.argmax()]}, {found.place_of(worst)}",
        )
        spoilt += compress(found.segments, ratios > _UNUSUAL_RATIO)
    if peaks:
        yield Flag(
            "artefact",
            f"The envelope of {'; '.join(text for _, text in peaks.values())}. The muscle is "
            "normalized to that peak, so its weights are too small. If the electrode was knocked, "
            "leave that time out with `exclude_s` or `edits.exclude` in the study.",
            tuple(peaks),
            file=next(iter(peaks.values()))[0] + 1,
            cause="unusual_peak",
            fixes=(*found.excluding(spoilt), *leave_out_each(list(peaks))),
        )


def spike_flags(
    found: SegmentPeaks, after: SegmentPeaks, muscles: Sequence[str], least: float, noun: str
) -> Iterator[Flag]:
    """Flag these muscles' spikes. `after` has their levels after the protocol's filters."""
    kinds: dict[tuple[bool, Certainty], list[str]] = {}
    for muscle in muscles:
        spike = after.spike[after.muscles.index(muscle)].max()
        stays = bool(spike > _SURVIVING_RATIO * found.usual_burst(muscle))
        certainty: Certainty = "likely" if found.spike_ratio(muscle) > least else "possible"
        kinds.setdefault((stays, certainty), []).append(muscle)
    for (stays, certainty), own in kinds.items():
        texts, files = [], []
        spoilt: list[Segment] = []
        for muscle in own:
            spikes = found.spike[found.muscles.index(muscle)]
            shown = spikes > _RECURRING_RATIO * found.usual_burst(muscle)
            worst = found.segments[spikes.argmax()]
            texts.append(
                f"{muscles_in_prose([muscle])} has short spikes of up to "
                f"{found.spike_ratio(muscle):.0f} times its strongest burst, in {shown.sum()} of "
                f"{len(spikes)} {noun}s, the largest {found.place_of(worst)}"
            )
            spoilt += compress(found.segments, shown)
            files.append(worst.trial + 1)
        text = "; ".join(texts)
        yield Flag(
            "artefact",
            f"{text[0].upper()}{text[1:]}. {_SPIKE_CAUSES[certainty]} {_SPIKE_FATES[stays]}",
            tuple(own),
            file=files[0],
            cause="spikes",
            certainty=certainty,
            fixes=(*found.excluding(spoilt), *leave_out_each(own)) if stays else (),
            affects=ASPECTS if stays else (),
        )
