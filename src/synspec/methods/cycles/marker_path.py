"""The path of a heel or pedal marker, and which way is up. Positions are (frames, 3)."""

from dataclasses import dataclass

import numpy as np
import scipy

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.methods.switching import close_gaps, drop_short, runs
from synspec.model.arrays import Floats, Ints, Mask

_FEWEST_FRAMES = 10  # our choice: a shorter stretch cannot be filtered
# A heel spends half its time in the lowest tenth or so of its range; a pedal, in the lowest half.
_RESTING = 0.35
# The shares of its top speed between which a heel is taking off or landing.
_SLOW = (0.1, 0.5)
# An axis with this share of the best one's arch may be the vertical one too. In most labs z is.
_RIVAL, _RIVAL_Z = 0.75, 0.3
# Our choice: over one stride, a heel gets three times as far as it ever is from a steady pace.
_TRAVEL = 2.5
# Our choice: a heel on a pedal draws an oval up to 1.3 times as long as it is wide. That of a
# runner on a treadmill is about twice as long.
_ROUND = 1.5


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
        # A runner's heel hardly rests either. An axis along which it travels is not up.
        ahead = _travels(path.smooth[known], np.flatnonzero(known))
        axes = (2, 1, 0) if ahead.any() else (2, 1)
        least = max(0.3 * briskness[~ahead].max(initial=0), 0.05 * briskness.max())
        return [(axis, 1) for axis in axes if not ahead[axis] and briskness[axis] > least]
    arch = _arch(relative, speed)
    scores = {(axis, sign): sign * arch[axis] for axis, sign in resting}
    best, *others = sorted(scores, key=lambda up: -scores[up])
    bars = {up: (_RIVAL_Z if up == (2, 1) else _RIVAL) * scores[best] for up in others}
    return [best, *(up for up in others if scores[up] > bars[up])]


def _travels(position: Floats, frames: Ints) -> Mask:
    """Say along which axes a marker moves on steadily, and does not just go to and fro."""
    slope, offset = np.polyfit(frames, position, 1)
    around = np.ptp(position - np.outer(frames, slope) - offset, axis=0)
    way = np.abs(slope) * np.ptp(frames)
    return np.asarray((way > _TRAVEL * around) & (way > 0.1 * np.ptp(position, axis=0).max()))


def goes_round(path: Trajectory) -> bool:
    """Say whether a marker circles in one place, as on a pedal. A mere height counts as that."""
    position = path.smooth[path.seen]
    if np.count_nonzero(np.ptp(position, axis=0)) < 2:
        return True
    _, narrow, wide = np.sqrt(np.maximum(np.linalg.eigvalsh(np.cov(position.T)), 0))
    return bool(wide < _ROUND * narrow)


def planted_share(path: Trajectory, axis: int, frames: Mask) -> float:
    """Give the share of these frames in which a heel hardly moves over the floor or the belt."""
    velocity = path.velocity[frames & np.isfinite(path.velocity[:, 0])]
    if len(velocity) < _FEWEST_FRAMES:
        return np.nan
    speed = np.linalg.norm(np.delete(velocity - _stance_velocity(velocity), axis, 1), axis=1)
    return float(np.mean(speed < 0.25 * np.percentile(speed, 98))) if speed.any() else np.nan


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
