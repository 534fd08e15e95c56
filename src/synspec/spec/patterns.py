"""Path patterns with named fields, such as ``data/{subject}/{condition}_*.c3d``."""

import glob
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from synspec.formats.files import as_stored, is_helper_file
from synspec.model.text import snake_case
from synspec.spec.base import Problem

MAX_PATHS = 200_000
MAX_WILDCARDS = 6  # in one name; matching takes time that grows as a power of their number

_FIELD = re.compile(r"\{\s*([^\W\d][\w ]*?)\s*(?::([^{}]*))?\}")
_WILD = re.compile(rf"{_FIELD.pattern}|\*+|\?|\[[^\]]+\]")
# A source fills these in for each data file.
_PER_FILE = ("stem", "folder")


def fields_in(value: Any) -> list[str]:
    """Name the fields in a text, or anywhere in nested data, each once."""
    if isinstance(value, str):
        names = [snake_case(found[1]) for found in _FIELD.finditer(value)]
    else:
        items = value.values() if isinstance(value, dict) else value
        nested = isinstance(value, dict | list)
        names = [name for item in items for name in fields_in(item)] if nested else []
    return [name for name in dict.fromkeys(names) if name not in _PER_FILE]


def fill(value: Any, fields: Mapping[str, str]) -> Any:
    """Copy nested data with the known fields filled in."""
    if isinstance(value, dict):
        return {key: fill(item, fields) for key, item in value.items()}
    if isinstance(value, list):
        return [fill(item, fields) for item in value]
    if not isinstance(value, str):
        return value
    known = {name: text for name, text in fields.items() if name not in _PER_FILE}
    return _FIELD.sub(lambda found: known.get(snake_case(found[1]), found[0]), value)


def find_matches(folder: Path, pattern: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield each file that fits, with its fields; 2 comes before 10, and letter case is ignored.

    Where a field and a ``*`` could divide a name in several ways, the field takes all that it can,
    so that ``eyes_open_1`` and ``eyes_closed_1`` are never pooled as ``eyes``.
    """
    parts = pattern.strip().replace("\\", "/").split("/")
    fixed = next(index for index, part in enumerate([*parts, "*"]) if _WILD.search(part))
    root, rest = "".join(f"{part}/" for part in parts[:fixed]), parts[fixed:]
    top = as_stored(folder / root)
    fields = _matcher(rest, fields_in(pattern), root)
    depth = "/".join(part if part == "**" else "*" for part in rest)
    listed = glob.iglob(depth, root_dir=top, recursive=True)  # noqa: PTH207
    paths = {Path(path).as_posix() for path in islice(listed, MAX_PATHS + 1)}
    if len(paths) > MAX_PATHS:
        raise Problem(f"Over {MAX_PATHS:,} paths lie in reach of this pattern, the limit.")
    for path in sorted(paths, key=natural):
        wanted = not ((top / path).is_dir() or is_helper_file(Path(path).name))
        if wanted and (values := fields(path)) is not None:
            yield root + path, values


def fields_of(path: str, pattern: str) -> dict[str, str] | None:
    """Give the fields of a path that fits a pattern; None if it does not."""
    return _matcher(pattern.strip().replace("\\", "/").split("/"), fields_in(pattern))(path)


def _matcher(
    parts: list[str], names: list[str], root: str = ""
) -> Callable[[str], dict[str, str] | None]:
    if any(len(_WILD.findall(part)) > MAX_WILDCARDS for part in parts):
        raise Problem(f"Over {MAX_WILDCARDS} fields and wildcards in one name, the limit.")
    # macOS stores an accent apart from its letter, and a keyboard types them as one.
    parts = [unicodedata.normalize("NFC", part) for part in parts]
    early, late = (_expression(parts, names, first_greedy=greedy) for greedy in (True, False))

    def fields(path: str) -> dict[str, str] | None:
        path = unicodedata.normalize("NFC", path)
        one, other = early.fullmatch(path), late.fullmatch(path)
        if not (one and other):
            return None
        for name, a, b in zip(names, one.groups(), other.groups(), strict=True):
            if a != b:
                raise Problem(
                    f"In {root}{path}, {{{name}}} could be '{a}' or '{b}'. List the values of a "
                    "field, as `{condition:eyes_open|eyes_closed}`."
                )
        return dict(zip(names, one.groups(), strict=True))

    return fields


def natural(path: str) -> list[str | int]:
    """Give the key that sorts paths with 2 before 10."""
    return [int(run) if n % 2 else run for n, run in enumerate(re.split(r"([0-9]+)", path))]


def _expression(parts: list[str], names: list[str], *, first_greedy: bool) -> re.Pattern[str]:
    """Translate a pattern. Of two fields in one name, either the first or the last is greedy."""
    text, seen = "", set()
    for part in parts:
        if part == "**":
            text += "(?:[^/]+/)*"
            continue
        at, last = 0, max((found.start() for found in _FIELD.finditer(part)), default=0)
        for found in _WILD.finditer(part):
            text += re.escape(part[at : found.start()])
            at = found.end()
            if not found[1] or (name := snake_case(found[1])) not in names:
                text += _wildcard(found[0])
            elif name in seen:
                text += f"(?P=f{names.index(name)})"
            else:
                seen.add(name)
                free = "[^/]+" if first_greedy or found.start() == last else "[^/]+?"
                values = sorted(map(str.strip, (found[2] or "").split("|")), key=len, reverse=True)
                text += f"(?P<f{names.index(name)}>{'|'.join(map(re.escape, values)) or free})"
        text += re.escape(part[at:]) + "/"
    try:
        return re.compile(text.removesuffix("/"), re.IGNORECASE)
    except re.error:
        raise Problem("A range in [ ] runs backwards. Write it as [0-9] or [a-z].") from None


def _wildcard(token: str) -> str:
    if token.startswith("["):
        members = re.escape(token[1:-1].removeprefix("!")).replace(r"\-", "-")
        return f"[^/{members}]" if token[1] == "!" else f"[{members}]"
    return "[^/]" if token == "?" else "[^/]*?"
