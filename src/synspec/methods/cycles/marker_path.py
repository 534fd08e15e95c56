"""The path of a heel or pedal marker, and which way is up. Positions are (frames, 3)."""

from dataclasses import dataclass

import numpy as np
import scipy

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.methods.switching import close_gaps, drop_short, runs
from synspec.model.arrays import Floats, Mask

_FEWEST_FRAMES = 10  # our choice: a shorter stretch cannot be filtered
# A heel spends half its time in the lowest tenth or so of its range; a pedal, in the lowest half.
_RESTING = 0.35
# The shares of its top speed between which a heel is taking off or landing.
_SLOW = (0.1, 0.5)
# An axis with this share of the best one's arch may be the vertical one too. In most labs z is.
_RIVAL, _RIVAL_Z = 0.75, 0.3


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

    A heel's height is low most of the time, and high when the heel is fast. Sideways sway can be
    so too, so the axis is the one along which the heel takes off and against which it lands. A
    pedal goes round: both axes of its circle are listed, z before y, and x never.
    """
    velocity = path.velocity
    known = np.isfinite(velocity[:, 0]) & path.seen
    relative = velocity[known] - _stance_velocity(velocity[known])
    speed = np.linalg.norm(relative, axis=1)
    briskness = np.percentile(np.abs(relative), 99, axis=0)
    heights = {
        (axis, sign): sign * path.smooth[known, axis]
        for axis in np.flatnonzero(briskness > 0.02 * briskness.max()).tolist()
        for sign in (1, -1)
    }
    resting = [up for up, height in heights.items() if rests(height) and speed.std() > 0]
    if not any(np.corrcoef(heights[up], speed)[0, 1] > 0.2 for up in resting):
        return [(axis, 1) for axis in (2, 1) if briskness[axis] > 0.3 * briskness.max()]
    arch = _arch(relative, speed)
    scores = {(axis, sign): sign * arch[axis] for axis, sign in resting}
    best, *others = sorted(scores, key=lambda up: -scores[up])
    bars = {up: (_RIVAL_Z if up == (2, 1) else _RIVAL) * scores[best] for up in others}
    return [best, *(up for up in others if scores[up] > bars[up])]


def _stance_velocity(velocity: Floats) -> Floats:
    """Give each axis's commonest velocity. In a short trial the median may be a swing's."""
    ordered, width = np.sort(velocity, axis=0), max(len(velocity) // 5, 1)
    densest = np.argmin(ordered[width:] - ordered[:-width], axis=0)
    return np.asarray(ordered[densest + width // 2, range(3)])


def _arch(velocity: Floats, speed: Floats) -> Floats:
    """Give the mean direction in which a heel takes off, less that in which it lands."""
    low, high = np.multiply(_SLOW, np.percentile(speed, 99))
    slow, gaining = (speed > low) & (speed < high), np.gradient(speed) > 0
    taking_off, landing = (
        (velocity[frames] / speed[frames, None]).sum(axis=0) / max(frames.sum(), 1)
        for frames in (slow & gaining, slow & ~gaining)
    )
    return np.asarray(taking_off - landing)
