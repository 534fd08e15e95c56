"""The edits that clicks make to a study's recordings."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ruamel.yaml.comments import CommentedSeq

from synspec.app.places import items_of, sources_for
from synspec.app.study_file import Change, StudyFile
from synspec.app.yaml_text import Tree, delete, get, inline, key_in, put, section
from synspec.errors import count, listing
from synspec.model.text import fold, snake_case
from synspec.spec.base import Section, as_typed
from synspec.spec.edits import Edit, in_words
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.study import RecordingEntry


def set_source(file: StudyFile, ids: Collection[str], words: str, key: str, value: Any) -> Change:
    """Set a key of some recordings' source."""

    def apply(tree: Tree) -> None:
        for source in sources_for(file, tree, ids, key):
            put(source, key, inline(value))

    return Change(words, apply, tuple(ids))


def set_side(file: StudyFile, ids: Collection[str], side: str) -> Change:
    """Say which side is analysed."""
    return set_source(file, ids, f"Analyse the {side} side", "side", side)


def accept(file: StudyFile, recording: str, code: str, reason: str) -> Change:
    """Give the reason why a flag of one recording is harmless; with none, take it back."""

    def apply(tree: Tree) -> None:
        (source,) = sources_for(file, tree, [recording], "accept")
        if reason.strip():
            put(section(source, "accept"), code, reason.strip())
        else:
            shared = get(source, "accept", code) is None
            delete(section(tree, "source") if shared else source, "accept", code)

    return Change(f"{'Accept' if reason.strip() else 'Reopen'} {code}", apply, (recording,))


def map_channels(
    file: StudyFile, ids: Collection[str], words: str, pickups: Mapping[str, Any]
) -> Change:
    """Give muscles their channels; None leaves a muscle out."""

    def apply(tree: Tree) -> None:
        shared = get(tree, "source") or {}
        inherited = {snake_case(str(name)) for name in get(shared, "channels") or ()}
        for source in sources_for(file, tree, ids, "channels"):
            channels = section(source, "channels")
            spelt = {snake_case(str(name)): name for name in channels}
            for muscle, pickup in pickups.items():
                plain = (
                    pickup.model_dump(exclude_unset=True) if isinstance(pickup, Section) else pickup
                )
                if pickup is None and (source is shared or muscle not in inherited):
                    channels.pop(spelt.get(muscle), None)
                else:
                    channels[spelt.get(muscle, muscle)] = inline(plain)

    return Change(words, apply, tuple(ids))


def assign(
    file: StudyFile, ids: Collection[str], entry: RecordingEntry, pickup: Any, muscle: str | None
) -> Change:
    """Say which muscle a channel is. A channel that had that muscle gets this one's in exchange."""
    channels = entry.source.channels
    former = next((name for name, own in channels.items() if same_channel(own, pickup)), None)
    displaced = channels.get(muscle) if muscle else None
    pickups = ({former: displaced} if former else {}) | ({muscle: pickup} if muscle else {})
    if muscle is None:
        words = f"Leave out {muscles_in_prose([former or ''])}"
    elif displaced and former:
        words = f"Exchange {muscles_in_prose([former, muscle])}"
    else:
        words = f"Take {pickup} as {muscles_in_prose([muscle])}"
        words += f", in place of {displaced}" * bool(displaced)
    return map_channels(file, ids, words, pickups)


def same_channel(one: object, other: object) -> bool:
    """Say whether two pickups are one. Labels match whatever their letter case."""
    labels = isinstance(one, str) and isinstance(other, str)
    return fold(str(one)) == fold(str(other)) if labels else one == other


def edit_by_hand(
    entry: RecordingEntry,
    add: Collection[tuple[str, Edit]] = (),
    take_back: Collection[tuple[str, Edit]] = (),
    noun: str = "cycle",
) -> Change:
    """Add to a recording's `source.edits`, and take from them. Each edit comes after its key."""

    def apply(tree: Tree) -> None:
        for key, edit in take_back:
            _take_back(tree, entry, key, edit)
        for key, edit in add:
            edits = section(tree, "source", "edits")
            listed = get(edits, key) or []
            if not isinstance(listed, CommentedSeq):
                put(edits, key, listed := CommentedSeq([listed] if listed else []))
            own = edit.model_dump(by_alias=True, exclude_defaults=True)
            listed.append(inline({"recording": entry.id} | own))

    said = [in_words(key, edit, noun) for key, edit in add]
    said = said or [f"took back: {in_words(key, edit, noun)}" for key, edit in take_back]
    words = "; ".join(said)
    return Change(words[:1].upper() + words[1:], apply, (entry.id,))


def _take_back(tree: Tree, entry: RecordingEntry, key: str, edit: Edit) -> None:
    def is_it(item: Tree) -> bool:
        named = fold(str(get(item, "recording") or entry.id)).lstrip("0")
        own = {fold(str(name)): value for name, value in item.items()} | {"recording": None}
        return named == fold(entry.id).lstrip("0") and type(edit).model_validate(own) == edit

    items = [item for item in items_of(tree) if isinstance(item, dict)]
    own = [item for item in items if fold(str(get(item, "id") or entry.id)) == fold(entry.id)]
    for source in (get(tree, "source"), *own, *(get(item, "source") for item in own)):
        listed = get(source, "edits", key) or []
        if isinstance(listed, list):
            for index in reversed([n for n, item in enumerate(listed) if is_it(item)]):
                del listed[index]
        if isinstance(source, dict) and (
            not listed or (isinstance(listed, dict) and is_it(listed))
        ):
            delete(source, "edits", key)


def left_out(file: StudyFile) -> list[str]:
    """Name the subjects and recordings that the study leaves out."""
    names = file.value("leave_out") or []
    return [str(as_typed(name)) for name in (names if isinstance(names, list) else [names])]


def use_recording(file: StudyFile, name: str, *, used: bool) -> Change:
    """Leave a recording out of the study, or bring a recording or a subject back."""

    def apply(tree: Tree) -> None:
        if names := [other for other in left_out(file) if other != name] + [name] * (not used):
            put(tree, "leave_out", inline(names))
        else:
            del tree[key_in(tree, "leave_out")]

    return Change(f"{'Bring back' if used else 'Leave out'} {name}", apply, () if used else (name,))


def use_files(entry: RecordingEntry, names: Collection[str], *, used: bool) -> Change:
    """Leave some of a recording's files out, or bring them back."""
    # A run refuses edits to a file that it does not read.
    own = [(key, e) for key, _, e in entry.source.edits.each() if e.files_among(list(names))]
    new = [] if used else [("leave_out", Edit.model_validate({"in": name})) for name in names]
    change, words = edit_by_hand(entry, new, own), listing(names, most=4)
    words = f"{count(len(names), 'file')}: {words}" if len(names) > 1 else words
    words += f", and take back {count(len(own), 'edit')} there" * bool(own and not used)
    return replace(change, words=f"{'Bring back' if used else 'Leave out'} {words}")
