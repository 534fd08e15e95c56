"""Average a signal in bins, and model the tonic activity of trials."""

import numpy as np

from synspec.model.arrays import Floats


def bin_means(signal: Floats, bins_s: Floats, *, rate_hz: float, start_s: float = 0.0) -> Floats:
    """Average a signal over (..., 2) bins of [from, to). Each sample holds until the next.

    A sample that a bin covers in part counts for that part, so no bin is empty.
    """
    area = np.concatenate([[0], np.cumsum(signal, dtype=float)])
    places = (bins_s - start_s) * rate_hz
    first = np.clip(places[..., 0], 0, len(signal) - 1e-6)
    last = np.clip(places[..., 1], first + 1e-6, len(signal))
    before, after = np.interp([first, last], np.arange(len(area)), area)
    return np.asarray((after - before) / (last - first))


def tonic_line(times_s: Floats, onsets_s: Floats, ends_s: Floats, levels: Floats) -> Floats:
    """Give the first level until each onset, the second from each end, and a line between.

    Parameters
    ----------
    times_s : (trials, points) array
    onsets_s, ends_s : (trials,) array
    levels : (trials, 2) array
    """
    progress = np.clip((times_s - onsets_s[:, None]) / (ends_s - onsets_s)[:, None], 0, 1)
    return np.asarray(levels[:, :1] + progress * np.diff(levels))
