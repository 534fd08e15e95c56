"""Where a study's single-leg stances, and the force during them, come from."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from synspec.model.text import fold
from synspec.spec.base import Problem, Section, Text
from synspec.spec.stance import Stance, Windows

MODELS = ("x", "y", "z")


class StanceSource(Section):
    """The signals that time and class a single-leg stance."""

    footswitch: Text | None = None
    """Channel of the switch under the foot that is lifted."""
    lifted: Literal["low", "high"] | None = None
    """The switch's level while the foot is lifted. Unstated, it is low, and a switch that looks
    inverted is refused."""
    times_s: tuple[tuple[float, float], ...] = ()
    """In place of a switch: each stance as [lift, touchdown], on the data file's own clock."""
    force_ap: Text | None = None
    """Channel of the antero-posterior force; with `plate`, that axis of the lab: x, y or z."""
    force_ml: Text | None = None
    """The medio-lateral force, likewise."""
    plate: int | None = Field(None, ge=1)
    """Number of the force plate stood on, from 1."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.footswitch and self.times_s:
            raise Problem("Give `footswitch` or `times_s`, not both.", "times_s")
        if any(a >= b for a, b in pairwise(time for pair in self.times_s for time in pair)):
            raise Problem("Give each as [lift, touchdown], in order and apart.", "times_s")
        if self.force_ap and self.force_ml and fold(self.force_ap) == fold(self.force_ml):
            raise Problem("This is the same as `force_ap`. Name the other direction.", "force_ml")
        for key, axis in (("force_ap", self.force_ap), ("force_ml", self.force_ml)):
            if self.plate and axis and fold(axis) not in MODELS:
                raise Problem(f"With `plate`, give an axis, x, y or z, but got '{axis}'.", key)
        return self

    def lacks(self, windows: Windows) -> Iterator[Problem]:
        """Yield what is missing for this way of cutting a stance."""
        if not (self.footswitch or self.times_s):
            yield Problem(
                "A stance protocol must know when the other foot is lifted. Name its switch, as "
                "`stance: {footswitch: Fsw}`, or give `times_s`.",
                "stance",
            )
        if isinstance(windows, Stance) and not (self.force_ap and self.force_ml):
            yield Problem(
                "The protocol classes windows by the horizontal force. Give `force_ap` and "
                "`force_ml`, as channels or as axes of a `plate`. For data without force, use the "
                "protocol sls-whole-stance.",
                "stance",
            )

    def needed_by(self, windows: Windows) -> Self:
        """Leave out the force where the protocol makes no use of it."""
        unused = dict.fromkeys(("force_ap", "force_ml", "plate"))
        return self if isinstance(windows, Stance) else self.model_copy(update=unused)
