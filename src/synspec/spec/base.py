"""What every section of a spec shares."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    StringConstraints,
    model_validator,
)

from synspec.errors import suggest

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol

SPEC_FORMAT = 1

KeyPath: TypeAlias = tuple[str | int, ...]


class Problem(ValueError):
    """A fault at a key below the section being validated. The loader adds file and line."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key: KeyPath = key


class AddedLater:
    """Marks a field that is newer than format 1's first release: ``Annotated[int, AddedLater]``.

    Its default must keep the old behaviour. At that default it stays out of the fingerprint.
    """


def as_typed(value: object) -> object:
    """Give a number back as the text that was typed: a subject `007` must not become 7."""
    return getattr(value, "text", str(value)) if isinstance(value, int | float) else value


Text: TypeAlias = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1), BeforeValidator(as_typed)
]


# Lets a key that takes a list take a single value too.
OneOrMore = BeforeValidator(
    lambda value: [value] if isinstance(value, str | int | float) else value
)
# For a list whose order and repeats mean nothing, and so must stay out of the fingerprint.
AsSet = AfterValidator(lambda items: tuple(sorted(set(items))))


def _admits_bool(annotation: object) -> bool:
    return annotation in (bool, Any) or any(map(_admits_bool, get_args(annotation)))


def _slip(key: str, value: object) -> str | None:
    """Explain a key that YAML made out of a mistake in punctuation."""
    if key.isdecimal() and value is None:
        return "If it is the end of a number, write decimals with a point."
    return "Put a space after the colon." if ":" in key else None


class Section(BaseModel):
    """A frozen mapping that refuses unknown keys. A field's docstring is its description."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_default=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            fields = {field.alias or name: field for name, field in cls.model_fields.items()}
            for key, value in data.items():
                if key not in fields:
                    advice = _slip(str(key), value) or suggest(key, fields)
                    raise Problem(f"Unknown key '{key}'. {advice}", key)
                if isinstance(value, bool) and not _admits_bool(fields[key].annotation):
                    raise Problem(f"This key takes no true or false, but got {value}.", key)
        return data

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield what makes this section impossible beside the rest of its protocol."""
        yield from ()
