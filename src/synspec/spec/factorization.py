"""The kinds of factorization, and how synergies are matched between groups."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from synspec.errors import count, listing
from synspec.model.result import MAX_RANK
from synspec.spec.base import Problem, Section
from synspec.spec.models import MixedMatrix, SpaceByTime, TimeVarying
from synspec.spec.muscles import MAX_MUSCLES, MuscleName, in_order, unknown_muscle
from synspec.spec.nmf import Factorizer, Nmf

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol


class Centred(Factorizer):
    """A model of the envelopes about each muscle's mean, with weights of either sign."""

    centred = signed = True


class Pca(Centred):
    """Principal component analysis of the covariance between muscles."""

    kind: Literal["pca"] = "pca"


class Ica(Centred):
    """Independent component analysis by FastICA, within the principal components' subspace."""

    kind: Literal["ica"] = "ica"
    contrast: Literal["logcosh", "exp", "cube"] = "logcosh"
    """The function that measures how far an activation is from Gaussian."""
    max_iterations: int = Field(1000, ge=1, le=1_000_000)
    """A run that has not converged by then stops, with a warning."""
    tolerance: float = Field(1e-4, gt=0, lt=1)
    """How small a change of the unmixing matrix counts as converged."""


class FactorAnalysis(Centred):
    """Maximum-likelihood factor analysis, in which each muscle has noise of its own.

    A named span of `ranks` ends at the most factors that the muscles can identify.
    """

    kind: Literal["factor_analysis"] = "factor_analysis"
    rotation: Literal["varimax", "quartimax", "none"] = "varimax"
    """The rotation of the factors."""
    max_iterations: int = Field(1000, ge=1, le=1_000_000)
    """A run that has not converged by then stops, with a warning."""
    tolerance: float = Field(1e-5, gt=0, lt=1)
    """How small a gain in log-likelihood per sample counts as converged."""

    @staticmethod
    def most_factors(muscles: int) -> int:
        """Give Ledermann's bound: more factors have more parameters than the covariance has."""
        return max(k for k in range(muscles) if (muscles - k) ** 2 >= muscles + k)

    def rank_span(self, muscles: int) -> tuple[int, int]:
        """Give the lowest and highest rank for this many muscles."""
        lowest, highest = super().rank_span(muscles)
        if isinstance(self.ranks, tuple):
            return lowest, highest
        return lowest, max(min(highest, self.most_factors(max(muscles, 1))), 1)


class FixedWeights(Factorizer):
    """Fits non-negative activations to weights that are given, by exact least squares.

    The rank is the number of synergies given, and they keep their order.
    """

    weights_given = True

    kind: Literal["fixed_weights"] = "fixed_weights"
    weights: dict[MuscleName, tuple[Annotated[float, Field(ge=0)], ...]] = Field(
        min_length=2, max_length=MAX_MUSCLES
    )
    """For each muscle, its weight in each synergy: `soleus: [0.1, 1, 0]`."""

    @property
    def synergies(self) -> int:
        """The number of synergies given."""
        return len(next(iter(self.weights.values())))

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        rank, most = self.synergies, min(len(self.weights), MAX_RANK)
        for muscle, row in self.weights.items():
            if len(row) != rank:
                message = f"This muscle has {count(len(row), 'weight')}, but the first has {rank}."
                raise Problem(f"{message} Give one for each synergy.", "weights", muscle)
        if not 1 <= rank <= most:
            raise Problem(f"Give 1 to {most} synergies, not {rank}.", "weights")
        for number, column in enumerate(zip(*self.weights.values(), strict=True), 1):
            if not any(column):
                raise Problem(f"Synergy {number} is 0 in every muscle. Remove it.", "weights")
        if isinstance(self.ranks, tuple) and self.ranks != (rank, rank):
            raise Problem(f"The weights set the rank to {rank}. Remove this key.", "ranks")
        self.__dict__["ranks"] = rank, rank
        self.__dict__["weights"] = {name: self.weights[name] for name in in_order(self.weights)}
        return self

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield each muscle that is not known, and those of the protocol that have no weights."""
        for muscle in self.weights:
            if unknown := unknown_muscle(muscle, protocol.vocabulary):
                yield Problem(unknown, "weights", muscle)
        if protocol.muscles != "any" and (
            missing := [muscle for muscle in protocol.muscles if muscle not in self.weights]
        ):
            yield Problem(f"No weights are given for {listing(missing)}. Add them.", "weights")


Factorization: TypeAlias = Annotated[
    Nmf | Pca | Ica | FactorAnalysis | FixedWeights | SpaceByTime | TimeVarying | MixedMatrix,
    Field(discriminator="kind"),
]


class Sorting(Section):
    """K-means on the weights by cosine distance, assigning one to one within each group."""

    restarts: int = Field(15, ge=1, le=1000)
    """Each start takes another group's synergies as its centroids."""
