"""YAML 1.2 as plain data that remembers the line of each key. Nothing in it is evaluated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from synspec.errors import SpecError
from synspec.model.text import decode, encoding_of, fold, misread_word
from synspec.spec.base import KeyPath

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000  # counted with aliases expanded

_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_PATH_KEYS = (
    "file", "files", "recordings", "participants", "reference", "weights", "protocol", "extends"
)  # fmt: skip
_ESCAPED = re.compile(r"[\0-\x1f\x85\xa0\u2028\u2029]")
_ADVICE = {
    "'\\t'": "Indent with spaces, not tabs.",
    "escape": "Write a path with / or in 'single quotes', not with backslashes in double quotes.",
    "but got '{'": "Inside [ ] or { }, quote a path with fields: ['data/{subject}/*.c3d'].",
}


class _Integer(int):
    text: str


class _Float(float):
    text: str


def _folded(key: KeyPath) -> KeyPath:
    return tuple(fold(part) if isinstance(part, str) else part for part in key)


def dotted(key: KeyPath) -> str:
    """Spell a key as users see it: ``filters[3].cutoff_hz``, with lists counted from 0."""
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in key).removeprefix(".")


@dataclass(frozen=True)
class Document:
    """Data with the place where each part of it was written."""

    data: Any
    name: str
    places: dict[KeyPath, str] = field(default_factory=dict)

    def where(self, key: KeyPath) -> str:
        """Name the file, line and key; for a key that is absent, its nearest parent's line."""
        parents = (_folded(key[:n]) for n in range(len(key), -1, -1))
        place = next((self.places[p] for p in parents if p in self.places), self.name)
        return f"{place}, {dotted(key)}" if key else place

    def error(self, key: KeyPath, message: str) -> SpecError:
        """Make the error for a fault at a key."""
        return SpecError(f"{self.where(key)}: {message}")

    def part(self, key: KeyPath, data: Any) -> Self:
        """Give the document of the data below a key."""
        start, n = _folded(key), len(key)
        places = {path[n:]: place for path, place in self.places.items() if path[:n] == start}
        return type(self)(data, self.name, places)


def read_document(path: Path) -> Document:
    """Read a YAML file whose top level is a mapping."""
    if not path.is_file():
        raise SpecError(f"{path} does not exist, or is not a file. Check the path.")
    if path.stat().st_size > MAX_BYTES:
        raise SpecError(
            f"{path} is over {MAX_BYTES:,} bytes, the limit for a spec. Is it a data file?"
        )
    raw = path.read_bytes()
    document = parse_document(decode(raw), str(path))
    if not isinstance(document.data, dict):
        raise SpecError(f"{path} is not a spec: it should hold keys, starting with `synspec: 1`.")
    encoding = encoding_of(raw)
    # Each text once, however many aliases repeat it.
    for text, key in dict(_texts(document.data, ())).items():
        if word := misread_word(text, western=encoding == "cp1252"):
            raise document.error(
                key, f"'{word}' is garbled when read as {encoding}. Save the file as UTF-8."
            )
    return document


def _texts(data: Any, key: KeyPath) -> Iterator[tuple[str, KeyPath]]:
    """Yield each key and value that is text. Comments may be in any code page."""
    if isinstance(data, str):
        yield data, key
    elif isinstance(data, dict | list):
        for name, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _texts(name, key)
            yield from _texts(value, (*key, name))


def parse_document(text: str, name: str) -> Document:
    """Parse YAML text; `name` is what messages call it."""
    # Word processors and web pages put no-break spaces where a space was typed.
    text = text.replace("\u00a0", " ")
    builder = _Builder(text, name)
    try:
        return Document(builder.document(), name, builder.places)
    except MarkedYAMLError as error:
        mark = error.problem_mark
        began = error.context_mark
        since = (
            f" (in what begins on line {began.line + 1})"
            if began and began.line != mark.line
            else ""
        )
        advice = next(
            (advice for sign, advice in _ADVICE.items() if sign in str(error.problem)),
            "Check the indentation, brackets and quotes.",
        )
        raise SpecError(
            f"{name}, line {mark.line + 1}: not valid YAML{since}: {error.problem}. {advice}"
        ) from None
    except (YAMLError, AssertionError):
        raise SpecError(f"{name} is not YAML text. Save it as a plain text file.") from None


class _Builder:
    """Builds data from the parser's events, so that limits apply before anything is expanded."""

    def __init__(self, text: str, name: str) -> None:
        self.events = YAML(typ="safe", pure=True).parse(text)
        self.name = name
        self.places: dict[KeyPath, str] = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = 0
        self.deepest = 0

    def place(self, event: Any) -> str:
        return f"{self.name}, line {event.start_mark.line + 1}"

    def refuse(self, event: Any, message: str) -> SpecError:
        return SpecError(f"{self.place(event)}: {message}")

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                value = self.value(event, ())
                if data is not None and value is not None:
                    raise self.refuse(event, "A second YAML document begins. Keep one in a file.")
                data = data if value is None else value
        return data

    def value(self, event: Any, key: KeyPath) -> Any:
        self.places.setdefault(_folded(key), self.place(event))
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(
                    event, f"*{event.anchor} names no anchor above. Quote it if it is text."
                )
            value, size, depth = self.anchors[event.anchor]
            self.spend(event, size, len(key) + depth)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self.refuse(event, f"The tag '{event.tag}' is not allowed: a spec is plain data.")
        before, outer, self.deepest = self.values, self.deepest, 0
        self.spend(event, 1, len(key))
        if isinstance(event, events.MappingStartEvent):
            value = self.mapping(key)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), events.SequenceEndEvent):
                value.append(self.value(item, (*key, len(value))))
        else:
            value = event.value if event.style or event.tag else _scalar(event.value)
            self.refuse_escapes(event, key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - len(key)
        self.deepest = max(outer, self.deepest)
        return value

    def refuse_escapes(self, event: Any, key: KeyPath) -> None:
        """Refuse a Windows path in double quotes, whose backslashes YAML has read as escapes."""
        names = [fold(part) for part in key if isinstance(part, str)]
        if (
            event.style == '"'
            and names
            and names[-1] in _PATH_KEYS
            and _ESCAPED.search(event.value)
        ):
            raise self.refuse(
                event,
                "Inside double quotes, a backslash and the letter after it stand for a special "
                "character, such as \\n for a new line. Write the path with / in place of each "
                "backslash, or in 'single quotes'.",
            )

    def spend(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.refuse(
                event, f"Nested deeper than {MAX_DEPTH} levels, the limit for a spec."
            )
        if self.values > MAX_VALUES:
            raise self.refuse(
                event, f"Over {MAX_VALUES:,} values with aliases expanded, the limit for a spec."
            )

    def mapping(self, key: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.refuse(
                    event, "A key must be plain text. Quote a value that has { or [ in it."
                )
            name = event.value.strip()
            path = _folded((*key, name))
            if path in self.places:
                first = self.places[path].rpartition(", ")[2]
                raise self.refuse(
                    event, f"Duplicate key '{name}', first given on {first}. Keep one."
                )
            self.places[path] = self.place(event)
            mapping[name] = self.value(next(self.events), (*key, name))
        shared = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return shared | mapping


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not _FLOAT.fullmatch(text):
        return text
    number = _Integer(text) if _INTEGER.fullmatch(text) else _Float(text)
    number.text = text
    return number
