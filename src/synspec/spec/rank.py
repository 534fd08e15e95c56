"""Criteria for the number of synergies."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from synspec.spec.base import Section


class VafThreshold(Section):
    """The least rank that accounts for enough variance."""

    kind: Literal["vaf_threshold"] = "vaf_threshold"
    total: float = Field(90, gt=1, le=100)
    """Least total VAF, in percent."""
    per_muscle: float | None = Field(None, gt=1, le=100)
    """Least VAF of every muscle, in percent."""
    across_groups: Literal["mode", "mean"] = "mode"
    """Choose in each group and take the commonest choice (the lower on a tie), or choose once on
    the mean curve."""


RankCriterion: TypeAlias = Annotated[VafThreshold, Field(discriminator="kind")]
