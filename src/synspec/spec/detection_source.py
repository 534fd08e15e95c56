"""What a study tells the activity detector."""

from typing import Self

from pydantic import model_validator

from synspec.spec.base import Problem, Section, Text


class DetectionSource(Section):
    """The site's part in activity detection."""

    weights: Text | None = None
    """Path of a lab's own LSTM weights, relative to the study. The protocol names their hash."""
    rest_s: tuple[float, float] | None = None
    """A stretch of each file in which all muscles rest, as [start, end] in seconds on the file's
    own clock. Without it, noise is measured in each channel's quietest parts."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.rest_s and self.rest_s[0] >= self.rest_s[1]:
            raise Problem("Give the start first, then a later end.", "rest_s")
        return self
