"""Turn what SciPy and mat-io load into the nodes of `tree`. Only mat-io decodes objects."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from synspec.model.arrays import Array, Floats
from synspec.model.text import decode
from synspec_adapters.mat.tree import (
    LINK,
    Budget,
    MatlabTable,
    Node,
    Opaque,
    children,
    only_or_all,
    walk,
)

_NO_OBJECTS = ("sparse", "complex", "function_handle")
_MOST_TEXTS = 10_000


def with_objects(variables: dict[str, Node], path: Path) -> dict[str, Node]:
    """Put the tables, timetables, strings and times of a file in the place of their stand-ins."""
    kinds = {node.kind for _, node in walk(variables) if isinstance(node, Opaque)}
    if LINK in kinds or not kinds.difference(_NO_OBJECTS):
        return variables
    try:
        from matio import load_from_mat

        loaded = load_from_mat(path, add_table_attrs=True)
    except Exception:
        # One object that cannot be decoded must not cost the file's plain arrays.
        return variables
    budget = Budget(path.name)
    decoded = {k: as_node(v, budget, 1) for k, v in loaded.items() if not k.startswith("__")}
    # Of the variables that are objects, SciPy keeps only the last.
    named = {name: variables.get(name, Opaque("object")) for name in decoded}
    merged: dict[str, Node] = _merged(named, decoded)
    return merged


def _merged(plain: Node, decoded: Node) -> Node:
    if isinstance(plain, Opaque):
        return plain if isinstance(decoded, np.ndarray) and not decoded.size else decoded
    others = children(decoded)
    for key, child in children(plain).items():
        if key in others:
            plain[key - 1 if isinstance(plain, list) else key] = _merged(child, others[key])
    return plain


def as_node(value: Any, budget: Budget, depth: int) -> Node:
    """Convert one loaded value, and all inside it."""
    budget.spend(depth, elements=1)
    if hasattr(value, "columns"):
        return _table(value, budget, depth)
    if isinstance(value, str):
        return str(value)
    if type(value).__name__ == "MatlabCanonicalEmpty":
        return np.empty(0)
    if kind := _class(value):
        return Opaque(kind)
    array = np.asarray(value)
    if array.dtype.kind in "fiub":
        budget.spend(depth, samples=array.size)
        return array.squeeze()
    if array.dtype.kind in "mM":
        return _seconds(array).squeeze()
    if array.dtype.kind == "c":
        return Opaque("complex")
    items = array.ravel(order="F")
    if array.dtype.kind in "UT":
        budget.spend(depth, elements=array.size)
        texts = [item if isinstance(item, str) else "" for item in items.tolist()]
        return texts[0] if len(texts) == 1 else [text.rstrip() for text in texts] or ""
    if names := array.dtype.names:
        nodes = [{n: as_node(item[n], budget, depth + 1) for n in names} for item in items]
    else:
        nodes = [{} if item is None else as_node(item, budget, depth + 1) for item in items]
    return only_or_all(nodes, array.shape)


def _class(value: Any) -> str:
    """Name the MATLAB class of what is no plain array, or give ""."""
    name = type(value).__name__
    if name == "MatlabFunction":
        return "function_handle"
    if hasattr(value, "nnz"):
        return "sparse"
    if name == "MatlabOpaque" and isinstance(value, np.ndarray):
        with suppress(ValueError, IndexError):
            kind = value.flat[0]["s2" if "s2" in (value.dtype.names or ()) else "_Class"]
            return decode(kind) if isinstance(kind, bytes) else str(kind)
    plain = isinstance(value, np.ndarray | np.generic) or name == "Categorical"
    return str(getattr(value, "classname", "") or ("" if plain else "object"))


def _seconds(times: Array) -> Floats:
    """Give durations in seconds, and dates in seconds from the first."""
    if times.dtype.kind == "M" and times.size:
        times = times - times.flat[0]
    return np.asarray(times.astype("m8[ns]") / np.timedelta64(1, "s"))


def _table(frame: Any, budget: Budget, depth: int) -> MatlabTable:
    table, names = MatlabTable(), list(map(str, frame.columns))
    if frame.index.dtype.kind in "mM":
        table.time = "Time" if "Time" not in names else "RowTimes"
        table[table.time] = _seconds(frame.index.to_numpy())
    for name, (_, column) in zip(names, frame.items(), strict=True):
        values = column.to_numpy()
        if values.dtype.kind != "O":
            table[name] = np.atleast_1d(as_node(values, budget, depth + 1))
            if values.dtype.kind in "mM":
                table.units[name] = "s"
        elif len(values) <= _MOST_TEXTS:
            # A missing text is NaN.
            cells = ("" if isinstance(cell, float) else cell for cell in values)
            table[name] = [as_node(cell, budget, depth + 1) for cell in cells]
    for facts, keys in (
        (table.units, ("VariableUnits", "varUnits")),
        (table.descriptions, ("VariableDescriptions", "varDescriptions")),
    ):
        texts: list[str] = next(filter(None, map(frame.attrs.get, keys)), [])
        # A variable of several columns has one text for all, and then they no longer pair up.
        if len(texts) == len(names) or len(set(texts)) == 1:
            facts.update({n: t for n, t in zip(names, texts * len(names), strict=False) if t})
    return table
