"""A picture for each flag that has one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synspec.graph.tasks.gait.walking_flags import PATTERN_TABLE
from synspec.methods.interference import correlations
from synspec.model.flags import Flag
from synspec.model.recording import Channel
from synspec.model.result import Result
from synspec.model.table import Table
from synspec.report.drawing.chart import BLUE, GREY, RED, Axis, Chart, Line, Mark, Panel, band, grid
from synspec.report.page import picture_name
from synspec.report.views import view
from synspec.report.views.signals import all_segments, traces
from synspec.spec.muscles import muscle_words
from synspec.spec.typical_walking import typical_walking

_MOST_TRACES = 6


@view("Data quality warnings")
def _pictures(result: Result) -> Iterator[Chart]:
    for number, flag in enumerate(result.flags, 1):
        name = picture_name(number)
        if flag.code in ("out_of_phase", "swapped_channels"):
            if PATTERN_TABLE in result.tables:
                yield _over_typical(name, flag, result.tables[PATTERN_TABLE])
        elif flag.file and flag.muscles and result.trials:
            yield _raw(name, flag, result)


def _over_typical(name: str, flag: Flag, table: Table) -> Chart:
    envelopes = dict(zip(table["muscle"].tolist(), table["envelope"], strict=True))
    partners = dict(zip(flag.muscles, flag.muscles[::-1], strict=True))
    panels = []
    for muscle in flag.muscles or envelopes:
        typical = typical_walking(muscle)
        assert typical is not None
        mean, sd, own = (np.append(row, row[0]) for row in (*typical, envelopes[muscle]))
        percent = np.linspace(0, 100, len(own))
        low, high = np.maximum(mean - sd, 0), mean + sd
        marks: list[Mark] = [
            band(percent, low, high, colour=GREY, opacity=0.35, label="Typical walking"),
            Line(percent, own, colour=RED, label="This recording"),
        ]
        if muscle in partners:
            other = envelopes[partners[muscle]]
            label = "The other muscle's channel"
            marks.append(
                Line(percent, np.append(other, other[0]), colour=BLUE, dashed=True, label=label)
            )
        x, y = Axis("Gait cycle (%)", (0, 100)), Axis("Envelope", (0, 1.25), [(0, "0"), (1, "1")])
        panels.append(Panel(marks, x, y, muscle_words(muscle)))
    caption = (
        f"{flag.label}: mean envelopes, each scaled to its peak, over the mean ± SD of 15 "
        "treadmill walkers (Santuz et al., doi:10.1016/j.isci.2019.100796)."
    )
    return Chart(name, caption, grid(panels), height=90)


def _similarity(channels: list[Channel], other: Channel) -> float:
    """Give the size of a channel's highest correlation with one of the others."""
    pairs = (
        np.nan_to_num(np.diff([own.data, other.data]))
        for own in channels
        if len(own.data) == len(other.data)
    )
    return max((abs(float(correlations(pair)[0, 1])) for pair in pairs), default=0)


def _raw(name: str, flag: Flag, result: Result) -> Chart:
    trial = result.trials[flag.file - 1]
    flagged = [channel for channel in trial.emg if channel.label in flag.muscles][:_MOST_TRACES]
    unflagged = [channel for channel in trial.emg if channel.label not in flag.muscles]
    if flag.code == "crosstalk":  # the channel that is most like a copy is its original
        unflagged.sort(key=lambda other: -_similarity(flagged, other))
    del unflagged[1:]
    segments = [segment for segment in all_segments(result) if segment.trial == flag.file - 1]
    caption = f"{flag.label}: raw signals of {trial.name}, each scaled to its own range."
    if unflagged:
        caption += " The last channel does not have this flag, and is shown for comparison."
    return traces(name, caption, replace(trial, emg=(*flagged, *unflagged)), segments, trial.span_s)
