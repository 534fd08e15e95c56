"""The content of a MAT file as plain Python, and paths into it.

A struct is a dict. A cell array, a struct array and a char matrix are lists. Numbers are arrays
without their axes of length one. A cell or struct array of one element stands for that element.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from synspec.errors import FormatError, suggest
from synspec.model.arrays import Array
from synspec_adapters.limits import MAX_FILE_BYTES, check_nesting, check_samples

Node: TypeAlias = Any
Keys: TypeAlias = tuple[str | int, ...]

MAX_ELEMENTS = 200_000
HEADER_BYTES = 128
VERSIONS = {b"\x00\x01IM": 5, b"\x01\x00MI": 5, b"\x00\x02IM": 7.3}
"""By the last four bytes of the header."""
LINK = "link to another file"


class Cells(list[Node]):
    """A cell or struct array, in MATLAB's order: down the first column, then the next."""

    shape: tuple[int, ...] = ()


class MatlabTable(dict[str, Node]):
    """A table or timetable, by column. `time` names a timetable's row times, in seconds."""

    def __init__(self) -> None:
        self.time: str | None = None
        self.units: dict[str, str] = {}
        self.descriptions: dict[str, str] = {}


@dataclass(frozen=True)
class Opaque:
    """What only MATLAB can read, or what cannot be a signal."""

    kind: str

    @property
    def way_out(self) -> str:
        """How to save it so that it can be read."""
        return {
            "table": "table2struct(T, 'ToScalar', true)",
            "timetable": "table2struct(timetable2table(T), 'ToScalar', true)",
            "dataset": "dataset2struct(D, 'AsScalar', true)",
            "string": "cellstr(S)",
            "sparse": "full(A)",
        }.get(self.kind, "a struct of plain, real arrays")


class Budget:
    """Counts what a file unpacks to, and refuses it past the limits."""

    def __init__(self, file: str) -> None:
        self.file, self.elements, self.samples, self.unpacked = file, 0, 0, 0

    def spend(self, depth: int, *, elements: int = 0, samples: int = 0, unpacked: int = 0) -> None:
        """Account for cells, fields, numbers and compressed bytes before they are read."""
        self.elements += elements
        self.samples += samples
        self.unpacked += unpacked
        check_nesting(depth, self.file)
        check_samples(self.samples, self.file)
        if self.elements > MAX_ELEMENTS or self.unpacked > MAX_FILE_BYTES:
            raise FormatError(
                f"{self.file} has more than {MAX_ELEMENTS:,} cells and fields, or unpacks to more "
                f"than {MAX_FILE_BYTES // 2**30} GiB, or is damaged. Save the signals "
                "as numeric arrays, in a file of their own."
            )


def only_or_all(items: list[Node], shape: tuple[int, ...]) -> Node:
    """Let a single element stand for its container."""
    if len(items) == 1:
        return items[0]
    cells = Cells(items)
    cells.shape = shape
    return cells


def strings(codes: Array) -> Node:
    """Give the text of a (rows, characters) array of UTF-16 or Unicode code points."""
    rows = [row.astype("<u4").tobytes().decode("utf-32-le", "surrogatepass") for row in codes]
    texts = [row.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for row in rows]
    return texts[0] if len(texts) == 1 else [text.rstrip() for text in texts] or ""


def is_numeric(node: Node) -> bool:
    """Tell whether a node is an array of numbers."""
    return isinstance(node, np.ndarray)


def children(node: Node) -> dict[Any, Node]:
    """Give a struct's fields by name, or a list's elements by their number from 1."""
    if isinstance(node, list):
        return dict(enumerate(node, 1))
    return node if isinstance(node, dict) else {}


def walk(node: Node, keys: Keys = ()) -> Iterator[tuple[Keys, Node]]:
    """Yield a node and all below it."""
    yield keys, node
    for key, child in children(node).items():
        yield from walk(child, (*keys, key))


def spell(keys: Keys) -> str:
    """Write a path as MATLAB does: ``S1.trials{2}.emg``."""
    return "".join(f"{{{key}}}" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def at(root: Node, keys: Keys) -> Node:
    """Give the node at the end of these keys."""
    for key in keys:
        root = children(root)[key]
    return root


def _parts(path: str) -> list[str]:
    return re.findall(r"[^./(){}\[\]\s]+", re.sub(r"\s*,\s*", ",", path))


def _key(node: Node, part: str) -> str | int | None:
    """Find a field by its name, or an element by its number or its row and column."""
    if isinstance(node, Cells) and re.fullmatch(r"\d{1,9}(,\d{1,9})+", part):
        indices = [int(index) - 1 for index in part.split(",")]
        shape = (*node.shape, *[1] * len(indices))[: max(len(indices), len(node.shape))]
        if len(shape) != len(indices) or not all(
            map(range.__contains__, map(range, shape), indices)
        ):
            return None
        return 1 + sum(index * math.prod(shape[:axis]) for axis, index in enumerate(indices))
    keys = list(children(node))
    known = {str(key).lower(): key for key in keys} | {str(key): key for key in keys}
    return known.get(part, known.get(part.lower()))


def _stays(node: Node, part: str) -> bool:
    """Tell an index into a container of one element, which that element stands for."""
    return set(part.split(",")) == {"1"} or isinstance(node, Opaque)


def resolve(root: Node, path: str, file: str) -> Keys:
    """Follow a path whose parts are joined by dots, slashes, braces or brackets."""
    keys: Keys = ()
    for part in _parts(path):
        node = at(root, keys)
        if (key := _key(node, part)) is not None:
            keys = (*keys, key)
        elif not _stays(node, part):
            options = suggest(part, map(str, children(node)), noun="It has")
            if isinstance(node, Cells) and "," in part:
                options = f"Its size is {' × '.join(map(str, node.shape))}."
            raise FormatError(f"{file}: {spell(keys) or 'the file'} has no '{part}'. {options}")
    return keys


def matching(root: Node, pattern: str) -> list[Keys]:
    """Follow a path in whose parts ``*`` stands for any text, or any index."""
    found: list[Keys] = [()]
    for part in _parts(pattern):
        form = re.compile(".*".join(map(re.escape, part.split("*"))), re.I)
        reached, found = found, []
        for keys in reached:
            node = at(root, keys)
            if "*" not in part:
                key = _key(node, part)
                found += [(*keys, key)] if key is not None else [keys] * _stays(node, part)
            elif isinstance(node, Cells) and "," in part:
                places = (np.unravel_index(i, node.shape, order="F") for i in range(len(node)))
                names = (",".join(str(index + 1) for index in place) for place in places)
                found += [(*keys, n) for n, name in enumerate(names, 1) if form.fullmatch(name)]
            else:
                found += [(*keys, key) for key in children(node) if form.fullmatch(str(key))]
    return found
