"""Spell a draft's recordings as a pattern, with those that differ from it listed."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from synspec.drafting.files import path_from
from synspec.drafting.layout import FolderLayout
from synspec.drafting.recordings import DraftedRecording
from synspec.model.text import fold
from synspec.spec.base import Problem
from synspec.spec.patterns import fill, find_matches

# What undoes a key of the shared source, where that is not null.
_DEFAULTS: dict[str, Any] = {
    "unit": "s",
    "channels": [],
    "forefoot": [],
    "split_by": [],
    "strike": [],
    "start": [],
    "plate": [],
}
_NULLABLE = ("side", "path")


@dataclass(frozen=True)
class Listing:
    """The shared `source`, the items of `recordings`, and the ids for `leave_out`."""

    source: dict[str, Any]
    items: list[dict[str, Any]]
    pattern: str = ""
    leave_out: tuple[str, ...] = ()


def listing_of(
    recordings: Sequence[DraftedRecording],
    layout: FolderLayout,
    known: Collection[Path],
    folder: Path,
) -> Listing:
    """Spell recordings for a study in `folder`. A pattern may fit only files that are `known`."""
    blocks: dict[str, list[DraftedRecording]] = defaultdict(list)
    for own in recordings:
        blocks[own.factors.get("side", "")].append(own)
    shared = _commonest(next(iter(blocks.values())))
    listed = Listing(shared, [_item(own, shared, folder) for own in recordings])
    pattern, found = _fitting(layout, known, folder)
    if not found:
        return listed
    items, exceptions = [], []
    leave_out: list[str] = []
    for side, block in blocks.items():
        name, usual = layout.name + (f"-{side}" if side else ""), _commonest(block)
        files = {fill(name, fields): paths for fields, paths in found}
        odd = [
            own
            for own in block
            if own.source != usual or files.get(own.id) != {s.path for s in own.surveys}
        ]
        item: dict[str, Any] = {"files": pattern, "id": name}
        item |= {"subject": layout.subject} if layout.subject != "{subject}" else {}
        item |= {"factors": {"side": side}} if side else {}
        items.append(item | _changes(usual, shared))
        exceptions += [_item(own, shared, folder) for own in odd]
        leave_out += files.keys() - {own.id for own in block}
        if len(files) < len(found) or 2 * len(odd) > len(block):
            return listed
    return Listing(shared, items + exceptions, pattern, tuple(sorted(leave_out)))


def _commonest(recordings: Sequence[DraftedRecording]) -> dict[str, Any]:
    tally = Counter(str(own.source) for own in recordings)
    return max((own.source for own in recordings), key=lambda source: tally[str(source)])


def _fitting(
    layout: FolderLayout, known: Collection[Path], folder: Path
) -> tuple[str, list[tuple[Mapping[str, str], set[Path]]]]:
    """Give the loosest pattern that reads the paths as meant, and each recording that it finds."""
    root = path_from(folder, layout.root)
    for tail in layout.patterns if not set(root) & set("*?[]{}") else ():
        try:
            matches = {layout.root / p: fields for p, fields in find_matches(layout.root, tail)}
        except Problem:
            continue
        meant = all(_key(matches.get(p, {"": ""})) == _key(own) for p, own in layout.fields.items())
        if meant and all(path in known for path in matches):
            groups: dict[object, tuple[Mapping[str, str], set[Path]]] = {}
            for path, fields in matches.items():
                groups.setdefault(_key(fields), (fields, set()))[1].add(path)
            return f"{root}/{tail}".removeprefix("./"), list(groups.values())
    return "", []


def _key(fields: Mapping[str, str]) -> frozenset[tuple[str, str]]:
    return frozenset((name, fold(value)) for name, value in fields.items())


def _item(own: DraftedRecording, shared: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    item: dict[str, Any] = {"id": own.id, "files": [path_from(folder, s.path) for s in own.surveys]}
    about = {"subject": own.subject, "factors": dict(own.factors)}
    return item | {k: v for k, v in about.items() if v} | _changes(own.source, shared)


def _changes(own: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, Any]:
    """Give the keys that make a recording's source of the shared one, which they are laid over."""
    changes = {}
    for key in dict.fromkeys([*own, *shared]):
        mine, usual = own.get(key, {"from": "events"} if key == "cycles" else None), shared.get(key)
        if mine == usual or (
            key not in own and not isinstance(mine, dict) and key not in _NULLABLE
        ):
            continue
        if (
            isinstance(mine, dict)
            and isinstance(usual, dict)
            and mine.get("from") == usual.get("from")
        ):
            undone = {
                k: _DEFAULTS.get(k) if "from" in mine else None for k in usual if k not in mine
            }
            mine = {k: v for k, v in mine.items() if k == "from" or v != usual.get(k)} | undone
        changes[key] = mine
    return changes
