"""Windows of a single-leg stance, and the force that classes them."""

import numpy as np

from synspec.model.arrays import Floats, Mask

# Files hold about seven digits, so windows that differ by less than this share are equal.
_ROUNDING = 1e-6


def window_starts(lift_s: float, touchdown_s: float, *, margin_s: float, window_s: float) -> Floats:
    """Give the start of each whole window that fits between a stance's margins."""
    windows = int((touchdown_s - lift_s - 2 * margin_s) / window_s + 1e-9)
    return lift_s + margin_s + window_s * np.arange(max(windows, 0))


def unbalanced(rms: Floats, c: float) -> tuple[Mask, float]:
    """Mark the windows above mean + c·SD of their (windows,) RMS, and give that threshold."""
    threshold = float(rms.mean() + c * (rms.std(ddof=1) if len(rms) > 1 else 0.0))
    return rms > threshold * (1 + _ROUNDING), threshold
