"""From whole envelopes to trials of one length, less their tonic part and averaged by label."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synspec.errors import DataError, count
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.tasks.trials.finding import Epoch, Found
from synspec.graph.tasks.trials.labels import PREFIX, TABLE, in_order, known_label
from synspec.graph.values import Matrix, Trials
from synspec.methods.epochs import bin_means, tonic_line
from synspec.methods.resample import sample_at
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.table import MUSCLE, Table
from synspec.model.timeline import Timeline
from synspec.spec.protocol import Protocol
from synspec.spec.tasks import TRIALS
from synspec.spec.trials import Binned, Epochs, RealTime, TimeBase, Tonic

ANALYSIS = "trials"


def add_cut(rules: Epochs, envelopes: Node[Trials], found: Node[Found]) -> Node[Matrix]:
    """Add the step that gives a block for each trial, or for each average of trials."""
    settings = rules.model_copy(update={"decoding": None})
    return step("cut into trials", _cut, settings, envelopes, found)


def _cut(context: Context, rules: Epochs, files: Trials, found: Found) -> Matrix:
    kept = [epoch for epoch in found if epoch.segment.kept]
    muscles = tuple(channel.label for channel in files[0].emg)
    blocks = []
    for index, file in enumerate(files):
        if own := [epoch for epoch in kept if epoch.segment.trial == index]:
            blocks.append(np.stack([_sampled(rules, c, own) for c in file.emg], axis=2))
    members = _conditions(rules, kept)
    # Whole and tonic, each as (trials, muscles, points).
    cut = np.concatenate(blocks, axis=1)
    whole, tonic = np.stack([cut[:, rows].mean(axis=1) for rows in members], axis=1)
    if (samples := len(members) * rules.time.points) < len(muscles):
        raise DataError(
            f"{count(len(members), 'trial')} of {count(rules.time.points, 'point')} give "
            f"{count(samples, 'sample')}, too few for {len(muscles)} muscles. Put more trials in "
            "one recording, or take more points from each."
        )
    context.keep(_label_table(kept, members), ANALYSIS)
    if rules.tonic:
        context.keep(_tonic_table(muscles, whole, tonic), ANALYSIS)
    segments = tuple(epoch.segment for epoch in found)
    envelopes = np.maximum(whole - tonic, 0)
    return Matrix(ANALYSIS, muscles, envelopes, rules.time.points, segments, _timeline(rules.time))


def _sampled(rules: Epochs, channel: Channel, epochs: list[Epoch]) -> Floats:
    """Give one muscle's envelope and its tonic part, as (2, trials, points)."""
    time, data = rules.time, np.maximum(channel.data, 0)
    clock = {"rate_hz": channel.rate_hz, "start_s": channel.start_s}
    onsets, ends = np.array([(e.onset_s, e.end_s) for e in epochs]).T
    starts, stops = np.array([(e.segment.start_s, e.segment.end_s) for e in epochs]).T
    if isinstance(time, Binned):
        if isinstance(time.bins, int):
            edges = np.linspace(starts, stops, time.bins + 1, axis=1)
            bins = np.stack([edges[:, :-1], edges[:, 1:]], axis=2)
        else:
            bins = onsets[:, None, None] + np.array(time.bins)
        times, whole = bins.mean(axis=2), bin_means(data, bins, **clock)
    else:
        # What follows a trial's last sample may belong to the next trial.
        lasts = np.maximum(stops - 1 / channel.rate_hz, starts)
        if isinstance(time, RealTime):
            grid = starts[:, None] + np.arange(time.points) * time.step_ms / 1000
            times = np.minimum(grid, lasts[:, None])
        else:
            times = np.linspace(starts, lasts, time.points, axis=1)
        whole = sample_at(data, times, **clock)
    if not rules.tonic:
        return np.stack([whole, np.zeros_like(whole)])
    levels = bin_means(data, _rests(rules.tonic, onsets, ends), **clock)
    return np.stack([whole, tonic_line(times, onsets, ends, levels)])


def _rests(tonic: Tonic, onsets: Floats, ends: Floats) -> Floats:
    return np.stack([onsets[:, None] + tonic.before_s, ends[:, None] + tonic.after_s], axis=1)


def _conditions(rules: Epochs, kept: list[Epoch]) -> list[list[int]]:
    """List the trials that each block of the matrix is the mean of."""
    if not rules.average_by:
        return [[n] for n in range(len(kept))]
    wanted = () if rules.average_by == "all" else rules.average_by
    names = [known_label(name, kept[0].labels, "segmentation.average_by") for name in wanted]
    orders = [in_order(epoch.labels[name] for epoch in kept) for name in names]
    members: dict[tuple[int, ...], list[int]] = {}
    for n, epoch in enumerate(kept):
        if empty := [name for name in names if not epoch.labels[name]]:
            raise DataError(
                f"The trial at {epoch.onset_s:.2f} s into file {epoch.segment.trial + 1} has no "
                f"'{empty[0]}', by which the protocol averages. Give it one, or remove the trial."
            )
        key = (order.index(epoch.labels[name]) for name, order in zip(names, orders, strict=True))
        members.setdefault(tuple(key), []).append(n)
    return [members[key] for key in sorted(members)]


def _timeline(time: TimeBase) -> Timeline:
    if time.window_s is None:
        return TRIALS
    if isinstance(time, Binned):
        return replace(TRIALS, label="Bins (%)")
    return replace(TRIALS, label="From {:g} to {:g} s (%)".format(*time.window_s))


def _label_table(kept: list[Epoch], members: list[list[int]]) -> Table:
    def shared(name: str, rows: list[int]) -> str:
        first, *others = {kept[n].labels[name] for n in rows}
        return "" if others else first

    labels = {name: [shared(name, rows) for rows in members] for name in kept[0].labels}
    return Table.of_columns(
        TABLE,
        "The trials in the order of the matrix, with their labels.",
        {
            "trial": ("Place in the matrix, from 1.", np.arange(len(members)) + 1),
            "averaged": ("How many recorded trials it is the mean of.", [*map(len, members)]),
        }
        | {
            PREFIX + name: (f"The label '{name}'; empty where it has none.", values)
            for name, values in labels.items()
            if any(values)
        },
    )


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


def _tonic_sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    lost = table["clipped_percent"]
    yield (
        f"Setting the negative phasic activity to zero removed {lost.min():.0f} to "
        f"{lost.max():.0f} % of its area, depending on the muscle."
    )


TABLES[TABLE] = TableKind("Trials", folded=True)
TABLES["tonic"] = TableKind("Trials", sentences=_tonic_sentences)
