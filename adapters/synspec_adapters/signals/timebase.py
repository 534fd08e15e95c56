"""Recover even sampling from time stamps that are rounded, noisy or interrupted."""

from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats, Ints, Mask

_MOST_GAP = 10
"""Missing samples for each one present, past which a time stamp is taken to be wrong."""


class Uneven(Exception):
    """The stamps fit no even sampling. The reader adds the file and the place."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


@dataclass(frozen=True, eq=False)
class Timebase:
    """Even sampling, in the unit of the stamps.

    Attributes
    ----------
    places : (stamps,) array
        The sample that each stamp belongs to. It skips where samples are missing.
    """

    stamps: Floats
    places: Ints
    step: float
    resolution: float

    def spread(self, step: float) -> float:
        """Give the range of the stamps' departures from sampling with this step."""
        return float(np.ptp(self.stamps - self.places * step))

    def admits(self, step: float) -> bool:
        """Tell whether a step that a header states, itself rounded, agrees with the stamps."""
        close = abs(step / self.step - 1) < 1e-5
        return close or self.spread(step) <= 1.1 * max(self.spread(self.step), self.resolution)

    def rate_hz(self, seconds: float) -> float:
        """Give the rate with the fewest digits that fits as well as the stamps' rounding allows."""
        rate, best = 1 / (self.step * seconds), self.spread(self.step)
        noise = 8 * float(np.spacing(np.abs(self.stamps[[0, -1]]).max()))
        allowed = max(1.1 * best, self.resolution if best > self.resolution / 4 else 0) + noise
        if abs(round(rate) / rate - 1) < 1e-10:
            return float(round(rate))
        for digits in range(13):
            short = round(rate, digits)
            if short and self.spread(1 / (short * seconds)) <= allowed:
                return short
        return rate


def fit(stamps: Floats) -> Timebase:
    """Fit even sampling to two or more time stamps, leaving room for the samples that are missing.

    Raises
    ------
    Uneven
        Where time is missing, runs backwards, repeats, or changes its pace.
    """
    if not np.isfinite(stamps).all():
        raise Uneven(int(np.isfinite(stamps).argmin()), "is missing")
    steps = np.diff(stamps)
    if steps.min() < 0:
        raise Uneven(int((steps < 0).argmax()) + 1, "runs backwards")
    if steps.max() == 0:
        raise Uneven(1, "stands still")
    usual = float(np.quantile(steps[steps > 0], 0.5, method="lower"))
    resolution = _resolution(stamps[-1000:])
    odd = np.abs(steps - usual) > usual / 2

    whole, off = _line(stamps, np.arange(len(stamps)), resolution)
    longest = max(whole.step + resolution, 1.8 * whole.step) * 1.001
    # Stamps in whole milliseconds cannot tell one lost sample at 1000 Hz from a rate of 999.9 Hz.
    # Rounding explains odd steps only where they keep coming, at even distances.
    many = min(5, len(steps) // 3)
    if off is None and steps.max() <= longest and not 0 < odd.sum() < many:
        return whole
    slacks = [0.0] if steps.min() > 0 else []
    if resolution > usual / 4 and np.sum(odd & (steps < usual + 1.5 * resolution)) >= many:
        slacks.insert(0, resolution)
    fault = Uneven(int(steps.argmin()) + 1, "repeats")
    for slack in slacks:
        places = _across_gaps(stamps, steps > 1.5 * usual + slack)
        broken, off = _line(stamps, places, resolution)
        if off is None and (places[-1] >= len(places) or not odd.any()):
            return broken
        fault = Uneven(int(odd.argmax()) + 1 if off is None else off, "is not evenly spaced")
    raise fault


def _across_gaps(stamps: Floats, gaps: Mask) -> Ints:
    """Number the samples, measuring each gap between the lines of the runs on either side."""
    rows, run = np.arange(len(stamps)), np.concatenate([[0], np.cumsum(gaps)])
    row, stamp = (np.bincount(run, values) / np.bincount(run) for values in (rows, stamps))
    x = rows - row[run]
    step = (x * (stamps - stamp[run])).sum() / (x * x).sum()
    missing = np.maximum(np.rint(np.diff(stamp) / step - np.diff(row)), 0) if step else np.inf
    if np.sum(missing) > _MOST_GAP * len(stamps):
        raise Uneven(int(np.diff(stamps).argmax()) + 1, "jumps by far more than the file's length")
    skipped: Ints = np.concatenate([[0], np.cumsum(missing)]).astype(np.int64)[run]
    return rows + skipped


def _line(stamps: Floats, places: Ints, resolution: float) -> tuple[Timebase, int | None]:
    """Fit a line by least squares. Also give the stamp furthest from it, if that is too far."""
    x, y = places - places.mean(), stamps - stamps[0]
    y -= y.mean()
    step = float((x * y).sum() / (x * x).sum())
    misfit = np.abs(y - step * x)
    off = int(misfit.argmax()) if misfit.max() > 0.65 * max(step, resolution) else None
    return Timebase(stamps, places, step, resolution), off


def _resolution(stamps: Floats) -> float:
    """Give the last decimal place that the stamps use, or 0 if they are not rounded."""
    for digits in range(13):
        if np.abs(np.round(stamps, digits) - stamps).max() <= 4 * np.spacing(abs(stamps).max()):
            return 10.0**-digits
    return 0.0
