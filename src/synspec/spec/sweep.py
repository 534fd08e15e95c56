"""A sweep: which values of a protocol or source are varied, and the points that follow."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from synspec.errors import SpecError, suggest
from synspec.model.text import fold
from synspec.spec.base import KeyPath, Problem, Section, Text
from synspec.spec.diff import spell
from synspec.spec.document import Document, dotted, parse_document, read_document
from synspec.spec.loading import follow, inherit
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.validation import merge, require_version, respell, validate

MAX_POINTS = 1000

_PATH = re.compile(r"[^.\[\]]+(\.[^.\[\]]+|\[[0-9]{1,4}\])*")
_ROOTS: dict[str, type[Section]] = {"protocol": Protocol, "source": Source}


class SweepFile(Section):
    """Every variant is run with every combination of the values under `vary`."""

    synspec: Literal[1] = 1
    """Version of the spec format."""
    vary: dict[Text, tuple[Any, ...]] = {}
    """The values of each path, such as `filters[3].cutoff_hz` or `channels.soleus.site`. The path
    `protocol` takes built-in names and files."""
    variants: dict[Text, dict[Text, Any]] = {}
    """Named sets of changes, each a value by path."""
    match_by: Literal["weights", "activations"] = "weights"
    """What the synergies of each setting are matched with the reference's by."""
    reference: int | None = Field(None, ge=1)
    """The point that the others are compared with, from 1. By default the one with the study's own
    settings, or else the first that has a rank."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for path, values in self.vary.items():
            _key_at(path, "vary")
            if not values or len(set(map(spell, values))) < len(values):
                message = "List one or more values, each once. Write decimals with a point."
                raise Problem(message, "vary", path)
        varied = [key_of(path) for path in self.vary]
        if len(set(varied)) < len(varied):
            raise Problem("Two of these paths name one value. Keep one.", "vary")
        for name, changes in self.variants.items():
            for path in changes:
                if _key_at(path, "variants", name) in varied:
                    raise Problem("This is under `vary` too. Keep one.", "variants", name, path)
        points = max(len(self.variants), 1) * prod(map(len, self.vary.values()))
        if points > MAX_POINTS:
            raise Problem(f"This makes {points:,} points; the limit is {MAX_POINTS:,}.", "vary")
        if (self.reference or 0) > points:
            raise Problem(f"The last point is {points}.", "reference")
        return self


@dataclass(frozen=True)
class Point:
    """One setting of a sweep: the changes by key, which starts with "protocol" or "source"."""

    number: int
    variant: str
    varied: Mapping[KeyPath, Any]
    changes: Mapping[KeyPath, Any]

    @property
    def label(self) -> str:
        """The variant and the varied values, in words."""
        values = [f"{dotted(key[1:] or key)}={spell(value)}" for key, value in self.varied.items()]
        return ", ".join(filter(None, [self.variant, *values]))


def key_of(path: str) -> KeyPath:
    """Turn ``filters[3].order`` into ``("protocol", "filters", 3, "order")``."""
    if not _PATH.fullmatch(path):
        raise Problem(f"'{path}' is not a path. Write one as filters[3].cutoff_hz.")
    key = tuple(
        int(n) if n else fold(word) for n, word in re.findall(r"\[(\d+)\]|([^.\[\]]+)", path)
    )
    roots = {field: root for root, schema in _ROOTS.items() for field in schema.model_fields}
    if key[0] in _ROOTS:
        return key
    if key[0] not in roots:
        raise Problem(f"'{key[0]}' is not a key of a protocol or source. {suggest(key[0], roots)}")
    return (roots[str(key[0])], *key)


def _key_at(path: str, *place: str) -> KeyPath:
    try:
        return key_of(path)
    except Problem as problem:
        raise Problem(str(problem), *place, path) from None


def parse_vary(flags: Sequence[str]) -> dict[str, list[Any]]:
    """Read flags of the form ``PATH=VALUE,VALUE``, whose values are YAML."""
    vary: dict[str, list[Any]] = {}
    for flag in flags:
        path, equals, values = (part.strip() for part in flag.partition("="))
        if not equals or path in vary:
            raise SpecError(f"--vary {flag}: Give each path once, as segmentation.c=0.5,1,1.5.")
        vary[path] = parse_document(f"[{values}]", f"--vary {flag}").data
    return vary


def load_sweep(path: Path | None, changes: Mapping[str, Any]) -> SweepFile:
    """Validate a sweep's file, if there is one, with other keys laid over it."""
    document = read_document(path) if path else Document({"synspec": 1}, "sweep")
    data = respell(document.data, SweepFile)
    require_version(replace(document, data=data))
    sweep = validate(SweepFile, replace(document, data=merge(data, dict(changes))))
    if not (sweep.vary or sweep.variants):
        raise SpecError("Nothing is varied. Give a sweep file, or `--vary PATH=VALUE,VALUE`.")
    return sweep


def points_of(sweep: SweepFile) -> list[Point]:
    """List the points. The last path varies fastest."""
    keys = [key_of(path) for path in sweep.vary]
    points: list[Point] = []
    for name, changes in (sweep.variants or {"": {}}).items():
        for values in product(*sweep.vary.values()):
            varied = dict(zip(keys, values, strict=True))
            fixed = {key_of(path): value for path, value in changes.items()}
            points.append(Point(len(points) + 1, name, varied, fixed | varied))
    return points


def settings_at(
    point: Point, protocol: Protocol, source: Source, folder: Path
) -> tuple[Protocol, Source]:
    """Apply a point's changes, as `extends` would. Protocol files are relative to `folder`."""
    data: Any = {"protocol": protocol.resolved(), "source": source.model_dump(mode="json")}
    # A new section or kind goes first, as it would wipe the changes inside it.
    for key in sorted(point.changes, key=lambda k: len(k) - (k[-1] in ("kind", "from"))):
        value = point.changes[key]
        if key == ("protocol",):
            document = Document(value, "protocol")
            found = (
                inherit(document, folder)
                if isinstance(value, dict)
                else follow(document, (), value, folder)
            )
            data["protocol"] = validate(Protocol, found).resolved()
        else:
            data = _changed(data, key, value, ())
    protocol = validate(Protocol, Document(respell(data["protocol"], Protocol), "protocol"))
    document = Document(respell(data["source"], Source), "source")
    source = validate(Source, document)
    for problem in source.conflicts(protocol):
        raise document.error(problem.key, str(problem))
    return protocol, source


def _changed(data: Any, key: KeyPath, value: Any, above: KeyPath) -> Any:
    part, rest = key[0], key[1:]
    if isinstance(data, list):
        index = _place_in(data, part, above)
        new = (
            _changed(data[index], rest, value, (*above, part))
            if rest
            else merge(data[index], value)
        )
        return [*data[:index], new, *data[index + 1 :]]
    if isinstance(part, int):
        raise SpecError(f"{dotted(above)} is {spell(data)}, not a list. Set it as a whole.")
    own = data if isinstance(data, dict) else {}
    name = next((name for name in own if fold(name) == part), part)
    if rest:
        return own | {name: _changed(own.get(name), rest, value, (*above, part))}
    return merge(own, {name: value})


def _place_in(items: list[Any], part: str | int, above: KeyPath) -> int:
    """Find an item by its number, or by a kind that only one has."""
    kinds = [item.get("kind") if isinstance(item, dict) else spell(item) for item in items]
    if isinstance(part, int) and part < len(items):
        return part
    if kinds.count(part) == 1:
        return kinds.index(part)
    has = ", ".join(f"[{index}] {kind}" for index, kind in enumerate(kinds)) or "nothing"
    raise SpecError(f"{dotted((*above, part))} names no one item. That list has {has}.")
