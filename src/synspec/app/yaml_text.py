"""Change a YAML text so that its comments, and all lines that need no change, stay as typed."""

import io
import re
from collections.abc import Callable
from difflib import SequenceMatcher
from typing import Any, TypeAlias

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError

from synspec.errors import SpecError
from synspec.model.text import fold
from synspec.spec.document import parse_document

Tree: TypeAlias = dict[Any, Any]

_COMMENT = re.compile(r"""(?:"(?:[^"\\]|\\.)*+"|'[^']*+'|\S#|[^#])*+(#.*)""")
_FIRST_ITEM = re.compile(r"^[^\s#-].*:.*\n(?:\s*(?:#.*)?\n)*+( *)- ", re.MULTILINE)
_FIRST_KEY = re.compile(r"^[^\s#-].*:.*\n(?:\s*(?:#.*)?\n)*+( +)[^\s#-]", re.MULTILINE)


def key_in(mapping: Tree, name: str) -> Any:
    """Give a key as the file spells it, since letter case does not count."""
    return next((key for key in mapping if fold(str(key)) == fold(name)), name)


def get(mapping: Any, *names: str) -> Any:
    """Give the value below some keys; None if there is none."""
    for name in names:
        mapping = mapping.get(key_in(mapping, name)) if isinstance(mapping, dict) else None
    return mapping


def section(mapping: Tree, *names: str) -> Tree:
    """Give the mapping below some keys, and make it if need be."""
    for name in names:
        if not isinstance(mapping.get(key := key_in(mapping, name)), dict):
            mapping[key] = CommentedMap()
        mapping = mapping[key]
    return mapping


def put(mapping: Tree, name: str, value: Any) -> None:
    """Set a key."""
    mapping[key_in(mapping, name)] = value


def delete(mapping: Tree, *names: str) -> None:
    """Delete the value below some keys, and each mapping that this leaves empty."""
    key = key_in(mapping, names[0])
    if names[1:] and isinstance(mapping.get(key), dict):
        delete(mapping[key], *names[1:])
    if key in mapping and (not names[1:] or mapping[key] == {}):
        del mapping[key]


def inline(value: Any) -> Any:
    """Prepare plain data to be written on one line. A number that was typed as 007 stays so."""
    node: Any
    if isinstance(value, dict):
        node = CommentedMap((key, inline(item)) for key, item in value.items())
    elif isinstance(value, list | tuple):
        node = CommentedSeq(map(inline, value))
    elif typed := getattr(value, "text", None):
        return YAML().load(typed)
    else:
        return int(value) if isinstance(value, float) and value.is_integer() else value
    node.fa.set_flow_style()
    return node


def changed(text: str, change: Callable[[Tree], None]) -> str:
    """Give the text after a change to its data."""
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 100_000
    item, key = _FIRST_ITEM.search(text), _FIRST_KEY.search(text)
    dash = len(item[1]) if item else 2
    yaml.indent(mapping=len(key[1]) if key else 2, sequence=dash + 2, offset=dash)
    yaml.representer.add_representer(
        type(None), lambda own, _: own.represent_scalar("tag:yaml.org,2002:null", "null")
    )

    def dumped() -> str:
        yaml.dump(tree, stream := io.StringIO())
        return stream.getvalue()

    try:
        tree = yaml.load(text.replace("\u00a0", " "))
        before = dumped()
    except (YAMLError, ValueError):
        before = ""
    if _data(before) != _data(text):
        raise SpecError(
            "This file uses YAML that the app could not write back with the same meaning. Change "
            "it in a text editor."
        )
    change(tree)
    if (after := dumped()) == before:
        return text
    # ruamel.yaml respaces lines, and ties a comment to the key before it and not the one after.
    patched = _patched(text.splitlines(), before.splitlines(), after.splitlines())
    if _data(patched) != _data(after):
        patched = after
    kept = set(map(_comment, patched.splitlines()))
    lost = [note for line in text.splitlines() if (note := _comment(line)) and note not in kept]
    return patched + "".join(f"{note}\n" for note in lost)


def as_read(mapping: Tree, name: str) -> Any:
    """Give a key's value in a tree that is being changed, as a spec's reader would get it."""
    YAML().dump(CommentedMap(value=get(mapping, name)), stream := io.StringIO())
    return parse_document(stream.getvalue(), "").data["value"]


def _data(text: str) -> Any:
    try:
        return parse_document(text, "").data
    except SpecError:
        return None


def _comment(line: str) -> str:
    found = _COMMENT.fullmatch(line)
    return found[1].rstrip() if found else ""


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _is_remark(line: str) -> bool:
    return line.lstrip()[:1] in ("", "#")


def _patched(typed: list[str], before: list[str], after: list[str]) -> str:
    """Make in the lines as typed the change that leads from `before` to `after`."""
    # A piece is a line as ruamel.yaml writes it, with the typed lines that it stands for.
    pieces = _pieces(typed, before)
    lines: list[str] = []
    for kind, a, b, c, d in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        old, new = [line for piece in pieces[a:b] for line in piece], after[c:d]
        if kind == "equal":
            lines += old
            continue
        place = len(lines)
        while kind == "insert" and place and _heads_next(lines[place - 1], new[0]):
            place -= 1
        lines[place:place] = new
        written = set(map(_comment, new))
        lines += [
            line if _is_remark(line) else " " * _indent(line) + _comment(line)
            for line in old
            if (_comment(line) not in written if _comment(line) else not line.strip())
            and (line.strip() or "" not in new)
        ]
    return "\n".join(lines) + "\n"


def _heads_next(line: str, inserted: str) -> bool:
    """Say whether a line is a gap or a comment that belongs to what follows an insertion."""
    return not line.strip() or (_is_remark(line) and _indent(line) < _indent(inserted))


def _pieces(typed: list[str], written: list[str]) -> list[list[str]]:
    """Pair lines that differ only in spacing, and a collection's several lines with its one."""

    def bare(line: str) -> str:
        return "".join(line.split())

    pieces = [[line] for line in written]
    matcher = SequenceMatcher(None, [*map(bare, typed)], [*map(bare, written)], autojunk=False)
    for kind, a, b, c, d in reversed(matcher.get_opcodes()):
        if kind == "equal" or b - a == d - c:
            pieces[c:d] = [[line] for line in typed[a:b]]
        elif d - c == 1:
            pieces[c] = typed[a:b]
        elif d == c < len(pieces):  # lines that are not written back, such as ---
            pieces[c] = typed[a:b] + pieces[c]
    return pieces
