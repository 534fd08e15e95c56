"""Lay out a C3D parameter section, in Intel byte order."""

import struct
from typing import TypeAlias

from synspec.model.arrays import Array
from synspec_adapters.c3d.parameters import BLOCK, INTEL

Group: TypeAlias = dict[str, list[str] | Array]

# 255 entries of this width still fit the signed 16-bit link to the next parameter.
MOST_TEXT_BYTES = 128


def whole_blocks(raw: bytes) -> bytes:
    """Fill the last block with zeros."""
    return raw + bytes(-len(raw) % BLOCK)


def section(groups: dict[str, Group]) -> bytes:
    """Encode groups of parameters. Entries past the 255th go on in NAME2, NAME3 and so on."""
    entries = []
    for number, (group, parameters) in enumerate(groups.items(), 1):
        entries.append(_entry(group, -number, b""))
        for name, value in parameters.items():
            single = not isinstance(value, list) and value.ndim == 0
            parts = [value] if single else [value[i : i + 255] for i in range(0, len(value), 255)]
            for index, part in enumerate(parts or [value], 1):
                entries.append(_entry(f"{name}{index if index > 1 else ''}", number, _value(part)))
    body = b"".join(entries) + bytes(2)
    blocks = min(-(-(len(body) + 4) // BLOCK), 255)
    return whole_blocks(bytes([1, 0x50, blocks, INTEL]) + body)


def _entry(name: str, number: int, content: bytes) -> bytes:
    link = struct.pack("<H", len(content) + 3)
    return struct.pack("<2b", len(name), number) + name.encode() + link + content + b"\0"


def _value(value: list[str] | Array) -> bytes:
    if not isinstance(value, list):
        return bytes([value.itemsize, value.ndim, *value.shape[::-1]]) + value.tobytes()
    texts = [text.encode()[:MOST_TEXT_BYTES].decode(errors="ignore").encode() for text in value]
    width = max([1, *map(len, texts)])
    return bytes([255, 2, width, len(texts)]) + b"".join(text.ljust(width) for text in texts)
