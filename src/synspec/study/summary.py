"""Sum up the flags and warnings of many recordings, with one line for each cause."""

import re
from collections.abc import Iterable
from dataclasses import replace

from synspec.errors import listing
from synspec.model.flags import ASPECTS, Flag

_MOST_NAMED = 12
# What differs between two warnings of one cause: the file, and the numbers.
_PARTICULARS = re.compile(r"^[^:]*\.\w{2,4}: |\d[\d., ]*")


def codes_of(flags: Iterable[Flag]) -> str:
    """Name flags by their codes, for tables that programs read."""
    return ", ".join(dict.fromkeys(flag.code + _if_accepted(flag) for flag in flags))


def labels_of(flags: Iterable[Flag]) -> str:
    """Name flags by their labels, for people."""
    return ", ".join(dict.fromkeys(flag.label + _if_accepted(flag) for flag in flags))


def _if_accepted(flag: Flag) -> str:
    return " (accepted)" if flag.accepted else ""


def flags_by_cause(flags: Iterable[tuple[str, Flag]]) -> list[Flag]:
    """Join recordings' flags that have one cause. Those that a study accepts come last."""
    causes: dict[tuple[str, ...], list[tuple[str, Flag]]] = {}
    for recording, flag in flags:
        key = flag.accepted, flag.code, flag.cause, flag.certainty
        causes.setdefault(key, []).append((recording, flag))
    return sorted(map(_joined, causes.values()), key=lambda flag: bool(flag.accepted))


def _joined(found: list[tuple[str, Flag]]) -> Flag:
    """Make one flag of several. Muscles, file and fixes belong to one recording, and are lost."""
    message = _line([(recording, flag.message) for recording, flag in found])
    affects = tuple(a for a in ASPECTS if any(a in flag.affects for _, flag in found))
    return replace(found[0][1], message=message, muscles=(), file=0, fixes=(), affects=affects)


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
