"""Stride time, cadence, stance, stride length and speed, over the cycles that were analysed."""

from collections.abc import Callable, Sequence

import numpy as np

from synspec.errors import DataError
from synspec.graph.declarations import (
    TABLES,
    AnalysisSteps,
    Solution,
    TableKind,
    Values,
    extension,
    measure,
)
from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Trials
from synspec.methods.cycles.marker_path import visible
from synspec.model.arrays import Floats
from synspec.model.recording import Track
from synspec.model.result import Analysis
from synspec.model.table import FILE, SPAN, Table
from synspec.model.text import fold
from synspec.model.trial import Segment
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

STRIDES, SPEED, CADENCE = "strides", "speed_m_s", "cadence_per_min"
TABLES[STRIDES] = TableKind(None)
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0}
# These limits are our own. A longer "stride" is a clock that counts samples, and not seconds.
_LONGEST_STRIDE_S = 20
_FEWEST_FOR_VARIABILITY = 3
# Over ground a marker ends a stride about as far from its start as it ever was. On a treadmill a
# heel comes back to within a tenth of that, and a marker on the pelvis moves by a few centimetres.
_LEAST_PROGRESS, _SHORTEST_STRIDE_M = 0.7, 0.1
_LONGEST_STRIDE_M = 6  # a sprinter's is under 5.5 m


def strides_table(found: Solution, warn: Callable[[str], None] = lambda text: None) -> Table | None:
    """Give each analysed stride's parameters: as the result stores them, or else from its signals.

    There are none unless the task is on foot.
    """
    if stored := found.analysis.tables.get(STRIDES):
        return stored
    kept = found.analysis.kept
    if not (found.protocol.traits.on_foot and kept) or kept[0].duration_s > _LONGEST_STRIDE_S:
        return None
    starts, ends, toe_offs = np.array([(c.start_s, c.end_s, c.toe_off_s) for c in kept], float).T
    times, lengths = ends - starts, np.full(len(kept), np.nan)
    files = np.array([cycle.trial for cycle in kept])
    belt = found.source.belt_speed_m_s
    if belt:
        lengths = belt * times
    for index, trial in enumerate(found.trials):
        if trial.aux.markers and (own := [cycle for cycle in kept if cycle.trial == index]):
            try:
                lengths[files == index] = _lengths(trial.aux.markers[0], own, belt)
            except DataError as error:
                lengths[files == index] = np.nan
                warn(f"{trial.name}: no speed or stride length is given. {error}")
    stance = 100 * (toe_offs - starts) / times if found.has_foot_strikes else times * np.nan
    columns = {
        "file": (FILE["file"], files + 1),
        "start_s": (SPAN["start_s"], starts),
        "stride_time_s": ("The cycle's duration.", times),
        "stance_percent": ("The share of it before toe-off; empty if that is not known.", stance),
        "stride_length_m": ("From the belt speed, or a marker; empty without either.", lengths),
    }
    return Table.of_columns(STRIDES, "The gait parameters of each analysed cycle.", columns)


def _lengths(track: Track, cycles: Sequence[Segment], belt: float | None) -> Floats:
    """Give each cycle's length in metres, NaN where the marker does not show it."""
    by_belt = np.array([(belt or np.nan) * cycle.duration_s for cycle in cycles])
    position = np.where(visible(track.data)[:, None], track.data, np.nan)
    clock = track.start_s + np.arange(len(position)) / track.rate_hz
    times = np.array([np.linspace(cycle.start_s, cycle.end_s, 21) for cycle in cycles])
    path = np.array([np.interp(times, clock, axis, np.nan, np.nan) for axis in position.T])
    distances = np.linalg.norm(path - path[..., :1], axis=0)
    seen = distances[~np.isnan(distances[:, -1])]
    # A table may hold only the marker's height, which says nothing of its progress.
    if not len(seen) or np.count_nonzero(np.nan_to_num(position).any(axis=0)) < 2:
        return by_belt
    metres = _METRES.get(fold(track.unit), np.nan)
    usual = np.median(seen[:, -1])
    returns = usual <= _LEAST_PROGRESS * np.median(np.nanmax(seen, axis=1))
    if returns or usual * metres < _SHORTEST_STRIDE_M:
        if belt:
            return by_belt
        raise DataError(
            f"Marker '{track.label}' stays in one place, as on a treadmill. Give the belt's speed "
            "as `belt_speed_m_s` in the study's `source`."
        )
    if belt:
        raise DataError(
            f"The study gives `belt_speed_m_s`, but marker '{track.label}' travels as it does over "
            "ground. Set that key to null for this recording."
        )
    if not usual * metres < _LONGEST_STRIDE_M:
        raise DataError(
            f"Marker '{track.label}' moves by {usual:.4g} in a stride, and its unit is "
            f"{f'given as {track.unit}' if track.unit else 'not stated'}. Export it with its "
            "unit: mm, cm or m."
        )
    return np.asarray(distances[:, -1] * metres)


def _known(found: Solution, column: str, of: str = "") -> Floats:
    """Give a column of the strides, for those that have a value in it or in the column `of`."""
    table = strides_table(found)
    return table[column][~np.isnan(table[of or column])] if table else np.zeros(0)


def _declare_mean(key: str, label: str, about: str, **traits: object) -> None:
    @measure(key, label, about, on_rank=False, of_emg=False, **traits)
    def mean(found: Solution) -> Values:
        return float(values.mean()) if len(values := _known(found, key)) else None


_declare_mean(
    "stride_time_s",
    "Stride time",
    "The mean duration of the analysed cycles.",
    unit="s",
    sentence="Gait parameters were averaged over the analysed cycles, with cadence taken as two "
    "steps for each stride.",
)
_declare_mean(
    "stance_percent",
    "Stance",
    "The mean share of a cycle from foot strike to toe-off.",
    unit="%",
    needs_foot_strikes=True,
    decimals=2,
)
_declare_mean(
    "stride_length_m",
    "Stride length",
    "How far the heel marker moves in a cycle, or the belt speed times the stride time.",
    unit="m",
)


@measure(
    "stride_time_cv_percent",
    "Stride time variability",
    "The coefficient of variation of the stride time. It needs three cycles.",
    unit="%",
    sentence="Stride time variability was the coefficient of variation.",
    on_rank=False,
    of_emg=False,
    decimals=2,
)
def _variability(found: Solution) -> Values:
    times = _known(found, "stride_time_s")
    if len(times) < _FEWEST_FOR_VARIABILITY:
        return None
    return float(100 * times.std(ddof=1) / times.mean())


@measure(
    CADENCE,
    "Cadence",
    "Steps per minute: 120 over the stride time.",
    unit="steps/min",
    on_rank=False,
    of_emg=False,
)
def _cadence(found: Solution) -> Values:
    return float(120 / times.mean()) if len(times := _known(found, "stride_time_s")) else None


@measure(
    SPEED,
    "Speed",
    "The stride length over the stride time.",
    unit="m/s",
    sentence="Speed and stride length came from the belt speed on a treadmill, and over ground "
    "from a marker's displacement in each cycle.",
    on_rank=False,
    of_emg=False,
    decimals=6,
)
def _speed(found: Solution) -> Values:
    if not len(lengths := _known(found, "stride_length_m")):
        return None
    return float(lengths.sum() / _known(found, "stride_time_s", "stride_length_m").sum())


@extension
def add_strides(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that keeps each stride's parameters, so that no reader needs the markers."""
    if not protocol.traits.on_foot:
        return None
    return step("measure strides", _keep, (protocol, source), steps.analysis, steps.raw)


def _keep(
    context: Context, settings: tuple[Protocol, Source], analysis: Analysis, trials: Trials
) -> None:
    if table := strides_table(
        Solution(settings[0], analysis, None, settings[1], trials), context.warn
    ):
        context.keep(table, analysis.name)
