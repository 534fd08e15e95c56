"""Open a MAT file of any version, and choose the signals in it."""

import re
import struct
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from synspec.errors import FormatError, listing
from synspec.model.arrays import Floats
from synspec.model.recording import ReadOptions, Recording
from synspec_adapters import guarded
from synspec_adapters.mat.metadata import Surroundings
from synspec_adapters.mat.motion import is_motion, with_motion
from synspec_adapters.mat.native import from_native, is_native
from synspec_adapters.mat.signals import candidates, looks_like_emg, recording_at
from synspec_adapters.mat.tree import (
    HEADER_BYTES,
    VERSIONS,
    Keys,
    MatlabTable,
    Node,
    Opaque,
    at,
    is_numeric,
    matching,
    resolve,
    spell,
    walk,
)
from synspec_adapters.mat.vendors import with_exports

_NEED_MAT_IO = ("table", "timetable", "string", "categorical", "datetime", "duration")


def load(path: Path) -> dict[str, Node]:
    """Give a file's variables, as `synspec_adapters.mat.tree` describes them."""
    try:
        with path.open("rb") as stream:
            head = stream.read(HEADER_BYTES)
    except OSError as error:
        raise FormatError(f"Cannot read {path}: {error.strerror}.") from error
    version = VERSIONS.get(head[124:]) or _is_version_4(head)
    if not version:
        raise FormatError(
            f"{path.name} is not a MAT file, or is cut short. Give it the extension of its real "
            "format, or save it again with `save(name, '-v7')`."
        )
    module = "hdf5" if version == 7.3 else "level5"
    return with_exports(guarded.parse_once(f"synspec_adapters.mat.{module}", path), path.name)


def _is_version_4(head: bytes) -> bool:
    """Such a file has no header, and starts with its first variable's type, size and name."""
    if not re.match(rb"(?s).{20}[A-Za-z]\w*\0", head):
        return False
    tags = (struct.unpack_from(f"{order}5I", head) for order in "<>")
    return any(kind < 2000 and imaginary < 2 and name < 99 for kind, _, _, imaginary, name in tags)


def read_vectors(path: Path) -> dict[str, Floats]:
    """Give every number and vector in a file, by its path."""
    return {
        spell(keys): np.array(node, float, ndmin=1)
        for keys, node in walk(load(path))
        if is_numeric(node) and (node.ndim < 2 or not node.size)
    }


def matching_paths(path: Path, pattern: str) -> list[str]:
    """List the paths that fit a pattern. ``**`` gives every set of signals, the likeliest first."""
    root = load(path)
    if pattern == "**":
        return [spell(keys) or "." for keys in _emg_first(root, find_sets(root, None, path.name))]
    return [spell(keys) for keys in matching(root, pattern) if _sets_under(root, keys)]


def _emg_first(root: Node, sets: list[Keys]) -> list[Keys]:
    return sorted(
        sets,
        key=lambda keys: ("emg" not in spell(keys).lower(), not looks_like_emg(at(root, keys))),
    )


def _sets_under(root: Node, keys: Keys) -> list[Keys]:
    node = at(root, keys)
    if whole := [
        p for p, item in walk(node, keys) if is_native(item) or isinstance(item, Recording)
    ]:
        return whole
    if is_numeric(node) and node.ndim in (1, 2) and node.size:
        return [keys]
    if isinstance(node, MatlabTable) and any(is_numeric(c) and c.size for c in node.values()):
        return [keys]
    found = list(candidates(node, keys))
    return [place for place in found if not is_motion(root, place)] or found


def find_sets(root: Node, path: str | None, file: str) -> list[Keys]:
    """List the sets of signals in the file, or under a path. There is at least one."""
    keys = resolve(root, path or "", file)
    if found := _sets_under(root, keys):
        return found
    raise FormatError(
        f"{file}: {spell(keys) or 'it'} holds no vector or two-dimensional matrix of samples. "
        + (_opaque(at(root, keys), keys) or f"The file's variables are: {listing(root)}.")
    )


def _opaque(node: Node, keys: Keys) -> str:
    """Say what cannot be read under a node, and how to save it."""
    for place, item in walk(node, keys):
        if isinstance(item, Opaque) and item.kind != "function_handle":
            lacking = item.kind in _NEED_MAT_IO and not find_spec("matio")
            why = " without the package mat-io, which Intel Macs do not get" if lacking else ""
            return (
                f"{spell(place)} is a MATLAB {item.kind}, which synspec cannot read{why}. In "
                f"MATLAB, save it as {item.way_out}."
            )
    return ""


def read_set(near: Surroundings, options: ReadOptions, *, any_length: bool = False) -> Recording:
    """Read one of the sets that `find_sets` lists."""
    node = at(near.root, near.keys)
    if isinstance(node, Recording):
        return node
    if is_native(node):
        return from_native(node, near.file)
    return recording_at(near, options, any_length=any_length)


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the signals at `options.path`, or else the only ones, or the only ones named EMG."""
    root = load(path)
    found = find_sets(root, options.path, path.name)
    start = resolve(root, options.path or "", path.name)
    named = [keys for keys in found if "emg" in spell(keys[len(start) :]).lower()]
    chosen = [start] if options.path and start in found else named or found
    if len(chosen) > 1:
        places = listing((f"'{spell(keys) or '.'}'" for keys in _emg_first(root, found)), most=20)
        raise FormatError(
            f"{path.name} holds {len(found)} sets of signals: {places}. Choose one with `path` "
            f"in the study's source, where `*` pools several. {_opaque(root, ())}".strip()
        )
    every = _sets_under(root, ()) if start else found
    near = Surroundings(path.name, root, chosen[0], alone=len(found) == 1 and every == found)
    recording = read_set(near, options)
    node = at(root, chosen[0])
    if not (isinstance(node, Recording) or is_native(node)):
        recording = with_motion(recording, near, every, options.marker_rate_hz)
    warnings = [_opaque(at(root, start), start)]
    if others := [spell(keys) or "." for keys in found if keys != chosen[0] != start]:
        warnings.append(
            f"{spell(chosen[0])} is read. `path` can choose another: {listing(others, most=10)}."
        )
    return replace(recording, warnings=(*recording.warnings, *filter(None, warnings)))
