"""What the samples of an analysis stand for."""

from dataclasses import dataclass, replace

from synspec.model.arrays import Floats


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
    start, end : float
        What the axis reads at a segment's two ends.
    """

    segment: str
    label: str
    column: str
    repeats: bool
    circular: bool
    start: float = 0
    end: float = 100

    def at(self, percent: Floats) -> Floats:
        """Give what the axis reads at these places in a segment."""
        return self.start + percent * ((self.end - self.start) / 100)

    def qualifier(self, analysis: str) -> str:
        """Give what sets an analysis apart in words; nothing if it is of all the segments."""
        return "" if analysis == f"{self.segment}s" else analysis


CYCLES = Timeline("cycle", "Cycle (%)", "cycle_percent", repeats=True, circular=True)
# Cycles from the EMG alone. The label goes wherever their curves do.
CYCLES_WITHOUT_STRIKES = replace(CYCLES, label="Cycle (%), arbitrary start")
WINDOWS = Timeline("window", "Analysed time (%)", "time_percent", repeats=False, circular=False)
