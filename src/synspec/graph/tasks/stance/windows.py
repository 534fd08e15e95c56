"""Cut a recording's stances into windows, and decide which can be analysed."""

from dataclasses import dataclass

import numpy as np

from synspec.errors import DataError, count, listing, prefixed
from synspec.graph.clock import ON_CLOCK
from synspec.graph.nodes import Context, Node, step
from synspec.graph.tasks.stance.sources import find_stances
from synspec.graph.values import Segments, Trials
from synspec.methods.samples import samples_between
from synspec.methods.stance import window_starts
from synspec.model.trial import Segment, Trial
from synspec.spec.stance import Windows
from synspec.spec.stance_source import StanceSource

_Span = tuple[float, float]


@dataclass(frozen=True)
class _WindowSettings:
    """Without the threshold, so that a sweep over it shares this step and the detector's."""

    source: StanceSource
    margin_s: float
    window_s: float
    debounce_ms: float
    stances: str


def add_windows(source: StanceSource, rules: Windows, trials: Node[Trials]) -> Node[Segments]:
    """Add the step that ends in every window, each kept or with the reason why not."""
    settings = _WindowSettings(
        source.needed_by(rules), rules.margin_s, rules.window_s, rules.debounce_ms, rules.stances
    )
    return step("find stance windows", _find_windows, settings, trials)


def _find_windows(context: Context, settings: _WindowSettings, trials: Trials) -> Segments:
    windows: list[Segment] = []
    for index, trial in enumerate(trials):
        with prefixed(f"{trial.name}: "):
            stances = find_stances(context, settings.source, trial, settings.debounce_ms)
        own = [
            Segment(index, start, end, dropped=_unusable(trial, start, end))
            for stance in _chosen(context, settings, trial, stances)
            for start, end in _windows(settings, stance)
        ]
        for reason in dict.fromkeys(window.dropped for window in own if not window.kept):
            times = [w.start_s + trial.aux.clock_start_s for w in own if w.dropped == reason]
            context.warn(
                f"{trial.name}: dropped {count(len(times), 'window')} (from "
                f"{listing((f'{time:.2f}' for time in times), most=5)} s {ON_CLOCK}): {reason}."
            )
        windows += own
    if not any(window.kept for window in windows):
        raise DataError(" ".join(["No window of a stance can be analysed.", *context.warnings]))
    return tuple(windows)


def _windows(settings: _WindowSettings, stance: _Span) -> list[_Span]:
    starts = window_starts(*stance, margin_s=settings.margin_s, window_s=settings.window_s)
    bounds = np.column_stack([starts, starts + settings.window_s]).round(9)
    return [(start, end) for start, end in bounds.tolist()]


def _chosen(
    context: Context, settings: _WindowSettings, trial: Trial, found: list[_Span]
) -> list[_Span]:
    """Apply the protocol's rule for several stances, and say what became of each."""

    def told(stances: list[_Span]) -> str:
        zero = trial.aux.clock_start_s
        spans = (f"{a + zero:.2f} to {b + zero:.2f} s" for a, b in stances)
        return f"{listing(spans, most=5)} {ON_CLOCK}"

    usable = [stance for stance in found if _windows(settings, stance)]
    if not found:
        context.warn(
            f"{trial.name}: the foot is never lifted for {settings.debounce_ms:g} ms or more. "
            "Check `stance.footswitch`."
        )
    if short := [stance for stance in found if stance not in usable]:
        context.warn(
            f"{trial.name}: left out {count(len(short), 'stance')} ({told(short)}) too short for "
            f"two margins of {settings.margin_s:g} s and a window of {settings.window_s:g} s. To "
            "use shorter stances, lower the protocol's `segmentation.margin_s`."
        )
    if len(usable) < 2:
        return usable
    chosen = {
        "all": usable,
        "first": usable[:1],
        "longest": [max(usable, key=lambda stance: stance[1] - stance[0])],
    }[settings.stances]
    outcome = (
        "Their windows are pooled, with the margins left out around each touchdown."
        if chosen is usable
        else f"Only the {settings.stances} is analysed ({told(chosen)})."
    )
    context.warn(
        f"{trial.name}: the foot touches down between {len(usable)} stances ({told(usable)}). "
        f"{outcome}"
    )
    return chosen


def _unusable(trial: Trial, start_s: float, end_s: float) -> str:
    for channel in (*trial.emg, *trial.aux.channels):
        slack = 1 / channel.rate_hz
        if start_s < channel.start_s - slack or end_s > channel.end_s + slack:
            return f"{channel.label} was not recorded throughout"
    for channel in trial.aux.channels:
        if not np.isfinite(channel.data[samples_between(channel, start_s, end_s)]).all():
            return f"{channel.label} has missing samples"
    return trial.excluded(start_s, end_s)
