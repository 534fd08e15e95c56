"""Charts over a recording's time: the raw signals with their segments, and the stance force."""

from collections.abc import Sequence

import numpy as np

from synspec.model.recording import Channel
from synspec.model.result import Result
from synspec.model.trial import Segment, Trial
from synspec.report.drawing.chart import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    band,
    boxes,
    categories,
    strokes,
)
from synspec.report.words import muscle_words, spoken

MOST_FILES = 10
TIME_LABEL = "Time from the file's first sample (s)"
_BINS = 600
_CLOSE_UP_S = 6.0


def all_segments(result: Result) -> list[Segment]:
    """List each segment once. It counts as kept if any analysis kept it."""
    found = [segment for analysis in result.analyses.values() for segment in analysis.segments]
    once = {(s.trial, s.start_s): s for s in sorted(found, key=lambda segment: segment.kept)}
    return [once[place] for place in sorted(once)]


def raw_signals(result: Result) -> list[Chart]:
    """Draw each file whole, and a close-up of the first kept segments if that file is long."""
    everything = all_segments(result)
    earliest = next(segment for segment in everything if segment.kept)
    charts = []
    for index, trial in enumerate(result.trials[:MOST_FILES]):
        segments = [segment for segment in everything if segment.trial == index]
        start, end = trial.span_s
        caption = f"{trial.name}: raw signals, each scaled to its own range."
        charts.append(_traces(f"raw_{index + 1}", caption, trial, segments, (start, end)))
        if earliest.trial == index and end - start > 3 * _CLOSE_UP_S:
            first = max(earliest.start_s - 0.25, start)
            span = first, min(first + _CLOSE_UP_S, end)
            caption = f"{trial.name}: a close-up, from the first segment that was analysed."
            charts.append(_traces("raw_close_up", caption, trial, segments, span))
    return charts


def _traces(
    name: str,
    caption: str,
    trial: Trial,
    segments: Sequence[Segment],
    span: tuple[float, float],
) -> Chart:
    rows = len(trial.emg)
    shown = [s for s in segments if s.start_s < span[1] and s.end_s > span[0]]
    marks: list[Mark] = []
    if lost := [(s.start_s, s.end_s) for s in shown if s.dropped]:
        starts, ends = np.transpose(lost)
        marks.append(boxes(starts, ends, -1, rows, colour=ORANGE, opacity=0.35, label="Dropped"))
    for row, channel in enumerate(trial.emg[::-1]):
        marks += _trace(channel, span, row)
    # Past a few dozen, lines through the traces would hide them; ticks at the top do not.
    sparse = len(shown) <= 40
    bounds = sorted({time for s in shown for time in (s.start_s, s.end_s)})
    if bounds:
        bottom = -1 if sparse else rows - 0.6
        marks.append(
            strokes(bounds, bounds, bottom, rows, colour=BLACK, width=0.8, label="Segment boundary")
        )
    if sparse and (offs := [s.toe_off_s for s in shown if s.toe_off_s is not None]):
        marks.append(
            strokes(offs, offs, -1, rows, colour=GREY, width=0.8, dashed=True, label="Toe-off")
        )
    muscles = categories(muscle_words(channel.label) for channel in trial.emg[::-1])
    panel = Panel(marks, Axis(TIME_LABEL, span), muscles)
    return Chart(name, caption, [[panel]], height=rows * (28 if rows <= 16 else 20))


def _trace(channel: Channel, span: tuple[float, float], row: int) -> list[Mark]:
    """Draw the range of the samples in each bin, so that no spike is lost in thinning."""
    first, last = (max(round((time - channel.start_s) * channel.rate_hz), 0) for time in span)
    data = channel.data[first:last]
    starts = np.arange(0, len(data), max(len(data) // _BINS, 1))
    low, high = np.fmin.reduceat(data, starts), np.fmax.reduceat(data, starts)
    known = np.isfinite(low + high)
    if not known.any():
        return []
    middle = np.median((low + high)[known]) / 2
    reach = max(high[known].max() - middle, middle - low[known].min()) / 0.47 or 1.0
    low, high = (np.where(known, (edge - middle) / reach, 0) for edge in (low, high))
    time = channel.start_s + (first + starts) / channel.rate_hz
    return [band(time, row + low - 0.015 * known, row + high + 0.015 * known, colour=BLUE)]


def stance_force(result: Result) -> list[Chart]:
    """Draw each file's horizontal force under its windows, with their RMS and the threshold."""
    if "stance_force" not in result.tables:
        return []
    force, windows = result.tables["stance_force"], result.tables["stance_windows"]
    unit = force.about["force"].rpartition(", in ")[2].rstrip(".")
    charts = []
    for file in np.unique(force["file"])[:MOST_FILES]:
        time, trace = (force[column][force["file"] == file] for column in ("time_s", "force"))
        own = {name: values[windows["file"] == file] for name, values in windows.columns.items()}
        top = 1.05 * np.nanmax(trace, initial=1e-9)
        marks: list[Mark] = [
            boxes(
                own["start_s"][of],
                own["end_s"][of],
                0,
                top,
                colour=fill,
                opacity=0.3,
                label=spoken(kind).capitalize(),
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
            marks, Axis(TIME_LABEL, (time[0], time[-1])), Axis(f"Force ({unit})", (0, top))
        )
        caption = f"File {file}: the stance's windows over the resultant horizontal force."
        charts.append(Chart(f"stance_{file}", caption, [[panel]]))
    return charts
