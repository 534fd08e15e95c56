"""Load a protocol by name, by path or from data, following `extends`."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from synspec.errors import SpecError, suggest
from synspec.formats.files import as_stored
from synspec.model.text import fold
from synspec.spec.base import KeyPath
from synspec.spec.builtin import builtin_protocols
from synspec.spec.document import Document, read_document
from synspec.spec.protocol import Protocol
from synspec.spec.validation import merge, require_version, respell, validate

MAX_EXTENDS = 20

ProtocolLike: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Protocol


def load_protocol(name_or_path: ProtocolLike) -> Protocol:
    """Load and validate a protocol.

    Parameters
    ----------
    name_or_path : str, path, mapping or Protocol
        A built-in name, a protocol file, or the keys of one.

    Returns
    -------
    Protocol
        With every default filled in.

    Examples
    --------
    >>> synspec.load_protocol({"extends": "gait-clinical", "rank": {"total": 95}}).rank.total
    95.0
    """
    if isinstance(name_or_path, Protocol):
        return name_or_path
    if isinstance(name_or_path, Mapping):
        return validate(Protocol, inherit(Document(dict(name_or_path), "protocol"), Path()))
    return validate(Protocol, _from_file(find_protocol(str(name_or_path), Path()), ()))


def relative(folder: Path, text: str) -> Path:
    """Resolve a path from a spec, which may have been written on Windows."""
    return as_stored(folder / text.strip().replace("\\", "/"))


def find_protocol(reference: str, folder: Path) -> Path:
    """Find the file of a built-in name, or of a path relative to `folder`."""
    builtins = builtin_protocols()
    if fold(reference) in builtins:
        return builtins[fold(reference)]
    if (path := relative(folder, reference)).is_file():
        return path
    options = suggest(reference, builtins, noun="Built-in")
    raise SpecError(f"'{reference}' is neither a built-in protocol nor a file. {options}")


def follow(
    document: Document, key: KeyPath, reference: Any, folder: Path, seen: tuple[Path, ...] = ()
) -> Document:
    """Give the merged document of the protocol that a key of another document names."""
    if not isinstance(reference, str):
        raise document.error(key, "Should be the name of a built-in protocol, or a file's path.")
    try:
        path = find_protocol(reference, folder)
    except SpecError as error:
        raise document.error(key, str(error)) from None
    if path.resolve() in seen:
        circle = " -> ".join(file.name for file in (*seen, path))
        raise document.error(key, f"These protocols extend each other in a circle: {circle}.")
    if len(seen) >= MAX_EXTENDS:
        raise document.error(key, f"Over {MAX_EXTENDS} protocols extend one another, the limit.")
    return _from_file(path, seen)


def _from_file(path: Path, seen: tuple[Path, ...]) -> Document:
    document = read_document(path)
    document = replace(document, data={fold(key): value for key, value in document.data.items()})
    if "recordings" in document.data:
        raise SpecError(f"{path} is a study, but a protocol is needed here.")
    require_version(document)
    named = replace(document, data={"name": path.stem} | document.data)
    return inherit(named, path.parent, (*seen, path.resolve()))


def inherit(document: Document, folder: Path, seen: tuple[Path, ...] = ()) -> Document:
    """Lay a protocol's document over the one that it extends, or else over the default kinds."""
    data = respell({fold(str(key)): value for key, value in document.data.items()}, Protocol)
    reference = data.pop("extends", None)
    if reference is None:
        kinds = {
            name: {"kind": field.default.kind}
            for name, field in Protocol.model_fields.items()
            if hasattr(field.default, "kind")
        }
        return replace(document, data=merge(kinds, data))
    parent = follow(document, ("extends",), reference, folder, seen)
    # A changed protocol must not pass under its parent's name.
    changed = {"name": f"{parent.data['name']}-modified", "description": ""}
    base = parent.data | changed if data.keys() - {"synspec"} else parent.data
    return Document(merge(base, data), document.name, parent.places | document.places)
