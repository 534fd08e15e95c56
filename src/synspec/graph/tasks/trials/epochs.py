"""Find a recording's trials, and decide which are analysed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

from synspec.errors import DataError, count, listing
from synspec.graph.clock import ON_CLOCK
from synspec.graph.edits import add_choices
from synspec.graph.nodes import Context, Node, step
from synspec.graph.tasks.trials.labels import Labels, in_words, known_label, label_value, labels_of
from synspec.graph.values import Segments, Trials
from synspec.model.recording import Event
from synspec.model.text import fold
from synspec.model.trial import Segment, Trial
from synspec.spec.source import Source
from synspec.spec.trial_source import TrialsFromFiles, TrialSource
from synspec.spec.trials import Epochs, Tonic

_LEFT_OUT = "its label is left out in the study"
_NO_END = "it has no end"
_OUTSIDE = "it reaches outside the recording"
_ADVICE = {
    _NO_END: "Give each trial an `end` in the study, or give the protocol a window about the "
    "onset, as `segmentation: {time: {kind: real, window_s: [-0.2, 0.8]}}`.",
    _OUTSIDE: "Times must be on the data file's own clock, and the file must hold the protocol's "
    "windows; give a table's `unit` if it is not seconds.",
}


@dataclass(frozen=True)
class Epoch:
    """One trial of the movement.

    Attributes
    ----------
    segment : Segment
        The stretch that is analysed: the movement itself, or the protocol's window.
    onset_s, end_s : float
        Those of the movement. They are equal where its end is not known.
    """

    segment: Segment
    onset_s: float
    end_s: float
    labels: Labels


Found: TypeAlias = tuple[Epoch, ...]


@dataclass(frozen=True)
class _FindSettings:
    source: TrialSource
    window_s: tuple[float, float] | None
    tonic: Tonic | None


def add_trials(
    source: Source, rules: Epochs, trials: Node[Trials]
) -> tuple[Node[Found], Node[Segments]]:
    """Add the steps that find every trial, and those that say, after any edits, which are kept."""
    settings = _FindSettings(source.trials, rules.time.window_s, rules.tonic)
    found = step("find trials", _find, settings, trials)
    segments = step("list trials", _segments, None, found)
    return found, add_choices(source.edits, "trial", trials, segments)


def _segments(context: Context, settings: None, found: Found) -> Segments:
    return tuple(epoch.segment for epoch in found)


def _find(context: Context, settings: _FindSettings, files: Trials) -> Found:
    found = [
        _epoch(settings, index, file, event)
        for index, file in enumerate(files)
        for event in _events(settings, file)
    ]
    found = list(_labelled(context, settings.source, found))
    losses = list(_losses(found, files))
    if not any(epoch.segment.kept for epoch in found):
        cause = f"None of the {count(len(found), 'trial')} found can be analysed."
        raise DataError(" ".join([cause, *losses[:5]]))
    context.warnings += losses
    if settings.source.from_ == "table":
        context.warnings += _foreign_rows(files)
    return tuple(found)


def _foreign_rows(files: Trials) -> Iterator[str]:
    """Yield the signs that a table's rows were meant for other files."""
    advice = "A table for several data files names them in a column `file`."
    first_with: dict[tuple[float, ...], Trial] = {}
    for file in files:
        events, zero = sorted(file.aux.events, key=lambda e: e.time_s), file.aux.clock_start_s
        if late := [b for a, b in pairwise(events) if b.time_s < a.time_s + a.duration_s - 1e-6]:
            yield (
                f"{file.name}: the trial at {late[0].time_s + zero:.2f} s {ON_CLOCK} starts "
                f"before the one before it ends, so some activity counts twice. {advice}"
            )
        onsets = tuple(round(event.time_s + zero, 6) for event in events)
        if len(onsets) > 1 and (first := first_with.setdefault(onsets, file)) is not file:
            yield f"{first.name} and {file.name} are given the same onsets. {advice}"


def _events(settings: _FindSettings, file: Trial) -> list[Event]:
    source, events = settings.source, list(file.aux.events)
    in_seconds = source.from_ != "files" and getattr(source, "unit", "s") != "samples"
    if file.untimed and (settings.window_s or settings.tonic or in_seconds):
        needs = "The table of trials" if in_seconds else "The protocol's `segmentation`"
        other = " If it counts samples instead, set `unit: samples`." if in_seconds else ""
        raise DataError(
            f"{file.name} states no sampling rate. {needs} gives times, so give `rate_hz` in the "
            f"study's source.{other}"
        )
    if isinstance(source, TrialsFromFiles) and not source.split_by:
        start, end = file.span_s
        return [replace(events[0], time_s=start, duration_s=end - start)]
    if not events:
        raise DataError(f"{file.name} has no trial. Add rows for it, or leave the file out.")
    for onset, times in Counter(event.time_s for event in events).items():
        if times > 1:
            raise DataError(
                f"{file.name}: {times} trials start at {onset + file.aux.clock_start_s:g} s "
                f"{ON_CLOCK}, so one movement would count twice. Keep one."
            )
    return events


def _epoch(settings: _FindSettings, index: int, file: Trial, event: Event) -> Epoch:
    onset, end = event.time_s, event.time_s + event.duration_s
    window, tonic = settings.window_s, settings.tonic
    analysed = (onset + window[0], onset + window[1]) if window else (onset, end)
    used = [analysed]
    if tonic:
        used += [(at + a, at + b) for at, (a, b) in ((onset, tonic.before_s), (end, tonic.after_s))]
    # Trials that lie end to end in a file were cut elsewhere, and have nothing beyond their ends.
    first, last = (onset, end) if settings.source.from_ == "files" else file.span_s
    slack = 0.5 / min(channel.rate_hz for channel in file.emg)
    if end == onset and (tonic or not window):
        dropped = _NO_END
    elif any(a < first - slack or b > last + slack for a, b in used):
        dropped = _OUTSIDE
    else:
        dropped = next(filter(None, (file.excluded(*span) for span in used)), "")
    start_s, end_s = (round(time, 9) for time in analysed)
    return Epoch(Segment(index, start_s, end_s, dropped=dropped), onset, end, labels_of(event))


def _labelled(context: Context, source: TrialSource, found: list[Epoch]) -> Iterator[Epoch]:
    """Give all trials the same labels, each value in one spelling, and drop those left out."""
    names = list(dict.fromkeys(name for epoch in found for name in epoch.labels))
    unwanted = {
        (known_label(name, names, "trials.leave_out"), fold(label_value(value)))
        for name, values in source.leave_out.items()
        for value in values
    }
    if source.labels is not None:
        names = [known_label(name, names, "trials.labels") for name in source.labels]
    spelt: dict[tuple[str, str], str] = {}
    for epoch in found:
        own = {n: spelt.setdefault((n, fold(v)), v) for n, v in epoch.labels.items()}
        labels = {name: own.get(name, "") for name in names}
        left_out = any((name, fold(value)) in unwanted for name, value in own.items())
        dropped = _LEFT_OUT if left_out else epoch.segment.dropped
        segment = replace(epoch.segment, label=in_words(labels), dropped=dropped)
        yield replace(epoch, segment=segment, labels=labels)
    for name, value in sorted(unwanted - spelt.keys()):
        context.warn(f"`trials.leave_out` lists {name} '{value}', which no trial has.")


def _losses(found: list[Epoch], files: Trials) -> Iterator[str]:
    """Say which trials were dropped and why: one message for each file and reason."""
    onsets: dict[tuple[int, str], list[float]] = {}
    for epoch in found:
        if epoch.segment.dropped not in ("", _LEFT_OUT):
            onsets.setdefault((epoch.segment.trial, epoch.segment.dropped), []).append(
                epoch.onset_s
            )
    for (index, reason), times in onsets.items():
        file = files[index]
        when = listing((f"{time + file.aux.clock_start_s:.2f}" for time in times), most=5)
        dropped = count(len(times), "trial")
        message = f"{file.name}: dropped {dropped} (at {when} s {ON_CLOCK}): {reason}."
        yield f"{message} {_ADVICE.get(reason, '')}".strip()
