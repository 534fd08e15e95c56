"""The edits that clicks make to a study's recordings."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ruamel.yaml.comments import CommentedMap, CommentedSeq

from synspec.app.study_file import OpenStudy, StudyChange
from synspec.app.yaml_text import Tree, delete, get, inline, key_in, put, section
from synspec.errors import SpecError, count, listing
from synspec.model.text import fold, snake_case
from synspec.spec.base import Section, as_typed
from synspec.spec.cohort import RawEntry, gather
from synspec.spec.document import Document
from synspec.spec.edits import Edit, in_words
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.patterns import fields_in, fill
from synspec.spec.study import RecordingEntry
from synspec.spec.validation import merge


def set_source(
    file: OpenStudy, ids: Collection[str], words: str, key: str, value: Any
) -> StudyChange:
    """Set a key of some recordings' source."""

    def apply(tree: Tree) -> None:
        for source in sources_for(file, tree, ids, key):
            put(source, key, inline(value))

    return StudyChange(words, apply, tuple(ids))


def set_side(file: OpenStudy, ids: Collection[str], side: str) -> StudyChange:
    """Say which side is analysed."""
    return set_source(file, ids, f"Analyse the {side} side", "side", side)


def accept(file: OpenStudy, recording: str, code: str, reason: str) -> StudyChange:
    """Give the reason why a flag of one recording is harmless; with none, take it back."""

    def apply(tree: Tree) -> None:
        (source,) = sources_for(file, tree, [recording], "accept")
        if reason.strip():
            put(section(source, "accept"), code, reason.strip())
        else:
            shared = get(source, "accept", code) is None
            delete(section(tree, "source") if shared else source, "accept", code)

    return StudyChange(f"{'Accept' if reason.strip() else 'Reopen'} {code}", apply, (recording,))


def map_channels(
    file: OpenStudy, ids: Collection[str], words: str, pickups: Mapping[str, Any]
) -> StudyChange:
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

    return StudyChange(words, apply, tuple(ids))


def assign(
    file: OpenStudy, ids: Collection[str], entry: RecordingEntry, pickup: Any, muscle: str | None
) -> StudyChange:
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
        words += f", in place of {displaced}" if displaced else ""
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
) -> StudyChange:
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
    return StudyChange(words[:1].upper() + words[1:], apply, (entry.id,))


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


def left_out(file: OpenStudy) -> list[str]:
    """Name the subjects and recordings that the study leaves out."""
    names = file.value("leave_out") or []
    return [str(as_typed(name)) for name in (names if isinstance(names, list) else [names])]


def use_recording(file: OpenStudy, name: str, *, used: bool) -> StudyChange:
    """Leave a recording out of the study, or bring a recording or a subject back."""

    def apply(tree: Tree) -> None:
        if names := [other for other in left_out(file) if other != name] + (
            [name] if not used else []
        ):
            put(tree, "leave_out", inline(names))
        else:
            del tree[key_in(tree, "leave_out")]

    return StudyChange(
        f"{'Bring back' if used else 'Leave out'} {name}", apply, () if used else (name,)
    )


def use_files(entry: RecordingEntry, names: Collection[str], *, used: bool) -> StudyChange:
    """Leave some of a recording's files out, or bring them back."""
    # A run refuses edits to a file that it does not read.
    own = [(key, e) for key, _, e in entry.source.edits.each() if e.files_among(list(names))]
    new = [] if used else [("leave_out", Edit.model_validate({"in": name})) for name in names]
    change, words = edit_by_hand(entry, new, own), listing(names, most=4)
    words = f"{count(len(names), 'file')}: {words}" if len(names) > 1 else words
    words += f", and take back {count(len(own), 'edit')} there" if own and not used else ""
    return replace(change, words=f"{'Bring back' if used else 'Leave out'} {words}")


def items_of(tree: Tree) -> list[Any]:
    """List the items of `recordings`, which may be one that stands alone."""
    items = get(tree, "recordings") or []
    return items if isinstance(items, list) else [items]


def own_source(item: Tree, key: str) -> Tree:
    """Give the mapping in which a recording has a key of its source, or would get it."""
    loose = key_in(item, key) in item and get(item, "source", key) is None
    return item if loose else section(item, "source")


def sources_for(file: OpenStudy, tree: Tree, ids: Collection[str], key: str) -> list[Tree]:
    """Give the mappings in which a key holds for just these recordings.

    That is the study's `source` if they are all, and else each one's item. A recording that a
    pattern finds with others gets an item of its own, which takes the pattern's place for it.
    """
    assert file.study is not None
    everyone, items = {entry.id for entry in file.study.recordings}, items_of(tree)
    overridden = any(get(item, key) or get(item, "source", key) for item in items)
    if everyone <= set(ids) and not overridden:
        return [section(tree, "source")]
    drafts = _drafts(file) if items else {}
    if missing := [name for name in ids if fold(name) not in drafts]:
        raise SpecError(
            f"Recording '{missing[0]}' comes from the participants table, so `{key}` can only be "
            "changed here for all recordings at once."
        )
    own = [drafts[fold(name)] for name in ids]
    others = Counter(draft.index for draft in drafts.values()) - Counter(d.index for d in own)
    if not isinstance(get(tree, "recordings"), list):
        put(tree, "recordings", items := CommentedSeq(items))
    places = {}
    for draft in own:
        index = draft.index or 0
        if others[index]:
            # An earlier edit of the same change may have given it its item already.
            listed = _listed(draft, file.value("source") or {})
            names = [get(item, "id") for item in items]
            if get(listed, "id") in names:
                index = names.index(get(listed, "id"))
            else:
                index = len(items)
                items.append(listed)
        elif not isinstance(items[index], dict):
            items[index] = CommentedMap(files=items[index])
        places[index] = own_source(items[index], key)
    return list(places.values())


def _drafts(file: OpenStudy) -> dict[str, RawEntry]:
    document = Document({"recordings": file.value("recordings")}, file.path.name)
    drafts = gather(document, file.path.parent, (), ()).drafts
    return {fold(str(as_typed(get(draft.data, "id")))): draft for draft in drafts}


def _listed(draft: RawEntry, shared: Tree) -> Tree:
    """Spell out a pattern's recording, with what its fields stood for in the study's source."""
    data = {key: value for key, value in draft.data.items() if value != {}}
    filled = {key: fill(value, draft.fields) for key, value in shared.items() if fields_in(value)}
    source = merge(filled, data.pop(key_in(data, "source"), None) or {})
    for key in filled.keys() & data.keys():
        source[key] = merge(source[key], data.pop(key))
    item = CommentedMap((key, inline(value)) for key, value in data.items())
    if source:
        item["source"] = CommentedMap((key, inline(value)) for key, value in source.items())
    return item
