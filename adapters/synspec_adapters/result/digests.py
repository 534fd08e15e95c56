"""Digests of a result's parts, taken when it is written, by which a later edit shows."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

RECORD = "general/data_collection"
# NWB's tools rewrite these whenever they save a file, and no result depends on them.
_HOUSEKEEPING = ("specifications", "file_create_date")


def digests(file: Any, record: Mapping[str, Any]) -> dict[str, str]:
    """Hash each series, each table, each loose dataset, and each entry of the record."""
    hashes: dict[str, Any] = defaultdict(hashlib.sha256)

    def add(name: str, item: Any) -> None:
        if name == RECORD or name.startswith(_HOUSEKEEPING):
            return
        depth = 3 if name.startswith("processing/") else 2
        digest = hashes["/".join(name.split("/")[:depth])]
        values = [item[()]] if isinstance(item, h5py.Dataset) else []
        for value in [name, *values, *(v for pair in sorted(item.attrs.items()) for v in pair)]:
            _feed(digest, value)

    file.visititems(add)
    for key, value in record.items():
        if key != "digests":
            _feed(hashes[f"{RECORD}: {key}"], json.dumps(value, sort_keys=True))
    return {part: digest.hexdigest() for part, digest in hashes.items()}


def _feed(digest: Any, value: Any) -> None:
    array = np.asarray(value)
    if array.dtype.kind in "biuf":
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        digest.update(f"{array.dtype.str}{array.shape}".encode())
        digest.update(array.data)
    else:
        cells = array.ravel().tolist()
        texts = [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in cells]
        digest.update(json.dumps(texts).encode())


def edits(file: Any, record: Mapping[str, Any]) -> tuple[str, ...]:
    """Say which parts are no longer as they were written."""
    written, now = record.get("digests"), digests(file, record)
    if not written:
        return (f"The digests in {RECORD} were removed after the result was written.",)
    found = []
    for part in written | now:
        if written.get(part) != now.get(part):
            how = "removed" if part not in now else "changed" if part in written else "added"
            found.append(f"The {_noun(part)} {part} was {how} after the result was written.")
    return tuple(found)


def _noun(part: str) -> str:
    nouns = {"acquisition/": "raw signal", "general/protocol": "stored protocol"}
    return next((noun for start, noun in nouns.items() if part.startswith(start)), "entry")
