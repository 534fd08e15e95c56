"""Keep outputs with everyday names, such as ``outcomes.csv``, off a user's own files."""

from collections.abc import Sequence
from pathlib import Path

from synspec.errors import FormatError

REPORT_MARKS = ('<meta name="generator" content="synspec',)
_HEAD_BYTES = 1024


def is_foreign(path: Path, marks: Sequence[str]) -> bool:
    """Say whether there is a file that lacks, near its top, some text that synspec puts there."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    return bool(head) and not all(mark.encode() in head for mark in marks)


def protect_foreign(path: Path, marks: Sequence[str]) -> None:
    """Refuse an output path that holds a file which synspec did not write."""
    if is_foreign(path, marks):
        raise FormatError(
            f"{path} was not written by synspec, and would be overwritten. Move that file, or "
            f"write somewhere else."
        )
