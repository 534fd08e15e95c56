"""The protocol: the science of an analysis, which travels between labs unchanged."""

import hashlib
import json
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from synspec.errors import suggest
from synspec.model.display import Displayed
from synspec.model.text import fold
from synspec.spec.activity import ActivityMask, Detector
from synspec.spec.base import AddedLater, Problem, Section, Text
from synspec.spec.builtin import muscle_sets
from synspec.spec.conformance import Conformance
from synspec.spec.cycles import Cycles
from synspec.spec.factorization import Factorization, Sorting
from synspec.spec.filters import (
    Demean,
    Ecg,
    Filter,
    Highpass,
    Lowpass,
    Notch,
    Rectify,
    leaves_negatives,
)
from synspec.spec.matrix import Baseline, Grouping, Max, Normalization
from synspec.spec.measures import Descriptors, Measures
from synspec.spec.models import model_conflicts
from synspec.spec.muscles import (
    MAX_MUSCLES,
    MuscleName,
    in_order,
    is_well_formed,
    parse_muscle,
    unknown_muscle,
)
from synspec.spec.nmf import Nmf
from synspec.spec.quality import Quality
from synspec.spec.rank import RankCriterion, VafThreshold
from synspec.spec.stance import Stance, WholeStance
from synspec.spec.tasks import TASKS, Task, TaskName
from synspec.spec.trials import Epochs
from synspec.spec.uncertainty import Uncertainty

Segmentation: TypeAlias = Annotated[
    Cycles | Stance | WholeStance | Epochs, Field(discriminator="kind")
]

# These change no number, so two protocols that differ only here are the same analysis.
UNFINGERPRINTED = frozenset({"name", "description", "vocabulary", "conformance"})

_STANDARD_CHAIN = (
    Highpass(cutoff_hz=35, order=8),
    Demean(),
    Rectify(),
    Lowpass(cutoff_hz=12, order=5),
)
_RUNNING_STANCE = 0.3  # our choice: no walking cycle has so short a stance


class Protocol(Section, Displayed):
    """Every setting that can change the results."""

    synspec: Literal[1] = 1
    """Version of the spec format."""
    name: Text = "unnamed"
    """What reports call the protocol."""
    description: str = ""
    """What the protocol is for."""
    task: Literal["gait", "cycling", "stance", "trials"] = "gait"
    """The movement recorded. `trials` is any that is not cyclic, such as reaching."""
    muscles: Literal["any"] | tuple[MuscleName, ...] = "any"
    """A named set, a list of canonical names, or `any` for all that the study maps."""
    min_muscles: int = Field(4, ge=2)
    """With `muscles: any`, the fewest that a study may map."""
    vocabulary: dict[MuscleName, tuple[Text, ...]] = {}
    """Muscle names to add to the built-in ones, each with a list of its aliases."""
    input: Literal["raw", "envelope"] = "raw"
    """`envelope` says that the files hold envelopes already, and skips the filters."""
    quality: Quality = Quality()
    """The signal checks."""
    segmentation: Segmentation = Cycles()
    """How a recording is cut."""
    filters: tuple[Filter, ...] = Field(_STANDARD_CHAIN, max_length=50)
    """The chain that turns raw EMG into envelopes, in order. Ringing below zero is set to 0."""
    filter_order: Literal["filter_then_cut", "cut_then_filter"] = "filter_then_cut"
    """`cut_then_filter` resamples the raw cycles, joins them and filters the whole as if it were
    still at the recorded rate. That shifts cut-offs with cadence and rings at the joins."""
    detector: Detector | None = None
    """Finds when each muscle is active."""
    mask: ActivityMask | None = None
    """Sets the raw signal to 0 outside the chosen activity."""
    baseline: Annotated[Baseline | None, AddedLater] = None
    """Removes each muscle's baseline noise, before the amplitude is scaled."""
    normalization: Normalization = Max()
    """How each muscle's amplitude is scaled."""
    grouping: Grouping = Grouping()
    """How cycles form matrices."""
    factorization: Factorization = Nmf()
    """How each matrix is factorized."""
    sorting: Sorting = Sorting()
    """How synergies are matched between groups."""
    rank: RankCriterion = VafThreshold()
    """The criterion that decides the number of synergies."""
    descriptors: Descriptors = Descriptors()
    """How the synergies are described."""
    measures: Annotated[Measures, AddedLater] = Measures()
    """Further measures to take."""
    uncertainty: Annotated[Uncertainty | None, AddedLater] = None
    """Bootstrap intervals, and a test against chance."""
    conformance: Conformance | None = None
    """What `synspec check` allows and requires when this protocol is the standard."""

    @field_validator("muscles", mode="before")
    @classmethod
    def _expand_set(cls, value: Any) -> Any:
        if not isinstance(value, str) or value == "any":
            return value
        if fold(value) not in muscle_sets():
            options = suggest(value, ["any", *muscle_sets()])
            raise Problem(f"'{value}' is not a muscle set. {options} Or list the muscles.")
        return muscle_sets()[fold(value)]

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        for problem in self._problems():
            raise problem
        # Spellings that mean the same become the same. The model is frozen only to its users.
        if self.input == "envelope":
            self.__dict__["filters"] = ()
        if self.muscles != "any":
            ranks = self.factorization.rank_span(len(self.muscles))
            self.__dict__["muscles"] = in_order(self.muscles)
            self.__dict__["factorization"] = self.factorization.model_copy(update={"ranks": ranks})
        return self

    def _problems(self) -> Iterator[Problem]:
        for name in self.vocabulary:
            if not is_well_formed(name) or parse_muscle(name).base != name:
                message = "A new muscle's name is in snake_case, without a region or `_contra`."
                yield Problem(message, "vocabulary", name)
        if self.muscles != "any":
            for index, name in enumerate(self.muscles):
                if unknown := unknown_muscle(name, self.vocabulary):
                    yield Problem(unknown, "muscles", index)
                if name in self.muscles[:index]:
                    yield Problem(f"'{name}' is listed twice. Keep one.", "muscles", index)
            yield from self.too_few_or_many(len(self.muscles))
        if self.input == "raw" and leaves_negatives(self.filters):
            yield Problem(
                "This chain leaves negative values, and envelopes have none. Put `{kind: rectify}` "
                "after the last high-pass, band-pass, notch or demean. If the files hold envelopes "
                "already, set `input: envelope`.",
                "filters",
            )
        yield from self._ecg_problems()
        yield from model_conflicts(self)
        if self.segmentation.kind not in self.traits.segmentations:
            kind = self.traits.segmentations[0]
            yield Problem(
                f"`kind: {self.segmentation.kind}` does not suit `task: {self.task}`. Extend a "
                f"built-in protocol of that task, or set `segmentation: {{kind: {kind}}}`.",
                "segmentation",
            )
        for name, section in self:
            if isinstance(section, Section):
                for problem in section.conflicts(self):
                    yield Problem(str(problem), name, *problem.key)

    def _ecg_problems(self) -> Iterator[Problem]:
        for index, link in enumerate(self.filters if self.input == "raw" else ()):
            if not isinstance(link, Ecg):
                continue
            if not all(isinstance(other, Notch | Demean) for other in self.filters[:index]):
                message = "Heartbeats are found in the raw signal. Put `ecg` first, and once."
                yield Problem(message, "filters", index)
            if self.mask or self.filter_order == "cut_then_filter":
                other = "mask" if self.mask else "filter_order"
                message = f"Heartbeats are found in whole signals. Remove `ecg` or `{other}`."
                yield Problem(message, "filters", index)
            for muscle in () if link.muscles == "all" else link.muscles:
                if unknown := unknown_muscle(muscle, self.vocabulary):
                    yield Problem(unknown, "filters", index, "muscles")

    def too_few_or_many(self, muscles: int) -> Iterator[Problem]:
        """Yield what makes this number of muscles impossible."""
        least = self.min_muscles if self.muscles == "any" else 2
        if not least <= muscles <= MAX_MUSCLES:
            yield Problem(
                f"The protocol needs {least} to {MAX_MUSCLES} muscles, but has {muscles}.",
                "muscles",
            )
        elif (
            highest := self.factorization.rank_span(muscles)[1]
        ) > self.factorization.most_synergies(muscles):
            yield Problem(
                f"Rank {highest} is above the number of muscles, {muscles}. Set the protocol's "
                f"`factorization.ranks` to at most [1, {muscles}].",
                "factorization",
                "ranks",
            )

    def __repr__(self) -> str:
        muscles = self.muscles if self.muscles == "any" else len(self.muscles)
        return f"<Protocol {self.name}: {self.task}, {muscles} muscles, {self.fingerprint:.12}>"

    __str__ = __repr__

    @property
    def traits(self) -> Task:
        """What the movement is like."""
        return TASKS[self.movement]

    @property
    def movement(self) -> TaskName:
        """The task, or "running" for gait that keeps a stance shorter than any walk's."""
        rules = self.segmentation
        short = isinstance(rules, Cycles) and 0 < rules.min_stance_share < _RUNNING_STANCE
        return "running" if TASKS[self.task].on_foot and short else self.task

    def resolved(self) -> dict[str, Any]:
        """Give the protocol as plain data, with every default written out."""
        return self.model_dump(mode="json")

    def canonical(self) -> dict[str, Any]:
        """Give the data that the fingerprint is taken of."""
        data = {k: v for k, v in canonical_form(self).items() if k not in UNFINGERPRINTED}
        if self.muscles != "any":
            data["muscles"] = sorted(self.muscles)
        return data

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the canonical JSON: equal for two protocols only if they are one analysis."""
        text = json.dumps(self.canonical(), sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode("ascii")).hexdigest()


def canonical_form(value: Any) -> Any:
    """Reduce settings to plain data, without later fields at their defaults, and 35.0 as 35."""
    if isinstance(value, Section):
        return {
            field.alias or name: canonical_form(getattr(value, name))
            for name, field in type(value).model_fields.items()
            if AddedLater not in field.metadata or getattr(value, name) != field.default
        }
    if isinstance(value, dict):
        return {str(key): canonical_form(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [canonical_form(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
