"""Detect muscle activity, and mask the raw signal with it."""

from dataclasses import dataclass, replace
from functools import partial, singledispatch
from typing import TypeAlias

import numpy as np

from synspec.errors import DataError, listing, prefixed
from synspec.graph.activity.detectors import (
    DETECTOR_COLUMNS,
    NO_ACTIVITY,
    Activity,
    find_activity,
    identity,
    rule_of,
)
from synspec.graph.activity.principal import (
    Principal,
    activity_by_cycle,
    cimap_tables,
    empty_message,
    find_principal,
)
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.inputs import Located
from synspec.graph.signals.filters import apply_filter
from synspec.graph.values import Segments, Trials
from synspec.methods.activity.cimap import POINTS
from synspec.methods.resample import cycle_times, sample_at
from synspec.model.arrays import Mask
from synspec.model.recording import Channel
from synspec.model.table import FILE, MUSCLE, Table
from synspec.spec.activity import ActivityMask, Cimap, Detected, Detector
from synspec.spec.filters import Highpass
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

# By file, and then by muscle.
Activities: TypeAlias = tuple[tuple[Activity, ...], ...]

_FATES = {"detected": "keeps all its detected activity", "zero": "is set to 0"}


@dataclass(frozen=True)
class MaskSettings:
    """The settings of `apply_mask`. `cyclic` says whether the segments are cycles."""

    mask: ActivityMask | None
    cyclic: bool


TABLES.update(
    dict.fromkeys(
        ("activity", "activity_by_cycle", "cimap_clusters", "cimap_cycles"),
        TableKind(None, fixed_words=("part",)),
    )
)
TABLES["principal_activations"] = TableKind("Muscle activity", folded=True)
TABLES["detector"] = TableKind("Muscle activity", folded=True, fixed_words=(*DETECTOR_COLUMNS,))


@dataclass(frozen=True)
class _DetectorSettings:
    detector: Detector
    rest_s: tuple[float, float] | None
    weights: Located | None


def add_activity(
    protocol: Protocol,
    source: Source,
    trials: Node[Trials],
    segments: Node[Segments],
    weights: Located | None,
) -> Node[Trials]:
    """Add the protocol's detector and mask, if it has them."""
    if protocol.detector is None:
        return trials
    settings = _DetectorSettings(protocol.detector, source.detection.rest_s, weights)
    found = step("detect activity", _detect, settings, trials)
    masked = MaskSettings(protocol.mask, protocol.traits.timeline.circular)
    name = "mask" if protocol.mask else "tabulate activity"
    return step(name, apply_mask, masked, trials, segments, found)


def _detect(context: Context, settings: _DetectorSettings, trials: Trials) -> Activities:
    detector = settings.detector
    rule = rule_of(detector, settings.weights.path if settings.weights else None)
    files = []
    for trial in trials:
        find = partial(
            find_activity,
            detector,
            rule,
            rest_s=settings.rest_s,
            clock_start_s=trial.aux.clock_start_s,
        )
        with prefixed(f"{trial.name}, "):
            files.append(tuple(context.map(find, trial.emg, "Detecting activity")))
        if silent := [found.channel.label for found in files[-1] if not found.active.any()]:
            context.warn(
                f"{trial.name}: no activity was found in {listing(silent)}. {NO_ACTIVITY} Name "
                "a rest in the study, as `source.detection.rest_s`."
            )
    about = "The detector of muscle activity."
    context.keep(Table.of("detector", about, DETECTOR_COLUMNS, [identity(detector)]))
    context.keep(_intervals(tuple(files)))
    return tuple(files)


def _intervals(files: Activities) -> Table:
    return Table.of(
        "activity",
        "Every burst that the detector found.",
        {
            **FILE,
            **MUSCLE,
            "onset_s": "Start, in seconds from the file's first sample.",
            "offset_s": "End, in seconds from the file's first sample.",
        },
        (
            (number, found.channel.label, *interval)
            for number, file in enumerate(files, 1)
            for found in file
            for interval in found.intervals_s.tolist()
        ),
    )


def apply_mask(
    context: Context, settings: MaskSettings, trials: Trials, segments: Segments, found: Activities
) -> Trials:
    """Tabulate the activity by cycle, and set the signals to 0 outside the mask, if any."""
    kept = _choose(settings.mask, context, found, segments if settings.cyclic else ())
    if settings.mask is None:
        return trials
    cutoff_hz = settings.mask.baseline_hz

    def masked(activity: Activity) -> Channel:
        channel = activity.channel
        data = np.asarray(channel.data, float)
        if cutoff_hz is not None:
            data = apply_filter(Highpass(cutoff_hz=cutoff_hz), data, channel.rate_hz)
        return replace(channel, data=np.where(activity.active, data, 0.0))

    return tuple(
        replace(trial, emg=tuple(context.map(masked, file)))
        for trial, file in zip(trials, kept, strict=True)
    )


@singledispatch
def _choose(settings: object, context: Context, found: Activities, cycles: Segments) -> Activities:
    """Give the activity that a mask keeps."""
    raise NotImplementedError(type(settings))


@_choose.register
def _all(
    settings: Detected | None, context: Context, found: Activities, cycles: Segments
) -> Activities:
    if cycles:
        parts = {muscle: {"detected": mask} for muscle, mask in _by_cycle(found, cycles).items()}
        context.keep(activity_by_cycle(parts, _numbers(cycles)))
    return found


@_choose.register
def _cimap(settings: Cimap, context: Context, found: Activities, cycles: Segments) -> Activities:
    principal: dict[str, Principal] = {}
    for muscle, detected in _by_cycle(found, cycles).items():
        principal |= find_principal(settings, {muscle: detected})
    if message := empty_message(principal):
        if settings.if_empty == "refuse":
            raise DataError(
                f"{message} Record more cycles, or set the protocol's `mask.if_empty` to "
                "`detected` or `zero`."
            )
        context.warn(f"{message} Such a muscle {_FATES[settings.if_empty]} (`mask.if_empty`).")
    for table in cimap_tables(principal, _numbers(cycles)):
        context.keep(table)

    def chosen(activity: Activity, own: Segments) -> Activity:
        mask = principal[activity.channel.label].mask
        if not mask.any():
            return replace(activity, active=activity.active & (settings.if_empty == "detected"))
        laid = _laid_over(mask, activity, own)
        return replace(
            activity, active=laid if settings.keep == "principal" else activity.active & ~laid
        )

    return tuple(
        tuple(chosen(activity, _kept_in(cycles, index)) for activity in file)
        for index, file in enumerate(found)
    )


def _numbers(cycles: Segments) -> list[int]:
    return [number for number, cycle in enumerate(cycles, 1) if cycle.kept]


def _kept_in(cycles: Segments, trial: int) -> Segments:
    return tuple(cycle for cycle in cycles if cycle.kept and cycle.trial == trial)


def _by_cycle(found: Activities, cycles: Segments) -> dict[str, Mask]:
    """Give each muscle's activity in the kept cycles, as (cycles, `POINTS`)."""
    pieces: dict[str, list[Mask]] = {}
    for index, file in enumerate(found):
        bounds = np.array([(c.start_s, c.end_s) for c in _kept_in(cycles, index)]).reshape(-1, 2)
        times = cycle_times(bounds, (POINTS,))
        for activity in file:
            channel, active = activity.channel, activity.active.astype(np.float32)
            share = sample_at(active, times, rate_hz=channel.rate_hz, start_s=channel.start_s)
            pieces.setdefault(channel.label, []).append(share >= 0.5)
    return {muscle: np.concatenate(masks) for muscle, masks in pieces.items()}


def _laid_over(mask: Mask, activity: Activity, cycles: Segments) -> Mask:
    """Stretch a (points,) mask over each cycle of a channel.

    Outside those cycles the detected activity stands in, so that filters meet no false silence.
    """
    channel, laid = activity.channel, activity.active.copy()
    time = channel.times_s
    for cycle in cycles:
        inside = slice(*np.searchsorted(time, (cycle.start_s, cycle.end_s)))
        points = np.rint((time[inside] - cycle.start_s) / cycle.duration_s * len(mask))
        laid[inside] = mask[np.minimum(points.astype(np.intp), len(mask) - 1)]
    return laid
