"""What a standard allows to vary, and what it requires of the data."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from synspec.errors import suggest
from synspec.model.text import fold
from synspec.spec.base import OneOrMore, Problem, Section, Text
from synspec.spec.flags import FlagCode
from synspec.spec.muscles import MuscleName, unknown_muscle
from synspec.spec.validation import alternatives

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol


def release(version: str) -> tuple[int, ...]:
    """Give the numbers that a version starts with: (1, 2, 0) of ``1.2.0rc1``."""
    numbers = re.match(r"[0-9]{1,9}(\.[0-9]{1,9})*", version)
    return tuple(map(int, numbers[0].split("."))) if numbers else ()


def _version(text: str) -> str:
    if ".".join(map(str, release(text))) != text:
        raise Problem(f"'{text}' is not a version. Give its numbers, as 0.1 or 0.1.2.")
    return text


def _sha256(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{64}", text.lower()):
        raise Problem("Should be a SHA-256 hash: 64 hexadecimal digits.")
    return text.lower()


def _any_or_keys(value: Any) -> Any:
    if value != "any" and not isinstance(value, dict | Allowance):
        raise Problem("Write `any`, or limits such as {at_least: 50} or {one_of: [50, 60]}.")
    return value


_Version: TypeAlias = Annotated[Text, AfterValidator(_version)]
_Path: TypeAlias = Annotated[Text, AfterValidator(fold)]
_CycleSourceName: TypeAlias = Literal[
    "events",
    "table",
    "footswitch",
    "marker",
    "force",
    "trigger",
    "crank",
    "gyroscope",
    "emg",
    "manual",
]
_Value: TypeAlias = bool | int | float | str | tuple[float, ...] | None


class Allowance(Section):
    """The values that one field may take beside the standard's own."""

    at_least: float | None = None
    """The lowest number allowed."""
    at_most: float | None = None
    """The highest number allowed."""
    one_of: tuple[_Value, ...] = ()
    """The values allowed."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.one_of) == (self.at_least is not None or self.at_most is not None):
            raise Problem("Give either `one_of`, or one or both of `at_least` and `at_most`.")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise Problem(f"Must not be below `at_least`, which is {self.at_least:g}.", "at_most")
        return self

    def admits(self, value: Any) -> bool:
        """Say whether a field's value, as plain data, is allowed."""
        if self.one_of:
            return _comparable(value) in map(_comparable, self.one_of)
        return (
            isinstance(value, int | float)
            and (self.at_least is None or value >= self.at_least)
            and (self.at_most is None or value <= self.at_most)
        )


def _comparable(value: Any) -> Any:
    if isinstance(value, str):
        return fold(value)
    return tuple(value) if isinstance(value, list) else value


_EquipmentKey: TypeAlias = Literal[
    "amplifier",
    "gain",
    "bandwidth_hz",
    "resolution_bits",
    "electrodes",
    "inter_electrode_mm",
    "placement",
    "skin_preparation",
]


class Requirements(Section):
    """What the data and the run must meet."""

    min_rate_hz: float | None = Field(None, gt=0)
    """Minimum sampling rate of every channel analysed."""
    min_cycles: int | None = Field(None, ge=1)
    """Minimum number of cycles kept; in stance, of windows of all classes together."""
    min_snr_db: float | None = None
    """Minimum estimated signal-to-noise ratio of every channel analysed."""
    free_of: tuple[FlagCode, ...] = ()
    """Flags that a run must not have, unless its study accepts them with a reason. A flag whose
    cause is only possible does not fail the check."""
    cycles_from: Annotated[tuple[_CycleSourceName, ...], OneOrMore] = ()
    """The sources of cycles that a study may use, as its `cycles: {from: …}` names them; empty
    admits all. To forbid cycles from the EMG alone, list the others."""
    emg_delay: bool = False
    """Whether the study must state `emg_delay_ms`, even if it is 0."""
    equipment: tuple[_EquipmentKey, ...] = ()
    """The keys of `source.equipment` that the study must give."""
    shared: bool = False
    """Whether results must be pseudonymized copies, as `synspec share` writes them."""
    max_excluded_channels: int = Field(0, ge=0)
    """Maximum number of muscles that the signal checks may leave out."""
    muscles: tuple[MuscleName, ...] = ()
    """Muscles that must be analysed, themselves or by a substitute."""
    min_version: _Version | None = None
    """Oldest synspec allowed."""
    max_version: _Version | None = None
    """Newest synspec allowed; `0.2` admits every 0.2.x."""
    detector_weights: tuple[Annotated[Text, AfterValidator(_sha256)], ...] = ()
    """SHA-256 hashes of the detector weights that may be used; empty admits the protocol's."""


class Conformance(Section):
    """A consortium's allowances and requirements. Not part of the fingerprint."""

    allow: dict[_Path, Annotated[Literal["any"] | Allowance, BeforeValidator(_any_or_keys)]] = {}
    """Fields that may vary, each with `any` or its limits. A field is named by its path, as
    `factorization.seed`; a filter by its kind, as `filters.notch.frequency_hz`, or by its place
    from 0, as `filters[3].order`."""
    substitutes: dict[MuscleName, tuple[MuscleName, ...]] = {}
    """For a muscle of the standard, the muscles that may stand in for it."""
    share: tuple[Text, ...] | None = None
    """What `synspec share` lets leave a site: factors, trial labels, and the subject fields `sex`,
    `age` and `weight_kg`. Without this list, only the factors leave."""
    require: Requirements = Requirements()
    """What the data and the run must meet."""

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield the names that are no field and no muscle.

        Names are held to the schema and not to this protocol's values, because a lab that extends
        a standard inherits this section, and must be free to deviate.
        """
        from synspec.spec.protocol import UNFINGERPRINTED  # that module imports this one

        declared = type(protocol).model_fields
        fields = {n: [own.annotation] for n, own in declared.items() if n not in UNFINGERPRINTED}
        for path in self.allow:
            if unknown := _unknown_field(path, fields):
                yield Problem(unknown, "allow", path)
        stands_for: dict[str, str] = {}
        for muscle, others in self.substitutes.items():
            for name in (muscle, *others):
                if unknown := unknown_muscle(name, protocol.vocabulary):
                    yield Problem(unknown, "substitutes", muscle)
            for name in others:
                if stands_for.setdefault(name, muscle) != muscle:
                    message = (
                        f"'{name}' is used in place of {stands_for[name]} already. Name it once."
                    )
                    yield Problem(message, "substitutes", muscle)
        for index, name in enumerate(self.require.muscles):
            if unknown := unknown_muscle(name, protocol.vocabulary):
                yield Problem(unknown, "require", "muscles", index)


def _unknown_field(path: str, below: dict[str, list[Any]]) -> str | None:
    """Explain why a path leads to no field, from these fields' types; None if it leads to one."""
    steps = list(alternatives(get_args(below["filters"][0])[:1]))
    parts = re.sub(r"^filters\[(?:0|[1-9][0-9]?)\]", "filters.[]", path).split(".")
    for depth, part in enumerate(parts):
        if part not in below:
            names = [name for name in below if name != "[]"]
            options = suggest(part, names) if names else f"'{parts[depth - 1]}' has no fields."
            return f"'{part}' is not a field that can vary here. {options}"
        if parts[: depth + 1] == ["filters"]:
            below = {step.model_fields["kind"].default: [step] for step in steps} | {"[]": steps}
            continue
        types, below = list(alternatives(below[part])), {}
        for option in types:
            for name, field in getattr(option, "model_fields", {}).items():
                below.setdefault(field.alias or name, []).append(field.annotation)
    return None
