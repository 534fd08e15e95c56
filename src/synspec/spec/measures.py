"""Measures that a protocol can switch on."""

from synspec.spec.base import Section


class Measures(Section):
    """Further measures of each analysis."""
