"""Two-level signals and on/off masks: foot-switches, triggers and muscle activity.

A *run* is a stretch of True, given as the index of its first sample and the index past its last.
"""

import numpy as np

from synspec.errors import DataError
from synspec.model.arrays import Floats, Ints, Mask

# Samples may scatter about their level by this share of the step. A sine wave has 0.18.
_MOST_SCATTER = 0.125


def runs(mask: Mask) -> Ints:
    """Give the runs of a (samples,) mask, as a (runs, 2) array of [start, stop)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def held_runs(signal: Floats, shortest: float) -> Ints:
    """Give the stretches of at least `shortest` samples that hold one value, as `runs` does."""
    spans: Ints = runs(signal[1:] == signal[:-1]) + np.array([0, 1])
    return spans[spans[:, 1] - spans[:, 0] >= shortest]


def from_runs(spans: Ints, samples: int) -> Mask:
    """Give the (samples,) mask that is True on the [start, stop) of a (runs, 2) array."""
    starts, stops = np.clip(np.asarray(spans, dtype=np.intp).reshape(-1, 2), 0, samples).T
    steps = np.bincount(starts, minlength=samples + 1) - np.bincount(stops, minlength=samples + 1)
    return np.cumsum(steps[:-1]) > 0


def edges(mask: Mask) -> tuple[Ints, Ints]:
    """Give the first sample after each rise, and after each fall. A mask's ends are no edges."""
    changes = np.flatnonzero(np.diff(mask)) + 1
    return changes[mask[changes]], changes[~mask[changes]]


def drop_short(mask: Mask, shortest: float, *, keep_ends: bool = False) -> Mask:
    """Clear the runs of fewer than `shortest` samples.

    With `keep_ends`, a run that touches an end stays, since its true length is unknown.
    """
    spans = runs(mask)
    # A duration times a rate, such as 0.07 * 100, can land just above the whole number meant.
    kept = spans[:, 1] - spans[:, 0] >= shortest - 1e-9
    if keep_ends:
        kept |= (spans[:, 0] == 0) | (spans[:, 1] == len(mask))
    return from_runs(spans[kept], len(mask))


def close_gaps(mask: Mask, shortest: float) -> Mask:
    """Join runs that lie fewer than `shortest` samples apart."""
    return ~drop_short(~mask, shortest, keep_ends=True)


def remove_short_states(mask: Mask, shortest: float, *, keep_ends: bool = False) -> Mask:
    """Close the gaps, then clear the runs, of fewer than `shortest` samples.

    A bouncing switch is thus on from its first contact to its last.
    """
    return drop_short(close_gaps(mask, shortest), shortest, keep_ends=keep_ends)


def hold(values: Floats, known: Mask) -> Floats:
    """Replace each sample that is not `known` by the last that is, or else by the first."""
    last = np.maximum.accumulate(np.where(known, np.arange(len(values)), np.argmax(known)))
    return np.asarray(values[last])


def hysteresis(signal: Floats, off_below: float, on_above: float) -> Mask:
    """Switch on above one level and off below another. Between them, and at NaN, nothing changes.

    The signal starts in the first state that it reaches.
    """
    decided = (signal > on_above) | (signal < off_below)
    return hold(signal, decided) > on_above


def split_level(values: Floats) -> float:
    """Give the value that parts finite values into the two most distinct groups (Otsu's rule)."""
    ordered = np.sort(values).astype(float)
    below = np.arange(1, len(ordered))
    excess = np.cumsum(ordered - ordered.mean())[:-1]
    last = int(np.argmax(excess**2 / (below * below[::-1])))
    return float(ordered[last : last + 2].mean())


def two_levels(signal: Floats) -> tuple[float, float]:
    """Give the low and the high level of a switch or a trigger, whatever its unit and offset.

    Raises
    ------
    DataError
        If the signal is constant, or does not dwell on two levels. The message is a sentence
        that starts with "It", for the caller to put after the channel's name.
    """
    values = signal[np.isfinite(signal)]
    if not len(values) or values.min() == values.max():
        raise DataError("It never changes, so it holds no switching.")
    # Otsu's rule resists spikes, but splits the noise where pulses are rare; the midrange does not.
    for level in (split_level(values), (values.min() + values.max()) / 2):
        groups = values[values <= level], values[values > level]
        low, high = (float(np.median(group)) for group in groups)
        scatter = max(np.median(np.abs(group - np.median(group))) for group in groups)
        between = np.count_nonzero(np.abs(values - (low + high) / 2) < (high - low) / 6)
        if scatter <= _MOST_SCATTER * (high - low) and between <= min(map(len, groups)):
            return low, high
    raise DataError("It does not switch between two levels.")


def on_off(signal: Floats) -> Mask:
    """Say where a two-level signal is high. A missing sample keeps the state before it.

    With the levels of `two_levels` as 0 and 1, it turns on above 0.6 and off below 0.4.
    """
    low, high = two_levels(signal)
    return hysteresis((signal - low) / (high - low), 0.4, 0.6)
