"""Filters on one signal. Each takes and returns a (samples,) array."""

from typing import TypeAlias

import numpy as np

from synspec.errors import DataError
from synspec.methods.compiled import kernel, subkernel
from synspec.model.arrays import Floats

# A second-order section's five coefficients, and its two states.
_Stage: TypeAlias = tuple[float, float, float, float, float, float, float]
_UNCHANGED = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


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
    _run(sections, padded, backward=False, settled=not zero_edges)
    if not causal:
        _run(sections, padded, backward=True, settled=not zero_edges)
    return padded[before : before + len(signal)]


def _run(sections: Floats, signal: Floats, *, backward: bool, settled: bool) -> None:
    """Filter in place. If `settled`, as though the first sample had always been the input."""
    first, step = (len(signal) - 1, -1) if backward else (0, 1)
    level = float(signal[first]) if settled else 0.0
    stages = []
    for b0, b1, b2, _, a1, a2 in sections.tolist():
        out = level * (b0 + b1 + b2) / (1.0 + a1 + a2)
        stages.append((b0, b1, b2, a1, a2, out - b0 * level, b2 * level - a2 * out))
        level = out
    stages += [_UNCHANGED] * (-len(stages) % 4)
    for at in range(0, len(stages), 4):
        _through(signal, first, step, *stages[at : at + 4])


@kernel
def _through(
    signal: Floats, first: int, step: int, a: _Stage, b: _Stage, c: _Stage, d: _Stage
) -> None:
    """Run four sections at once. Their states stay in registers, and their delays overlap."""
    for n in range(len(signal)):
        value, a = _advance(a, signal[first + n * step])
        value, b = _advance(b, value)
        value, c = _advance(c, value)
        signal[first + n * step], d = _advance(d, value)


@subkernel
def _advance(stage: _Stage, x: float) -> tuple[float, _Stage]:
    b0, b1, b2, a1, a2, near, far = stage
    y = b0 * x + near
    return y, (b0, b1, b2, a1, a2, b1 * x + far - a1 * y, b2 * x - a2 * y)


def moving_rms(signal: Floats, *, window: float) -> Floats:
    """Take the RMS over a centred window of the odd number of samples nearest to `window`."""
    half = int(window // 2)
    energy = np.concatenate([[0.0], np.cumsum(np.square(signal, dtype=float))])
    centre = np.arange(len(signal))
    low, high = np.maximum(centre - half, 0), np.minimum(centre + half + 1, len(signal))
    return np.asarray(np.sqrt((energy[high] - energy[low]) / (high - low)))
