"""What a standard allows to vary, and what it requires of the data."""

from synspec.spec.base import Section


class Conformance(Section):
    """A consortium's allowances and requirements. Not part of the fingerprint."""
