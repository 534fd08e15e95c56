"""Checks on input files, and outputs that are replaced whole or not at all."""

import glob
import hashlib
import os
import re
import shutil
import unicodedata
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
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


def is_helper_file(name: str) -> bool:
    """Tell the files that Office and macOS keep beside a user's own, as ``~$s01.xlsx``."""
    return name.startswith(("~$", "._", ".~lock."))


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", from_disk(name)).casefold()


def _names_in(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir()]
    except OSError:
        return []


def as_stored(path: Path) -> Path:
    """Find a path whose accents or letter case the disk spells otherwise; else give it back.

    macOS stores é as two characters, and Windows ignores case. A study must work on all systems.
    """
    with suppress(OSError, ValueError):
        if not path.exists() and path.name:
            folder = as_stored(path.parent)
            if (folder / path.name).exists():
                return folder / path.name
            alike = [name for name in _names_in(folder) if _plain(name) == _plain(path.name)]
            return folder / (alike[0] if len(alike) == 1 else path.name)
    return path


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """List what fits a pattern of ``*``, ``**``, ``?`` and ``[ ]``, whatever its case and accents.

    Hidden files are left out unless the pattern starts with their dot, and so are helper files.
    """
    found = [folder]
    for part in Path(pattern).parts:
        if part == "**":
            below = (glob.glob("**", root_dir=top, recursive=True) for top in found)  # noqa: PTH207
            found += [top / name for top, names in zip(found, below, strict=True) for name in names]
        elif not re.search(r"[*?[]", part):
            found = [as_stored(top / part) for top in found if top.is_dir()]
        else:
            found = [
                top / name
                for top in found
                for name in _names_in(top)
                if fnmatchcase(_plain(name), _plain(part)) and (name[0] != "." or part[0] == ".")
            ]
    wanted = (path for path in dict.fromkeys(found) if not is_helper_file(path.name))
    return [
        path for path in wanted if path.exists() and not (pattern.endswith("**") and path.is_dir())
    ]


def sha256(path: Path) -> str:
    """Hash a file's content."""
    require_file(path)
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def protect_inputs(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output path that is one of the inputs."""
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise FormatError(f"{output} is an input, and would be overwritten. Write somewhere else.")


def on_disk(name: str) -> str:
    """Spell a file's name so that the system takes it: as UTF-8, if the locale lacks a letter."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode())
    return name


def from_disk(name: str) -> str:
    """Undo `on_disk`."""
    return name.encode(errors="surrogateescape").decode(errors="replace")


def _scratch(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex[:12]}.part"


def _unwritable(path: Path, error: OSError) -> FormatError:
    cause = os.strerror(error.errno) if error.errno else error
    return FormatError(
        f"Cannot write {path}: {cause}. Close it if another program, such as Excel, has it open, "
        "and check that its folder can be written to and has room."
    )


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block finishes.

    The scratch file ends in ``.part``, so one left by a killed process is never taken for output.
    It may be made a folder, if nothing is at `path`.
    """
    scratch = _scratch(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            if scratch.is_dir():
                shutil.rmtree(scratch)
            else:
                scratch.unlink()


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder for files that `replace_together` will move, and then remove it."""
    scratch = _scratch(folder)
    try:
        yield scratch
    except FormatError as error:
        raise FormatError(str(error).replace(f"{scratch.name}{os.sep}", "")) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def replace_together(staged: Path, last: str) -> list[str]:
    """Move all files of a `staging` folder into place, or else none. Give their relative names.

    The one named `last` goes last, so where it is new the others are too.
    """
    files = sorted(p.relative_to(staged).as_posix() for p in staged.rglob("*") if p.is_file())
    names = sorted(files, key=lambda name: name == last)
    earlier: dict[Path, Path] = {}
    try:
        for name in names:
            path, copy = staged.parent / name, _scratch(staged)
            path.parent.mkdir(exist_ok=True)
            if path.is_file():
                try:
                    copy.hardlink_to(path)
                except OSError:
                    shutil.copy2(path, copy)
            (staged / name).replace(path)
            earlier[path] = copy
    except BaseException as error:
        for moved, copy in earlier.items():
            with suppress(OSError):
                copy.replace(moved) if copy.exists() else moved.unlink()
        if isinstance(error, OSError):
            raise FormatError(f"{_unwritable(path, error)} Nothing was replaced.") from error
        raise
    return names


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
