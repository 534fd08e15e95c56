"""Axes and small charts that several reports share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from synspec.model.arrays import Floats
from synspec.model.tidy import thinned
from synspec.model.timeline import CYCLES, Timeline
from synspec.report.drawing.chart import (
    BLACK,
    GREY,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    band,
    boxes,
    categories,
    colour,
    round_ticks,
    strokes,
)
from synspec.spec.muscles import muscle_words

CYCLE_AXIS = Axis(CYCLES.label, (0, 100), [(n, str(n)) for n in range(0, 101, 25)])
MOST_POINTS = 250
_DOTTED = 10  # a curve of no more points shows each, as one point alone draws no line

# A mean, and its SD, which is NaN where there is none.
Spread: TypeAlias = tuple[Floats, Floats]


def time_axis(timeline: Timeline) -> Axis:
    """Make the axis of an analysis's time. Marks stay in percent; ticks read the timeline's own."""
    start, end = timeline.start, timeline.end
    if (start, end) == (0, 100):
        return replace(CYCLE_AXIS, label=timeline.label)
    ticks = round_ticks(start, end, 4)
    if timeline.column == "bin":
        ticks = [(at, text) for at, text in ticks if at < end and at == round(at)]
    ticks = [(100 * (at - start) / (end - start), text) for at, text in ticks]
    return Axis(timeline.label, (0, 100), ticks)


def rank_axis(ranks: Sequence[int]) -> Axis:
    """Make the axis of rising numbers of synergies."""
    ticks = [(n, str(n)) for n in ranks[:: -(-len(ranks) // 12)]]
    return Axis("Number of synergies", (ranks[0] - 0.6, ranks[-1] + 0.6), ticks)


def spread_of(repeats: Floats) -> Spread:
    """Give the mean and the sample SD over the first axis."""
    mean = repeats.mean(axis=0, dtype=float)
    return mean, repeats.std(axis=0, ddof=1) if len(repeats) > 1 else mean * np.nan


def curve_marks(curve: Spread, shade: str, label: str = "") -> list[Mark]:
    """Draw a mean curve, within ± 1 SD where there is one."""
    (percent, mean), (_, spread) = (thinned(values, MOST_POINTS) for values in curve)
    line: list[Mark] = [Line(percent, mean, colour=shade, label=label)]
    if len(mean) <= _DOTTED:
        line.append(Dots(percent, mean, colour=shade))
    if np.isnan(spread).any():
        return line
    low = mean - spread if mean.min() < 0 else np.maximum(mean - spread, 0)
    return [band(percent, low, mean + spread, colour=shade, opacity=0.22), *line]


@dataclass(frozen=True)
class SynergySeries:
    """One version of a synergy: a weight for each muscle, NaN if it has none, and an activation.

    Attributes
    ----------
    whiskers, band
        Drawn in place of the SD: (low, high) of the weights, and (percent, low, high) of the
        activation.
    rise
        How far each weight can rise at equal fit, drawn on top of its whisker.
    """

    weights: Spread
    activation: Spread | None
    label: str = ""
    whiskers: tuple[Floats, Floats] | None = None
    band: tuple[Floats, Floats, Floats] | None = None
    rise: Floats | None = None


def series_chart(
    name: str,
    caption: str,
    muscles: Sequence[str],
    synergies: Sequence[tuple[str, Sequence[SynergySeries]]],
    time: Axis = CYCLE_AXIS,
) -> Chart:
    """Draw the field's usual figure: a row for each synergy, its weights beside its activation.

    A synergy with several series has them side by side, each in its own colour.
    """
    everything = [one for _, series in synergies for one in series]
    signed = any((one.weights[0] < 0).any() for one in everything)
    ticks = [(n, f"{n:g}") for n in ((-1, 0, 1) if signed else (0, 0.5, 1))]
    weight_axis = Axis("Weight", (-1.15 * signed, 1.15), ticks)
    rows = []
    for row, (title, series) in enumerate(synergies):
        quiet, width = row < len(synergies) - 1, 0.8 / len(series)
        bars: list[Mark] = []
        curves: list[Mark] = [Line([0], [0])]  # so that the axis takes in 0
        for index, one in enumerate(series):
            shade = colour(index if one.label else row)
            at, (mean, spread) = np.arange(len(muscles)) - 0.4 + (index + 0.5) * width, one.weights
            bars.append(
                boxes(
                    at - width / 2,
                    at + width / 2,
                    0,
                    np.nan_to_num(mean),
                    colour=shade,
                    label=one.label,
                )
            )
            low, high = one.whiskers or (mean - spread, mean + spread)
            if one.rise is not None:
                end = np.fmax(high, mean)
                top = np.maximum(np.minimum(end + one.rise, 1), end)
                bars.append(strokes(at, at, end, top, colour=GREY, opacity=0.55, width=4))
            bars.append(strokes(at, at, low, high, colour=BLACK, width=0.8))
            curves += [band(*one.band, colour=shade, opacity=0.22)] if one.band else []
            curves += curve_marks(one.activation, shade) if one.activation else []
        panels = [
            Panel(bars, categories(map(muscle_words, muscles), quiet=quiet), weight_axis, title)
        ]
        if any(one.activation for one in everything):
            panels.append(Panel(curves, replace(time, quiet=quiet), Axis("Activation")))
        rows.append(panels)
    widths = (min(max(1.2, len(muscles) / 12), 2.8), 1.0)[: len(rows[0])]
    return Chart(name, caption, rows, height=80, widths=widths)
