"""Find heartbeats in EMG channels, and subtract them."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import find_peaks, oaconvolve
from scipy.signal.windows import tukey

from synspec.methods.filter_design import design
from synspec.methods.filters import apply_sections
from synspec.model.arrays import Floats, Ints
from synspec.model.recording import Channel

# Most of a QRS complex lies in this band, and little of it above that cut-off.
_QRS_HZ = (10.0, 45.0)
_EMG_HZ = 70.0  # the ECG has almost no power above this
LEAST_BEATS = 4  # our choice: three intervals are the fewest that show a rhythm

_GRID_HZ = 500
_QRS = np.arange(-40, 41)  # on that grid
_SLACK = 5
_MARGIN = _QRS[-1] + _SLACK
# Neighbouring samples of a narrow band repeat one another.
_INDEPENDENT = 2 * (_QRS_HZ[1] - _QRS_HZ[0]) / _GRID_HZ
_INTERVAL_S = (0.3, 2.0)  # heart rates of 200 down to 30 beats a minute
_SEEDS = 4
# In standard deviations of the EMG in the band. The largest peaks of noise reach about 4.
_LEAST_CLARITY = 5.0
# The share of a beat's energy that the mean of the other beats explains.
_LEAST_SIMILARITY = 0.85
# A beat from its P wave to its T wave, in seconds about the QRS complex.
_BEAT_S = (-0.25, 0.45)
_SILENT_S = (-0.11, -0.07)
_FADE_S = 0.06


def _band(channel: Channel, kind: str, cutoff_hz: float | tuple[float, float]) -> Floats:
    return apply_sections(design(kind, cutoff_hz, order=4, rate_hz=channel.rate_hz), channel.data)


def _emg_power(channel: Channel) -> Floats:
    """Follow the muscle's own power, in a band that the heart hardly reaches."""
    squares = _band(channel, "highpass", _EMG_HZ) ** 2
    power = uniform_filter1d(squares, max(round(0.15 * channel.rate_hz), 1))
    return np.asarray(np.maximum(power, 0.5 * np.percentile(power, 20) + 1e-6 * power.mean()))


def find_beats(channels: Sequence[Channel]) -> Floats:
    """Give the times of the heartbeats in a file's channels, or none if no regular beat is clear.

    The clearest channel gives the first beats. A filter matched to their shape in all channels
    then finds the rest, trusting each channel less while its muscle is active.
    """
    channels = [c for c in channels if np.ptp(c.data) > 0]
    start = max((c.start_s for c in channels), default=0)
    times = np.arange(start, min((c.end_s for c in channels), default=0), 1 / _GRID_HZ)
    if len(times) < LEAST_BEATS * _INTERVAL_S[0] * _GRID_HZ:
        return np.empty(0)
    qrs = np.array([np.interp(times, c.times_s, _band(c, "bandpass", _QRS_HZ)) for c in channels])
    noise = np.array([np.interp(times, c.times_s, _emg_power(c)) for c in channels])
    # The median of a squared normal variable is 0.455 of its mean, and beats hardly move it.
    noise *= np.median(qrs**2 / noise, axis=1, keepdims=True) / 0.455
    # Room for a beat that an end of the file cuts through.
    margins, duration = ((0, 0), (_MARGIN, _MARGIN)), len(times) / _GRID_HZ
    qrs, noise = np.pad(qrs, margins), np.pad(noise, margins, mode="edge")
    seeds = [_tallest(sign * row) for row in qrs / np.sqrt(noise) for sign in (1, -1)]
    for _, beats in sorted(seeds, key=lambda seed: -seed[0])[:_SEEDS]:
        for _ in range(3):
            if len(beats) >= LEAST_BEATS:
                places = _matched(qrs, noise, beats)
                beats = places.round().astype(int)
        if (
            len(beats) >= LEAST_BEATS
            and _regular(places / _GRID_HZ, duration)
            and _plain(qrs, noise, beats)
        ):
            return np.asarray(start + (places - _MARGIN) / _GRID_HZ)
    return np.empty(0)


def _peaks(values: Floats, least: float) -> Ints:
    peaks = find_peaks(values, height=least, distance=_INTERVAL_S[0] * _GRID_HZ)[0]
    return np.asarray(peaks[(peaks >= _MARGIN) & (peaks < len(values) - _MARGIN)])


def _tallest(scores: Floats) -> tuple[float, Ints]:
    """Give as many of the tallest peaks as the slowest heart has beats, and their median height."""
    peaks = _peaks(scores, 0)
    most = max(round(len(scores) / _GRID_HZ / _INTERVAL_S[1]), LEAST_BEATS)
    peaks = peaks[np.argsort(-scores[peaks])[:most]]
    return float(np.median(scores[peaks])) if len(peaks) else 0.0, peaks


def _shapes(qrs: Floats, noise: Floats, beats: Ints) -> tuple[Floats, Floats]:
    """Give the (channels, beats, samples) complexes, and each one's share in its channel's mean."""
    trust = 1 / noise[:, beats, None]
    return qrs[:, beats[:, None] + _QRS], trust / trust.sum(axis=1, keepdims=True)


def _matched(qrs: Floats, noise: Floats, beats: Ints) -> Floats:
    """Give the places, to a fraction of a sample, of all that looks like these beats."""
    templates = np.multiply(*_shapes(qrs, noise, beats)).sum(axis=1)
    match = (oaconvolve(qrs, templates[:, ::-1], mode="same", axes=1) / noise).sum(axis=0)
    expected = ((templates**2).sum(axis=1, keepdims=True) / noise).sum(axis=0)
    # The logarithm of how much likelier a beat is than none.
    beats = _peaks(_INDEPENDENT * (match - expected / 2), 2)
    size, near = match / expected, beats[:, None] + np.arange(-_SLACK + 1, _SLACK)
    beats = near[np.arange(len(beats)), size[near].argmax(axis=1)]
    before, at, after = size[beats - 1], size[beats], size[beats + 1]
    bend = np.maximum(4 * at - 2 * (before + after), 1e-12)
    return np.asarray(beats + np.clip((after - before) / bend, -0.5, 0.5))


def _plain(qrs: Floats, noise: Floats, beats: Ints) -> bool:
    """Say whether, in some channel, the beats stand out and are as alike as a heart's.

    Steps shake the electrodes at a heart's pace too, but each in its own way.
    """
    shapes, shares = _shapes(qrs, noise, beats)
    means = (shares * shapes).sum(axis=1, keepdims=True)
    others = (means - shares * shapes) / np.maximum(1 - shares, 1e-12)
    energy = (others**2).sum(axis=2)
    clarity = np.median(np.sqrt(_INDEPENDENT * energy / noise[:, beats]), axis=1)
    similarity = np.median(
        1 - ((shapes - others) ** 2).sum(axis=2) / (shapes**2).sum(axis=2), axis=1
    )
    return bool(((clarity >= _LEAST_CLARITY) & (similarity >= _LEAST_SIMILARITY)).any())


def _regular(beats_s: Floats, duration_s: float) -> bool:
    """Say whether beats keep a heart's pace through most of a file."""
    intervals = np.diff(beats_s)
    usual = median_filter(intervals, 9, mode="reflect")
    steady = (np.abs(intervals / usual - 1) < 0.2) & (usual < _INTERVAL_S[1])
    return bool(steady.mean() >= 0.7 and intervals[steady].sum() >= 0.5 * duration_s)


def subtract_beats(channel: Channel, beats_s: Floats, *, neighbours: int) -> Floats:
    """Subtract from each beat the mean of its neighbours, scaled to it.

    A channel in which that mean is no more than its noise is given back as it is.
    """
    data, rate = np.asarray(channel.data, float), channel.rate_hz
    if not len(beats_s) or not np.ptp(data):
        return data
    places = (beats_s - channel.start_s) * rate
    offsets = np.arange(round(_BEAT_S[0] * rate), round(_BEAT_S[1] * rate) + 1)
    samples, at = np.arange(len(data)), places[:, None] + offsets
    # A beat reaches only so far towards the next, which comes soon in exercise.
    borders = places[:-1] + np.diff(places) * _BEAT_S[1] / (_BEAT_S[1] - _BEAT_S[0])
    fade = _FADE_S * rate
    firsts, lasts = (
        np.append(-fade, borders - fade / 2),
        np.append(borders + fade / 2, len(data) + fade),
    )
    own = (at >= np.maximum(firsts, 0)[:, None]) & (at <= np.minimum(lasts, len(data) - 1)[:, None])
    shapes = np.interp(at, samples, _band(channel, "bandpass", (0.5, min(150, 0.45 * rate))))
    trust = own / np.interp(at, samples, _emg_power(channel))
    qrs = np.abs(offsets) <= _QRS[-1] / _GRID_HZ * rate
    if not _shows(
        np.interp(at[:, qrs], samples, _band(channel, "bandpass", _QRS_HZ)), trust[:, qrs]
    ):
        return data
    heart, taper, templates = np.zeros(len(data)), tukey(len(offsets), 0.15), {}
    for n, place in enumerate(places):
        first = int(np.clip(n - neighbours // 2, 0, max(len(places) - neighbours, 0)))
        if first not in templates:
            near = slice(first, first + neighbours)
            templates = {first: taper * _template(shapes[near], trust[near], rate)}
        template = templates[first]
        size = _size(shapes[n, qrs], template[qrs], rate)
        span = samples[max(int(firsts[n]) + 1, 0) : int(np.ceil(lasts[n]))]
        share = np.clip(np.minimum(span - firsts[n], lasts[n] - span) / fade, 0, 1)
        heart[span] += share * size * np.interp(span - place, offsets, template, left=0, right=0)
    return np.asarray(data - heart)


def _mean(shapes: Floats, trust: Floats) -> tuple[Floats, Floats]:
    """Give the weighted mean of (beats, samples) shapes, and the variance of its error."""
    weights = trust / np.maximum(trust.sum(axis=0), 1e-300)
    mean = (weights * shapes).sum(axis=0)
    spent = np.minimum((weights**2).sum(axis=0), 0.9)
    return mean, ((weights * (shapes - mean)) ** 2).sum(axis=0) / (1 - spent)


def _shows(shapes: Floats, trust: Floats) -> bool:
    mean, error = _mean(shapes, trust)
    return bool((mean**2).sum() > 4 * error.sum())


def _template(shapes: Floats, trust: Floats, rate_hz: float) -> Floats:
    """Average beats. Of what is left of the EMG in the mean, keep little beside the QRS complex."""
    mean, error = _mean(shapes, trust)
    width = max(round(0.03 * rate_hz), 1)
    # The high-pass has moved the level of the PR segment, where the heart is silent, off 0.
    first, stop = (round((time - _BEAT_S[0]) * rate_hz) for time in _SILENT_S)
    mean -= mean[first:stop].mean()
    slow = uniform_filter1d(uniform_filter1d(mean, width), width)
    power, noise = (uniform_filter1d(values, width) for values in ((mean - slow) ** 2, error))
    return np.asarray(slow + (mean - slow) * np.clip(1 - noise / np.maximum(power, 1e-300), 0, 1))


def _size(shape: Floats, template: Floats, rate_hz: float) -> float:
    """Scale a template to one beat by regression, drawn towards 1 as far as EMG hides the beat."""
    shape, template = shape - shape.mean(), template - template.mean()
    energy, rest = template @ template, shape - template
    # Breathing changes a beat's size by about a fifth; EMG is new about every 10 ms.
    uncertainty = rest.var() * 0.01 * rate_hz / 0.2**2
    return float(1 + template @ rest / (energy + uncertainty)) if energy else 1.0
