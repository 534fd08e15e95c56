"""Parse a MAT file of version 5, 6 or 7.

SciPy's reader trusts the sizes and type codes in a file, and a damaged one can crash it.
"""

import math
import struct
import zlib
from pathlib import Path

import numpy as np

from synspec.errors import FormatError
from synspec.model.arrays import Array
from synspec.model.text import decode, decode_field
from synspec_adapters.mat.tree import Budget, Node, Opaque, damaged, only_or_all, strings

HEADER_BYTES = 128
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_NUMERIC = range(6, 16)
_COMPLEX_FLAG = 0x800


class _Elements:
    """A run of tagged elements, read in order."""

    def __init__(self, data: memoryview, order: str, budget: Budget) -> None:
        self.data, self.order, self.budget = data, order, budget

    def take(self) -> tuple[int, memoryview]:
        """Give the next element's type and content."""
        kind, size = struct.unpack_from(f"{self.order}II", self.data)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(end, len(self.data)):
            raise ValueError("an element runs past its end")
        content, self.data = self.data[start : start + size], self.data[end:]
        return kind, content

    def numbers(self) -> Array:
        """Give the next element as numbers."""
        return self._array(*self.take())

    def text(self) -> str:
        """Give the next element as a name."""
        return decode(bytes(self.take()[1]))

    def variable(self, depth: int) -> tuple[str, Node]:
        """Give the next array, with its name."""
        kind, content = self.take()
        if kind == _COMPRESSED and depth == 0:
            kind, content = _Elements(self._inflate(content), self.order, self.budget).take()
        if kind != _MATRIX:
            raise ValueError("an array is expected where there is none")
        if not content:
            return "", np.empty(0)
        return _Elements(content, self.order, self.budget)._matrix(depth)

    def _array(self, kind: int, content: memoryview) -> Array:
        if kind not in _TYPES:
            raise ValueError("an element is of no known type")
        return np.frombuffer(content, self.order + _TYPES[kind])

    def _inflate(self, content: memoryview) -> memoryview:
        size = struct.unpack(f"{self.order}II", zlib.decompressobj().decompress(content[:999], 8))[
            1
        ]
        self.budget.spend(0, unpacked=size)
        stream = zlib.decompressobj()
        data = stream.decompress(content, size + 16)
        if not stream.eof:
            raise ValueError("a compressed variable does not end")
        return memoryview(data)

    def _matrix(self, depth: int) -> tuple[str, Node]:
        flags = int(self.numbers()[0])
        if flags & 0xFF == _OPAQUE:
            name, _, kind = self.text(), self.text(), self.text()
            return name, Opaque(kind)
        shape, name = [int(n) for n in self.numbers()[:64]], self.text()
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError("an array has an impossible size")
        return name, self._content(flags, shape, depth)

    def _content(self, flags: int, shape: list[int], depth: int) -> Node:
        kind, size = flags & 0xFF, math.prod(shape)
        if kind == _CELL:
            self.budget.spend(depth, elements=size)
            return only_or_all([self.variable(depth + 1)[1] for _ in range(size)])
        if kind == _STRUCT:
            step, names = max(int(self.numbers()[0]), 1), bytes(self.take()[1])
            self.budget.spend(depth, elements=max(size, 1) * max(len(names) // step, 1))
            starts = range(0, len(names), step)
            fields = [decode_field(names[i : i + step]) for i in starts]
            items = [{field: self.variable(depth + 1)[1] for field in fields} for _ in range(size)]
            return only_or_all(items)
        if kind == _CHAR:
            return self._chars(shape, depth)
        if kind in _NUMERIC and not flags & _COMPLEX_FLAG:
            self.budget.spend(depth, samples=size)
            return self.numbers().reshape(shape, order="F").squeeze()
        if kind == _OBJECT:
            return Opaque(self.text())
        if kind not in (*_NUMERIC, _SPARSE, _FUNCTION):
            raise ValueError("an array is of no known class")
        return Opaque({_SPARSE: "sparse", _FUNCTION: "function_handle"}.get(kind, "complex"))

    def _chars(self, shape: list[int], depth: int) -> Node:
        kind, content = self.take()
        if not content:
            return ""
        self.budget.spend(depth, elements=shape[0] - 1)
        if kind == _UTF8:
            codes = np.frombuffer(str(content, "utf-8", "replace").encode("utf-32-le"), "<u4")
        else:
            codes = self._array(kind, content)
        return strings(codes.reshape((shape[0], -1), order="F"))


def load(path: Path) -> dict[str, Node]:
    """Give a file's variables."""
    data = memoryview(path.read_bytes())
    order, budget = "<" if bytes(data[126:128]) == b"IM" else ">", Budget(path.name)
    elements, variables = _Elements(data[HEADER_BYTES:], order, budget), {}
    try:
        while len(elements.data):
            budget.spend(0, elements=1)
            name, value = elements.variable(0)
            variables[name] = value
    except FormatError:
        raise
    except (ValueError, IndexError, OverflowError, struct.error, zlib.error) as error:
        after = f" after '{list(variables)[-1]}'" if variables else ""
        raise damaged(path.name, f"the variable{after} cannot be read") from error
    # The variable without a name holds the workings of MATLAB's objects.
    variables.pop("", None)
    return variables
