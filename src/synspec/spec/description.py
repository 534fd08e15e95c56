"""How the chosen synergies are described."""

from synspec.spec.base import Section


class Descriptors(Section):
    """Settings of the measures that describe the synergies."""
