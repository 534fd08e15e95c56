"""Checks on input files, and outputs that are replaced whole or not at all."""

import hashlib
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from synspec.errors import FormatError

Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]


def as_paths(given: Paths) -> list[Path]:
    """List the paths of an argument that takes one or several."""
    return [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given))


def require_file(path: Path) -> None:
    """Refuse what is missing, empty or not a regular file."""
    if path.is_dir():
        raise FormatError(f"{path} is a folder. Name a file inside it.")
    if not path.is_file():
        raise FormatError(f"{path} does not exist, or is not a regular file. Check the path.")
    if path.stat().st_size == 0:
        raise FormatError(f"{path} is empty. Export or copy it again.")


def sha256(path: Path) -> str:
    """Hash a file's content."""
    require_file(path)
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def protect_inputs(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output path that is one of the inputs."""
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise FormatError(f"{output} is an input, and would be overwritten. Write somewhere else.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block finishes.

    The scratch file ends in ``.part``, so one left by a killed process is never taken for output.
    It may be made a folder, if nothing is at `path`.
    """
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise FormatError(
            f"Cannot write {path}: {error.strerror or error}. Close it if another program has it "
            "open, and check that its folder can be written to and has room."
        ) from error
    finally:
        with suppress(OSError):
            if scratch.is_dir():
                shutil.rmtree(scratch)
            else:
                scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
