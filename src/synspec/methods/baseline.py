"""The baseline of an envelope: the level that is left when the muscle rests."""

import numpy as np

from synspec.model.arrays import Floats

# Our choice. Healthy leg muscles rest for well over a fifth of the gait cycle, and a lower
# percentile lies below most of the noise. docs/across-labs.md has the evidence.
PERCENTILE = 20.0


def baseline_of(envelopes: Floats, percentile: float = PERCENTILE) -> Floats:
    """Give each muscle's baseline, as (1, muscles, 1), of (blocks, muscles, samples) envelopes."""
    rows = envelopes.swapaxes(0, 1)
    return np.array([np.percentile(row, percentile) for row in rows], float)[None, :, None]


def without(envelopes: Floats, baseline: Floats) -> Floats:
    """Remove a baseline. Noise and EMG are independent, so it is their powers that add up."""
    power = np.square(envelopes, dtype=float)
    power -= baseline**2
    return np.sqrt(np.maximum(power, 0, out=power), out=power)


def baseline_percent(envelopes: Floats, percentile: float = PERCENTILE) -> Floats:
    """Give each muscle's baseline in percent of its peak; 0 for a muscle with no activity."""
    peaks = envelopes.max(axis=(0, 2))
    return np.asarray(
        100 * baseline_of(envelopes, percentile).ravel() / np.where(peaks > 0, peaks, 1)
    )
