"""Open and write HDF5 files on any drive: one without file locks, or one that is full."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from synspec.errors import NO_LOCKS


def open_to_read(path: Path) -> Any:
    """Open a file, without a lock if its drive has none, as many network drives do not."""
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
    return h5py.File(path, "r", locking=False)


@contextmanager
def written_through_memory(path: Path, *, change: bool = False) -> Iterator[Any]:
    """Yield a new file, or with `change` the one at `path`, and store it when the block ends.

    HDF5 answers a full disk with hundreds of tracebacks, and needs locks. Python does neither.
    """
    image = io.BytesIO(path.read_bytes() if change else b"")
    with h5py.File(image, "r+" if change else "w") as file:
        yield file
    path.write_bytes(image.getvalue())
