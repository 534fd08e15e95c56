"""Open and write HDF5 files on any drive: one without file locks, or one that is full."""

import inspect
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py

from synspec.errors import NO_LOCKS

# The layout of HDF5 1.8, from 2008, needs far less room for small groups than the first one. But an
# h5py without this option would stamp its groups with the time, which a shared copy must not give.
_UNSTAMPED = "track_times" in inspect.signature(h5py.Group.create_group).parameters
_LAYOUT = ("v108", "v108") if _UNSTAMPED else None


def open_to_read(path: Path) -> Any:
    """Open a file, without a lock if its drive has none, as many network drives do not."""
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
    return h5py.File(path, "r", locking=False)


@contextmanager
def open_to_write(path: Path, *, change: bool = False) -> Iterator[Any]:
    """Yield a new file, or with `change` the one at `path`. A failed write is raised at the end.

    HDF5 answers a full disk with hundreds of tracebacks, and needs locks. Python does neither, so
    HDF5 writes through a Python file.
    """
    with path.open("r+b" if change else "w+b", buffering=0) as disk:
        stream = _Stream(disk)
        with h5py.File(stream, "r+" if change else "w", libver=_LAYOUT) as file:
            yield file
        if stream.error:
            raise stream.error


class _Stream:
    """A file that hides a failed write from HDF5, by going on in memory."""

    def __init__(self, disk: BinaryIO) -> None:
        self._file = disk
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def write(self, content: Any) -> int:
        rest = whole = memoryview(content).cast("B")
        while rest:
            try:
                rest = rest[self._file.write(rest) :]
            except OSError as error:
                self._leave_disk(error)
        return len(whole)

    def truncate(self, size: int) -> None:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._leave_disk(error)

    def _leave_disk(self, error: OSError) -> None:
        # The traceback would keep a view of HDF5's buffer, which is about to be freed.
        self.error, place = error.with_traceback(None), self._file.tell()
        self._file.seek(0)
        self._file = io.BytesIO(self._file.read())
        self._file.seek(place)
