"""Gait events from the angular velocity of a shank or a foot. Arrays are (samples, axes).

The velocity about the leg's swing axis is taken as positive in mid-swing. It has one broad peak in
each stride. Toe-off comes before that peak, and the strike after it.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import scipy

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.methods.switching import drop_short, runs
from synspec.model.arrays import Floats, Mask

Site: TypeAlias = Literal["shank", "foot"]

RATE_HZ = 200.0  # every signal is brought to this rate, so that the rules do not depend on its own
_SHAPE_HZ = 6.0  # keeps the shape of a stride, and removes the vibration after a strike
_STILL_SHARE = 0.1  # our choice: a leg is still below this share of its top speed
_FLAT_S = 0.08  # our choice: a foot lies flat for at least this long in walking
# Our choice: the shank's minimum follows its fall through zero within 30 to 100 ms in real walkers.
_LATEST_STRIKE_S = 0.15
_LANDING_SHARE = 0.25  # our choice: a shank that is slower than this share of its swing may land
_PUSH_OFF_S = 0.3  # our choice: the push-off peak lies within this time before the swing


@dataclass(frozen=True, eq=False)
class Swings:
    """The swings of one leg. Times are seconds from the first sample; NaN lies outside the signal.

    Attributes
    ----------
    toe_offs_s, strikes_s : (swings,) array
    angles : (swings,) array
        How far the segment turns in each, in the velocity's unit times seconds.
    """

    toe_offs_s: Floats
    strikes_s: Floats
    angles: Floats


def lowpass(values: Floats, cutoff_hz: float, rate_hz: float = RATE_HZ) -> Floats:
    """Filter along the first axis without delay. A cut-off near half the rate does nothing."""
    if cutoff_hz >= 0.45 * rate_hz:
        return values
    sections = design("lowpass", cutoff_hz, order=2, rate_hz=rate_hz)
    return np.apply_along_axis(lambda column: apply_sections(sections, column), 0, values)


def prepared(velocity: Floats, rate_hz: float, cutoff_hz: float) -> Floats:
    """Bridge the gaps of a (samples, axes) velocity, filter it, and resample it to `RATE_HZ`."""
    times = np.arange(len(velocity)) / rate_hz
    known = np.isfinite(velocity).all(axis=1)
    filled = np.transpose([np.interp(times, times[known], axis[known]) for axis in velocity.T])
    smooth = lowpass(filled, cutoff_hz, rate_hz)
    wanted = np.arange(0, times[-1], 1 / RATE_HZ)
    return np.asarray(scipy.interpolate.CubicSpline(times, smooth)(wanted))


def swing_axis(velocity: Floats) -> Floats:
    """Give the unit vector about which the sensor turns most. Its sign means nothing."""
    smooth = lowpass(velocity, _SHAPE_HZ)
    axis = np.linalg.eigh(smooth.T @ smooth)[1][:, -1]
    return np.asarray(axis * np.sign(axis[np.abs(axis).argmax()]))


def still(pitch: Floats) -> Mask:
    """Say where a (samples,) velocity about the swing axis is near zero."""
    speed = np.abs(lowpass(pitch, _SHAPE_HZ))
    return np.asarray(speed < _STILL_SHARE * np.percentile(speed, 99))


def forward_evidence(pitch: Floats, site: Site) -> float:
    """Score from about -1 to 1 whether a (samples,) velocity is positive in mid-swing.

    A shank swings forward quickly and briefly, and rotates back slowly, so its velocity is skewed.
    A foot's push-off is faster than its swing, but is always the first thing after foot flat.
    """
    smooth = lowpass(pitch, _SHAPE_HZ)
    if site == "foot":
        top = np.percentile(np.abs(smooth), 99)
        moving = np.flatnonzero(np.abs(smooth) > 0.3 * top)
        rests = runs(drop_short(still(pitch), _FLAT_S * RATE_HZ))[:, 1]
        after = np.unique(np.searchsorted(moving, rests))
        if len(signs := np.sign(smooth[moving[after[after < len(moving)]]])) >= 2:
            return float(-signs.mean())
        # A runner's foot is never flat. Its swing turns it further at a stretch than anything else.
        forward, back = (_longest_turn(sign * smooth, 0.1 * top) for sign in (1, -1))
        return float(np.clip(2 * (forward - back) / max(forward, back, 1e-30), -1, 1))
    power = float(np.mean(smooth**2))
    return float(np.clip(np.mean(smooth**3) / power**1.5, -1, 1)) if power else 0.0


def _longest_turn(pitch: Floats, least: float) -> float:
    angles = [pitch[start:stop].sum() for start, stop in runs(pitch > least)]
    return float(np.percentile(angles, 90)) if angles else 0.0


def find_swings(pitch: Floats, site: Site, *, swing_hz: float, least_share: float) -> Swings:
    """Find each swing of a (samples,) velocity that is positive in mid-swing.

    Parameters
    ----------
    swing_hz
        The cut-off of the filter after which each swing is one peak.
    least_share
        A swing's peak is at least this share of the usual one.
    """
    slow = lowpass(pitch, swing_hz)
    # The padding makes a peak of a swing that an end of the signal cuts.
    peaks = scipy.signal.find_peaks(np.pad(slow, 1), height=0)[0] - 1
    if len(peaks):
        usual = np.median(slow[peaks][slow[peaks] >= 0.4 * slow[peaks].max()])
        peaks = peaks[slow[peaks] >= least_share * usual]
    lobes = runs(pitch > 0)
    angles = np.array([pitch[start:stop].sum() / RATE_HZ for start, stop in lobes])
    found: list[tuple[int, int, float]] = []
    for start, stop in runs(slow > 0):
        if not np.any((start <= peaks) & (peaks < stop)):
            continue
        # A toe that catches the floor may split a swing. Its small parts after the strike are none.
        near = np.flatnonzero((lobes[:, 0] < stop) & (start < lobes[:, 1]))
        parts = near[angles[near] >= least_share * angles[near].max(initial=0)]
        if len(parts) and not (found and lobes[parts[0], 0] < found[-1][1]):
            found.append((lobes[parts[0], 0], lobes[parts[-1], 1], angles[parts].sum()))
    return Swings(
        np.array([_toe_off(pitch, start, site) for start, _, _ in found]) / RATE_HZ,
        np.array([_strike(pitch, start, stop, site) for start, stop, _ in found]) / RATE_HZ,
        np.array([angle for _, _, angle in found]),
    )


def _strike(pitch: Floats, start: int, stop: int, site: Site) -> float:
    """Give the sample, with its fraction, of the strike after the swing from `start` to `stop`."""
    if stop == len(pitch):
        return np.nan
    # A paretic leg may land while it still turns forward, and reach zero only much later.
    top = start + int(np.argmax(pitch[start:stop]))
    share = _LANDING_SHARE if site == "shank" else _STILL_SHARE
    slowed = top + int(np.flatnonzero(pitch[top:stop] > share * pitch[top])[-1]) + 1
    reach = round(_LATEST_STRIKE_S * RATE_HZ)
    if site == "foot":
        crossing = stop - pitch[stop] / (pitch[stop] - pitch[stop - 1])
        return float(crossing if stop - slowed <= reach / 2 else slowed)
    latest = min(stop, slowed + reach) + reach
    rises = np.flatnonzero(np.diff(pitch[slowed : latest + 2]) > 0)
    if len(rises):
        return float(slowed + rises[0])
    return float(latest) if latest < len(pitch) else np.nan


def _toe_off(pitch: Floats, start: int, site: Site) -> float:
    """Give the sample of the toe-off before the swing that begins at `start`.

    A foot turns fastest as it leaves the floor. A shank's backward peak comes while the toes are
    still down, so the time halfway from there to the swing is taken.
    """
    first = max(start - round(_PUSH_OFF_S * RATE_HZ), 0)
    lowest = first + int(np.argmin(pitch[first : start + 1]))
    if lowest == 0:
        return np.nan
    return float(lowest if site == "foot" else (lowest + start) / 2)


def heading_change_deg(velocity_deg: Floats, axis: Floats) -> float:
    """Give how far a sensor has turned after one whole stride, other than about its swing axis.

    At each strike the leg has the same posture, so what remains is the change of direction.
    """
    steps = scipy.spatial.transform.Rotation.from_rotvec(velocity_deg / RATE_HZ, degrees=True)
    while len(steps) > 1:
        if len(steps) % 2:
            steps = type(steps).concatenate([steps, type(steps).identity()])
        steps = steps[::2] * steps[1::2]
    turned = steps.as_rotvec(degrees=True)[0]
    return float(np.linalg.norm(turned - (turned @ axis) * axis))
