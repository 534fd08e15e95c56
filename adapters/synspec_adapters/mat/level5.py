"""Parse a MAT file of version 4 to 7 with SciPy, which a damaged file can crash."""

import struct
import zlib
from pathlib import Path
from typing import BinaryIO

from scipy.io import loadmat

from synspec_adapters.limits import damaged
from synspec_adapters.mat.objects import as_node, with_objects
from synspec_adapters.mat.tree import HEADER_BYTES, VERSIONS, Budget, Node

_COMPRESSED = 15


def parse(path: Path) -> dict[str, Node]:
    """Give a file's variables."""
    budget, options = Budget(path.name), {}
    with path.open("rb") as stream:
        if (mark := stream.read(HEADER_BYTES)[124:]) in VERSIONS:
            little = mark.endswith(b"IM")
            _check_sizes(stream, "<II" if little else ">II", path.stat().st_size, budget)
            options["uint16_codec"] = "utf-16-le" if little else "utf-16-be"
        stream.seek(0)
        loaded = loadmat(stream, **options)
    variables = {}
    for name, value in loaded.items():
        if isinstance(value, str) and value.startswith("Read error"):
            raise damaged(path.name, f"the variable '{name}' cannot be read")
        if name == "None" and "s0" in (value.dtype.names or ()):
            name = value.flat[0]["s0"].decode()  # SciPy keeps an object's name inside it.
        if not name.startswith("__"):
            variables[name] = as_node(value, budget, 1)
    return with_objects(variables, path)


def _check_sizes(stream: BinaryIO, tag: str, length: int, budget: Budget) -> None:
    """Check that each variable lies whole in the file, and what it unpacks to."""
    while (start := stream.tell()) < length:
        kind, size = struct.unpack(tag, stream.read(8).ljust(8, b"\xff"))
        if start + 8 + size > length:
            raise damaged(budget.file, "its last variable is not whole")
        budget.spend(0, elements=1)
        if kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(stream.read(min(size, 999)), 8)
            budget.spend(0, unpacked=struct.unpack(tag, head)[1])
        stream.seek(start + 8 + size)
