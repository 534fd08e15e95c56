"""Fit a cosine to coefficients against the direction of movement."""

from dataclasses import dataclass

import numpy as np

from synspec.model.arrays import Floats

LEAST_DIRECTIONS = 3  # a cosine has three parameters


@dataclass(frozen=True)
class Tuning:
    """The least-squares fit of ``baseline + depth · cos(direction − peak_deg)``.

    Attributes
    ----------
    r_squared, p : float
        Over trials. `p` is of the F test on 2 and n − 3 degrees of freedom.
    shape : float
        The cosine's share of the variance between directions. It is low where there are two peaks.
    """

    baseline: float
    depth: float
    peak_deg: float
    r_squared: float
    p: float
    shape: float

    @property
    def preferred_deg(self) -> float:
        """The peak, or NaN where a cosine describes the coefficients too poorly to name one."""
        return self.peak_deg if self.p < 0.05 and self.shape >= 0.5 else np.nan


def cosine_tuning(degrees: Floats, values: Floats) -> Tuning | None:
    """Fit (trials,) values. None is given for under three directions, or under four trials."""
    directions, index = np.unique(degrees % 360, return_inverse=True)
    if len(directions) < LEAST_DIRECTIONS or len(values) <= LEAST_DIRECTIONS:
        return None
    angles = np.radians(degrees)
    design = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
    fit = np.linalg.lstsq(design, values, rcond=None)[0]
    means = np.bincount(index, values) / np.bincount(index)
    explained, between, total = (float(np.var(v)) for v in (design @ fit, means[index], values))
    if total <= 1e-20 * np.mean(values**2):
        return Tuning(float(values.mean()), 0.0, 0.0, 0.0, 1.0, 0.0)
    r_squared = min(explained / total, 1)
    return Tuning(
        float(fit[0]),
        float(np.hypot(fit[1], fit[2])),
        round(float(np.degrees(np.arctan2(fit[2], fit[1]))), 9) % 360,
        r_squared,
        # With 2 degrees of freedom in the numerator, the F distribution has this closed tail.
        (1 - r_squared) ** ((len(values) - 3) / 2),
        explained / between if between else 0.0,
    )
