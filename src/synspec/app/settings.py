"""The protocol of a study as the fields of a form, made from its schema, and the edits to it."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from ruamel.yaml.comments import CommentedMap, CommentedSeq

from synspec.app.fields import description_of, forms_of, schema
from synspec.app.study_file import OpenStudy, StudyChange
from synspec.app.yaml_text import Tree, delete, get, inline, put, section
from synspec.errors import SynspecError
from synspec.spec.base import KeyPath
from synspec.spec.builtin import builtin_protocols
from synspec.spec.document import dotted, parse_document
from synspec.spec.loading import find_protocol, load_protocol
from synspec.spec.protocol import UNFINGERPRINTED, Protocol
from synspec.spec.writing import inline_yaml

# By kind, what the form starts from for keys that have no default.
_FIRST_VALUES: dict[str, dict[str, int]] = {
    "bandpass": {"low_hz": 20, "high_hz": 450},
    "bins": {"bins": 10},
    "fixed": {"rank": 4},
    "highpass": {"cutoff_hz": 35},
    "lowpass": {"cutoff_hz": 12},
    "moving_rms": {"window_ms": 50},
}
_FIRST_RIPPLE_DB = 0.5


@dataclass(frozen=True)
class Setting:
    """One field of the form.

    Attributes
    ----------
    text : str
        Its value as YAML, or else the name of one of its `choices`.
    choices : dict
        The values to choose from, by name; empty if the value is typed.
    """

    key: KeyPath
    about: str
    text: str
    choices: dict[str, Any]

    def value_of(self, text: str) -> Any:
        """Read what was chosen or typed."""
        return self.choices[text] if self.choices else parse_document(text, dotted(self.key)).data


def _kind(form: dict[str, Any]) -> str | None:
    return str(get(form, "properties", "kind", "const") or "") or None


def settings_of(protocol: Protocol) -> dict[str, list[Setting]]:
    """List every setting that changes a number, under its section's name."""
    resolved = protocol.model_dump(mode="json", by_alias=True)
    sections: dict[str, list[Setting]] = {}
    for name, node in schema()["$defs"]["Protocol"]["properties"].items():
        if name in resolved and name not in {*UNFINGERPRINTED, "synspec"}:
            nested = any("properties" in own for own in forms_of(node.get("items", node)))
            own = sections.setdefault(name if nested else "general", [])
            own += _settings((name,), node, resolved[name])
    return sections


def _settings(key: KeyPath, node: dict[str, Any], value: Any) -> Iterator[Setting]:
    forms, about = forms_of(node), description_of(node)
    parts = {_kind(form) or "on": form for form in forms if "properties" in form}
    off = {"off": None} if {"type": "null"} in forms else {}
    if parts and len(parts) + len(off) == len(forms):
        own = "off" if value is None else value.get("kind") if "on" not in parts else "on"
        choices = {name: _least(form) for name, form in parts.items()} | off
        if len(key) > 1 and isinstance(key[-1], int):
            choices["remove"] = None
        if len(choices) > 1:
            yield Setting(key, about, own, choices)
        inner = parts[own]["properties"] if value else {}
        for name in sorted(inner, key=lambda name: name not in parts[own].get("required", ())):
            if name in value and (name != "kind" or not _kind(parts[own])):
                yield from _settings((*key, name), inner[name], value[name])
    elif kinds := {_kind(form): form for form in forms_of(node.get("items", {})) if _kind(form)}:
        new = {str(name): [_least(form), *value] for name, form in kinds.items()}
        yield Setting(key, f"{about} One that is added goes first.", "add…", {"add…": value} | new)
        for index, item in enumerate(value):
            yield from _settings((*key, index), node["items"], item)
    else:
        listed = [_listed(form) for form in forms]
        choices = {inline_yaml(v): v for own in listed for v in own} if all(listed) else {}
        text = "" if value is None and not choices else inline_yaml(_tidy(value))
        yield Setting(key, about, text, choices)


def _listed(form: dict[str, Any]) -> list[Any]:
    by_type: dict[str, list[Any]] = {"null": [None], "boolean": [True, False]}
    own = [form["const"]] if "const" in form else form.get("enum")
    return own or by_type.get(str(form.get("type")), [])


def _least(form: dict[str, Any]) -> dict[str, Any]:
    """Give the fewest keys that make a section of this form."""
    return {"kind": kind, **_FIRST_VALUES.get(kind, {})} if (kind := _kind(form)) else {}


def _tidy(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def base_of(file: OpenStudy) -> str:
    """Name the protocol that the study uses or extends; empty if it spells out its own."""
    given = file.value("protocol")
    return str((get(given, "extends") if isinstance(given, dict) else given) or "")


def protocol_named(file: OpenStudy, name: str) -> Protocol:
    """Load a built-in protocol, or a file as the study would name it."""
    return load_protocol(find_protocol(name, file.path.parent))


def use_protocol(name: str) -> StudyChange:
    """Use a protocol as it is."""
    return StudyChange(f"Use the protocol {name}", lambda tree: put(tree, "protocol", name))


def adopt(protocol: Protocol) -> StudyChange:
    """Use a protocol that has no file here, such as that of some norms."""
    name = protocol.name
    if name in builtin_protocols() and load_protocol(name).fingerprint == protocol.fingerprint:
        return use_protocol(name)
    written = CommentedMap((key, inline(value)) for key, value in protocol.resolved().items())
    return StudyChange(f"Use the protocol {name}", lambda tree: put(tree, "protocol", written))


def set_setting(file: OpenStudy, setting: Setting, text: str) -> StudyChange:
    """Change one setting to what was chosen or typed."""
    words = f"Set {dotted(setting.key)} to {text or 'nothing'}"
    return set_key(file, words, setting.key, setting.value_of(text))


def set_key(file: OpenStudy, words: str, key: KeyPath, value: Any) -> StudyChange:
    """Set a key of the protocol. The study then extends its protocol, and lists what differs."""
    assert file.study is not None
    base = base_of(file)
    names = [part for part in key if isinstance(part, str)]
    if len(names) < len(key):  # a list is replaced whole
        place = next(n for n, part in enumerate(key) if isinstance(part, int))
        names = names[:place]
        value = _with(_at(_plain(file.study.protocol), key[:place]), key[place:], value)

    def apply(tree: Tree) -> None:
        if not isinstance(get(tree, "protocol"), dict):
            put(tree, "protocol", CommentedMap(extends=base))
        own = section(tree, "protocol")
        if base and _is_inherited(file, base, names, value):
            delete(own, *names)
        else:
            items = isinstance(value, list) and any(isinstance(item, dict) for item in value)
            written = (
                CommentedSeq(inline(_brief(item)) for item in value) if items else inline(value)
            )
            put(section(own, *names[:-1]), names[-1], written)
        if base and len(own) == 1:
            put(tree, "protocol", base)

    return StudyChange(words, apply)


def _brief(item: dict[str, Any]) -> dict[str, Any]:
    """Put a section's kind first, and leave out the keys that are at their defaults."""
    forms = (form for form in schema()["$defs"].values() if _kind(form) == item.get("kind", ""))
    known = get(next(forms, None), "properties") or {}
    own = {k: v for k, v in item.items() if known.get(k, {}).get("default", ...) != v}
    return {"kind": item["kind"], **own} if known else item


def _plain(protocol: Protocol) -> dict[str, Any]:
    return protocol.model_dump(mode="json", by_alias=True)


def _is_inherited(file: OpenStudy, base: str, names: list[str], value: Any) -> bool:
    with suppress(SynspecError, LookupError, TypeError):
        assert file.study is not None
        theirs, ours = _plain(protocol_named(file, base)), _plain(file.study.protocol)
        kinds = (
            {get(own, *names[:n], "kind") for own in (theirs, ours)} for n in range(len(names))
        )
        return all(len(own) == 1 for own in kinds) and _at(theirs, (*names,)) == value
    return False


def _at(data: Any, key: KeyPath) -> Any:
    return _at(data[key[0]], key[1:]) if key else data


def _with(data: Any, key: KeyPath, value: Any) -> Any:
    """Copy a list with one value in it replaced. None in place of an item removes that item."""
    data = deepcopy(data)
    _at(data, key[:-1])[key[-1]] = value
    if key[-1] == "design":  # neither this nor the ripple is valid without the other
        data[key[0]]["ripple_db"] = _FIRST_RIPPLE_DB if value == "chebyshev1" else None
    return [item for item in data if item is not None]
