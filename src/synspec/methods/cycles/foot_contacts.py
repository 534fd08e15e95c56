"""Phases of foot contact: H (heel alone), F (heel and forefoot), P (forefoot alone), S (none)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np
import scipy

from synspec.methods.switching import hold
from synspec.model.arrays import Floats, Ints, Mask

# A phase's index is heel + 2 * forefoot.
PHASES = "SHPF"
_BINS = 40
_LEAST_DWELL = 0.01  # our choice: the least share of the samples that makes a level


def states(codes: Ints, shortest: float = 0) -> tuple[Ints, Ints]:
    """Give the value and the length of each constant stretch of at least `shortest` samples."""
    starts = np.flatnonzero(np.diff(codes, prepend=codes[:1] - 1))
    lengths = np.diff(starts, append=len(codes))
    return codes[starts][lengths >= shortest], lengths[lengths >= shortest]


def sequence(heel: Mask, forefoot: Mask, shortest: float) -> str:
    """Spell the phases that last `shortest` samples or more, such as "HFPS"."""
    phases, _ = states(heel + 2 * forefoot.astype(np.intp), shortest)
    return "".join(PHASES[phase] for phase, _ in groupby(phases))


def nearest_level(signal: Floats, levels: Floats) -> Ints:
    """Give the index of the level nearest to each sample. A missing one keeps the level before."""
    order = np.argsort(levels)
    borders = (levels[order][1:] + levels[order][:-1]) / 2
    return np.asarray(order[np.searchsorted(borders, hold(signal, np.isfinite(signal)))])


def decode(signal: Floats, levels: Mapping[str, Sequence[float]]) -> tuple[Mask, Mask]:
    """Give where the heel and the forefoot are down, from the readings of each phase's letter."""
    phases = np.array([PHASES.index(phase) for phase in levels for _ in levels[phase]])
    codes = phases[nearest_level(signal, np.concatenate(list(levels.values())))]
    return codes % 2 == 1, codes >= 2


def dwell_levels(signal: Floats) -> Floats:
    """Give the levels, in rising order, on which a signal spends 1 % of its time or more."""
    values = signal[np.isfinite(signal)]
    low, high = np.percentile(values, [0.5, 99.5])
    if low == high:
        return np.array([low])
    width = (high - low) / _BINS
    counts, borders = np.histogram(values, _BINS + 3, (low - 1.5 * width, high + 1.5 * width))
    peaks, _ = scipy.signal.find_peaks(counts, prominence=_LEAST_DWELL * len(values), distance=3)
    centres = borders[peaks] + width / 2
    return np.array([np.median(values[np.abs(values - at) <= width]) for at in centres])


def name_levels(signal: Floats, levels: Floats, shortest: float) -> dict[str, float] | None:
    """Tell which of four rising levels is which phase, or give None if that is unclear.

    The levels must mostly follow one another in one order. The briefest is H, and F, P and S come
    after it. S must then be the highest or the lowest level, and last longer than P.
    """
    visited, lengths = states(nearest_level(signal, levels), shortest)
    if len(set(visited)) != 4:
        return None
    typical = [np.median(lengths[visited == level]) for level in range(4)]
    steps = Counter(pairwise(level for level, _ in groupby(visited.tolist())))
    order = [int(np.argmin(typical))]
    while len(order) < 4:
        order.append(max(range(4), key=lambda level: steps[order[-1], level]))
    regular = sum(steps[step] for step in pairwise([*order, order[0]])) > 0.7 * steps.total()
    push, swing = order[2:]
    if len(set(order)) == 4 and regular and swing in (0, 3) and typical[swing] > typical[push]:
        return dict(zip("HFPS", levels[order].tolist(), strict=True))
    return None
