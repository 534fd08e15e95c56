"""Mask the raw signal. A new mask is a schema class and one function registered here."""

from dataclasses import dataclass, replace
from functools import singledispatch
from typing import TypeAlias

import numpy as np

from synspec.errors import DataError
from synspec.graph.activity.detectors import Activity
from synspec.graph.activity.principal import (
    Principal,
    activity_by_cycle,
    cimap_tables,
    empty_message,
    find_principal,
)
from synspec.graph.nodes import Context
from synspec.graph.signals.filters import apply_filter
from synspec.graph.values import Segments, Trials
from synspec.methods.activity.cimap import POINTS
from synspec.methods.resample import cycle_times, sample_at
from synspec.model.arrays import Mask
from synspec.model.recording import Channel
from synspec.spec.activity import ActivityMask, Cimap, Detected
from synspec.spec.filters import Highpass

# By file, and then by muscle.
Activities: TypeAlias = tuple[tuple[Activity, ...], ...]

_FATES = {"detected": "keeps all its detected activity", "zero": "is set to 0"}


@dataclass(frozen=True)
class MaskSettings:
    """The settings of `apply_mask`. `cyclic` says whether the segments are cycles."""

    mask: ActivityMask | None
    cyclic: bool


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
