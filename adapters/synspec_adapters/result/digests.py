"""Digests of a result's parts, taken when it is written, by which a later edit shows."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

import h5py
import numpy as np

RECORD = "general/data_collection"
# NWB's tools rewrite these whenever they save a file, and no result depends on them.
_HOUSEKEEPING = ("specifications", "file_create_date")

# The values of a dataset, or None for a group, and the attributes.
Content: TypeAlias = tuple[Any, Mapping[str, Any]]


def digests(
    file: Any,
    record: Mapping[str, Any],
    parts: Collection[str] | None = None,
    known: Callable[[str], Content | None] | None = None,
) -> dict[str, str]:
    """Hash each entry of the record, and each series, table and loose dataset or only `parts`.

    `known` may give the content at a name, which spares a writer reading it back.
    """
    hashes: dict[str, Any] = defaultdict(hashlib.sha256)
    # An export may give every object a new id. Format 1 hashed the ids along with the rest.
    unhashed = () if record["synspec_result_format"] == 1 else ("object_id",)

    def read(name: str) -> Content:
        item = file[name]
        return item[()] if isinstance(item, h5py.Dataset) else None, item.attrs

    def add(name: str) -> None:
        if name == RECORD or name.startswith(_HOUSEKEEPING):
            return
        depth = 3 if name.startswith("processing/") else 2
        digest = hashes["/".join(name.split("/")[:depth])]
        values, attributes = (known and known(name)) or read(name)
        _feed(digest, name)
        if values is not None:
            _feed(digest, values)
        for key in sorted(attributes):
            if key not in unhashed:
                _feed(digest, key)
                _feed(digest, attributes[key])

    if parts is None:
        file.visit(add)
    for part in (part for part in parts or () if part in file):
        add(part)
        if isinstance(file[part], h5py.Group):
            file[part].visit(lambda name, part=part: add(f"{part}/{name}"))
    return {part: digest.hexdigest() for part, digest in hashes.items()} | record_digests(record)


def record_digests(record: Mapping[str, Any]) -> dict[str, str]:
    """Hash each entry of the record."""
    found = {}
    for key, value in record.items():
        if key != "digests":
            _feed(digest := hashlib.sha256(), json.dumps(value, sort_keys=True))
            found[f"{RECORD}: {key}"] = digest.hexdigest()
    return found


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


def audit_of(
    file: Any, record: Mapping[str, Any], parts: Collection[str] | None = None
) -> dict[str, tuple[str, ...]]:
    """Give a result's `edits` and its `unaudited` parts, of all or of the record and `parts`."""
    written, now = record.get("digests"), digests(file, record, parts)
    if not written:
        return {"edits": (f"The digests in {RECORD} were removed after the result was written.",)}
    if parts is not None:
        written = {p: own for p, own in written.items() if p in parts or p.startswith(RECORD)}
    unaudited: tuple[str, ...] = ()
    if record["synspec_result_format"] == 1:
        with_ids = tuple(p for p in written if p in file and "object_id" in file[p].attrs)
        # Even those with no content of their own differ, so the ids were renewed.
        if all(written[part] != now.get(part) for part in with_ids):
            unaudited = with_ids
    found = []
    for part in written | now:
        if written.get(part) != now.get(part) and part not in unaudited:
            how = "removed" if part not in now else "changed" if part in written else "added"
            found.append(f"The {_noun(part)} {part} was {how} after the result was written.")
    return {"edits": tuple(found), "unaudited": unaudited}


def _noun(part: str) -> str:
    nouns = {"acquisition/": "raw signal", "general/protocol": "stored protocol"}
    return next((noun for start, noun in nouns.items() if part.startswith(start)), "entry")
