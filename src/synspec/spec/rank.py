"""Criteria for the number of synergies."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from synspec.errors import count
from synspec.model.result import MAX_RANK
from synspec.spec.base import AsSet, Problem, Section
from synspec.spec.nmf import Factorizer

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol


def _not_a_fraction(value: float) -> float:
    if value <= 1:
        raise Problem(f"Give this in percent, as 90 and not 0.9. It is {value:g}.")
    return value


_Percent: TypeAlias = Annotated[float, Field(le=100), AfterValidator(_not_a_fraction)]
Measure: TypeAlias = Literal["vaf", "r2_grand_mean", "r2_muscle_mean", "explained_variance"]


CHOOSYN_CYCLES = 10  # in each group, in Ballarini et al. 2021
_LABELS = {
    "vaf_threshold": "VAF threshold",
    "vaf_gain": "VAF gain",
    "vaf_elbow": "VAF elbow",
    "vaf_plateau": "VAF plateau",
    "choosyn": "ChoOSyn",
    "electre": "ELECTRE III",
    "cross_vaf_peak": "CrossVAF peak",
    "shuffled": "Shuffled data",
    "fixed": "Fixed number",
}


def criterion_label(kind: str) -> str:
    """Give the name by which people know a criterion."""
    return _LABELS.get(kind) or kind.replace("_", " ").capitalize()


class Criterion(Section):
    """A rule that picks one of the ranks that were factorized."""

    compares_groups: ClassVar[bool] = False
    needs_non_negative: ClassVar[bool] = False
    least_ranks: ClassVar[int] = 1

    kind: str

    def obstacle(self, factorization: Factorizer, muscles: int, groups: int | None) -> str | None:
        """Say why the rule cannot work; None if it can. `groups` is None while it is not known."""
        lowest, highest = factorization.rank_span(muscles)
        if self.needs_non_negative and factorization.signed:
            return (
                f"{criterion_label(self.kind)} needs non-negative synergies, as "
                "`factorization.kind: nmf` gives."
            )
        if self.compares_groups and groups == 1:
            return (
                f"{criterion_label(self.kind)} compares groups of cycles, so it needs at least 2 "
                "groups, but there is 1."
            )
        if (ranks := highest - lowest + 1) < self.least_ranks:
            return (
                f"{criterion_label(self.kind)} needs at least {self.least_ranks} ranks, but "
                f"`factorization.ranks` gives {count(ranks, 'rank')}, {lowest} to {highest}."
            )
        return None

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield what stops the rule whatever is recorded."""
        repeats = protocol.traits.timeline.repeats
        single = not repeats or protocol.grouping.cycles == "all"
        muscles = MAX_RANK * 2 if protocol.muscles == "any" else len(protocol.muscles)
        rule = deciding(self, protocol.factorization)
        if obstacle := rule.obstacle(protocol.factorization, muscles, 1 if single else None):
            grouped = rule.compares_groups and protocol.grouping.cycles == "all"
            regroup = " Or set `grouping.cycles` to a number, such as 10."
            advice = regroup if grouped and repeats else ""
            yield Problem(f"{obstacle} Choose another `rank`.{advice}")


class OnFitCurve(Criterion):
    """A rule on the curve of fit against rank."""

    measure: Measure = "vaf"
    """The fit, in percent: uncentred VAF; R² about the mean of the whole matrix, or about each
    muscle's own mean; or 1 − var(error)/var(envelope), with each muscle centred on its own."""
    across_groups: Literal["mode", "mean"] = "mean"
    """Choose in each group and take the most frequent choice (the lower on a tie), or choose once
    on the mean curve."""


class VafThreshold(OnFitCurve):
    """The lowest number of synergies that accounts for enough variance."""

    kind: Literal["vaf_threshold"] = "vaf_threshold"
    across_groups: Literal["mode", "mean"] = "mode"
    """Choose in each group and take the most frequent choice (the lower on a tie), or choose once
    on the mean curve."""
    total: _Percent | None = 90
    """Minimum fit of the whole matrix, in percent."""
    per_muscle: _Percent | None = None
    """Minimum fit of every muscle, in percent."""
    muscle_average: _Percent | None = None
    """Minimum average of the muscles' fits, in percent."""

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if self.total is self.per_muscle is self.muscle_average is None:
            raise Problem("Give `total`, `per_muscle` or `muscle_average`.", "total")
        return self


class VafGain(OnFitCurve):
    """The number of synergies after which the gain in fit drops (synspec's own).

    It is meant for envelopes whose `baseline` was removed.
    """

    least_ranks = 2
    kind: Literal["vaf_gain"] = "vaf_gain"
    min_gain: float = Field(3.5, gt=0, le=50)
    """Synergies are added as long as each adds at least this many points to the fit."""
    small_gain: float = Field(0.75, gt=0, le=50)
    """A further synergy that adds this many points counts too, if the gain drops more sharply
    after it than after any other, and if there are at least two muscles for each synergy."""


class VafElbow(OnFitCurve):
    """The rank at which the curve, in percent, bends most."""

    # With three ranks the middle one would win whatever the data.
    least_ranks = 4
    kind: Literal["vaf_elbow"] = "vaf_elbow"


class VafPlateau(OnFitCurve):
    """The first rank from which a straight line fits the rest of the curve."""

    least_ranks = 3
    kind: Literal["vaf_plateau"] = "vaf_plateau"
    mse: float = Field(1e-2, gt=0)
    """Largest mean squared error of the line."""
    scale: Literal["percent", "fraction"] = "percent"
    """The scale of the curve that `mse` refers to: 1e-4 as a fraction is 1 in percent."""


class Choosyn(Criterion):
    """The rank after which synergies turn redundant or unstable (Ballarini et al. 2021)."""

    compares_groups = needs_non_negative = True
    least_ranks = 4
    kind: Literal["choosyn"] = "choosyn"
    steps: Literal["any_rise", "stable_neighbours", "sustained"] = "any_rise"
    """Any rise above the curve's mean absolute change makes a candidate; or, as the paper words
    it, only one between two stable changes or one that follows a sharp fall. `sustained` is
    synspec's own rule: the largest rise of the two curves' sum that no later rank takes back."""
    candidates: int = Field(2, ge=1)
    """Each of the two curves keeps this many candidates, those of the highest rank. The
    sustained step has none."""


class Preference(Section):
    """How ELECTRE III weighs one measure. Thresholds are differences, in the measure's unit."""

    weight: float = Field(ge=0)
    """Importance, relative to the other measures."""
    indifference: float = Field(ge=0)
    """Up to this difference two ranks are equally good."""
    preference: float = Field(gt=0)
    """From this difference on, one is strictly better."""
    veto: float = Field(gt=0)
    """A rank that is worse by this much cannot outrank the other, whatever the other measures."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.indifference < self.preference < self.veto:
            raise Problem("Must lie above `indifference` and below `veto`.", "preference")
        return self


_CONSISTENCY = Preference(weight=18, indifference=0.02, preference=0.05, veto=0.2)
_SIMILARITY = Preference(weight=17, indifference=0.05, preference=0.1, veto=0.5)


class Electre(Criterion):
    """The rank that ELECTRE III puts first on six measures (Ghislieri 2021), the lower on a tie.

    The weights are that thesis's. It gives no thresholds, so those are synspec's.
    """

    compares_groups = needs_non_negative = True
    least_ranks = 2
    kind: Literal["electre"] = "electre"
    vaf: Preference = Preference(weight=10, indifference=1, preference=2, veto=10)
    """VAF in percent; higher is better."""
    icc_weights: Preference = _CONSISTENCY
    """The worst synergy's mean cosine to its centroid, of weights; higher is better."""
    icc_activations: Preference = _CONSISTENCY
    """The same, of activations."""
    ics_weights: Preference = _SIMILARITY
    """The highest cosine between two synergies' weights; lower is better, and rank 1 gets 1."""
    ics_activations: Preference = _SIMILARITY
    """The same, of activations."""
    cross_vaf: Preference = Preference(weight=20, indifference=0.1, preference=0.2, veto=5)
    """CrossVAF in percent; higher is better."""
    discrimination: tuple[float, float] = (0.3, -0.15)
    """[a, b] of s(λ) = a + b·λ, the least difference in credibility that counts in a
    distillation."""

    @model_validator(mode="before")
    @classmethod
    def _fill_preferences(cls, data: object) -> object:
        # `vaf: {weight: 30}` changes one number and keeps that measure's thresholds.
        if not isinstance(data, dict):
            return data
        return data | {
            key: field.default.model_dump() | data[key]
            for key, field in cls.model_fields.items()
            if isinstance(field.default, Preference) and isinstance(data.get(key), dict)
        }

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not any(preference.weight for preference in self.preferences().values()):
            raise Problem("Give at least one measure a weight above 0.")
        if min(self.discrimination[0], sum(self.discrimination)) < 0:
            raise Problem("a + b·λ must not be negative for λ from 0 to 1.", "discrimination")
        return self

    def preferences(self) -> dict[str, Preference]:
        """Give the six measures' settings, by the measure's name."""
        return {key: value for key, value in self if isinstance(value, Preference)}


class CrossVafPeak(Criterion):
    """The rank at which one group's reconstruction fits the other groups best (synspec's own)."""

    compares_groups = True
    least_ranks = 2
    kind: Literal["cross_vaf_peak"] = "cross_vaf_peak"


_VOTERS = {
    voter.kind: voter
    for voter in (
        VafThreshold(),
        VafElbow(),
        VafPlateau(),
        Electre(),
        CrossVafPeak(),
    )
}
_Voter: TypeAlias = Literal[
    "vaf_threshold", "vaf_elbow", "vaf_plateau", "electre", "cross_vaf_peak"
]


class Consensus(Criterion):
    """The median of several criteria's choices, the lower of two in the middle (synspec's own).

    A criterion that cannot work abstains, as does one whose choice is uncertain, unless all are.
    """

    needs_non_negative = True
    kind: Literal["consensus"] = "consensus"
    of: Annotated[tuple[_Voter, ...], Field(min_length=1), AsSet] = (
        "cross_vaf_peak",
        "vaf_elbow",
        "vaf_plateau",
    )
    """The criteria that vote, each at its defaults."""

    def voters(self) -> tuple[Criterion, ...]:
        """Give the criteria that vote."""
        return tuple(_VOTERS[kind] for kind in self.of)

    def obstacle(self, factorization: Factorizer, muscles: int, groups: int | None) -> str | None:
        """Say so if not one of the criteria can work."""
        each = [voter.obstacle(factorization, muscles, groups) for voter in self.voters()]
        return super().obstacle(factorization, muscles, groups) or (each[0] if all(each) else None)


class Shuffled(Criterion):
    """The first rank after which a synergy adds less VAF than it would to shuffled envelopes.

    It factorizes everything a second time, so it runs only when it decides.
    """

    least_ranks = 2
    kind: Literal["shuffled"] = "shuffled"
    shuffle: Literal["time_and_muscles", "time"] = "time_and_muscles"
    """Shuffle all entries of each matrix, or each muscle's samples on their own."""
    slope_ratio: float = Field(0.75, gt=0, le=10)
    """The gain in VAF must fall below this times the shuffled envelopes' gain."""


class Fixed(Criterion):
    """A number of synergies that is set beforehand."""

    kind: Literal["fixed"] = "fixed"
    rank: int = Field(ge=1, le=MAX_RANK)
    """The number of synergies."""

    def obstacle(self, factorization: Factorizer, muscles: int, groups: int | None) -> str | None:
        """Say so if the rank is not among those that are factorized."""
        lowest, highest = factorization.rank_span(muscles)
        if lowest <= self.rank <= highest:
            return None
        return (
            f"The fixed rank, {self.rank}, is outside the ranks that are factorized, {lowest} to "
            f"{highest} (`factorization.ranks`)."
        )


RankCriterion: TypeAlias = Annotated[
    VafThreshold
    | VafGain
    | VafElbow
    | VafPlateau
    | Choosyn
    | Electre
    | CrossVafPeak
    | Consensus
    | Shuffled
    | Fixed,
    Field(discriminator="kind"),
]


def deciding(criterion: Criterion, factorization: Factorizer) -> Criterion:
    """Give the rule that decides: weights that are given leave no rank to choose."""
    if factorization.weights_given and not isinstance(criterion, Fixed):
        return Fixed(rank=factorization.rank_span(MAX_RANK)[1])
    return criterion
