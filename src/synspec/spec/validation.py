"""Turn a document into a validated section, or into an error that names file, line and key."""

from collections.abc import Iterable, Iterator
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from synspec.errors import SpecError, suggest
from synspec.model.text import fold
from synspec.spec.base import SPEC_FORMAT, KeyPath, Problem, Section
from synspec.spec.document import Document

_Section = TypeVar("_Section", bound=Section)
_TAGS = ("kind", "from")
_MOST_ERRORS = 10


def require_version(document: Document) -> None:
    """Refuse a spec that states no format version, or one from a newer release."""
    version = document.data.get("synspec")
    if version is None:
        raise document.error(
            ("synspec",), f"Missing. Start the file with `synspec: {SPEC_FORMAT}`."
        )
    if isinstance(version, int) and version > SPEC_FORMAT:
        raise document.error(
            ("synspec",),
            f"This is spec format {version}, from a newer synspec; this one reads format "
            f"{SPEC_FORMAT}. Upgrade synspec.",
        )


def merge(base: Any, change: Any) -> Any:
    """Lay `change` over `base`: mappings merge unless their kind changes; all else replaces."""
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    if any(tag in change and tag in base and change[tag] != base[tag] for tag in _TAGS):
        return change
    return base | {key: merge(base.get(key), value) for key, value in change.items()}


def alternatives(annotations: Iterable[Any]) -> Iterator[Any]:
    """Flatten unions and `Annotated` into the plain types that they allow."""
    for annotation in annotations:
        if get_origin(annotation) is Annotated:
            yield from alternatives(get_args(annotation)[:1])
        elif get_origin(annotation) in (Union, UnionType):
            yield from alternatives(get_args(annotation))
        else:
            yield annotation


def respell(data: Any, *annotations: Any) -> Any:
    """Spell keys and keywords as the schema does, whatever their letter case. Users' text stays."""
    options = list(alternatives(annotations))
    inner = [arg for o in options if get_origin(o) in (tuple, dict) for arg in get_args(o)]
    if isinstance(data, str):
        words = (word for o in options if get_origin(o) is Literal for word in get_args(o))
        return next((word for word in words if fold(str(word)) == fold(data)), data)
    if isinstance(data, list | tuple):
        return [respell(item, *inner) for item in data]
    if not isinstance(data, dict):
        return data
    fields: dict[str, list[Any]] = {}
    for option in options:
        if isinstance(option, type) and issubclass(option, Section):
            for name, field in option.model_fields.items():
                fields.setdefault(field.alias or name, []).append(field.annotation)
    spelt = {}
    for key, value in data.items():
        known = fold(str(key)) in fields
        name = fold(key) if known else key
        spelt[name] = respell(value, *(fields[name] if known else inner))
    return spelt


def validate(schema: type[_Section], document: Document) -> _Section:
    """Validate a document, reporting each fault with its place."""
    try:
        return schema.model_validate(document.data)
    except ValidationError as error:
        faults: dict[KeyPath, list[str]] = {}
        own_rules: dict[KeyPath, list[str]] = {}
        for details in error.errors():
            key, message = _explain(details, document.data)
            faults.setdefault(key, []).append(message)
            if details["type"] == "value_error":
                own_rules.setdefault(key, []).append(message)
    # A value that reached one of our rules has that branch's type, so the other types are no help.
    faults |= own_rules
    # Where one branch of a union got further into the value, the others' complaints are noise.
    deepest = [k for k in faults if not any(len(o) > len(k) and o[: len(k)] == k for o in faults)]
    lines = [
        f"{document.where(key)}: {' Or: '.join(dict.fromkeys(faults[key]))}"
        for key in deepest[:_MOST_ERRORS]
    ]
    raise SpecError("\n".join(lines))


def _explain(details: ErrorDetails, data: Any) -> tuple[KeyPath, str]:
    key = _key_in(data, details["loc"])
    kind, context, got = details["type"], details.get("ctx", {}), details["input"]
    if isinstance(cause := context.get("error"), ValueError):
        return key + (cause.key if isinstance(cause, Problem) else ()), str(cause)
    if kind == "missing":
        return (*key, details["loc"][-1]), "This is required. Add it."
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        tag = context["discriminator"].split("|")[-1].strip(" '")
        if kind == "union_tag_not_found":
            return (
                *key,
                tag,
            ), f"This is required: add `{tag}`, which says what sort of entry this is."
        options = suggest(context["tag"], _quoted(context["expected_tags"]))
        return (*key, tag), f"'{context['tag']}' is not known. {options}"
    if kind == "literal_error" and isinstance(got, str) and "'" in context["expected"]:
        return key, f"'{got}' is not allowed. {suggest(got, _quoted(context['expected']))}"
    expected = _EXPECTED.get(kind, details["msg"].replace("Input should", "Should"))
    shown = "nothing" if got is None else f"{got!r:.60}"
    comma = " Write decimals with a point." if kind == "float_parsing" and "," in got else ""
    return key, f"{expected}, but got {shown}.{comma}"


_EXPECTED = {
    **dict.fromkeys(("float_parsing", "float_type"), "Should be a number, without a unit"),
    **dict.fromkeys(("int_parsing", "int_type", "int_from_float"), "Should be a whole number"),
    **dict.fromkeys(
        ("model_type", "model_attributes_type", "dict_type"), "Should hold keys, as {key: value}"
    ),
    **dict.fromkeys(
        ("datetime_parsing", "datetime_from_date_parsing", "datetime_type"),
        "Should be a date with the year first, as 2026-03-01 or 2026-03-01T09:30:00+01:00",
    ),
    "tuple_type": "Should be a list, as [a, b]",
    "string_type": "Should be text",
}


def _quoted(text: str) -> list[str]:
    return text.split("'")[1::2]


def _key_in(data: Any, location: KeyPath) -> KeyPath:
    """Drop the parts of pydantic's location that name a branch of a union, not a key."""
    key: list[str | int] = []
    tagged = None
    for part in location:
        if isinstance(data, dict) and data is not tagged and part in [data.get(t) for t in _TAGS]:
            tagged = data
        elif (isinstance(data, dict) and part in data) or (
            isinstance(data, list) and isinstance(part, int) and part < len(data)
        ):
            key.append(part)
            data = data[part]  # type: ignore[index]
    return tuple(key)
