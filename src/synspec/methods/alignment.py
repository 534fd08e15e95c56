"""Relate two clocks from the times at which each saw the same edges."""

from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats


@dataclass(frozen=True)
class Clock:
    """A device's time t is ``offset_s + scale * t`` on the reference clock."""

    offset_s: float
    scale: float = 1.0

    def convert(self, time_s: float) -> float:
        """Give a device's time on the reference clock."""
        return self.offset_s + self.scale * time_s


def fit_clock(own_s: Floats, reference_s: Floats, *, drift: bool) -> Clock:
    """Fit a clock by least squares to (edges,) times; without `drift`, only its offset."""
    scale = float(np.polyfit(own_s, reference_s, 1)[0]) if drift else 1.0
    # Rounding error must not turn 2000 Hz into 2000.0000000000005 Hz.
    scale = round(scale, 12)
    return Clock(float(reference_s.mean() - scale * own_s.mean()), scale)
