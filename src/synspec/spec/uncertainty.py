"""How sure an analysis is of its synergies."""

from synspec.spec.base import Section


class Uncertainty(Section):
    """Resampling and the chance baseline."""
