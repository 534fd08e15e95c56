"""What a study tells the activity detector."""

from synspec.spec.base import Section, Text


class DetectionSource(Section):
    """The site's part in activity detection."""

    weights: Text | None = None
    """Path of a lab's own LSTM weights, relative to the study. The protocol names their hash."""
