"""What steps hand to one another."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from synspec.errors import prefixed
from synspec.graph.nodes import Context
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.result import Fit
from synspec.model.table import Table
from synspec.model.timeline import CYCLES, Timeline
from synspec.model.trial import Segment, Trial

Trials: TypeAlias = tuple[Trial, ...]
Segments: TypeAlias = tuple[Segment, ...]
Fits: TypeAlias = Mapping[int, Fit]


@dataclass(frozen=True, eq=False)
class Matrix:
    """Envelopes on their way to being factorized.

    Attributes
    ----------
    analysis : str
        The name that the result gives this analysis.
    envelopes : (blocks, muscles, samples) array
        A block is a kept segment before grouping, and a group after it.
    points : int or None
        Samples per segment, where the `timeline` repeats; otherwise None.
    segments
        All that were found, kept or not.
    scale : Table or None
        What each muscle was divided by, once it is normalized.
    with_baseline : Table or None
        The envelopes as they would be with their baseline, if that was removed.
    """

    analysis: str
    muscles: tuple[str, ...]
    envelopes: Floats
    points: int | None
    segments: Segments
    timeline: Timeline = CYCLES
    scale: Table | None = None
    with_baseline: Table | None = None


def map_channels(context: Context, function: Callable[[Channel], Floats], trials: Trials) -> Trials:
    """Replace the data of every muscle's channel, on the run's threads."""

    def mapped(trial: Trial) -> Trial:
        with prefixed(f"{trial.name}: "):
            pairs = zip(trial.emg, context.map(function, trial.emg), strict=True)
        return replace(trial, emg=tuple(replace(channel, data=data) for channel, data in pairs))

    return tuple(map(mapped, trials))
