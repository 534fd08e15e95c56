"""From a stance's windows to the envelopes of each analysis."""

from dataclasses import dataclass, replace
from functools import singledispatch

from synspec.errors import DataError, count
from synspec.graph.nodes import Context, Node, Skip, step
from synspec.graph.synergies.cutting import CutAndFilter, cut_cycles, cut_then_filter
from synspec.graph.tasks.stance.balance import add_balance
from synspec.graph.values import Matrix, Segments, Trials
from synspec.model.timeline import WINDOWS
from synspec.spec.cycles import Cycles
from synspec.spec.filters import Filter
from synspec.spec.stance import Stance, Windows

WHOLE = "whole_stance"

_SHORT_S = 5  # our choice: five windows of the theses' 1 s


@singledispatch
def add_classes(
    rules: Windows, trials: Node[Trials], windows: Node[Segments]
) -> dict[str, Node[Segments]]:
    """Give each analysis's windows, by its name. Unless they are classed, there is one."""
    return {WHOLE: windows}


@add_classes.register
def _by_balance(
    rules: Stance, trials: Node[Trials], windows: Node[Segments]
) -> dict[str, Node[Segments]]:
    classed = add_balance(rules, trials, windows)
    return {name: step("select windows", _select, name, classed) for name in rules.classes}


def _select(context: Context, name: str, windows: Segments) -> Segments:
    if not any(window.label == name for window in windows):
        raise Skip(
            f"No window is {name}: the force of none exceeds the threshold. That analysis is left "
            "out. A lower `segmentation.c` marks more windows."
        )
    return tuple(
        replace(w, dropped=f"it is {w.label}") if w.kept and w.label != name else w for w in windows
    )


@dataclass(frozen=True)
class _Cut:
    analysis: str
    window_s: float
    window_points: int | None
    min_analysed_s: float
    filters: tuple[Filter, ...]


def add_cut(
    name: str,
    rules: Windows,
    filters: tuple[Filter, ...],
    trials: Node[Trials],
    windows: Node[Segments],
) -> Node[Matrix]:
    """Add the step that cuts out an analysis's windows, and runs `filters` on them once joined."""
    settings = _Cut(name, rules.window_s, rules.window_points, rules.min_analysed_s, filters)
    title = "cut windows, then filter" if filters else "cut windows"
    return step(title, _cut, settings, trials, windows)


def _cut(context: Context, settings: _Cut, trials: Trials, windows: Segments) -> Matrix:
    rates = [channel.rate_hz for trial in trials for channel in trial.emg]
    points = settings.window_points or max(round(settings.window_s * max(rates)), 1)
    _require_enough(context, settings, sum(w.kept for w in windows), points, len(trials[0].emg))
    # A window is sampled just as a cycle is, but may have more points than a protocol's cycle.
    grid = Cycles().model_copy(update={"points": points})
    if not settings.filters:
        matrix = cut_cycles(context, grid, trials, windows)
    elif len(set(rates)) == 1:
        matrix = cut_then_filter(context, CutAndFilter(grid, settings.filters), trials, windows)
    else:
        raise DataError(
            "The muscles are sampled at different rates, so their windows cannot be joined before "
            "filtering. Use `filter_order: filter_then_cut`."
        )
    return replace(matrix, analysis=settings.analysis, points=None, timeline=WINDOWS)


def _require_enough(
    context: Context, settings: _Cut, windows: int, points: int, muscles: int
) -> None:
    seconds = round(windows * settings.window_s, 9)
    has = f"The analysis {settings.analysis} has only {count(windows, 'window')} ({seconds:g} s)"
    if seconds < settings.min_analysed_s:
        raise Skip(
            f"{has}, too few samples to factorize, so it is left out. The protocol's "
            f"`segmentation.min_analysed_s` is {settings.min_analysed_s:g}."
        )
    if windows * points <= muscles:
        raise Skip(
            f"{has} with {count(windows * points, 'sample')}, too few for {muscles} muscles, so it "
            "is left out. Record for longer, or raise `segmentation.window_points`."
        )
    if seconds < _SHORT_S:
        context.warn(f"{has}. Under {_SHORT_S} s, synergies and their number are less reliable.")
