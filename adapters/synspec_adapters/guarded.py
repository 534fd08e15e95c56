"""Parse files in a process of its own, for libraries that a damaged file can hang or crash.

The process serves one file after another, so that a study pays for its start only once.
"""

import atexit
import faulthandler
import hashlib
import importlib
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from synspec.errors import FormatError, SynspecError
from synspec_adapters.limits import check_file_size, damaged

# Time limits for one file. They are our choice, many times what an undamaged file needs.
SECONDS = 15
"""The time that a file may take, plus `_SECONDS_PER_MB`."""
_SECONDS_PER_MB = 3
_IDLE_SECONDS = 60
_BYTES, _BYTES_PER_BYTE = 2 * 2**30, 200

# By the id of the process that started it, since a forked copy must start its own.
_servers: dict[int, "subprocess.Popen[bytes]"] = {}
_lock = threading.Lock()


def parse(module: str, path: Path) -> Any:
    """Give what a module's function `parse` makes of a file."""
    check_file_size(path)
    seconds = SECONDS + _SECONDS_PER_MB * path.stat().st_size / 1e6
    with _lock:
        # A process that has served before may have ended for reasons that are not this file's.
        for _ in range(1 + (os.getpid() in _servers)):
            began = time.monotonic()
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                answer = _ask((module, path.absolute(), seconds))
                break
            if time.monotonic() - began >= seconds:
                raise damaged(path.name, f"reading it did not end in {seconds:.0f} s")
        else:
            raise damaged(path.name, "it stopped the reader, or does not fit in memory")
    if isinstance(answer, Exception):
        raise answer
    return answer


def parse_once(module: str, path: Path) -> Any:
    """Do as `parse`, but keep the last result, which callers must not change.

    A file that holds many trials is read once for each.
    """
    check_file_size(path)
    with path.open("rb") as stream:
        return _last(module, path, hashlib.file_digest(stream, "sha256").digest())


@lru_cache(maxsize=1)
def _last(module: str, path: Path, digest: bytes) -> Any:
    return parse(module, path)


def _ask(request: tuple[str, Path, float]) -> Any:
    if os.getpid() not in _servers:
        imports = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path if folder)
        _servers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-Wignore", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=sys.prefix,  # Windows cannot delete a folder that a process works in.
            env=os.environ | {"PYTHONPATH": imports, "OPENBLAS_NUM_THREADS": "1"},
        )
    server = _servers[os.getpid()]
    assert server.stdin is not None
    assert server.stdout is not None
    try:
        pickle.dump(request, server.stdin)
        server.stdin.flush()
        return pickle.load(server.stdout)
    except BaseException:
        _stop()
        raise


@atexit.register
def _stop() -> None:
    if server := _servers.pop(os.getpid(), None):
        with suppress(OSError), server:
            server.kill()


def _answer(module: str, path: Path, seconds: float) -> Any:
    try:
        function = importlib.import_module(module).parse
    except ImportError as error:
        return SynspecError(f"A package is missing or broken ({error}). Install synspec again.")
    try:
        _limit_memory(_BYTES + _BYTES_PER_BYTE * path.stat().st_size)
        # This timer needs no help from the interpreter, so it also ends a loop inside a library.
        faulthandler.dump_traceback_later(seconds, exit=True)
        return function(path)
    except (FormatError, PermissionError) as error:
        return error
    except MemoryError:
        return damaged(path.name, "it claims to hold more than fits in memory")
    except Exception as error:
        return damaged(path.name, f"{type(error).__name__}: {str(error)[:200].rstrip('.')}")
    finally:
        faulthandler.cancel_dump_traceback_later()


def _limit_memory(size: int) -> None:
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            most = resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(resource.RLIMIT_DATA, (size, most))


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not mix with the answers.
    while True:
        faulthandler.dump_traceback_later(_IDLE_SECONDS, exit=True)
        request = pickle.load(sys.stdin.buffer)
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(_answer(*request), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    _serve()
