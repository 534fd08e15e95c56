"""Choose a channel's range, so that its integers lose as little as they can.

The ends of a range are written in 8 characters, so only some ranges exist.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from synspec.model.arrays import Floats
from synspec_adapters.fitting import is_kept

_Ranges: TypeAlias = tuple[tuple[float, float], tuple[int, int]]

_SEARCHED_STEPS = 2**16


def quantized(kind: Any, data: Floats, rate_hz: float, bits: int) -> Any | None:
    """Make an edfio signal of finite samples; None if their size cannot be written."""
    top = 2 ** (bits - 1) - 1
    for ranges, must_be_exact in ((_on_grid(data, top), True), (_covering(data, top), False)):
        for physical, digital in ranges:
            # edfio refuses, or widens, a range that it cannot spell.
            with suppress(ValueError):
                signal = kind(
                    np.clip(data, *physical),
                    rate_hz,
                    physical_range=physical,
                    digital_range=digital,
                )
                if signal.physical_range == physical and (
                    not must_be_exact or is_kept(data, signal.data)
                ):
                    return signal
    return None


def _on_grid(data: Floats, top: int) -> Iterator[_Ranges]:
    """Yield ranges whose steps are those of samples that came from integers."""
    levels = np.unique(data)
    low, high = float(levels[0]), float(levels[-1])
    if len(levels) == 1:
        yield (low, float(np.floor(low)) + 1), (0, 1)
        return
    steps = (high - low) / float(np.diff(levels).min())
    if steps > 2 * top + 1.5:
        return
    steps = round(steps)
    step = (high - low) / steps
    position = (levels - low) / step
    if np.abs(position - np.round(position)).max() > 1e-3:
        return
    beyond = np.arange(min(2 * top + 2 - steps, _SEARCHED_STEPS))
    for below, start in _spellable(low - beyond * step, step):
        for above, end in _spellable(high + beyond * step, step):
            if below + steps + above <= 2 * top + 1:
                yield (start, end), (-top - 1, below + steps + above - top - 1)


def _spellable(values: Floats, step: float) -> list[tuple[int, float]]:
    """Give the first few values that fit in 8 characters, each with its index."""
    digits = np.floor(np.log10(np.maximum(np.abs(values), 1))) + 1
    scale = 10.0 ** np.maximum(7 - digits - (values < 0), 0)
    rounded = np.round(values * scale) / scale
    found = np.flatnonzero(np.abs(rounded - values) <= 1e-8 * step)[:3]
    return [(int(index), float(rounded[index])) for index in found]


def _covering(data: Floats, top: int) -> Iterator[_Ranges]:
    """Yield ever wider ranges around the samples; about zero if they reach it, to keep it exact."""
    low, high = float(data.min()), float(data.max())
    if low <= 0 <= high:
        low, high = min(low, -high), max(high, -low)
    finest = int(np.floor(np.log10(high - low or abs(high) or 1))) - 2
    for power in range(max(finest, -8), 8):
        first, last = int(np.floor(low / 10.0**power)), int(np.ceil(high / 10.0**power))
        for extra in range(3):
            yield (float(f"{first - extra}e{power}"), float(f"{last + extra}e{power}")), (-top, top)
