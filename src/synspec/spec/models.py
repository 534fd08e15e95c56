"""Models in which a synergy is more than a set of muscle weights."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from synspec.spec.base import Problem
from synspec.spec.matrix import Grouping
from synspec.spec.nmf import Factorizer

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol


class Iterative(Factorizer):
    """A model that is fitted by exact coordinate updates. The best restart wins."""

    kind: str
    restarts: int = Field(20, ge=1, le=10_000)
    """Random starts for each rank. All run briefly, and the best three to the end."""
    max_iterations: int = Field(2000, ge=1, le=1_000_000)
    """A run that has not converged by then stops, with a warning if it is the winner."""
    tolerance: float = Field(1e-6, ge=0, lt=1)
    """A run has converged when an iteration gains no more than this share of Σv²."""

    @property
    def model(self) -> str:
        """What a synergy is."""
        return self.kind


class SpaceByTime(Iterative):
    """Spatial and temporal modules, which each trial combines in its own way (Delis et al. 2014).

    The rank is the number of spatial modules.
    """

    kind: Literal["space_by_time"] = "space_by_time"
    restarts: int = Field(3, ge=1, le=10_000)
    """Starts for each pair of numbers of modules: one from spatial and temporal NMF, and the rest
    at random."""
    temporal_modules: Annotated[int, Field(ge=1, le=32)] | Literal["by_gain"] = "by_gain"
    """Their number; or at each rank the least, up to 8, to which one more adds under `min_gain`."""
    min_gain: float = Field(1, gt=0, lt=100)
    """In points of VAF."""


class TimeVarying(Iterative):
    """Patterns over muscles and time, which each trial scales and delays (d'Avella et al. 2003)."""

    kind: Literal["time_varying"] = "time_varying"
    duration_percent: float = Field(50, gt=1, le=100)
    """Length of a pattern, in percent of a trial or cycle."""
    tolerance: float = Field(1e-5, ge=0, lt=1)
    """A run has converged when an iteration gains no more than this share of Σv²."""


class MixedMatrix(Iterative):
    """Muscles and the study's `kinematics` together, with weights of either sign for the latter
    (Scano et al. 2022)."""

    kind: Literal["mixed_matrix"] = "mixed_matrix"
    delay_ms: float = Field(50, ge=-1000, le=1000)
    """Movement follows EMG by this much, so the kinematics are moved this much earlier."""
    kinematic_peak: float = Field(0.5, gt=0, le=100)
    """Each kinematic channel is scaled so that its largest size is this times the envelopes'
    largest. At 0.5 it has the range of a muscle."""


def model_conflicts(protocol: "Protocol") -> Iterator[Problem]:
    """Yield what makes a model that is not spatial mean nothing in this protocol."""
    model, traits = protocol.factorization.model, protocol.factorization.traits
    if traits.spatial:
        return
    if not protocol.traits.timeline.repeats:
        yield Problem(
            f"The {model} model needs trials or cycles, which `task: {protocol.task}` does not "
            "have. Use spatial synergies.",
            "factorization",
        )
    elif protocol.grouping != Grouping() and not (
        traits.is_product and protocol.grouping.cycles == "all"
    ):
        yield Problem(
            f"The {model} model is fitted to all single trials or cycles at once. Set `grouping: "
            "{kind: concatenate, cycles: all}`.",
            "grouping",
        )
    elif protocol.rank.kind == "shuffled":
        yield Problem("`shuffled` is defined for spatial synergies. Choose another.", "rank")
