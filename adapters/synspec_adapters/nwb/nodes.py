"""Find things in an NWB file through h5py, which also opens files with unknown extensions."""

from collections.abc import Iterator
from typing import Any

import h5py

from synspec.model.text import decode
from synspec_adapters.limits import check_nesting


def text(value: Any) -> str:
    """Give an attribute or a cell as text, however HDF5 stored it."""
    return (decode(value) if isinstance(value, bytes) else str(value)).strip()


def basename(node: Any) -> str:
    """Give the last part of a group's or dataset's path."""
    return str(node.name).rpartition("/")[2]


def groups(group: Any, file: str, depth: int = 0) -> Iterator[Any]:
    """Yield a group and those inside it. A link is not followed: it repeats or leaves the file."""
    check_nesting(depth, file)
    yield group
    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink) and isinstance(
            child := group[name], h5py.Group
        ):
            yield from groups(child, file, depth + 1)


def dataset(group: Any, name: str) -> Any | None:
    """Give a dataset whose values lie in this file."""
    if isinstance(group.get(name, getlink=True), h5py.ExternalLink):
        return None
    found = group.get(name)
    return found if isinstance(found, h5py.Dataset) and not found.external else None


def text_column(table: Any, names: tuple[str, ...]) -> list[str] | None:
    """Give the first of these columns that holds text; a row's several texts are joined."""
    for name in names:
        column = dataset(table, name)
        if column is not None and column.ndim == 1 and column.dtype.kind in "OS":
            cells = [text(cell) for cell in column[()]]
            if (index := dataset(table, f"{name}_index")) is None:
                return cells
            ends = index[()].tolist()
            return [" ".join(cells[a:b]) for a, b in zip([0, *ends], ends, strict=False)]
    return None
