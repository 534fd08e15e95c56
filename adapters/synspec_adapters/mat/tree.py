"""The content of a MAT file as plain Python, and paths into it.

A struct is a dict. A cell array, a struct array and a char matrix are lists. Numbers are arrays
without their axes of length one. A cell or struct array of one element stands for that element.
"""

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


def damaged(file: str, cause: str) -> FormatError:
    """Make the error for a file that breaks its format."""
    return FormatError(f"{file} is damaged or cut short: {cause}. Copy or save it again.")


def only_or_all(items: list[Node]) -> Node:
    """Let a single element stand for its container."""
    return items[0] if len(items) == 1 else items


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


def resolve(root: Node, path: str, file: str) -> Keys:
    """Follow a path whose parts are joined by dots, slashes, braces or brackets."""
    keys: Keys = ()
    for part in re.findall(r"[^./(){}\[\]\s]+", path):
        node = at(root, keys)
        known = {str(key).lower(): key for key in children(node)} | {
            str(key): key for key in children(node)
        }
        if (key := known.get(part, known.get(part.lower()))) is not None:
            keys = (*keys, key)
        elif part != "1" and not isinstance(node, Opaque):
            options = suggest(part, map(str, children(node)), noun="It has")
            raise FormatError(f"{file}: {spell(keys) or 'the file'} has no '{part}'. {options}")
    return keys
