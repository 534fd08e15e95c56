"""Detectors of muscle activity, and masks made from it."""

from synspec.spec.base import Section


class Detector(Section):
    """Finds when a muscle is active."""


class ActivityMask(Section):
    """Which activity is kept."""
