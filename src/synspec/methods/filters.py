"""Filters on one signal. Each takes and returns a (samples,) array."""

import numpy as np

from synspec.errors import DataError
from synspec.methods.compiled import kernel
from synspec.model.arrays import Floats


def apply_sections(
    sections: Floats, signal: Floats, *, causal: bool = False, zero_edges: bool = False
) -> Floats:
    """Filter forward and backward; or forward only, starting at rest on the first sample.

    The signal is continued by its point reflection at each end, as SciPy's `sosfiltfilt` does. With
    `zero_edges` it is taken to be 0 beyond its ends, as R's `filtfilt` takes it.
    """
    taps = 2 * len(sections) + 1
    if causal:
        before, padded = 0, np.array(signal, float)
    elif len(signal) <= 3 * taps:
        raise DataError(f"{len(signal)} samples are too few to filter. Use a longer recording.")
    elif zero_edges:
        before, padded = 0, np.concatenate([signal, np.zeros(2 * taps)])
    else:
        before = 3 * (taps - int(np.count_nonzero(sections[:, 5] == 0)))
        head, tail = (
            2 * signal[0] - signal[before:0:-1],
            2 * signal[-1] - signal[-2 : -before - 2 : -1],
        )
        padded = np.concatenate([head, signal, tail], dtype=float)
    state = np.empty((len(sections), 2))
    _run(sections, state, padded, 0, 1, not zero_edges)
    if not causal:
        _run(sections, state, padded, len(padded) - 1, -1, not zero_edges)
    return padded[before : before + len(signal)]


@kernel
def _run(
    sections: Floats, state: Floats, signal: Floats, first: int, step: int, settled: bool
) -> None:
    """Filter in place. If `settled`, as though the first sample had always been the input."""
    level = signal[first] if settled else 0.0
    for s in range(len(sections)):
        b0, b1, b2, a1, a2 = (
            sections[s, 0],
            sections[s, 1],
            sections[s, 2],
            sections[s, 4],
            sections[s, 5],
        )
        out = level * (b0 + b1 + b2) / (1.0 + a1 + a2)
        state[s, 0], state[s, 1] = out - b0 * level, b2 * level - a2 * out
        level = out
    for n in range(len(signal)):
        x = signal[first + n * step]
        for s in range(len(sections)):
            y = sections[s, 0] * x + state[s, 0]
            state[s, 0] = sections[s, 1] * x + state[s, 1] - sections[s, 4] * y
            state[s, 1] = sections[s, 2] * x - sections[s, 5] * y
            x = y
        signal[first + n * step] = x


def moving_rms(signal: Floats, *, window: float) -> Floats:
    """Take the RMS over a centred window of the odd number of samples nearest to `window`."""
    half = int(window // 2)
    energy = np.concatenate([[0.0], np.cumsum(np.square(signal, dtype=float))])
    centre = np.arange(len(signal))
    low, high = np.maximum(centre - half, 0), np.minimum(centre + half + 1, len(signal))
    return np.asarray(np.sqrt((energy[high] - energy[low]) / (high - low)))
