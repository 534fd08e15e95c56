"""Charts over a recording's time: the raw signals with their segments."""

from collections.abc import Callable, Sequence

import numpy as np

from synspec.graph.clock import ON_CLOCK, stretch_of
from synspec.model.recording import Channel
from synspec.model.result import Result
from synspec.model.trial import Segment, Trial
from synspec.report.drawing.chart import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    Axis,
    Chart,
    Mark,
    Panel,
    band,
    boxes,
    categories,
    strokes,
)
from synspec.report.page import Block, ReportTable
from synspec.report.views import view
from synspec.report.words import cell_of
from synspec.spec.muscles import muscle_words

MOST_FILES = 10
_TIME_LABEL = f"Time {ON_CLOCK} (s)"
_BINS = 600
_CLOSE_UP_S = 6.0


@view("Raw signals")
def _signals(result: Result) -> list[Block]:
    blocks: list[Block] = list(raw_signals(result))
    if result.provenance.shared:
        blocks.append("This is a shared copy. Its raw signals stayed at the site.")
    elif not result.trials:
        blocks.append("The result holds no raw signals, since the study says `store_raw: false`.")
    if (files := len(result.trials)) > MOST_FILES:
        blocks.append(f"Only the first {MOST_FILES} of {files} files are drawn.")
    segments = all_segments(result)
    rows = [
        (s.trial + 1, *(cell_of(time, "s") for time in span), s.label, s.dropped)
        for s in segments
        if s.dropped
        for span in [stretch_of(result.trials[s.trial], s) if files else (s.start_s, s.end_s)]
    ]
    clock = ON_CLOCK if files else "counted from the file's first sample"
    caption = f"Dropped: {len(rows)} of {len(segments)}." + (f" Times are {clock}." if rows else "")
    header = ["File", "Start (s)", "End (s)", "Kind", "Why"]
    return [
        *blocks,
        ReportTable(caption, header, rows, folded=len(rows) > 12),
    ]


def clock_of(result: Result, file: int) -> tuple[float, str]:
    """Give what to add to the times of a file, counted from 1, and the label of their axis."""
    if not result.trials:
        return 0.0, "Time from the file's first sample (s)"
    return result.trials[file - 1].aux.clock_start_s, _TIME_LABEL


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
        charts.append(traces(f"raw_{index + 1}", caption, trial, segments, (start, end)))
        if earliest.trial == index and end - start > 3 * _CLOSE_UP_S:
            first = max(earliest.start_s - 0.25, start)
            span = first, min(first + _CLOSE_UP_S, end)
            caption = f"{trial.name}: a close-up of the first part that was analysed."
            charts.append(traces("raw_close_up", caption, trial, segments, span))
    return charts


def traces(
    name: str,
    caption: str,
    trial: Trial,
    segments: Sequence[Segment],
    span: tuple[float, float],
    words: Callable[[str], str] = muscle_words,
) -> Chart:
    """Draw a file's channels over a span of time, with its segments.

    The span and the segments count from the first sample, and the axis is on the file's clock.
    """
    rows, zero = len(trial.emg), trial.aux.clock_start_s
    shown = [s for s in segments if s.start_s < span[1] and s.end_s > span[0]]
    marks: list[Mark] = []
    if lost := [(s.start_s, s.end_s) for s in shown if s.dropped]:
        starts, ends = zero + np.transpose(lost)
        marks.append(boxes(starts, ends, -1, rows, colour=ORANGE, opacity=0.35, label="Dropped"))
    for row, channel in enumerate(trial.emg[::-1]):
        marks += _trace(channel, span, row, zero)
    # Past a few dozen, lines through the traces would hide them; ticks at the top do not.
    sparse = len(shown) <= 40
    bounds = sorted({zero + time for s in shown for time in (s.start_s, s.end_s)})
    if bounds:
        bottom = -1 if sparse else rows - 0.6
        marks.append(
            strokes(
                bounds,
                bounds,
                bottom,
                rows,
                colour=BLACK,
                width=0.8,
                label="Start of a cycle, trial or window",
            )
        )
    if sparse and (offs := [zero + s.toe_off_s for s in shown if s.toe_off_s is not None]):
        marks.append(
            strokes(offs, offs, -1, rows, colour=GREY, width=0.8, dashed=True, label="Toe-off")
        )
    muscles = categories(words(channel.label) for channel in trial.emg[::-1])
    panel = Panel(marks, Axis(_TIME_LABEL, (zero + span[0], zero + span[1])), muscles)
    return Chart(name, caption, [[panel]], height=rows * (28 if rows <= 16 else 20))


def _trace(channel: Channel, span: tuple[float, float], row: int, zero: float) -> list[Mark]:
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
    time = zero + channel.start_s + (first + starts) / channel.rate_hz
    return [band(time, row + low - 0.015 * known, row + high + 0.015 * known, colour=BLUE)]
