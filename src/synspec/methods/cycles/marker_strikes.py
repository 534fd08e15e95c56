"""Strikes from the path of a heel or pedal marker."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import scipy

from synspec.methods.cycles.marker_path import Trajectory, extent, rests
from synspec.methods.switching import runs
from synspec.model.arrays import Floats, Ints, Mask

# A dip that is cut short by a gap or the file's end must come this close to the floor.
_NEAR_FLOOR = 0.1
# A heel has stopped below this share of its swing's speed, and within this share of its lift.
_STOPPED, _LOW = 0.1, 0.2
# A contact lies no further than this from where the heel stops.
_LEEWAY_S = 0.02


class _Dip(NamedTuple):
    """The frames between the tops of two swings, or between one and the end of what is seen."""

    first: int
    last: int
    from_top: bool
    to_top: bool


def _dips(path: Trajectory, height: Floats, min_lift: float) -> Iterator[_Dip]:
    floor, lift = extent(height)
    for start, stop in runs(path.seen):
        # The padding makes a swing of a stretch that starts or ends high.
        padded = np.pad(height[start:stop], 1, constant_values=floor)
        tops: Ints = start - 1 + scipy.signal.find_peaks(padded, prominence=min_lift * lift)[0]
        for first, last in pairwise([start, *tops, stop - 1]):
            yield _Dip(first, last, first in tops, last in tops)


def _travel(path: Trajectory, axis: int, height: Floats) -> Floats:
    """Give the heel's level speed over the floor, or over the belt; 0 if that shows no swings."""
    level = np.delete(path.velocity, axis, axis=1)
    low = (height <= np.nanmedian(height)) & np.isfinite(level[:, 0])
    speed = np.linalg.norm(level - np.median(level[low], axis=0), axis=1)
    top = np.nanpercentile(speed, 99)
    # Without a steady stance and a real swing, the horizontal path says nothing about contact.
    telling = top > max(6 * np.median(speed[low]), np.nanpercentile(abs(np.diff(height)), 99))
    return np.asarray(speed if telling and rests(height) else np.zeros_like(speed))


def _vertex(values: Floats, index: int) -> float:
    """Place an extremum between frames, by a parabola through three of them."""
    before, at, after = values[index - 1 : index + 2]
    bend = before - 2 * at + after
    return index + float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend else index


def _stop(dip: _Dip, height: Floats, speed: Floats, top: float, near: float) -> float | None:
    """Give the frame, with its fraction, at which a heel below `near` slows to a stop."""
    frames = np.arange(dip.first, dip.last + 1)
    low = height[frames] <= near
    # A slow step is judged by its own swing, if that is seen.
    swing = speed[frames[: np.argmin(height[frames]) + 1]]
    limit = _STOPPED * (np.fmax.reduce(swing) if dip.from_top else top)
    stopped = frames[low & (speed[frames] < limit)]
    # Well above the limit, which the noise in a standing heel's first frames may reach.
    if not len(stopped) or not np.any(speed[dip.first : stopped[0]] >= 1.5 * limit):
        return None
    before, at = speed[stopped[0] - 1 : stopped[0] + 1]
    return float(stopped[0] - ((limit - at) / (before - at) if before >= limit else 0))


def find_strikes(
    path: Trajectory,
    up: tuple[int, int],
    *,
    rule: Literal["impact", "contact", "lowest"],
    min_lift: float,
    floor_share: float,
    swing_speed: float,
) -> Floats:
    """Give the times in seconds of one strike between each two swings.

    Parameters
    ----------
    up
        The vertical axis, and its sign.
    rule
        "lowest" takes the lowest point. "impact" takes the highest peak of upward acceleration
        between reaching the floor and that point, if there is one. "contact" holds the impact to
        where the heel stops, which needs only a few frames on either side.
    min_lift, floor_share
        As shares of the range of height: the least rise of a swing, and the height above the
        lowest point that counts as the floor.
    swing_speed
        The share of its top horizontal speed above which the heel is still in the air.
    """
    axis, sign = up
    height, raw = sign * path.smooth[:, axis], sign * path.filled[:, axis]
    floor, lift = extent(height)
    resting, travel = rests(height), _travel(path, axis, height)
    top = float(np.nanpercentile(travel, 99))
    swinging: Mask = travel > swing_speed * top
    speed = np.hypot(travel, path.velocity[:, axis])
    acceleration = np.pad(np.diff(height, 2), 1, constant_values=np.nan)

    def by_height(dip: _Dip) -> float | None:
        first, last = dip.first, dip.last
        frames = np.arange(first, last + 1)
        landed = frames[~swinging[frames]]
        if not len(landed):
            return None
        frames = frames if rule == "lowest" else landed
        lowest = int(frames[np.argmin(height[frames])])
        arrives = dip.from_top or swinging[first] or not resting
        reaches = (dip.from_top and dip.to_top) or height[lowest] < floor + _NEAR_FLOOR * lift
        if not (arrives and reaches and first < lowest < last):
            return None
        braking = np.nan_to_num(acceleration[first:last], nan=np.inf)
        peaks = first + scipy.signal.find_peaks(braking)[0]
        down = (raw[peaks] <= height[lowest] + floor_share * lift) & ~swinging[peaks]
        peaks = peaks[down & (peaks <= lowest + 1)]
        if rule != "lowest" and resting and len(peaks):
            return _vertex(acceleration, peaks[np.argmax(acceleration[peaks])])
        return _vertex(height, lowest)

    def strike(dip: _Dip) -> float | None:
        frame = by_height(dip)
        if rule != "contact" or not top:
            return frame
        whole = dip.from_top and dip.to_top
        ground = height[dip.first : dip.last + 1].min() if whole else floor
        stop = _stop(dip, height, speed, top, ground + _LOW * lift)
        if stop is None:
            # At an edge, a heel that is not seen to stop may not have landed.
            return frame if whole else None
        leeway = _LEEWAY_S * path.rate_hz
        return stop if frame is None else float(np.clip(frame, stop - leeway, stop + leeway))

    frames = [frame for frame in map(strike, _dips(path, height, min_lift)) if frame is not None]
    return np.asarray(np.array(frames) / path.rate_hz)
