"""Sum up the flags and warnings of many recordings, with one line for each cause."""

import re
from collections.abc import Iterable

from synspec.errors import listing
from synspec.model.flags import Flag

_MOST_NAMED = 12
# What differs between two warnings of one cause: the file, and the numbers.
_PARTICULARS = re.compile(r"^[^:]*\.\w{2,4}: |\d[\d., ]*")


def codes_of(flags: Iterable[Flag]) -> str:
    """Name flags in a few words."""
    return ", ".join(dict.fromkeys(f.code + " (accepted)" * bool(f.accepted) for f in flags))


def flags_by_cause(flags: Iterable[tuple[str, Flag]]) -> list[Flag]:
    """Join recordings' flags of one code. Those that a study accepts come last."""
    causes: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for recording, flag in flags:
        causes.setdefault((flag.accepted, flag.code), []).append((recording, flag.message))
    return [
        Flag(code, _line(own), accepted=accepted)
        for (accepted, code), own in sorted(causes.items(), key=lambda item: bool(item[0][0]))
    ]


def warnings_by_cause(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Join recordings' warnings that differ only in their file and their numbers."""
    causes: dict[str, list[tuple[str, str]]] = {}
    for recording, warning in warnings:
        causes.setdefault(_PARTICULARS.sub("", warning), []).append((recording, warning))
    return [*map(_line, causes.values())]


def _line(found: list[tuple[str, str]]) -> str:
    (first, message), names = found[0], dict.fromkeys(name for name, _ in found)
    alike = all(text == message for _, text in found)
    if len(names) == 1:
        more = "" if alike else f" (And {len(found) - 1} more of this kind.)"
        return f"Recording '{first}': {message}{more}"
    example = ":" if alike else f". For example, {first}:"
    return f"Recordings {listing(names, most=_MOST_NAMED)}{example} {message}"
