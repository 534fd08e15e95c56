"""A C3D file's header and parameter section, in all three byte orders.

Parsed here and not by a library: on a file cut short, the compiled readers crash the process or
return invented values.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from synspec.errors import FormatError
from synspec.model.arrays import Array
from synspec.model.text import decode, decode_field

BLOCK = 512
INTEL, DEC, MIPS = 84, 85, 86


def numbers(raw: bytes | memoryview, code: str, processor: int) -> Array:
    """Decode numbers of a NumPy type code, such as "i2" or "f4", as a processor stored them."""
    if code == "f4" and processor == DEC:
        swapped = np.frombuffer(raw, "<u2").reshape(-1, 2)[:, ::-1]
        with np.errstate(invalid="ignore"):
            return np.asarray(np.ascontiguousarray(swapped).view("<f4").ravel() / np.float32(4))
    return np.frombuffer(raw, (">" if processor == MIPS else "<") + code)


def as_typed(value: float) -> float:
    """Give the shortest decimal that a single-precision number stands for: 59.94, not 59.939999."""
    return float(str(np.float32(value)))


@dataclass(frozen=True)
class Parameters:
    """Values by ``GROUP:NAME``: lists of text, or arrays with the file's dimensions reversed."""

    processor: int
    values: dict[str, list[str] | Array]

    def _continued(self, name: str) -> list[list[str] | Array]:
        # A parameter holds at most 255 entries; the rest go on in NAME2, NAME3 and so on.
        parts: list[list[str] | Array] = []
        while (key := f"{name}{len(parts) + 1 if parts else ''}") in self.values:
            parts.append(self.values[key])
        return parts

    def texts(self, name: str, length: int | None = None) -> list[str]:
        """Give a text parameter, cut or filled with blanks to `length` entries."""
        found = [text for part in self._continued(name) if isinstance(part, list) for text in part]
        return found if length is None else (found + [""] * length)[:length]

    def array(self, name: str) -> Array:
        """Give a numeric parameter, flat; empty if the file lacks it."""
        parts = [part.ravel() for part in self._continued(name) if not isinstance(part, list)]
        return np.concatenate(parts) if parts else np.empty(0)

    def scalar(self, name: str, default: float) -> float:
        """Give a numeric parameter's first value."""
        values = self.array(name)
        return float(values[0]) if len(values) else default

    def whole(self, name: str, default: int) -> int:
        """Give a count. Up to 65,535 it is stored as a signed integer, and above as a float."""
        values = self.array(name)
        if not len(values):
            return default
        return int(values[0]) % 2**16 if values.dtype.kind == "i" else int(values[0])


def parse(raw: bytes, file: str) -> Parameters:
    """Parse the parameter section of a whole file's bytes."""
    start = (raw[0] - 1) * BLOCK
    if len(raw) < BLOCK or raw[1] != 0x50 or start < BLOCK:
        raise FormatError(
            f"{file} has no C3D header: it is another format, or was cut short. Export it again."
        )
    damaged = FormatError(f"{file} is cut short or damaged in its parameters. Copy it again.")
    if len(raw) < start + 4 or raw[start + 3] not in (INTEL, DEC, MIPS):
        raise damaged
    processor = raw[start + 3]
    groups: dict[int, str] = {}
    entries = []
    at = start + 4
    # Some writers leave the list unterminated, so that it would run on into the data.
    data_start = (int(numbers(raw[16:18], "u2", processor)[0]) - 1) * BLOCK
    end = data_start if data_start > start else len(raw)
    try:
        while at < end and raw[at] and raw[at + 1]:
            length, group = (int(n) for n in np.frombuffer(raw, "i1", 2, at))
            link = at + 2 + abs(length)
            name = decode(raw[at + 2 : link]).strip().upper()
            if group < 0:
                groups[-group] = name
            else:
                entries.append((group, name, _value(raw, link + 2, processor)))
            step = int(numbers(raw[link : link + 2], "u2", processor)[0])
            if step == 0:
                break
            at = link + step
    except (IndexError, KeyError, ValueError):
        raise damaged from None
    return Parameters(processor, {f"{groups.get(g)}:{name}": value for g, name, value in entries})


def _value(raw: bytes, at: int, processor: int) -> list[str] | Array:
    code = {255: "text", 1: "u1", 2: "i2", 4: "f4"}[raw[at]]
    shape = tuple(raw[at + 2 : at + 2 + raw[at + 1]])
    size = prod(shape) * (1 if code == "text" else raw[at])
    data = raw[at + 2 + len(shape) : at + 2 + len(shape) + size]
    if len(data) < size:
        raise IndexError
    if code != "text":
        return numbers(data, code, processor).reshape(shape[::-1])
    width = max(shape[0], 1) if shape else 1
    return [decode_field(data[i : i + width]) for i in range(0, size, width)]
