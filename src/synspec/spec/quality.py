"""The signal checks that run before each analysis."""

from synspec.spec.base import Section


class Quality(Section):
    """Which faults of a signal stop a run."""
