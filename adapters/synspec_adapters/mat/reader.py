"""Open a MAT file of any version, and choose the signals in it."""

import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from synspec.errors import FormatError, listing
from synspec.model.recording import ReadOptions, Recording
from synspec_adapters.limits import check_file_size
from synspec_adapters.mat import level5
from synspec_adapters.mat.metadata import Surroundings
from synspec_adapters.mat.native import from_native, is_native
from synspec_adapters.mat.signals import candidates, recording_at
from synspec_adapters.mat.tree import (
    Keys,
    Node,
    Opaque,
    at,
    damaged,
    is_numeric,
    resolve,
    spell,
    walk,
)

_VERSIONS = {b"\x00\x01IM": 5, b"\x01\x00MI": 5, b"\x00\x02IM": 7.3}
_HDF5_SECONDS = 15
"""The time that a version 7.3 file may take, plus one second for each MB."""


def load(path: Path) -> dict[str, Node]:
    """Give a file's variables, as `synspec_adapters.mat.tree` describes them."""
    try:
        check_file_size(path)
        with path.open("rb") as stream:
            version = _VERSIONS.get(stream.read(level5.HEADER_BYTES)[124:])
        if version == 5:
            return level5.load(path)
    except OSError as error:
        raise FormatError(f"Cannot read {path}: {error.strerror}.") from error
    if version is None:
        raise FormatError(
            f"{path.name} is not a MAT file of version 5 to 7.3, or is cut short. Give it the "
            "extension of its real format, or save it again with `save(name, '-v7')`."
        )
    return _load_hdf5(path)


def _load_hdf5(path: Path) -> dict[str, Node]:
    command = [sys.executable, "-P", "-m", "synspec_adapters.mat.hdf5", str(path)]
    seconds = _HDF5_SECONDS + path.stat().st_size / 1e6
    try:
        done = subprocess.run(command, capture_output=True, timeout=seconds, check=True)
    except subprocess.TimeoutExpired:
        raise damaged(path.name, f"reading it did not end in {seconds:.0f} s") from None
    except subprocess.CalledProcessError as error:
        raise damaged(path.name, "its HDF5 structure cannot be read") from error
    variables: dict[str, Node] | FormatError = pickle.loads(done.stdout)
    if isinstance(variables, FormatError):
        raise variables
    return variables


def find_sets(root: Node, path: str | None, file: str) -> list[Keys]:
    """List the sets of signals in the file, or under a path. There is at least one."""
    keys = resolve(root, path or "", file)
    node = at(root, keys)
    if own := [place for place, item in walk(node, keys) if is_native(item)]:
        return own
    if is_numeric(node) and node.ndim in (1, 2) and node.size:
        return [keys]
    if found := list(candidates(node, keys)):
        return found
    raise FormatError(
        f"{file}: {spell(keys) or 'it'} holds no vector or two-dimensional matrix of samples. "
        + (_opaque(node, keys) or f"The file's variables are: {listing(root)}.")
    )


def _opaque(node: Node, keys: Keys) -> str:
    """Say what cannot be read under a node, and how to save it."""
    for place, item in walk(node, keys):
        if isinstance(item, Opaque) and item.kind != "function_handle":
            return (
                f"{spell(place)} is a MATLAB {item.kind}, which synspec cannot read. In MATLAB, "
                f"save it as {item.way_out}."
            )
    return ""


def read_set(near: Surroundings, options: ReadOptions, *, any_length: bool = False) -> Recording:
    """Read one of the sets that `find_sets` lists."""
    node = at(near.root, near.keys)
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
        places = listing((f"'{spell(keys) or '.'}'" for keys in found), most=20)
        raise FormatError(
            f"{path.name} holds {len(found)} sets of signals: {places}. Choose one with `path` "
            f"in the study's source. {_opaque(root, ())}".strip()
        )
    alone = len(found) == 1 and (not start or list(candidates(root)) == found)
    recording = read_set(Surroundings(path.name, root, chosen[0], alone), options)
    warnings = [_opaque(at(root, start), start)]
    if others := [spell(keys) or "." for keys in found if keys != chosen[0] != start]:
        warnings.append(
            f"{spell(chosen[0])} is read. `path` can choose another: {listing(others, most=10)}."
        )
    return replace(recording, warnings=(*recording.warnings, *filter(None, warnings)))
