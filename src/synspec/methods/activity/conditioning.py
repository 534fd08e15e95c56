"""Bring any raw signal into the one form that detectors work on."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
import scipy

from synspec.errors import DataError
from synspec.methods.activity.frames import framed
from synspec.methods.filter_design import design
from synspec.methods.filters import moving_rms
from synspec.methods.quality import bridge
from synspec.methods.switching import from_runs, held_runs, runs
from synspec.model.arrays import Floats, Mask

# In samples: one period of 50 Hz, and three of 60 Hz. Every multiple repeats with them.
_PERIODS = (20, 50)
# How far neighbours reach, in samples. The short reach follows a mains frequency that is off.
_REACHES = (600, 150)
_BLOCK = 20
# The fall in mean log energy that shows a prediction to be more than chance.
_LEAST_GAIN = 0.03

RATE_HZ = 1000
# These three minima are our choice. Below them the noise level cannot be estimated.
MIN_RATE_HZ = 100
MIN_SIGNAL_S = 0.25
MIN_REST_S = 0.05
_FLAT_S = 0.03  # our choice: live EMG never holds one value this long
_PAD = 100


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A signal at `RATE_HZ`, free of offset, artefact and hum, in units of its noise's RMS.

    Attributes
    ----------
    samples : (samples,) array
        Missing stretches are filled with the signal's own noise.
    quiet : (samples,) bool array
        Where the noise was measured.
    rate_hz : float
        The exact rate, which is within 0.05 % of `RATE_HZ`.
    missing : (raw samples,) bool array
        The raw samples that are NaN or lie in a dropout.
    """

    samples: Floats
    quiet: Mask
    rate_hz: float
    missing: Mask


def condition(
    raw: Floats,
    rate_hz: float,
    *,
    highpass_hz: float,
    remove_hum: bool,
    noise_window_ms: int,
    noise_percentile: float,
    rest: Mask | None = None,
) -> Conditioned | None:
    """Condition a (samples,) signal; give None for one that is flat.

    Parameters
    ----------
    rest : (samples,) bool array, optional
        Where to measure the noise, in place of the quietest windows.
    """
    raw = np.asarray(raw, float)
    finite = np.isfinite(raw)
    _require_usable(finite, rate_hz)
    if not (span := np.ptp(raw[finite])):
        return None
    signal, missing = _bridged((raw - np.median(raw[finite])) / span, finite, rate_hz)
    if (~missing).sum() < MIN_REST_S * rate_hz:
        return None
    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(max(1000, int(rate_hz) // 100))
    signal, exact_hz = _highpassed(_resampled(signal, ratio), highpass_hz), rate_hz * float(ratio)
    if remove_hum:
        signal = without_hum(signal)
    absent = at_rate(missing, rate_hz, exact_hz, len(signal))
    if rest is None:
        quiet = _quietest(signal, absent, noise_window_ms, noise_percentile)
    else:
        quiet = at_rate(rest, rate_hz, exact_hz, len(signal)) & ~absent
        if quiet.sum() < MIN_REST_S * RATE_HZ - 1:
            raise DataError(
                f"The rest interval holds under {1000 * MIN_REST_S:g} ms of signal. Name a longer "
                "one, without dropouts."
            )
    signal[absent] = np.resize(signal[quiet], absent.sum())
    # The least level keeps rounding error from passing for noise.
    level = max(float(np.sqrt(np.mean(np.square(signal[quiet])))), 1e-7)
    return Conditioned(signal / level, quiet, exact_hz, missing)


def at_rate(mask: Mask, rate_hz: float, to_hz: float, length: int) -> Mask:
    """Carry a mask over to `length` samples at another rate, by the nearest sample."""
    nearest = np.rint(np.arange(length) * (rate_hz / to_hz)).astype(np.intp)
    return np.asarray(mask[np.minimum(nearest, len(mask) - 1)])


def _require_usable(finite: Mask, rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= 1e6:
        raise DataError(
            f"Detection needs raw EMG sampled at {MIN_RATE_HZ} Hz to 1 MHz, but the rate is "
            f"{rate_hz:g} Hz. Check the rate, and that this is not an envelope."
        )
    if finite.sum() < MIN_SIGNAL_S * rate_hz:
        raise DataError(
            f"Detection needs at least {MIN_SIGNAL_S:g} s of signal, but {finite.sum()} of "
            f"{len(finite)} samples at {rate_hz:g} Hz are numbers. Use a longer recording."
        )


def _bridged(signal: Floats, finite: Mask, rate_hz: float) -> tuple[Floats, Mask]:
    """Draw straight lines over what is missing: NaN, and the flat runs that dropouts leave."""
    held = held_runs(signal, max(_FLAT_S * rate_hz, 10))
    flat = from_runs(held, len(signal)) & finite
    live = runs(~flat)
    if flat.mean() > 0.1 and len(live) and np.median(live[:, 1] - live[:, 0]) < 1.5 * rate_hz:
        # Flat between bursts: the noise is gated, below one step of the converter, or was never
        # simulated. Those runs are the rest, and get the noise that detectors measure against.
        step = np.diff(np.unique(signal[finite])).min()
        # The seed is one that no simulation of the signal is likely to share.
        noise = np.random.default_rng([1_000_033, 0, 1]).standard_normal(len(signal))
        signal, flat = signal + max(step / 2, 1e-3) * noise, np.zeros_like(flat)
    missing = flat | ~finite
    return bridge(signal, missing), missing


@lru_cache(32)
def _anti_alias(factor: int) -> Floats:
    return np.asarray(scipy.signal.firwin(20 * factor + 1, 1 / factor, window=("kaiser", 8.0)))


def _resampled(signal: Floats, ratio: Fraction) -> Floats:
    if ratio == 1:
        return signal
    up, down = ratio.numerator, ratio.denominator
    window = _anti_alias(max(up, down))
    return np.asarray(scipy.signal.resample_poly(signal, up, down, window=window, padtype="edge"))


@lru_cache(32)
def _sections(cutoff_hz: float) -> Floats:
    return design("highpass", cutoff_hz, order=4, rate_hz=RATE_HZ)


def _highpassed(signal: Floats, cutoff_hz: float) -> Floats:
    # The long padding lets the filter settle on a large artefact before the signal begins.
    return np.array(scipy.signal.sosfiltfilt(_sections(cutoff_hz), signal, padlen=_PAD))


def _quietest(signal: Floats, absent: Mask, window: int, percentile: float) -> Mask:
    """Find the samples around which the energy is no more than the noise's own scatter explains."""
    energy = np.square(moving_rms(signal, window=window))
    usable = ~scipy.ndimage.maximum_filter1d(absent, window + 1)
    if not usable.any():
        usable = ~absent
    # Two standard deviations of a window's energy in white noise.
    scatter = 1 + 2 * np.sqrt(2 / window)
    candidates = energy[usable]
    level = np.percentile(candidates, percentile)
    for _ in range(3):
        level = candidates[candidates <= scatter * level].mean()
    return np.asarray(usable & (energy <= scatter * level))


def without_hum(signal: Floats) -> Floats:
    """Give a high-passed (samples,) signal at 1000 Hz less its hum, or itself if it has none.

    A notch filter rings on after a strong burst, which moves the burst's end. Here each mains
    period is instead predicted from its neighbours, the quiet ones above all, and subtracted.
    """
    least = 1e-8 * float(np.mean(np.square(signal))) + 1e-300

    def cost(residual: Floats) -> float:
        return float(np.mean(np.log(framed(residual**2, _BLOCK) + least)))

    def subtract(period: int, reach: int, residual: Floats) -> Floats:
        trust = 1 / (scipy.ndimage.uniform_filter1d(framed(residual**2, period), 3) + least)
        return signal - _predict(signal, trust, period, reach)

    tries = {period: subtract(period, _REACHES[0], signal) for period in _PERIODS}
    period = min(tries, key=lambda period: cost(tries[period]))
    if cost(tries[period]) > cost(signal) - _LEAST_GAIN:
        return signal
    # Strong hum hides which periods are quiet, so each pass takes that from the one before.
    refined = (subtract(period, r, subtract(period, r, tries[period])) for r in _REACHES)
    return min(refined, key=cost)


def _blocks(signal: Floats, size: int) -> Floats:
    return np.concatenate([signal, np.zeros(-len(signal) % size)]).reshape(-1, size)


def _predict(signal: Floats, trust: Floats, period: int, reach: int) -> Floats:
    """Average the other periods under a triangular window, weighted by their `trust`."""
    width = reach // period | 1

    def neighbours(values: Floats) -> Floats:
        once = scipy.ndimage.uniform_filter1d(values, width, axis=0, mode="constant")
        return np.asarray(
            scipy.ndimage.uniform_filter1d(once, width, axis=0, mode="constant") - own * values
        )

    weights = _blocks(np.ones(len(signal)), period) * trust[:, None]
    # The window's weight on a period itself, which is smaller near the ends.
    own = (
        scipy.ndimage.uniform_filter1d(np.ones((len(trust), 1)), width, axis=0, mode="constant")
        / width
    )
    total = neighbours(weights)
    hum = neighbours(weights * _blocks(signal, period)) / np.where(total > 0, total, np.inf)
    return np.asarray(hum.ravel()[: len(signal)])
