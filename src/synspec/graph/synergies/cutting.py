"""Cut envelopes into segments of one length."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from synspec.errors import DataError, prefixed
from synspec.graph.nodes import Context
from synspec.graph.signals.filters import apply_filter, apply_filters
from synspec.graph.values import Matrix, Segments, Trials
from synspec.methods.resample import cycle_times, sample_at
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.spec.cycles import Cycles
from synspec.spec.filters import Filter


def resample_cycles(
    context: Context,
    settings: Cycles,
    trials: Trials,
    segments: Segments,
    filters: Sequence[Filter] = (),
) -> Floats:
    """Filter every muscle and sample it on the kept cycles' grid, as (cycles, muscles, points)."""
    stance = settings.stance_points
    points = (settings.points,) if stance is None else (stance, settings.points - stance)
    cycles = np.empty((sum(s.kept for s in segments), len(trials[0].emg), settings.points))

    def fill(block: Floats, times: Floats, channels: Sequence[Channel], row: int) -> None:
        channel = channels[row]
        data = apply_filters(filters, channel)
        block[:, row] = sample_at(data, times, rate_hz=channel.rate_hz, start_s=channel.start_s)

    done = 0
    for index, trial in enumerate(trials):
        bounds = [
            (s.start_s, s.end_s) if stance is None else (s.start_s, s.toe_off_s, s.end_s)
            for s in segments
            if s.kept and s.trial == index
        ]
        if bounds:
            times = cycle_times(np.array(bounds), points)
            each = partial(fill, cycles[done : done + len(bounds)], times, trial.emg)
            # A filter that runs both ways holds up to five arrays as long as its signal.
            needed = 5 * 8 * max(len(channel.data) for channel in trial.emg)
            with prefixed(f"{trial.name}: "):
                context.map(each, range(len(trial.emg)), bytes_each=needed)
            done += len(bounds)
    return cycles


def cut_cycles(context: Context, settings: Cycles, trials: Trials, segments: Segments) -> Matrix:
    """Cut envelopes into the kept cycles."""
    return _as_matrix(resample_cycles(context, settings, trials, segments), trials, segments)


def _as_matrix(cycles: Floats, trials: Trials, segments: Segments) -> Matrix:
    muscles = tuple(channel.label for channel in trials[0].emg)
    return Matrix("cycles", muscles, np.maximum(cycles, 0, out=cycles), cycles.shape[2], segments)


@dataclass(frozen=True)
class CutAndFilter:
    """The settings of the steps that do both, in either order."""

    cycles: Cycles
    filters: tuple[Filter, ...]


def filter_then_cut(
    context: Context, settings: CutAndFilter, trials: Trials, segments: Segments
) -> Matrix:
    """Filter and cut one muscle after another, so that the whole envelopes are never all held."""
    cycles = resample_cycles(context, settings.cycles, trials, segments, settings.filters)
    return _as_matrix(cycles, trials, segments)


def cut_then_filter(
    context: Context, settings: CutAndFilter, trials: Trials, segments: Segments
) -> Matrix:
    """Resample the raw cycles, join them, and filter the whole as if at the recorded rate."""
    cycles = resample_cycles(context, settings.cycles, trials, segments)
    for row, channel in enumerate(trials[0].emg):
        if any(trial.emg[row].rate_hz != channel.rate_hz for trial in trials):
            raise DataError(
                f"The files sample {channel.label} at different rates, so their cycles cannot be "
                f"joined before filtering. Use `filter_order: filter_then_cut`."
            )
        joined = cycles[:, row].ravel()
        for link in settings.filters:
            joined = apply_filter(link, joined, channel.rate_hz)
        cycles[:, row] = joined.reshape(len(cycles), -1)
    return _as_matrix(cycles, trials, segments)
