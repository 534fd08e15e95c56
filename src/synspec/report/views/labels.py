"""Charts of the coefficients by the trials' labels: means, directional tuning and decoding."""

from collections.abc import Iterator

import numpy as np

from synspec.graph.tasks.trials.by_label import SECTION
from synspec.graph.tasks.trials.labels import label_words, labels_in
from synspec.model.arrays import Floats
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.report.drawing.chart import (
    BLACK,
    BLUE,
    Axis,
    Chart,
    Dots,
    Line,
    Mark,
    Panel,
    boxes,
    categories,
    colour,
    grid,
    strokes,
)
from synspec.report.page import Block
from synspec.report.views import view
from synspec.report.words import as_words

_MOST_PANELS = 12


@view(SECTION, each_analysis=True)
def _by_label(analysis: Analysis) -> Iterator[Block]:
    def rows(name: str, label: str) -> Table | None:
        return analysis.tables[name].matching(label=label) if name in analysis.tables else None

    for label in labels_in(analysis.tables):
        if tuning := rows("tuning", label):
            yield _tuning_chart(analysis, label, tuning)
        elif means := rows("by_label", label):
            yield _means_chart(label, means)
        if confusion := rows("confusion", label):
            yield _confusion_chart(label, confusion)


def _features(table: Table) -> tuple[list[tuple[int, str]], str]:
    """List the coefficients that are drawn, and say if that is not all."""
    every = list(dict.fromkeys((row["synergy"], row["part"]) for row in table.rows()))
    rest = f" The first {_MOST_PANELS} of {len(every)} coefficients; the table has all."
    return every[:_MOST_PANELS], (rest if len(every) > _MOST_PANELS else "")


def _title(synergy: int, part: str) -> str:
    return ", ".join(filter(None, [f"Synergy {synergy}", as_words(part)]))


def _means_chart(label: str, means: Table) -> Chart:
    features, rest = _features(means)
    reach = means["mean"] + np.nan_to_num(means["sd"]) * [[-1], [1]]
    y = Axis("Coefficient", (min(means["mean"].min() * 1.05, 0), max(reach.max() * 1.05, 0)))
    panels = []
    for synergy, part in features:
        own = means.matching(synergy=synergy, part=part)
        at, mean, spread = np.arange(len(own)), own["mean"], own["sd"]
        marks = [
            boxes(at - 0.35, at + 0.35, 0, mean, colour=colour(synergy - 1)),
            strokes(at, at, mean - spread, mean + spread, colour=BLACK, width=0.8),
        ]
        panels.append(Panel(marks, categories(own["value"]), y, _title(synergy, part)))
    over = ", mean ± 1 SD over trials" if means["trials"].max() > 1 else ""
    caption = f"Coefficients by {label_words(label)}{over}.{rest}"
    return Chart(f"by_{label}", caption, grid(panels), height=110)


def _tuning_chart(analysis: Analysis, label: str, tuning: Table) -> Chart:
    features, rest = _features(tuning)
    degrees = np.array([float(value or "nan") for value in labels_in(analysis.tables)[label]]) % 360
    panels = []
    for synergy, part in features:
        (fit,) = tuning.matching(synergy=synergy, part=part).rows()
        own = analysis.tables["trial_coefficients"].matching(synergy=synergy, part=part)
        marks = _trials(degrees, np.maximum(own["coefficient"], 0), colour(synergy - 1))
        title = _title(synergy, part)
        if np.isfinite(peak := fit["preferred_deg"]):
            circle = np.arange(0, 361, 3)
            cosine = fit["baseline"] + fit["depth"] * np.cos(np.radians(circle - peak))
            marks += [
                Line(circle, np.maximum(cosine, 0), 1, True, colour=BLACK, label="Fitted cosine"),
                Line(
                    [peak, peak],
                    [0, max(cosine.max(), 0)],
                    colour=BLACK,
                    label="Preferred direction",
                ),
            ]
            title += f": {round(peak) % 360}°"
        panels.append(Panel(marks, Axis(), Axis(), title, polar=True))
    caption = (
        f"Coefficients against {label_words(label)}: a dot for each trial, and a line through each "
        f"direction's mean. A cosine is drawn only where it fits.{rest}"
    )
    columns = 3 if len(panels) in (5, 6, 9) or any(part for _, part in features) else 4
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    return Chart(f"tuning_{label}", caption, rows, height=190)


def _trials(degrees: Floats, values: Floats, shade: str) -> list[Mark]:
    directions = np.unique(degrees[np.isfinite(degrees)])
    means = [values[degrees == direction].mean() for direction in directions]
    # Across a gap of half a turn or more, a line would claim what was not recorded.
    gaps = np.diff(directions, append=directions[0] + 360)
    order = np.roll(np.arange(len(directions)), -1 - gaps.argmax())
    order = np.append(order, order[0]) if gaps.max() < 180 else order
    return [
        Dots(degrees, values, 2, colour=shade, opacity=0.45),
        Line(directions[order], np.take(means, order), 2, colour=shade),
    ]


def _confusion_chart(label: str, confusion: Table) -> Chart:
    values = list(dict.fromkeys(confusion["value"].tolist()))
    counts = confusion["trials"].reshape(len(values), -1)
    true, guess = np.nonzero(counts)
    half = 0.45 * np.sqrt(counts / counts.sum(axis=1, keepdims=True))[true, guess]
    squares = boxes(guess - half, guess + half, true - half, true + half, colour=BLUE)
    name = label_words(label)
    matrix = Panel(
        [squares], categories(values, f"Decoded {name}"), categories(values, name.capitalize())
    )
    caption = (
        f"Cross-validated decoding of {name}. A square's area is the share of its row's trials "
        "that were decoded as its column."
    )
    height = max(150, 18 * len(values))
    return Chart(
        f"decoding_{label}",
        caption,
        [[matrix]],
        height=height,
        widths=(height, max(750 - height, 1)),
    )
