"""Let one run at a time write into a folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from synspec.errors import FormatError, SynspecError
from synspec.study.resume import RECEIPTS


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Hold a folder, or refuse if another run does. The system frees it if the process dies."""
    path, fresh = folder / RECEIPTS / ".lock", not folder.exists()
    lock = FileLock(path, blocking=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(NotImplementedError):  # some network drives have no locks
            lock.acquire()
    except Timeout:
        raise SynspecError(
            f"Another run is writing to {folder}. Wait until it ends, or write somewhere else."
        ) from None
    except OSError as error:
        raise FormatError(
            f"Cannot write to {folder}: {error.strerror or error}. Write somewhere else."
        ) from None
    try:
        yield
    finally:
        lock.release()
        if fresh and not {*folder.rglob("*")} - {path, path.parent}:
            with suppress(OSError):
                path.unlink(missing_ok=True)
                path.parent.rmdir()
                folder.rmdir()
