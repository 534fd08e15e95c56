"""Measures of what is in a raw signal besides its muscle: saturation, movement, another channel."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import welch

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.methods.quality import snr_db
from synspec.methods.signal_faults import frames_of
from synspec.model.arrays import Floats, Mask

FRAME_S = 0.01
# Saturation is judged in stretches of about three strides, so that it shows in a long file.
_STRETCH_S = 3.0
_LIMIT_PERCENTILE = 99.8  # a filter overshoots an amplifier's limit, so the maximum will not do
_NEAR_LIMIT = 0.8
# Sound EMG has at most 3 % of its samples near its limits, and steady noise 6 %. Both have fewer
# there than in the equally wide band below: noise at most half as many.
_LEAST_SHARE, _LEAST_PILE, _FEWEST_SAMPLES = 0.04, 0.7, 60
_LONGEST_EMG_PEAK_S = 0.01  # EMG is faster than 25 Hz, so it stays no longer near one limit
# The slope near a limit, as a share of that on the way there. A sine wave has 0.35.
_MOST_SLOPE = 0.17
MOVEMENT_BAND_HZ = (2, 20)  # EMG has little power here, and a swinging cable nearly all of its own
_EMG_ONLY_HZ = 40
_BURST_FRAMES = 11  # a median over 110 ms passes a burst of activity, and ignores a spike
_KEPT_PERCENTILE = 98
# A running median of this length keeps a step or a jolt, and wipes out motor unit potentials.
_JOLT_S = 0.019
_AROUND_JOLT_S, _MOST_UNEXPLAINED = 0.05, 0.35
# From about 75 to 150 Hz raw EMG's spectrum falls by under 10 dB; a low-pass adds at least 12.
_MOST_EMG_FALL_DB, _LEAST_BURST_DB = 10, 6


def saturated(signal: Floats, rate_hz: float) -> Mask:
    """Mark the samples that pile up at a signal's limits, though a filter has blurred those."""
    marked = np.zeros(len(signal), bool)
    size, span = min(round(_STRETCH_S * rate_hz), len(signal)), np.ptp(signal)
    for start in np.linspace(0, len(signal) - size, -(-len(signal) // size)).astype(int):
        stretch = signal[start : start + size]
        # An amplifier's limits are the same throughout, so a stretch must reach them.
        if np.ptp(stretch) >= _NEAR_LIMIT * span:
            marked[start : start + size] |= _piled_up(stretch - stretch.mean(), rate_hz)
    return marked


def _piled_up(stretch: Floats, rate_hz: float) -> Mask:
    none, least = np.zeros(len(stretch), bool), max(_LEAST_SHARE * len(stretch), _FEWEST_SAMPLES)
    # Most sound signals end here, before the costlier percentiles.
    if np.count_nonzero((stretch > stretch.max() / 2) | (stretch < stretch.min() / 2)) < least:
        return none
    low, high = np.percentile(stretch, [100 - _LIMIT_PERCENTILE, _LIMIT_PERCENTILE])
    if not low < 0 < high:
        return none
    height = np.where(stretch > 0, stretch / high, stretch / low)
    near: Mask = height > _NEAR_LIMIT
    below = np.count_nonzero(~near & (height > 2 * _NEAR_LIMIT - 1))
    if near.sum() < max(least, _LEAST_PILE * below):
        return none
    swings = np.count_nonzero(np.diff(stretch[near] > 0))
    if near.sum() <= _LONGEST_EMG_PEAK_S * rate_hz * swings:
        return near
    # A drift or a slow wave lingers at its extremes too, but only a saturated one is flat there.
    slope = np.abs(np.gradient(stretch))
    for side in (stretch > 0, stretch < 0):
        at_limit, on_the_way = slope[side & near], slope[side & ~near & (height > 0.3)]
        if len(at_limit) < least / 4:
            return none
        if len(on_the_way) and np.median(at_limit) > _MOST_SLOPE * np.median(on_the_way):
            return none
    return near


def frame_size(rate_hz: float) -> int:
    """Give the number of samples in a frame of about 10 ms."""
    return max(round(FRAME_S * rate_hz), 3)


def frame_moments(signal: Floats, size: int) -> tuple[Floats, Floats]:
    """Give the mean and the variance of each frame of `size` samples."""
    frames = frames_of(np.asarray(signal, float), size)
    means = frames @ np.full(size, 1 / size)
    return means, np.maximum(np.einsum("ij,ij->i", frames, frames) / size - means**2, 0)


def movement_power(signal: Floats, rate_hz: float) -> Floats:
    """Give each frame's power at 2 to 20 Hz and above 2 Hz, as a (2, frames) array.

    The frames' means hold all that is slow, so only they are filtered. Both are 0 in a signal that
    is too short or too slowly sampled to tell.
    """
    size, (lowest_hz, highest_hz) = frame_size(rate_hz), MOVEMENT_BAND_HZ
    means, variances = frame_moments(signal, size)
    frame_hz = rate_hz / size
    if frame_hz < 2.5 * highest_hz or len(means) < frame_hz / lowest_hz:
        return np.zeros((2, len(means)))
    steady = apply_sections(design("highpass", lowest_hz, order=2, rate_hz=frame_hz), means)
    # Run twice, this low-pass halves the power at 0.89 of its cut-off.
    slow = apply_sections(design("lowpass", highest_hz / 0.89, order=4, rate_hz=frame_hz), steady)
    return np.array([slow**2, steady**2 + variances])


def movement_share(signal: Floats, rate_hz: float) -> float:
    """Give the share of the power above 2 Hz that lies under 20 Hz; NaN if it cannot be told."""
    slow, whole = movement_power(signal, rate_hz).sum(axis=1)
    return float(slow / whole) if whole > 0 else np.nan


def without_movement(signal: Floats, rate_hz: float) -> Floats:
    """Take out the slow waves of a signal for which `movement_share` is known."""
    return apply_sections(design("highpass", _EMG_ONLY_HZ, order=4, rate_hz=rate_hz), signal)


def has_emg_beneath(signal: Floats, rate_hz: float) -> bool:
    """Say whether a slow signal carries bursts of raw EMG, which a low-pass would have taken."""
    if rate_hz < 400 or len(signal) < rate_hz or not np.isfinite(signal).all():
        return False
    quick = without_movement(signal, rate_hz)
    hz, power = welch(quick, rate_hz, nperseg=round(rate_hz / 4))
    lower, upper = (np.median(power[(hz >= low) & (hz <= 1.5 * low)]) for low in (60, 120))
    broad = upper > lower * 10 ** (-_MOST_EMG_FALL_DB / 10)
    return bool(
        broad and snr_db(np.diff(quick), rate_hz, np.zeros(len(quick), bool)) > _LEAST_BURST_DB
    )


def surviving_power(signal: Floats, rate_hz: float, filters: Callable[[Floats], Floats]) -> Floats:
    """Give a filtered signal's power that is movement, and all of it, as a (2, samples) array.

    A high-pass removes a slow wave, but not the jolt that often starts it. The power counts as
    movement wherever the filtered running median explains most of it.
    """
    whole = filters(signal)
    rest = whole - filters(median_filter(signal, int(_JOLT_S * rate_hz) | 1))
    power, unexplained = uniform_filter1d(
        np.square([whole, rest]), max(round(_AROUND_JOLT_S * rate_hz), 1)
    )
    return np.array([power * (unexplained < _MOST_UNEXPLAINED * power), power])


def bursts_of(levels: Floats) -> Floats:
    """Take the spikes out of a muscle's levels in frames of 10 ms."""
    return np.asarray(median_filter(levels, _BURST_FRAMES))


def correlations(signals: Floats) -> Floats:
    """Correlate the rows of a (signals, samples) array, each of which swings about 0.

    The highest 2 % of each are cut off first, so that a knock that all share counts for little.
    """
    limits = np.percentile(np.abs(signals), _KEPT_PERCENTILE, axis=1, keepdims=True)
    rows = np.clip(signals, -limits, limits)
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    rows = rows / np.where(norms > 0, norms, np.inf)
    return np.asarray(rows @ rows.T)
