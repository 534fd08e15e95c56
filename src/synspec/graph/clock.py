"""Times for people: on the data file's own clock, which is the clock of a study's times."""

import math
from collections.abc import Collection, Sequence
from itertools import groupby

from synspec.graph.values import Trials
from synspec.model.flags import Fix
from synspec.model.trial import Segment, Trial
from synspec.spec.fixes import exclude_stretches

ON_CLOCK = "on the file's clock"
# An exclusion that overlaps a segment by less than this, through rounding, does not touch it.
ROUNDING_S = 1e-6


def stretch_of(trial: Trial, first: Segment, last: Segment | None = None) -> tuple[float, float]:
    """Give the times that exclude these segments and no neighbour: they are rounded inwards."""
    zero, slack = trial.aux.clock_start_s, ROUNDING_S / 2
    start_s, end_s = first.start_s + zero - slack, (last or first).end_s + zero + slack
    return math.ceil(100 * start_s) / 100, math.floor(100 * end_s) / 100


def stretches_of(
    trial: Trial, segments: Sequence[Segment], chosen: Collection[Segment]
) -> list[tuple[float, float]]:
    """Give a stretch for each run of chosen segments among those of one file."""
    runs = [list(run) for among, run in groupby(segments, set(chosen).__contains__) if among]
    return [stretch_of(trial, run[0], run[-1]) for run in runs]


def exclude_segments(
    trials: Trials, kept: Sequence[Segment], spoilt: Collection[Segment]
) -> tuple[Fix, ...]:
    """Give the fix that excludes some of the kept segments; none if too few would be left."""
    if len(set(spoilt)) > len(kept) / 2:
        return ()
    return exclude_stretches(
        [
            (trial.name, stretch)
            for index, trial in enumerate(trials)
            for stretch in stretches_of(trial, [s for s in kept if s.trial == index], spoilt)
        ]
    )


def stretch_in_words(stretch: tuple[float, float]) -> str:
    """Write a stretch as ``6.9 to 8.0 s``."""
    return "{} to {} s".format(*stretch)
