"""The data files that ship with synspec."""

from functools import cache
from pathlib import Path

from synspec.spec.document import read_document

_PACKAGE = Path(__file__).resolve().parents[1]
_CHECKOUT = _PACKAGE.parents[1] / "specs"
# A wheel carries the files inside the package; a checkout keeps them at its top.
FOLDER = _PACKAGE / "_specs" if (_PACKAGE / "_specs").is_dir() else _CHECKOUT


def builtin_protocols() -> dict[str, Path]:
    """List the built-in protocols' files by name."""
    return {path.stem: path for path in sorted((FOLDER / "protocols").glob("*.yaml"))}


@cache
def vocabulary() -> dict[str, list[str]]:
    """Give each canonical muscle name with its aliases, in the order that results use."""
    return dict(read_document(FOLDER / "vocabulary.yaml").data)


@cache
def muscle_sets() -> dict[str, list[str]]:
    """Give the named muscle sets."""
    return dict(read_document(FOLDER / "muscle_sets.yaml").data)


@cache
def translations() -> dict[str, list[str]]:
    """Give the muscles' names in other languages."""
    return dict(read_document(FOLDER / "translations.yaml").data)
