"""Non-negative matrix factorization, and the fields that every factorization has."""

from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from synspec.model.parts import MODELS, ModelTraits
from synspec.model.result import MAX_RANK
from synspec.spec.base import AddedLater, Problem, Section

_Rank: TypeAlias = Annotated[int, Field(ge=1, le=MAX_RANK)]


class Factorizer(Section):
    """A way to factorize each group at each rank."""

    # Each muscle's mean is removed first, and is part of the reconstruction.
    centred: ClassVar[bool] = False
    # Weights and activations have either sign.
    signed: ClassVar[bool] = False
    # The weights are the protocol's, and not fitted.
    weights_given: ClassVar[bool] = False
    # A few muscles fewer can be factorized alike, and compared with the full set.
    bears_channel_loss: ClassVar[bool] = False

    ranks: tuple[_Rank, _Rank] | Literal["up_to_8", "three_quarters"] = "up_to_8"
    """Lowest and highest rank. With m muscles, `up_to_8` is 1 to min(8, m), and `three_quarters`
    is 1 to m − round(m/4)."""
    seed: int = Field(0, ge=0, lt=2**63)
    """Every random stream derives from this and from the group, rank and restart."""

    @model_validator(mode="after")
    def _ranks_rise(self) -> Self:
        if isinstance(self.ranks, tuple) and self.ranks[0] > self.ranks[1]:
            raise Problem("Give the lowest rank first, as [1, 8].", "ranks")
        return self

    @property
    def model(self) -> str:
        """What a synergy is. Only a "spatial" fit is the product of weights and activations."""
        return "spatial"

    @property
    def traits(self) -> ModelTraits:
        """What its model is like."""
        return MODELS[self.model]

    @property
    def has_one_answer(self) -> bool:
        """Whether its weights at the chosen rank are the same from any seed."""
        return False

    def most_synergies(self, muscles: int) -> int:
        """Give the highest rank that can be fitted to this many muscles."""
        return muscles if self.traits.is_product else MAX_RANK

    def rank_span(self, muscles: int) -> tuple[int, int]:
        """Give the lowest and highest rank for this many muscles."""
        if isinstance(self.ranks, tuple):
            return self.ranks
        highest = {"up_to_8": min(8, muscles), "three_quarters": muscles - round(muscles / 4)}
        return 1, min(highest[self.ranks], MAX_RANK)


class Screening(Section):
    """How `hals` picks among its restarts without running each on the whole matrix."""

    columns: int = Field(512, ge=64, le=1_000_000)
    """Restarts run on this many columns, drawn at random in proportion to their energy."""
    iterations: int = Field(15, ge=1)
    """Iterations that every restart gets before the poor ones are dropped."""
    survivors: int = Field(12, ge=1)
    """The best this many that differ from one another converge on the thinned matrix."""
    finalists: int = Field(3, ge=1)
    """At most this many of those are refined on the whole matrix."""
    margin: float = Field(0.02, ge=0)
    """A finalist's error exceeds the best one's by no more than this fraction."""
    same_cosine: float = Field(0.99, gt=0, le=1)
    """Two restarts do not differ if their synergies all match with this cosine."""
    sweeps: int = Field(4, ge=1, le=1000)
    """Updates that fit activations to the weights at the start of each stage."""


class Nmf(Factorizer):
    """Non-negative matrix factorization under squared error. The best restart wins."""

    bears_channel_loss = True

    kind: Literal["nmf"] = "nmf"
    synergies: Annotated[Literal["spatial", "temporal", "spatiotemporal"], AddedLater] = "spatial"
    """What stays fixed from one cycle or trial to the next: muscle weights, time courses, or a
    pattern over muscles and time."""
    solver: Literal["hals", "mu", "anls"] = "hals"
    """Coordinate updates, multiplicative updates, or alternating exact least squares."""
    restarts: int = Field(50, ge=1, le=100_000)
    """Random starts for each group and rank."""
    start: Literal["uniform", "sparse"] = "uniform"
    """`uniform` draws on 0–1; `sparse` draws weights on 0–0.05, with one per synergy on 0.7–0.8."""
    max_iterations: int = Field(1000, ge=1, le=1_000_000)
    """A run that has not converged by then stops, with a warning if it is the winner."""
    tolerance: float = Field(1e-6, ge=0, lt=1)
    """How small a step counts as converged; docs/methods.md gives each solver's rule."""
    tie: float = Field(1e-5, ge=0, le=0.01)
    """Restarts whose errors differ by less than this share of Σv² are tied, and the first wins.
    Otherwise a processor's rounding would choose among solutions that fit equally well."""
    screening: Screening | None = Screening()
    """For `hals` only; null runs every restart to the end on the whole matrix."""
    unique: Annotated[bool, AddedLater] = False
    """Of the many factorizations that fit equally well, take the one with the sparsest weights,
    which depends on neither the seed nor the processor. It costs a few hundredths of a VAF point.
    With `hals` it has its own rule for stopping, so `tolerance` and `tie` have no effect."""

    @property
    def model(self) -> str:
        """What a synergy is."""
        return self.synergies

    @property
    def has_one_answer(self) -> bool:
        """Whether its weights at the chosen rank are the same from any seed."""
        return self.unique
