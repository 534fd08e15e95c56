"""From whole envelopes to trials of one length, less their tonic part and averaged by label."""

from dataclasses import replace

import numpy as np

from synspec.errors import DataError, count
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.tasks.trials.epochs import Epoch
from synspec.graph.tasks.trials.layout import ANALYSIS, TrialLayout
from synspec.graph.values import Matrix, Trials
from synspec.methods.epochs import bin_means, tonic_line
from synspec.methods.resample import sample_at
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.table import MUSCLE, Table
from synspec.model.timeline import Timeline
from synspec.spec.tasks import TRIALS
from synspec.spec.trials import Binned, Epochs, RealTime, Stretched, TimeBase, Tonic

# About the shortest burst that an envelope shows.
_BURST_S = 0.1


def add_cut(rules: Epochs, envelopes: Node[Trials], layout: Node[TrialLayout]) -> Node[Matrix]:
    """Add the step that gives a block for each trial, or for each average of trials."""
    return step(
        "cut into trials", _cut, Epochs(time=rules.time, tonic=rules.tonic), envelopes, layout
    )


def _cut(context: Context, rules: Epochs, files: Trials, layout: TrialLayout) -> Matrix:
    kept, members, segments = layout.kept, layout.members, layout.segments
    muscles = tuple(channel.label for channel in files[0].emg)
    blocks = []
    for index, file in enumerate(files):
        if own := [epoch for epoch in kept if epoch.segment.trial == index]:
            blocks.append(np.stack([_sampled(rules, c, own) for c in file.emg], axis=2))
    # Whole and tonic, each as (trials, muscles, points).
    cut = np.concatenate(blocks, axis=1)
    whole, tonic = np.stack([cut[:, rows].mean(axis=1) for rows in members], axis=1)
    if (samples := len(members) * rules.time.points) < len(muscles):
        raise DataError(
            f"{count(len(members), 'trial')} of {count(rules.time.points, 'point')} give "
            f"{count(samples, 'sample')}, too few for {len(muscles)} muscles. Put more trials in "
            "one recording, or take more points from each."
        )
    if isinstance(rules.time, Stretched):
        _warn_if_sparse(context, rules.time.points, files, kept)
    if rules.tonic:
        context.keep(_tonic_table(muscles, whole, tonic), ANALYSIS)
    envelopes = np.maximum(whole - tonic, 0)
    return Matrix(ANALYSIS, muscles, envelopes, rules.time.points, segments, _timeline(rules.time))


def _warn_if_sparse(context: Context, points: int, files: Trials, kept: list[Epoch]) -> None:
    seconds = np.median([epoch.segment.duration_s for epoch in kept])
    if (
        not files[0].untimed
        and points * _BURST_S < seconds
        and points < seconds * files[0].emg[0].rate_hz - 1
    ):
        context.warn(
            f"A trial lasts {seconds:.3g} s at the median, so its {points} points can miss whole "
            "bursts. If a file holds several movements, mark them under `trials` in the study; "
            "otherwise raise the protocol's `segmentation.time.points`, or average in bins."
        )


def _sampled(rules: Epochs, channel: Channel, epochs: list[Epoch]) -> Floats:
    """Give one muscle's envelope and its tonic part, as (2, trials, points)."""
    time, data = rules.time, np.maximum(channel.data, 0)
    clock = {"rate_hz": channel.rate_hz, "start_s": channel.start_s}
    onsets, ends = np.array([(e.onset_s, e.end_s) for e in epochs]).T
    starts, stops = np.array([(e.segment.start_s, e.segment.end_s) for e in epochs]).T
    times = starts[:, None] + sample_times(time, stops - starts, 1 / channel.rate_hz)
    if isinstance(time, Binned):
        whole = bin_means(data, starts[:, None, None] + _bins(time, stops - starts), **clock)
    else:
        whole = sample_at(data, times, **clock)
    if not rules.tonic:
        return np.stack([whole, np.zeros_like(whole)])
    levels = bin_means(data, _rests(rules.tonic, onsets, ends), **clock)
    return np.stack([whole, tonic_line(times, onsets, ends, levels)])


def sample_times(time: TimeBase, lengths_s: Floats, step_s: float) -> Floats:
    """Give the (trials, points) times from each segment's start, for signals of this step."""
    if isinstance(time, Binned):
        return np.asarray(_bins(time, lengths_s).mean(axis=2))
    # What follows a trial's last sample may belong to the next trial.
    lasts = np.maximum(lengths_s - step_s, 0)
    if isinstance(time, RealTime):
        return np.asarray(np.minimum(np.arange(time.points) * time.step_ms / 1000, lasts[:, None]))
    return np.linspace(0, lasts, time.points, axis=1)


def _bins(time: Binned, lengths_s: Floats) -> Floats:
    """Give the (trials, bins, 2) edges from each segment's start."""
    if isinstance(time.bins, int):
        edges = np.linspace(0, lengths_s, time.bins + 1, axis=1)
        return np.stack([edges[:, :-1], edges[:, 1:]], axis=2)
    return np.tile(np.subtract(time.bins, np.min(time.bins)), (len(lengths_s), 1, 1))


def _rests(tonic: Tonic, onsets: Floats, ends: Floats) -> Floats:
    return np.stack([onsets[:, None] + tonic.before_s, ends[:, None] + tonic.after_s], axis=1)


def _timeline(time: TimeBase) -> Timeline:
    if isinstance(time, Binned):
        return replace(TRIALS, label="Bin", column="bin", start=1, end=time.points + 1)
    if isinstance(time, RealTime):
        start, end = time.window_s[0], time.window_s[0] + time.points * time.step_ms / 1000
        return replace(
            TRIALS, label="Time from the onset (s)", column="time_s", start=start, end=end
        )
    return TRIALS


def _tonic_table(muscles: tuple[str, ...], whole: Floats, tonic: Floats) -> Table:
    def percent(part: Floats, total: Floats) -> Floats:
        parts, totals = (np.abs(values).sum(axis=(0, 2)) for values in (part, total))
        return np.asarray(100 * parts / np.where(totals > 0, totals, 1))

    phasic = whole - tonic
    return Table.of(
        "tonic",
        "What the subtraction of tonic activity removed.",
        {
            **MUSCLE,
            "tonic_percent": "Area of the tonic part, in percent of the envelope's.",
            "clipped_percent": "Share of the phasic part's area that lay below zero, and is lost.",
        },
        zip(muscles, percent(tonic, whole), percent(np.minimum(phasic, 0), phasic), strict=True),
    )


TABLES["tonic"] = TableKind("Trials")
