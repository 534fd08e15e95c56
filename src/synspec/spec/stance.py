"""How a single-leg stance is cut into windows, and how these are classed."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from pydantic import Field, field_validator

from synspec.spec.base import AsSet, Problem, Section
from synspec.spec.filters import Lowpass
from synspec.spec.matrix import CycleMax, Grouping
from synspec.spec.muscles import MuscleName, unknown_muscle

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol
    from synspec.spec.source import Source

Balance: TypeAlias = Literal["well_balanced", "unbalanced"]

_Members: TypeAlias = Annotated[tuple[MuscleName, ...], AsSet]


class Strategies(Section):
    """The muscles of each balance strategy. A synergy takes the one of highest mean weight."""

    ankle: _Members = (
        "peroneus_longus",
        "peroneus_brevis",
        "tibialis_anterior",
        "gastrocnemius_lateralis",
        "soleus",
    )
    """Muscles of the ankle strategy."""
    knee: _Members = ("vastus_medialis", "vastus_lateralis", "rectus_femoris")
    """Muscles of the knee strategy."""
    hip_trunk: _Members = (
        "biceps_femoris",
        "semitendinosus",
        "gluteus_medius",
        "longissimus",
        "longissimus_contra",
    )
    """Muscles of the hip and trunk strategy."""


class Windows(Section):
    """A stance runs from the lift of the other foot to its touchdown, and is cut into windows."""

    margin_s: float = Field(5, ge=0, le=600)
    """Left out after each lift and before each touchdown."""
    window_s: float = Field(1, ge=0.05, le=60)
    """Length of the windows, which follow one another from the end of the first margin. A last
    partial one is dropped."""
    window_points: int | None = Field(None, ge=10, le=10_000)
    """Samples of the envelopes taken from each window; null keeps the highest recorded rate."""
    debounce_ms: float = Field(50, ge=0, le=5000)
    """A shorter state of the foot-switch is a bounce. A longer contact ends the stance."""
    stances: Literal["all", "first", "longest"] = "all"
    """Which of a file's stances are analysed, among those that are long enough for a window."""
    min_analysed_s: float = Field(2, gt=0)
    """An analysis whose windows add up to less is left out, with a warning."""
    strategies: Strategies = Strategies()
    """The muscles of each balance strategy."""

    def found_from(self, source: "Source") -> Section:
        """Give the part of a source that says where the segments are."""
        return source.stance.needed_by(self)

    def lacks(self, source: "Source") -> Iterator[Problem]:
        """Yield what a source must add to serve this segmentation."""
        return source.stance.lacks(self)

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield the settings that make no sense without cycles, and unknown muscles."""
        if protocol.grouping != Grouping():
            yield Problem(
                "A stance has no cycles to group or average: all windows of a class form one "
                "matrix. Remove `grouping`; if it is inherited, set it to `{kind: concatenate, "
                "cycles: all}`."
            )
        if isinstance(protocol.normalization, CycleMax):
            yield Problem("A stance has no cycles to scale one by one. Use `{kind: max}`.")
        if protocol.filter_order == "cut_then_filter" and self.window_points:
            yield Problem(
                "`cut_then_filter` needs the raw windows at their recorded rate. Remove this key.",
                "window_points",
            )
        for strategy, muscles in self.strategies:
            for muscle in muscles:
                if unknown := unknown_muscle(muscle, protocol.vocabulary):
                    yield Problem(unknown, "strategies", strategy)


class Stance(Windows):
    """Windows are classed by the horizontal force, and each class is analysed on its own."""

    kind: Literal["stance"] = "stance"
    c: float = Field(1, ge=0, le=100)
    """A window is unbalanced if its force's RMS exceeds the mean of all windows by more than this
    many sample standard deviations."""
    classes: tuple[Balance, ...] = Field(("well_balanced", "unbalanced"), min_length=1)
    """The classes that are analysed."""
    force_filter: Lowpass = Lowpass(cutoff_hz=10, order=5)
    """Smooths both horizontal forces before their resultant is taken."""

    @field_validator("classes")
    @classmethod
    def _well_balanced_first(cls, classes: tuple[Balance, ...]) -> tuple[Balance, ...]:
        return tuple(sorted(set(classes), reverse=True))


class WholeStance(Windows):
    """All windows form one analysis, `whole_stance`. It needs no force."""

    kind: Literal["whole_stance"] = "whole_stance"
