"""How sure an analysis is of its synergies."""

from pydantic import Field

from synspec.spec.base import Section


class Uncertainty(Section):
    """Resampling and the chance baseline. Both draw on the factorization's seed."""

    resamples: int = Field(200, ge=0, le=10_000)
    """Draws of the cycles, with replacement, where they form one group; 0 for none."""
    min_cycles: int = Field(5, ge=3)
    """With fewer cycles than this, nothing is resampled."""
    level: float = Field(95, ge=50, lt=100)
    """What the intervals claim to cover, in percent."""
    surrogates: int = Field(99, ge=0, le=10_000)
    """Copies of the envelopes with each muscle shifted in time on its own; 0 for none."""
