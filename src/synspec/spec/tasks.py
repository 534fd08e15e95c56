"""What each task is, for all code that does not cut its segments."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from synspec.model.timeline import CYCLES, WINDOWS, Timeline

TaskName: TypeAlias = Literal["gait", "running", "cycling", "stance", "trials"]
TRIALS = Timeline("trial", "Trial (%)", "trial_percent", repeats=True, circular=False)


@dataclass(frozen=True)
class Task:
    """A kind of movement. Its steps are in the package of its name under `graph.tasks`.

    Attributes
    ----------
    activity : str
        As the methods text calls it.
    segmentations : tuple of str
        The kinds of `segmentation` that suit it, the usual one first.
    rests : bool
        Muscles are expected to rest at times, so one without bursts is suspect.
    segments_key : str
        The key of a study's `source` that says where its segments come from.
    on_foot : bool
        Cycles start when a foot lands, so they have a stance, contacts and gait functions.
    on_crank : bool
        Cycles are the turns of a crank.
    like_walking : bool
        The muscles' timing is expected to be that of typical walking.
    one_leg : bool
        It is analysed one leg at a time, and that leg must be known.
    """

    activity: str
    timeline: Timeline
    segmentations: tuple[str, ...]
    rests: bool = True
    segments_key: str = "cycles"
    on_foot: bool = False
    on_crank: bool = False
    like_walking: bool = False
    one_leg: bool = True

    @property
    def cyclic(self) -> bool:
        """Whether its segments are cycles."""
        return self.timeline.circular

    @property
    def separate_trials(self) -> bool:
        """Whether its segments are repetitions that do not follow one another."""
        return self.timeline.repeats and not self.timeline.circular


# Running is a movement of its own, though its protocols say `task: gait`.
TASKS: dict[TaskName, Task] = {
    "gait": Task("walking", CYCLES, ("cycles",), on_foot=True, like_walking=True),
    "running": Task("running", CYCLES, ("cycles",), on_foot=True),
    "cycling": Task("cycling", CYCLES, ("cycles",), on_crank=True),
    "stance": Task(
        "single-leg stance", WINDOWS, ("stance", "whole_stance"), rests=False, segments_key="stance"
    ),
    "trials": Task(
        "trials of a movement",
        TRIALS,
        ("trials",),
        rests=False,
        segments_key="trials",
        one_leg=False,
    ),
}
