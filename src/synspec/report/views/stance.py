"""The force during a stance."""

import numpy as np

from synspec.model.result import Result
from synspec.report.drawing.chart import (
    BLACK,
    GREY,
    ORANGE,
    RED,
    SKY,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    boxes,
    strokes,
)
from synspec.report.views import view
from synspec.report.views.signals import MOST_FILES, clock_of
from synspec.report.words import as_words


@view("Stance")
def _force(result: Result) -> list[Chart]:
    """Draw each file's horizontal force under its windows, with their RMS and the threshold."""
    if "stance_force" not in result.tables:
        return []
    force, windows = result.tables["stance_force"], result.tables["stance_windows"]
    unit = windows["unit"][0] if "unit" in windows.columns else ""
    charts = []
    for file in np.unique(force["file"])[:MOST_FILES]:
        time, trace = (force[column][force["file"] == file] for column in ("time_s", "force"))
        own = {name: values[windows["file"] == file] for name, values in windows.columns.items()}
        zero, label = clock_of(result, file)
        time = zero + time
        own |= {column: zero + own[column] for column in ("start_s", "end_s")}
        top = 1.05 * np.nanmax(trace, initial=1e-9)
        marks: list[Mark] = [
            boxes(
                own["start_s"][of],
                own["end_s"][of],
                0,
                top,
                colour=fill,
                opacity=0.3,
                label=as_words(kind).capitalize(),
            )
            for kind, fill in (("well_balanced", SKY), ("unbalanced", ORANGE), ("dropped", GREY))
            if (of := own["balance"] == kind).any()
        ]
        spans = own["start_s"], own["end_s"]
        marks += [
            Line(time, trace, colour=GREY, width=0.7, label="Horizontal force"),
            strokes(
                *spans,
                own["force_rms"],
                own["force_rms"],
                colour=BLACK,
                width=2,
                label="RMS of a window",
            ),
            strokes(
                *spans, own["threshold"], own["threshold"], colour=RED, width=1.2, label="Threshold"
            ),
        ]
        panel = Panel(
            marks,
            Axis(label, (time[0], time[-1])),
            Axis(f"Force ({unit})" if unit else "Force", (0, top)),
        )
        caption = f"File {file}: the stance's windows over the resultant horizontal force."
        charts.append(Chart(f"stance_{file}", caption, [[panel]]))
    return charts
