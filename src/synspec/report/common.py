"""Axes and small charts that several reports share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from synspec.model.arrays import Floats
from synspec.report.drawing.chart import (
    BLACK,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    band,
    boxes,
    categories,
    colour,
    strokes,
)
from synspec.report.words import muscle_words

CYCLE_AXIS = Axis("Cycle (%)", (0, 100), [(n, str(n)) for n in range(0, 101, 25)])
_MOST_POINTS = 250


def thinned(curves: Floats) -> tuple[Floats, Floats]:
    """Average (..., samples) curves down to what a figure can show, with each point's percent."""
    samples = curves.shape[-1]
    starts = np.arange(0, samples, -(-samples // _MOST_POINTS))
    sizes = np.diff(starts, append=samples)
    return (starts + (sizes - 1) / 2) * 100 / samples, np.add.reduceat(
        curves, starts, axis=-1
    ) / sizes


def mean_and_spread(curves: Floats, **style: str) -> list[Mark]:
    """Draw the mean of (repeats, samples) curves, within ± 1 SD if there are several."""
    percent, values = thinned(curves)
    mean = values.mean(axis=0)
    line = Line(percent, mean, **style)  # type: ignore[arg-type]
    if len(values) < 2:
        return [line]
    spread = values.std(axis=0, ddof=1)
    low = mean - spread if values.min() < 0 else np.maximum(mean - spread, 0)
    return [band(percent, low, mean + spread, colour=line.colour, opacity=0.25), line]


def synergy_chart(
    name: str,
    caption: str,
    muscles: Sequence[str],
    synergies: Sequence[tuple[str, Floats, Floats | None]],
    time: Axis = CYCLE_AXIS,
) -> Chart:
    """Draw the field's usual figure: a row for each synergy, its weights beside its activation.

    Parameters
    ----------
    synergies
        Each one's title, its (repeats, muscles) weights and its (repeats, samples) activations.
        The mean over repeats is drawn, with ± 1 SD.
    """
    rows = []
    signed = any(np.nanmin(weights) < 0 for _, weights, _ in synergies)
    weight_axis = Axis(
        "Weight",
        (-1.15 * signed, 1.15),
        [(n, f"{n:g}") for n in ((-1, 0, 1) if signed else (0, 0.5, 1))],
    )
    for index, (title, weights, activations) in enumerate(synergies):
        quiet, at = index < len(synergies) - 1, np.arange(len(muscles))
        known = np.ma.masked_invalid(weights)
        mean, spread = known.mean(axis=0).filled(np.nan), known.std(axis=0, ddof=1).filled(np.nan)
        bars = [
            boxes(at - 0.38, at + 0.38, 0, mean, colour=colour(index)),
            strokes(at, at, mean - spread, mean + spread, colour=BLACK, width=1),
        ]
        row = [Panel(bars, categories(map(muscle_words, muscles), quiet=quiet), weight_axis, title)]
        if activations is not None:
            marks = [Line([0], [0]), *mean_and_spread(activations, colour=colour(index))]
            row.append(Panel(marks, replace(time, quiet=quiet), Axis("Activation")))
        rows.append(row)
    widths = (max(1.0, len(muscles) / 14), 1.0)[: max(map(len, rows))]
    return Chart(name, caption, rows, height=80, widths=widths)
