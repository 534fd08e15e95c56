"""How the trials of a task without cycles are brought onto one time base."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from synspec.spec.base import AsSet, OneOrMore, Problem, Section, Text
from synspec.spec.matrix import Grouping

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol
    from synspec.spec.source import Source

MAX_POINTS = 10_000


def _forwards(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise Problem("Give the earlier time first, then a later one, as [-0.2, 0.8].")
    return span


Span: TypeAlias = Annotated[tuple[float, float], AfterValidator(_forwards)]


class Stretched(Section):
    """Each trial is resampled linearly, from its first sample to its last."""

    kind: Literal["stretched"] = "stretched"
    points: int = Field(100, ge=2, le=MAX_POINTS)
    """Samples per trial."""
    window_s: Span | None = None
    """Take this window about each onset, as [from, to], in place of the trial's own span."""


class RealTime(Section):
    """Time counts from each trial's onset, and is not stretched."""

    kind: Literal["real"] = "real"
    window_s: Span
    """The window about the onset, as [from, to], such as [-0.2, 0.8]. Its end is left out."""
    step_ms: float = Field(10, gt=0)
    """Time between samples."""

    @property
    def points(self) -> int:
        """Samples per trial."""
        steps = (self.window_s[1] - self.window_s[0]) * 1000 / self.step_ms
        return round(min(steps, MAX_POINTS + 1))

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not 2 <= self.points <= MAX_POINTS:
            raise Problem(
                f"The window must hold 2 to {MAX_POINTS:,} steps. It is given in seconds, and the "
                "step in milliseconds.",
                "step_ms",
            )
        return self


class Binned(Section):
    """Each trial is averaged in bins."""

    kind: Literal["bins"] = "bins"
    bins: (
        Annotated[int, Field(ge=1, le=MAX_POINTS)]
        | Annotated[tuple[Span, ...], Field(min_length=1, max_length=MAX_POINTS)]
    )
    """A number of equal bins that divide the trial, or each bin as [from, to] in seconds about the
    onset."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not isinstance(self.bins, int) and any(sum(a) >= sum(b) for a, b in pairwise(self.bins)):
            raise Problem("List the bins from the earliest to the latest, each once.", "bins")
        return self

    @property
    def points(self) -> int:
        """Samples per trial."""
        return self.bins if isinstance(self.bins, int) else len(self.bins)

    @property
    def window_s(self) -> tuple[float, float] | None:
        """The window about the onset that holds all bins; None if they divide the trial."""
        if isinstance(self.bins, int):
            return None
        return min(start for start, _ in self.bins), max(end for _, end in self.bins)


TimeBase: TypeAlias = Annotated[Stretched | RealTime | Binned, Field(discriminator="kind")]


class Tonic(Section):
    """The activity that holds the posture: one level before the movement, another after it, and a
    straight line between. It is subtracted, and what falls below zero is set to 0."""

    before_s: Span = (-0.4, -0.2)
    """Where the first level is averaged, in seconds from the onset."""
    after_s: Span = (0.2, 0.4)
    """Where the second is, in seconds from the trial's end."""

    @model_validator(mode="after")
    def _outside_the_movement(self) -> Self:
        if self.before_s[1] > 0:
            raise Problem("Times before the onset are negative, as [-0.4, -0.2].", "before_s")
        if self.after_s[0] < 0:
            raise Problem("Times after the end are positive, as [0.2, 0.4].", "after_s")
        return self


class Decoding(Section):
    """Each label is predicted from the trials' coefficients, by linear discriminant analysis."""

    folds: int = Field(5, ge=2, le=100)
    """Folds of the stratified cross-validation; fewer where a value has fewer trials."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Seed of the division into folds."""


class Epochs(Section):
    """Trials of any movement, laid end to end in one matrix."""

    kind: Literal["trials"] = "trials"
    time: TimeBase = Stretched()
    """How trials get the same number of samples."""
    tonic: Tonic | None = None
    """Subtract the tonic activity, and analyse the phasic rest."""
    average_by: Literal["all"] | Annotated[tuple[Text, ...], OneOrMore, AsSet] = ()
    """Average the trials that agree in these labels, or `all` into one, before they are scaled."""
    decoding: Decoding | None = Decoding()
    """How labels are decoded; null leaves that out."""

    def found_from(self, source: "Source") -> Section:
        """Give the part of a source that says where the segments are."""
        return source.trials

    def lacks(self, source: "Source") -> Iterator[Problem]:
        """Yield what a source must add to serve this segmentation."""
        if self.tonic and source.trials.from_ == "files":
            yield Problem(
                "The protocol takes the tonic activity from before and after each movement, which "
                "a whole file does not have. Give the onsets and ends, with `from: events` or "
                "`from: table`.",
                "trials",
            )

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield the settings that make no sense without cycles."""
        if protocol.grouping != Grouping():
            yield Problem(
                "All trials form one matrix. Remove `grouping`; to average trials, give "
                "`average_by` here."
            )
        if protocol.filter_order == "cut_then_filter":
            yield Problem("Trials are filtered before they are cut. Remove `filter_order`.")
