"""Strikes from the path of a heel or pedal marker. Positions are (frames, 3), in any one unit."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.methods.switching import close_gaps, drop_short, runs
from synspec.model.arrays import Floats, Ints, Mask

_FEWEST_FRAMES = 10
# A heel spends half its time in the lowest tenth or so of its range; a pedal, in the lowest half.
_RESTING = 0.35
# A dip that is cut short by a gap or the file's end must come this close to the floor.
_NEAR_FLOOR = 0.1


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A marker's position with its short gaps filled. NaN marks the frames that remain missing."""

    filled: Floats
    smooth: Floats
    rate_hz: float

    @property
    def seen(self) -> Mask:
        """Where the position is known."""
        return np.asarray(np.isfinite(self.smooth[:, 0]))

    @property
    def velocity(self) -> Floats:
        """The smooth position's change per frame."""
        return np.asarray(np.gradient(self.smooth, axis=0))


def visible(position: Floats) -> Mask:
    """Say in which frames a marker was seen. Some systems write a lost one at the origin."""
    lost = ~np.isfinite(position).all(axis=1)
    # Where only the height is known, a zero is a height like any other.
    if np.nan_to_num(position).any(axis=0).sum() > 1:
        lost |= ~position.any(axis=1)
    return np.asarray(~lost)


def clean(
    position: Floats, rate_hz: float, *, max_gap_s: float, lowpass_hz: float | None
) -> Trajectory:
    """Fill short gaps by a cubic spline, and low-pass each unbroken stretch."""
    seen = visible(position)
    filled, smooth = np.full((2, *position.shape), np.nan)
    for start, stop in runs(drop_short(close_gaps(seen, max_gap_s * rate_hz + 1), _FEWEST_FRAMES)):
        frames = np.arange(start, stop)
        known = frames[seen[frames]]
        filled[frames] = smooth[frames] = scipy.interpolate.CubicSpline(known, position[known])(
            frames
        )
        if lowpass_hz is not None and lowpass_hz < rate_hz / 2:
            sections = design("lowpass", lowpass_hz, order=2, rate_hz=rate_hz)
            smooth[frames] = np.transpose([apply_sections(sections, x) for x in filled[frames].T])
    return Trajectory(filled, smooth, rate_hz)


def extent(height: Floats) -> tuple[float, float]:
    """Give the floor and the range of a height, leaving out the extreme 1 % at each end."""
    low, high = np.nanpercentile(height, [1, 99])
    return float(low), float(high - low)


def rests(height: Floats) -> bool:
    """Say whether a marker stays low for most of the time, as a walker's heel does."""
    floor, lift = extent(height)
    return bool(np.nanmedian(height) - floor < _RESTING * lift)


def upward_axes(path: Trajectory) -> list[tuple[int, int]]:
    """List the (axis, sign) pairs that may point up, the likeliest first.

    A heel's height is low most of the time, and high when the heel is fast. That singles out one
    axis. A pedal goes round: both axes of its circle are listed, z before y, and x never.
    """
    velocity = path.velocity
    known = np.isfinite(velocity[:, 0]) & path.seen
    relative = velocity[known] - np.median(velocity[known], axis=0)
    speed = np.linalg.norm(relative, axis=1)
    briskness = np.percentile(np.abs(relative), 99, axis=0)
    likeness = {
        (axis, sign): float(np.corrcoef(height, speed)[0, 1])
        for axis in np.flatnonzero(briskness > 0.1 * briskness.max()).tolist()
        for sign in (1, -1)
        if rests(height := sign * path.smooth[known, axis]) and speed.std() > 0
    }
    if max(likeness.values(), default=0) > 0.2:
        return [max(likeness, key=lambda axis: likeness[axis])]
    return [(axis, 1) for axis in (2, 1) if briskness[axis] > 0.3 * briskness.max()]


def _swinging(path: Trajectory, axis: int, height: Floats, share: float) -> Mask:
    """Say where the heel moves fast over the floor, or over the belt."""
    level = np.delete(path.velocity, axis, axis=1)
    low = (height <= np.nanmedian(height)) & np.isfinite(level[:, 0])
    speed = np.linalg.norm(level - np.median(level[low], axis=0), axis=1)
    top = np.nanpercentile(speed, 99)
    # Without a steady stance and a real swing, the horizontal path says nothing about contact.
    telling = top > max(6 * np.median(speed[low]), np.nanpercentile(abs(np.diff(height)), 99))
    return np.asarray(telling & (speed > share * top))


def _vertex(values: Floats, index: int) -> float:
    """Place an extremum between frames, by a parabola through three of them."""
    before, at, after = values[index - 1 : index + 2]
    bend = before - 2 * at + after
    return index + float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend else index


def find_strikes(
    path: Trajectory,
    up: tuple[int, int],
    *,
    impact: bool,
    min_lift: float,
    floor_share: float,
    swing_speed: float,
) -> Floats:
    """Give the times in seconds of one strike between each two swings.

    Parameters
    ----------
    up
        The vertical axis, and its sign.
    impact
        Take the highest peak of upward acceleration between reaching the floor and the lowest
        point. Otherwise, or where there is no such peak, take the lowest point.
    min_lift, floor_share
        As shares of the range of height: the least rise of a swing, and the height above the
        lowest point that counts as the floor.
    swing_speed
        The share of its top horizontal speed above which the heel is still in the air.
    """
    axis, sign = up
    height, raw = sign * path.smooth[:, axis], sign * path.filled[:, axis]
    floor, lift = extent(height)
    resting = rests(height)
    swinging = _swinging(path, axis, height, swing_speed) & resting
    acceleration = np.pad(np.diff(height, 2), 1, constant_values=np.nan)
    strikes = []
    for start, stop in runs(path.seen):
        # The padding makes a swing of a stretch that starts or ends high.
        padded = np.pad(height[start:stop], 1, constant_values=floor)
        tops: Ints = start - 1 + scipy.signal.find_peaks(padded, prominence=min_lift * lift)[0]
        for first, last in pairwise([start, *tops, stop - 1]):
            frames = np.arange(first, last + 1)
            landed = frames[~swinging[frames]]
            if not len(landed):
                continue
            frames = landed if impact else frames
            lowest = int(frames[np.argmin(height[frames])])
            arrives = first in tops or swinging[first] or not resting
            whole = first in tops and last in tops
            reaches = whole or height[lowest] < floor + _NEAR_FLOOR * lift
            if not (arrives and reaches and first < lowest < last):
                continue
            peaks = (
                first
                + scipy.signal.find_peaks(np.nan_to_num(acceleration[first:last], nan=np.inf))[0]
            )
            down = (raw[peaks] <= height[lowest] + floor_share * lift) & ~swinging[peaks]
            peaks = peaks[down & (peaks <= lowest + 1)]
            if impact and resting and len(peaks):
                strikes.append(_vertex(acceleration, peaks[np.argmax(acceleration[peaks])]))
            else:
                strikes.append(_vertex(height, lowest))
    return np.asarray(np.array(strikes) / path.rate_hz)
