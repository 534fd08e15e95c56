"""How a cyclic task is cut into cycles, and which cycles count."""

from typing import Literal, Self

from pydantic import Field, model_validator

from synspec.spec.base import Problem, Section


class Turns(Section):
    """How turns are found."""

    by: Literal["heading", "duration", "heading_or_duration"] = "heading"
    """What shows a turn."""


class Cycles(Section):
    """Cycles run from one strike to the next, each resampled linearly on [start, end)."""

    kind: Literal["cycles"] = "cycles"
    points: int = Field(1000, ge=10, le=10_000)
    """Samples per cycle."""
    stance_points: int | None = Field(None, ge=1)
    """Normalize phase by phase: this many of the points span stance, and the rest swing."""
    skip_first: int = Field(0, ge=0)
    """Cycles to drop at the start of each file."""
    min_duration_s: float = Field(0.25, gt=0)
    """A shorter cycle is dropped."""
    max_duration_s: float = Field(6, gt=0)
    """A longer cycle is dropped."""
    min_duration_ratio: float = Field(0.6, ge=0, lt=1)
    """A cycle shorter than this times the median is dropped: a stray strike split it."""
    max_duration_ratio: float = Field(1.5, gt=1)
    """A cycle longer than this times the median is dropped: a strike was missed."""
    contacts: Literal["any"] | tuple[str, ...] = "any"
    """The sequences of foot contact to keep."""
    turns: Turns | None = Turns()
    """How turns are found."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.stance_points is not None and self.stance_points >= self.points:
            raise Problem(f"Must be below `points`, which is {self.points}.", "stance_points")
        if self.min_duration_s >= self.max_duration_s:
            raise Problem("Must be above `min_duration_s`.", "max_duration_s")
        return self
