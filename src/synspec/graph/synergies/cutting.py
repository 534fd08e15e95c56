"""Cut envelopes into segments of one length."""

from dataclasses import dataclass

import numpy as np

from synspec.errors import DataError
from synspec.graph.nodes import Context
from synspec.graph.signals.filters import apply_filter
from synspec.graph.values import Matrix, Segments, Trials
from synspec.methods.resample import cycle_times, sample_at
from synspec.model.arrays import Floats
from synspec.spec.cycles import Cycles
from synspec.spec.filters import Filter


def resample_cycles(settings: Cycles, trials: Trials, segments: Segments) -> Floats:
    """Sample every muscle on the kept cycles' grid, as (cycles, muscles, points)."""
    stance = settings.stance_points
    points = (settings.points,) if stance is None else (stance, settings.points - stance)
    blocks = []
    for index, trial in enumerate(trials):
        bounds = [
            (s.start_s, s.end_s) if stance is None else (s.start_s, s.toe_off_s, s.end_s)
            for s in segments
            if s.kept and s.trial == index
        ]
        if bounds:
            times = cycle_times(np.array(bounds), points)
            rows = [
                sample_at(c.data, times, rate_hz=c.rate_hz, start_s=c.start_s) for c in trial.emg
            ]
            blocks.append(np.stack(rows, axis=1))
    return np.concatenate(blocks, dtype=float)


def cut_cycles(context: Context, settings: Cycles, trials: Trials, segments: Segments) -> Matrix:
    """Cut envelopes into the kept cycles."""
    return _as_matrix(resample_cycles(settings, trials, segments), trials, segments)


def _as_matrix(cycles: Floats, trials: Trials, segments: Segments) -> Matrix:
    muscles = tuple(channel.label for channel in trials[0].emg)
    return Matrix("cycles", muscles, np.maximum(cycles, 0, out=cycles), cycles.shape[2], segments)


@dataclass(frozen=True)
class CutFirst:
    """The settings of `cut_then_filter`."""

    cycles: Cycles
    filters: tuple[Filter, ...]


def cut_then_filter(
    context: Context, settings: CutFirst, trials: Trials, segments: Segments
) -> Matrix:
    """Resample the raw cycles, join them, and filter the whole as if at the recorded rate."""
    cycles = resample_cycles(settings.cycles, trials, segments)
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
