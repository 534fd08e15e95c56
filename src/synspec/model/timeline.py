"""What the samples of an analysis stand for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timeline:
    """The time axis of envelopes and activations.

    Attributes
    ----------
    segment : str
        What the task's segments are called.
    label, column : str
        The axis, on a figure and in a table.
    repeats : bool
        Segments share one grid of points, so they can be averaged, grouped and compared in time.
    circular : bool
        A segment's end is the next one's start.
    """

    segment: str
    label: str
    column: str
    repeats: bool
    circular: bool

    def qualifier(self, analysis: str) -> str:
        """Give what sets an analysis apart in words; nothing if it is of all the segments."""
        return "" if analysis == f"{self.segment}s" else analysis


CYCLES = Timeline("cycle", "Cycle (%)", "cycle_percent", repeats=True, circular=True)
WINDOWS = Timeline("window", "Analysed time (%)", "time_percent", repeats=False, circular=False)
