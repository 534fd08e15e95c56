"""Evidence that a signal is not raw EMG, or not throughout."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synspec.model.arrays import Floats

_MOST_SPECTRA = 40
_EMG_BAND_HZ = (60, 150)  # raw surface EMG is strong here, and an envelope is not
# Raw EMG is below zero for half of the time. An envelope is so only where its filter rings.
_LEAST_NEGATIVE = 0.2


def frames_of(signal: Floats, size: int) -> Floats:
    """Cut a signal into (frames, size), leaving out what fills no frame."""
    return signal[: len(signal) // size * size].reshape(-1, size)


def is_quick(signal: Floats, rate_hz: float) -> bool:
    """Say, at little cost, whether a signal forgets its value within 3 ms, as most raw EMG does."""
    lag, every = max(int(0.003 * rate_hz), 1), len(signal) // 4000 + 1
    now, before = signal[lag::every], signal[:-lag:every]
    if not np.isfinite(now).all() or not np.isfinite(before).all():
        return False
    return len(now) > 1 and bool((now - before).var() > now.var())


def is_signed(signal: Floats) -> bool:
    """Say whether a signal swings both ways, about zero or about an offset, as no envelope does."""
    known = signal[np.isfinite(signal)]
    if not len(known):
        return False
    return bool(np.mean(known < 0) >= _LEAST_NEGATIVE or known.std() < 0.2 * known.mean())


def spectral_fall_db(signal: Floats, rate_hz: float) -> float:
    """Say how far the spectrum at 60 to 150 Hz lies below that at 4 to 40 Hz.

    A swinging cable or a drift makes raw EMG's spectrum fall too, but leaves some bursts whose own
    spectrum does not. The fall is then that of those bursts. NaN if the signal is too short, or too
    slowly sampled, to tell.
    """
    size = round(rate_hz / 4)
    if rate_hz < 2.5 * _EMG_BAND_HZ[0] or len(signal) < 2 * size:
        return np.nan
    count = min(2 * len(signal) // size, _MOST_SPECTRA)
    starts = np.linspace(0, len(signal) - size, count).astype(int)
    frames = np.nan_to_num(
        signal[starts[:, None] + np.arange(size)].astype(float), posinf=0, neginf=0
    )
    ramp = np.linspace(-1, 1, size)
    frames = frames - frames.mean(axis=1, keepdims=True)
    frames -= np.outer(frames @ ramp / (ramp @ ramp), ramp)
    power = np.square(np.abs(np.fft.rfft(frames * np.hanning(size))))
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    # A median, so that hum counts for nothing.
    high = np.median(power[:, (hz >= _EMG_BAND_HZ[0]) & (hz <= _EMG_BAND_HZ[1])], axis=1)
    low = power[:, 1:11].mean(axis=1)
    if not high.any():
        return np.nan
    bursts = (high > 5 * np.percentile(high[high > 0], 25)) & (high > 0.1 * low)
    counted = bursts if bursts.mean() >= 0.05 else slice(None)
    return float(10 * np.log10(low[counted].sum() / high[counted].sum()))


def skew_within(signal: Floats, rate_hz: float) -> float:
    """Give the skewness about each 20 ms's own mean: near 0 for raw EMG, over 1 if rectified."""
    frames = frames_of(signal, max(round(rate_hz / 50), 3))
    swings = frames - frames.mean(axis=1, keepdims=True)
    return float(np.mean(swings * swings * swings) / max(swings.std() ** 3, 1e-300))


def without_drift(signal: Floats, rate_hz: float, mains_hz: float | None = None) -> Floats:
    """Take a straight line out of each 100 ms, and the mains frequency's multiples if given."""
    size = max(round(rate_hz / 10), 2)
    time = np.arange(size) / rate_hz
    multiples = np.arange(mains_hz, min(rate_hz / 2, 500), mains_hz) if mains_hz else np.empty(0)
    angles = 2 * np.pi * np.outer(multiples, time)
    basis = np.linalg.qr(np.vstack([np.ones(size), time, np.sin(angles), np.cos(angles)]).T).Q
    frames = frames_of(signal, size)
    return np.asarray(frames - frames @ basis @ basis.T).ravel()


def level_step(levels: Floats, *, run: int) -> tuple[float, float]:
    """Give the lowest and the highest level that `run` values in a row keep to."""
    windows = sliding_window_view(levels, run)
    return float(windows.max(axis=1).min()), float(windows.min(axis=1).max())
