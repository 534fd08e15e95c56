"""Errors that a user can act on. Each message names the place, the cause and what to do."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# What the system answers on a drive that has no file locks, as many network drives have not.
NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS)


class SynspecError(ValueError):
    """Unusable input. The command line prints the message and exits with status 2."""


class SpecError(SynspecError):
    """A protocol or study is malformed, or asks for something impossible."""


class FormatError(SynspecError):
    """A file cannot be read or written as the format it claims to be."""


class DataError(SynspecError):
    """A file was read, but its signals or events cannot be analysed as asked."""


class SynspecWarning(UserWarning):
    """Something that a caller of the Python API should know about a result."""


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Put text, such as a file's name and a colon, before any `DataError` of the block."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{place}{error}") from None


def unusable(error: OSError) -> str:
    """Say which file the system refused, and why."""
    return f"{error.filename or 'A file'} cannot be used: {error.strerror or error}."


def listing(items: Iterable[object], *, most: int = 40) -> str:
    """Join items with commas, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return (", ".join(words[:most]) or "none") + rest


def suggest(word: object, options: Iterable[str], *, noun: str = "Allowed") -> str:
    """Give the sentences that follow an unknown name: the nearest option, then all of them."""
    folded = {option.casefold(): option for option in options}
    typed = str(word).casefold()[:200]
    near = get_close_matches(typed, folded, n=1) or [o for o in folded if typed and typed in o]
    guess = f"Did you mean '{folded[near[0]]}'? " if near else ""
    return f"{guess}{noun}: {listing(folded.values())}."


def count(number: int, noun: str) -> str:
    """Spell a number with its noun: ``1 cycle``, ``2 cycles``."""
    if number == 1:
        return f"1 {noun}"
    return f"{number} {noun[:-1]}ies" if noun.endswith("gy") else f"{number} {noun}s"


def joined(items: Iterable[object]) -> str:
    """Join items as prose does: ``a, b and c``."""
    *first, last = [*map(str, items)] or [""]
    return f"{', '.join(first)} and {last}" if first else last
