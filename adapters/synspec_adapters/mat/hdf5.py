"""Parse a MAT file of version 7.3 with HDF5, which a damaged file can hang or crash."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from synspec_adapters.mat.objects import with_objects
from synspec_adapters.mat.tree import LINK, Budget, Node, Opaque, only_or_all, strings

_PLAIN = ("", "struct", "cell", "char", "double", "single", "logical", "canonical empty")


def parse(path: Path) -> dict[str, Node]:
    """Give a file's variables."""
    with h5py.File(path, "r", locking=False) as file:
        variables = _node(file, Budget(path.name), 0)
    return with_objects(variables, path)


def _class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _node(item: Any, budget: Budget, depth: int) -> Node:
    budget.spend(depth, elements=1)
    kind = _class(item)
    if "MATLAB_sparse" in item.attrs:
        return Opaque("sparse")
    if kind not in _PLAIN and not kind.startswith(("int", "uint")):
        return Opaque(kind)
    if isinstance(item, h5py.Group):
        return _struct(item, budget, depth)
    if item.attrs.get("MATLAB_empty"):
        return "" if kind == "char" else [] if kind in ("cell", "struct") else np.empty(0)
    if item.external or item.is_virtual:
        return Opaque(LINK)
    budget.spend(depth, samples=item.size)
    if h5py.check_ref_dtype(item.dtype):
        return only_or_all(_referred(item, budget, depth), item.shape[::-1])
    if item.dtype.kind not in "fiub":
        return Opaque("complex")
    # HDF5 holds MATLAB's axes in reverse.
    values = np.asarray(item[()]).T
    return strings(np.atleast_2d(values)) if kind == "char" else values.squeeze()


def _referred(item: Any, budget: Budget, depth: int) -> list[Node]:
    budget.spend(depth, elements=item.size)
    budget.elements -= item.size  # Each counts itself as it is read.
    file = item.file
    return [_node(file[reference], budget, depth + 1) for reference in item[()].ravel()]


def _struct(group: Any, budget: Budget, depth: int) -> Node:
    names = group.attrs.get("MATLAB_fields", [])
    if isinstance(names, h5py.Reference):  # A long list of names is kept apart.
        names = group.file[names][()]
    order = [name.tobytes().decode() for name in names if hasattr(name, "tobytes")]
    fields = {
        name: group[name]
        for name in dict.fromkeys([*order, *group])
        if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink)
    }
    # In an array of structs, each field is a list of references that has no class of its own.
    if (
        depth
        and fields
        and all(
            isinstance(field, h5py.Dataset)
            and h5py.check_ref_dtype(field.dtype)
            and not _class(field)
            for field in fields.values()
        )
    ):
        columns = [_referred(field, budget, depth) for field in fields.values()]
        items = [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]
        return only_or_all(items, next(iter(fields.values())).shape[::-1])
    return {name: _node(field, budget, depth + 1) for name, field in fields.items()}
