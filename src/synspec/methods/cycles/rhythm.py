"""Cycles from the rhythm of the muscles alone. Activity is (muscles, frames), at `RATE_HZ`.

The period comes from the muscles' mean autocorrelation. Each cycle is then found by matching the
mean cycle to the recording, so that the cycles follow a pace that varies.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from synspec.methods.filter_design import design
from synspec.model.arrays import Floats, Ints

RATE_HZ = 100.0
_POINTS = 100
_RAW_ABOVE_HZ = 20.0  # raw EMG has most of its power above this, and an envelope almost none
_HEART_HZ = 60.0  # heartbeats have a steady rhythm too, and little power above this
_TREND_S = 4.0  # our choice: slower changes are rests and starts, and no part of a cycle
# Our choice: a muscle with two bursts repeats faintly at half the period, and all repeat at twice
# the period. The first peak that is this share of the highest is the period.
_STRONG = 0.7
_ROUNDS = 3


@dataclass(frozen=True)
class Period:
    """How long the muscles take to repeat, and how well they correlate with themselves then."""

    frames: float
    correlation: float


def envelope(signal: Floats, rate_hz: float, cutoff_hz: float) -> Floats:
    """Give the square root of a low-passed envelope, of raw EMG or of an envelope.

    The root keeps one large burst or artefact from outweighing all the rest.
    """
    known = np.isfinite(signal)
    values = np.where(known, signal, np.median(signal[known]) if known.any() else 0.0)
    if rate_hz > 5 * _RAW_ABOVE_HZ:
        quick = _filtered(values, "highpass", _RAW_ABOVE_HZ, rate_hz)
        # An envelope never swings below zero. Raw EMG may not either, if it has an offset.
        signed = values.min() < -0.2 * values.max()
        if signed or quick.var() > 0.1 * values.var():
            values = np.abs(_filtered(quick, "highpass", min(_HEART_HZ, rate_hz / 5), rate_hz))
    if cutoff_hz < 0.45 * rate_hz:
        values = _filtered(values, "lowpass", cutoff_hz, rate_hz)
    return np.asarray(np.sqrt(np.maximum(values, 0)))


def _filtered(values: Floats, band: str, cutoff_hz: float, rate_hz: float) -> Floats:
    """Filter both ways. The ends are mirrored, so that no false burst appears there."""
    sections = design(band, cutoff_hz, order=2, rate_hz=rate_hz)
    padding = min(round(2 * rate_hz / cutoff_hz), len(values) - 1)
    return np.asarray(scipy.signal.sosfiltfilt(sections, values, padtype="even", padlen=padding))


def standardized(envelopes: Floats) -> Floats:
    """Remove each muscle's slow trend, and give all the same spread. A flat one stays 0."""
    trend = scipy.ndimage.uniform_filter1d(envelopes, round(_TREND_S * RATE_HZ), mode="reflect")
    values = envelopes - trend
    spread = values.std(axis=1, keepdims=True)
    live = spread > 1e-6 * np.abs(envelopes).max(axis=1, keepdims=True)
    return np.asarray(np.where(live, values / np.where(live, spread, 1), 0))


def autocorrelation(activity: Floats) -> Floats:
    """Correlate the activity with itself at each lag, over the frames that overlap."""
    frames = activity.shape[1]
    products = scipy.signal.fftconvolve(activity, activity[:, ::-1], axes=1).sum(axis=0)
    power = np.square(activity).sum(axis=0)
    early, late = np.cumsum(power)[::-1], np.cumsum(power[::-1])[::-1]
    return np.asarray(products[frames - 1 :] / np.sqrt(np.maximum(early * late, 1e-30)))


def find_period(activity: Floats, shortest_s: float, longest_s: float) -> Period | None:
    """Give the first strong peak of the autocorrelation; None if it has no peak."""
    correlation = autocorrelation(activity)[: activity.shape[1] // 2 + 2]
    peaks = scipy.signal.find_peaks(correlation, prominence=0.05)[0]
    peaks = peaks[(peaks >= shortest_s * RATE_HZ) & (peaks <= longest_s * RATE_HZ)]
    if not len(peaks) or correlation[peaks].max() <= 0:
        return None
    lag = peaks[correlation[peaks] >= _STRONG * correlation[peaks].max()][0]
    return Period(float(lag), float(correlation[lag]))


def _match(activity: Floats, template: Floats) -> Floats:
    """Correlate a (muscles, odd frames) template with the activity around each frame."""

    def slide(values: Floats, kernel: Floats) -> Floats:
        whole = scipy.signal.fftconvolve(values, kernel[:, ::-1], axes=1).sum(axis=0)
        return np.asarray(whole[kernel.shape[1] // 2 :][: values.shape[1]])

    power = np.square(activity).sum(axis=0, keepdims=True)
    energy = np.square(template).sum(axis=0, keepdims=True)
    sizes = slide(power, np.ones_like(energy)) * slide(np.ones_like(power), energy)
    return np.asarray(slide(activity, template) / np.sqrt(np.maximum(sizes, 1e-12)))


def _peaks(match: Floats, period: float) -> Ints:
    return np.asarray(scipy.signal.find_peaks(match, height=0, distance=max(0.65 * period, 1))[0])


def _windows(activity: Floats, centres: Ints, half: int) -> Floats:
    inside = centres[(centres >= half) & (centres < activity.shape[1] - half)]
    return np.asarray(activity[:, inside[:, None] + np.arange(-half, half + 1)].swapaxes(0, 1))


def mean_cycle(activity: Floats, period: float) -> Floats:
    """Give the (muscles, points) mean cycle, which starts anywhere."""
    half = int(period // 2)
    centres = np.linspace(half, activity.shape[1] - half - 1, 12).astype(int)

    def recurrence(window: Floats) -> float:
        match = _match(activity, window)
        return float(np.square(match[_peaks(match, period)]).sum())

    # It grows from the stretch that recurs best, which is not one of standing or turning.
    template = max(_windows(activity, centres, half), key=recurrence)
    for _ in range(_ROUNDS):
        match = _match(activity, template)
        peaks = _peaks(match, period)
        if len(windows := _windows(activity, peaks[match[peaks] >= 0.3], half)):
            template = windows.mean(axis=0)
    return _stretched(template, np.arange(_POINTS) / _POINTS * period)


def _stretched(curves: Floats, at: Floats) -> Floats:
    frames = np.arange(curves.shape[1])
    return np.array([np.interp(at, frames, curve, period=len(frames)) for curve in curves])


def in_common_phase(cycles: Sequence[Floats]) -> list[Floats]:
    """Shift several files' mean cycles to match each other, and to start where all is most active.

    That start is sharply defined, but may lie anywhere in the gait cycle.
    """

    def shifted_to(model: Floats, cycle: Floats) -> Floats:
        shifts = [np.sum(model * np.roll(cycle, -shift, axis=1)) for shift in range(_POINTS)]
        return np.roll(cycle, -int(np.argmax(shifts)), axis=1)

    aligned = [shifted_to(cycles[0], cycle) for cycle in cycles]
    aligned = [shifted_to(np.mean(aligned, axis=0), cycle) for cycle in cycles]
    start = int(np.argmax(np.sum(aligned, axis=(0, 1))))
    return [np.roll(cycle, -start, axis=1) for cycle in aligned]


def find_starts(activity: Floats, cycle: Floats, period: float) -> Ints:
    """Give the frames at which the activity is most like the start of the mean cycle."""
    offsets = np.arange(-int(period // 2), int(period // 2) + 1)
    return _peaks(_match(activity, _stretched(cycle, offsets / period * _POINTS)), period)


def similarities(activity: Floats, starts: Ints) -> Floats:
    """Correlate each cycle between two starts with the mean of all the others."""
    places = starts[:-1, None] + np.diff(starts)[:, None] * np.arange(_POINTS) / _POINTS
    cycles = activity[:, places.astype(int)].swapaxes(0, 1)
    cycles = (cycles - cycles.mean(axis=2, keepdims=True)).reshape(len(cycles), -1)
    others = cycles.sum(axis=0) - cycles
    sizes = np.linalg.norm(cycles, axis=1) * np.linalg.norm(others, axis=1)
    return np.asarray((cycles * others).sum(axis=1) / np.maximum(sizes, 1e-12))
