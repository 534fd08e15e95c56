"""Repair the headers that edfio, which keeps to the specification, would refuse or misread."""

import io
from itertools import chain, compress

from synspec.errors import listing
from synspec.model.text import decode_field

FIXED = 256
"""The bytes of the header's first part, and of each signal's fields."""
_FIXED_WIDTHS = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
_SIZE, _DURATION = 5, 8
_SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_RANGES, _LENGTHS = slice(3, 7), 8


def corrected(raw: bytes, warnings: list[str]) -> bytes:
    """Correct what some programs get wrong in a header, and say so."""
    digits = raw[252:FIXED].strip(b"\0 ")
    signals = int(digits) if digits.isdigit() else 0
    end = FIXED * (signals + 1)
    if not signals or end > len(raw):
        return raw
    stream = io.BytesIO(raw[:end])
    fixed = [_field(stream, width) for width in _FIXED_WIDTHS]
    columns = [[_field(stream, width) for _ in range(signals)] for width in _SIGNAL_WIDTHS]
    if b"\0" in raw[:end]:
        warnings.append("Its header is padded with zero bytes, which are read as spaces.")
    if b"," in b"".join([fixed[_DURATION], *chain(*columns[_RANGES])]):
        fixed[_DURATION] = fixed[_DURATION].replace(b",", b".")
        columns[_RANGES] = [[f.replace(b",", b".") for f in column] for column in columns[_RANGES]]
        warnings.append("Its header's numbers have commas, which are read as decimal marks.")
    kept = [length.strip() != b"0" for length in columns[_LENGTHS]]
    if not all(kept):
        empty = (f"'{decode_field(n)}'" for n, k in zip(columns[0], kept, strict=True) if not k)
        warnings.append(f"Left out {listing(empty)}, for having no samples.")
        columns = [list(compress(column, kept)) for column in columns]
        fixed[_SIZE], fixed[-1] = b"%-8d" % (FIXED * (sum(kept) + 1)), b"%-4d" % sum(kept)
    header = b"".join(chain(fixed, *columns))
    return raw if header == raw[:end] else b"".join([header, memoryview(raw)[end:]])


def _field(stream: io.BytesIO, width: int) -> bytes:
    return stream.read(width).partition(b"\0")[0].ljust(width)
