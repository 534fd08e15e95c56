"""Corrections that someone made to a recording by eye."""

from synspec.spec.base import Section


class Edits(Section):
    """Manual edits to events and cycles."""
