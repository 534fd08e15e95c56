"""Measures of one signal's quality. Each takes a (samples,) array."""

import numpy as np

from synspec.methods.switching import from_runs, held_runs
from synspec.model.arrays import Floats, Ints, Mask

_NEIGHBOURS = 20  # samples on each side of a frozen stretch that show whether the signal was alive
_MOST_SPECTRA = 40
_MOST_COMPARED = 20_000


def dropouts(signal: Floats, *, frozen_samples: float | None) -> Mask:
    """Mark missing samples, and stretches of at least `frozen_samples` that hold one value.

    A coarse converter also repeats a value while a muscle rests, and a saturated amplifier repeats
    its limit. Neither is a dropout.
    """
    missing = ~np.isfinite(signal)
    if frozen_samples is None or missing.all():
        return missing
    spans = held_runs(signal, max(frozen_samples, 4))
    if not len(spans):
        return missing
    levels = np.unique(signal[~missing])
    step = np.diff(levels).min(initial=np.inf)
    frozen = []
    for start, stop in spans:
        around = signal[max(start - _NEIGHBOURS, 0) : stop + _NEIGHBOURS]
        jumps = np.abs(np.diff(around[np.isfinite(around)]))
        alive = jumps.any() and np.median(jumps[jumps > 0]) > 2.5 * step
        if alive and (signal[start] == 0 or levels[0] < signal[start] < levels[-1]):
            frozen.append((start, stop))
    return missing | from_runs(np.array(frozen), len(signal))


def bridge(signal: Floats, gaps: Mask) -> Floats:
    """Draw a straight line across each gap, so that filters can run through it."""
    if not gaps.any():
        return signal
    bridged = signal.astype(float)
    known = np.flatnonzero(~gaps)
    bridged[gaps] = np.interp(np.flatnonzero(gaps), known, signal[known]) if len(known) else 0.0
    return bridged


def clipped_share(signal: Floats, *, both_ends: bool = True) -> float:
    """Give the share of samples at the highest value, and lowest, if that is reached repeatedly."""
    limits = (signal.max(), signal.min()) if both_ends else (signal.max(),)
    counts = [np.count_nonzero(signal == limit) for limit in limits]
    return min(sum(count for count in counts if count >= 5) / len(signal), 1.0)


def is_rectified(signal: Floats, rate_hz: float) -> bool:
    """Say whether a signal is rectified EMG or an envelope.

    Raw EMG on an offset stays above zero too, but swings quickly and evenly about that offset.
    """
    below, whole = np.square(np.minimum(signal, 0)).sum(), np.square(signal).sum()
    if below > 0.01 * whole or signal.std() < 0.2 * signal.mean():
        return False
    low, middle, high = np.percentile(signal, [1, 50, 99])
    crossings_hz = np.count_nonzero(np.diff(signal > middle)) * rate_hz / len(signal)
    return bool(middle - low < 0.5 * (high - middle) or crossings_hz < 20)


def mains_hum(signal: Floats, rate_hz: float) -> tuple[float, float]:
    """Give the stronger mains frequency, 50 or 60 Hz, and its share of the power above 20 Hz.

    The share is what the first three multiples have above the spectrum around them, in 1 Hz bins.
    It is NaN for a signal too short or too slowly sampled to tell.
    """
    size = round(rate_hz)
    if size < 160 or len(signal) < size:
        return np.nan, np.nan
    starts = np.unique(
        np.linspace(0, len(signal) - size, min(2 * len(signal) // size, _MOST_SPECTRA)).astype(int)
    )
    frames = signal[starts[:, None] + np.arange(size)]
    frames = (frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size)
    power = np.square(np.abs(np.fft.rfft(frames))).mean(axis=0)
    excess = {}
    for mains in (50, 60):
        excess[mains] = 0.0
        for line in range(mains, min(3 * mains + 1, len(power) - 9), mains):
            peak, floor = power[line - 1 : line + 2].mean(), np.median(power[line - 8 : line + 9])
            # A lower peak turns up by chance in a few seconds of EMG.
            excess[mains] += 3 * (peak - floor) if peak > 5 * floor else 0.0
    mains = max(excess, key=excess.__getitem__)
    return (float(mains), excess[mains] / power[20:].sum()) if excess[mains] else (np.nan, 0.0)


def snr_db(signal: Floats, rate_hz: float, gaps: Mask) -> float:
    """Estimate the SNR as the 95th over the 10th percentile of the variance of 100 ms frames.

    Steady noise scores 2 to 3 dB. NaN if there are under five frames free of `gaps`.
    """
    size = max(round(rate_hz / 10), 2)
    end = len(signal) // size * size
    power = signal[:end].reshape(-1, size).var(axis=1)[~gaps[:end].reshape(-1, size).any(axis=1)]
    if len(power) < 5 or not power.any():
        return np.nan
    quiet, active = np.percentile(power, [10, 95])
    # A coarse converter can record rest as one value; the faintest frame that moves stands in.
    faintest = power[power > 1e-20 * power.max()].min()
    return float(10 * np.log10(max(active, faintest) / max(quiet, faintest)))


def twins(signals: list[Floats], *, correlation: float | None) -> Ints:
    """Give for each signal the index of an earlier one that it copies, or −1.

    A copy correlates at `correlation` or more in magnitude; with None it is exactly equal.
    The signals have one length, and none is constant.
    """
    every = max(len(signals[0]) // _MOST_COMPARED, 1)
    rows = np.array([signal[::every] for signal in signals], float)
    if correlation is None:
        same = np.array([(rows == row).all(axis=1) for row in rows])
    else:
        # Differences, so that a drift or an offset that all channels share makes no twins.
        rows = np.diff(rows)
        norms = np.linalg.norm(rows, axis=1)
        same = np.abs(rows @ rows.T) > (correlation - 1e-9) * np.outer(norms, norms)
    earlier = np.tril(same, -1)
    return np.where(earlier.any(axis=1), earlier.argmax(axis=1), -1)
