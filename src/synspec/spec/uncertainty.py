"""How sure an analysis is of its synergies."""

from pydantic import Field

from synspec.spec.base import Section
from synspec.spec.nmf import Factorizer, Nmf


class Uncertainty(Section):
    """Resampling and the chance baseline, which both draw on the factorization's seed.

    They are for spatial synergies by `nmf`, and are left out with any other factorization.
    """

    resamples: int = Field(200, ge=0, le=10_000)
    """Draws of the cycles, with replacement, where they form one group; 0 for none."""
    min_cycles: int = Field(5, ge=3)
    """With fewer cycles than this, nothing is resampled."""
    level: float = Field(95, ge=50, lt=100)
    """What the intervals and the surrogates' band cover, in percent."""
    surrogates: int = Field(99, ge=0, le=10_000)
    """Copies of the envelopes with each muscle shifted in time on its own; 0 for none."""


def suits(factorization: Factorizer) -> bool:
    """Say whether resamples and surrogates can be factorized as the envelopes are."""
    return isinstance(factorization, Nmf) and factorization.traits.spatial


def unique_spatial(factorization: Factorizer) -> Nmf | None:
    """Give the settings if they pick one set of spatial weights among equal fits."""
    if isinstance(factorization, Nmf) and factorization.unique and suits(factorization):
        return factorization
    return None
