"""Where two protocols differ, field by field."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from typing import Any, Literal

from synspec.spec.base import KeyPath
from synspec.spec.document import dotted
from synspec.spec.protocol import UNFINGERPRINTED, Protocol, canonical_form


@dataclass(frozen=True)
class Difference:
    """One way in which protocol B differs from protocol A.

    Attributes
    ----------
    key
        Where it lies. A filter's index is its place in A, or in B if it was added.
    a, b
        The two values as plain data, with None for the side that lacks one. For a filter that
        moved, its two places.
    filter : str
        The kind of the filter that this concerns, if any.
    """

    key: KeyPath
    change: Literal["changed", "added", "removed", "moved"]
    a: Any = None
    b: Any = None
    filter: str = ""

    @property
    def path(self) -> str:
        """The key as users write it, such as ``filters[3].cutoff_hz``."""
        return dotted(self.key)

    @property
    def what(self) -> str:
        """The difference in words, without its path."""
        if self.change == "moved":
            return f"{self.filter} moved to filters[{self.b}]"
        if self.change == "changed":
            return f"{spell(self.a)} -> {spell(self.b)}" + (self.filter and f" ({self.filter})")
        return f"{self.change} {spell(self.b if self.change == 'added' else self.a)}"

    def __str__(self) -> str:
        return f"{self.path}: {self.what}"


def spell(value: Any) -> str:
    """Spell plain data as it would stand on one line of a protocol."""
    if isinstance(value, dict):
        keys = sorted(value, key=lambda key: key != "kind")
        return "{" + ", ".join(f"{key}: {spell(value[key])}" for key in keys) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spell, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(canonical_form(value)) or '""'


def diff_protocols(a: Protocol, b: Protocol) -> list[Difference]:
    """List how protocol `b` differs from protocol `a`.

    Parameters
    ----------
    a, b : Protocol

    Returns
    -------
    list of Difference
        Empty exactly when the fingerprints agree.

    Examples
    --------
    >>> protocol = synspec.load_protocol("gait-clinical")
    >>> synspec.diff_protocols(protocol, protocol)
    []
    """
    return list(_compare((), _settings(a), _settings(b)))


def _settings(protocol: Protocol) -> dict[str, Any]:
    """Give what the fingerprint is taken of, with the later fields that are at their defaults."""
    data = canonical_form(protocol.model_dump(exclude=set(UNFINGERPRINTED)))
    return {**data, "muscles": protocol.canonical()["muscles"]}


def diff_labels(a: Protocol, b: Protocol) -> list[Difference]:
    """List how `b` differs from `a` outside the fingerprint, where no number can change."""
    sides = (
        {key: canonical_form(getattr(p, key)) for key in sorted(UNFINGERPRINTED)} for p in (a, b)
    )
    return list(_compare((), *sides))


def diff_data(a: Any, b: Any) -> list[Difference]:
    """List how any plain data `b` differ from `a`."""
    return list(_compare((), a, b))


def _compare(key: KeyPath, a: Any, b: Any) -> Iterator[Difference]:
    if a == b:
        return
    if isinstance(a, dict) and isinstance(b, dict):
        for name in sorted(a | b, key=lambda name: name != "kind"):
            if name not in b:
                yield Difference((*key, name), "removed", a=a[name])
            elif name not in a:
                yield Difference((*key, name), "added", b=b[name])
            else:
                yield from _compare((*key, name), a[name], b[name])
    elif key == ("filters",):
        yield from _compare_chains(a, b)
    elif key == ("muscles",) and "any" not in (a, b):
        yield from (Difference(key, "removed", a=muscle) for muscle in a if muscle not in b)
        yield from (Difference(key, "added", b=muscle) for muscle in b if muscle not in a)
    elif _entries(a) and _entries(b) and len(a) == len(b):
        for index, pair in enumerate(zip(a, b, strict=True)):
            yield from _compare((*key, index), *pair)
    else:
        yield Difference(key, "changed", a, b)


def _entries(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _compare_chains(a: list[dict[str, Any]], b: list[dict[str, Any]]) -> Iterator[Difference]:
    """Pair each filter with its counterpart first, so that one insertion is one difference."""
    partner = _in_step([spell(step) for step in a], [spell(step) for step in b])
    likenesses: tuple[Callable[[dict[str, Any]], str], ...] = (spell, lambda step: step["kind"])
    for likeness in likenesses:
        for i, step in enumerate(a):
            free = [j for j in range(len(b)) if j not in partner.values()]
            alike = [j for j in free if likeness(b[j]) == likeness(step)]
            if i not in partner and alike:
                partner[i] = min((abs(j - i), j) for j in alike)[1]
    by_a, by_b = sorted(partner), sorted(partner, key=partner.__getitem__)
    stayed = {by_a[n] for n in _in_step(by_a, by_b)}
    for i, step in enumerate(a):
        key, kind = ("filters", i), step["kind"]
        if i not in partner:
            yield Difference(key, "removed", a=step, filter=kind)
            continue
        if i not in stayed:
            yield Difference(key, "moved", i, partner[i], kind)
        yield from (replace(d, filter=kind) for d in _compare(key, step, b[partner[i]]))
    for j, step in enumerate(b):
        if j not in partner.values():
            yield Difference(("filters", j), "added", b=step, filter=step["kind"])


def _in_step(a: Sequence[str | int], b: Sequence[str | int]) -> dict[int, int]:
    """Pair the places of equal items that stand in the same order in both."""
    blocks = SequenceMatcher(None, a, b, autojunk=False).get_matching_blocks()
    return {i + n: j + n for i, j, size in blocks for n in range(size)}
