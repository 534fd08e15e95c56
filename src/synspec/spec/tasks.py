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
    """

    activity: str
    timeline: Timeline
    segmentations: tuple[str, ...]
    rests: bool = True


TASKS = {
    "gait": Task("walking", CYCLES, ("cycles",)),
    "cycling": Task("cycling", CYCLES, ("cycles",)),
    "stance": Task("single-leg stance", WINDOWS, ("stance", "whole_stance"), rests=False),
    "trials": Task("trials of a movement", TRIALS, ("trials",), rests=False),
}
