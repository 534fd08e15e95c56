"""The edits that clicks make to a study's recordings."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ruamel.yaml.comments import CommentedMap, CommentedSeq

from synspec.app.study_file import OpenStudy, StudyChange
from synspec.app.yaml_text import Tree, as_read, delete, get, inline, key_in, put, section
from synspec.errors import SpecError, count, listing
from synspec.graph.measures.label_conflicts import label_conflicts
from synspec.model.text import fold, snake_case
from synspec.spec.base import Section, as_typed
from synspec.spec.cohort import RawEntry, gather
from synspec.spec.document import Document
from synspec.spec.edits import Edit, in_words
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.patterns import fields_in, fill
from synspec.spec.source import Source
from synspec.spec.study import SUBJECT_FIELDS, RecordingEntry
from synspec.spec.validation import merge, validate

_EXCHANGED = "These channels were exchanged on purpose, since their labels in the file are wrong."
_MOST_IN_WORDS = 3
OF_BOTH_LEGS = ("leave_out", "exclude")  # the edits that do not depend on events


def set_source(
    file: OpenStudy, ids: Collection[str], words: str, key: str, value: Any
) -> StudyChange:
    """Set a key of some recordings' source."""

    def apply(tree: Tree) -> None:
        for source in sources_for(file, tree, ids, key):
            put(source, key, inline(value))

    return StudyChange(words, apply, tuple(ids))


def combined(words: str, steps: Sequence[StudyChange]) -> StudyChange:
    """Make several changes as one."""

    def apply(tree: Tree) -> None:
        for step in steps:
            step.apply(tree)

    only = [name for step in steps for name in step.only] if all(s.only for s in steps) else []
    return StudyChange(words, apply, tuple(dict.fromkeys(only)))


def set_keys(
    file: OpenStudy, ids: Collection[str], words: str, values: Mapping[str, Any]
) -> StudyChange:
    """Give keys of some recordings' source exactly these values. None takes a key out."""

    def apply(tree: Tree) -> None:
        for key, value in values.items():
            for source in sources_for(file, tree, ids, key):
                put_whole(tree, source, key, value)

    return StudyChange(words, apply, tuple(ids))


def put_whole(tree: Tree, source: Tree, key: str, value: Any) -> None:
    """Set a key of a source, so that no part of the shared source's value shows through."""
    shared = get(tree, "source")
    inherited = None if source is shared else get(shared, key)
    if isinstance(value, dict) and isinstance(inherited, dict):
        same_kind = get(inherited, "from") in (None, value.get("from"))
        whole = validate(Source, Document({key: value}, "This")).model_dump(
            mode="json", by_alias=True
        )[key]
        names = (snake_case(str(name)) for name in inherited if same_kind)
        value = value | {name: whole.get(name) for name in names if name not in value}
    if value is None and inherited is None:
        delete(source, key)
    else:
        put(source, key, inline(value))


def set_detail(file: OpenStudy, ids: Collection[str], name: str, value: Any) -> StudyChange:
    """Set some recordings' "subject", one of `SUBJECT_FIELDS`, or a factor. None takes it out."""

    def apply(tree: Tree) -> None:
        for own, item in zip(ids, items_for(file, tree, ids, name), strict=True):
            entry, given = file.entry(own), get(item, "subject")
            keys: tuple[str, ...] = ("factors", name)
            if name == "subject":
                keys = ("subject", "id") if isinstance(given, dict) and value else ("subject",)
            elif name in SUBJECT_FIELDS:
                if not (entry and entry.subject):
                    raise SpecError(f"First give {own} its subject.")
                if not isinstance(given, dict):
                    put(item, "subject", inline({"id": given or entry.subject.id}))
                keys = ("subject", name)
            if value is None:
                delete(item, *keys)
            else:
                put(section(item, *keys[:-1]), keys[-1], value)

    whose = listing(ids, most=4)
    words = (
        f"Clear the {name} of {whose}" if value is None else f"Set {name} to {value} for {whose}"
    )
    return StudyChange(words, apply, tuple(ids))


def set_in_study(words: str, key: str, value: Any) -> StudyChange:
    """Set a key of the study itself. None takes it out."""
    return StudyChange(
        words, lambda tree: delete(tree, key) if value is None else put(tree, key, inline(value))
    )


def set_side(file: OpenStudy, ids: Collection[str], side: str) -> StudyChange:
    """Say which side is analysed, and leave the channels as they are."""
    return set_source(file, ids, f"Analyse the {side} side", "side", side)


def accept(file: OpenStudy, ids: Collection[str], code: str, reason: str) -> StudyChange:
    """Give the reason why a flag of some recordings is harmless; with none, take it back."""

    def apply(tree: Tree) -> None:
        if len(ids) == 1:
            sources = sources_for(file, tree, ids, "accept")
        else:  # not in the shared source, so that each can be taken back alone
            items = items_for(file, tree, ids, "accept", each_alone=False)
            sources = [own_source(item, "accept") for item in items]
        for source in sources:
            if reason.strip():
                put(section(source, "accept"), code, reason.strip())
            elif get(source, "accept", code) is not None:
                delete(source, "accept", code)
            elif get(tree, "source", "accept", code) is not None:
                delete(tree, "source", "accept", code)

    return StudyChange(f"{'Accept' if reason.strip() else 'Reopen'} {code}", apply, tuple(ids))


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
                if pickup is None and (source is shared or muscle not in inherited):
                    channels.pop(spelt.get(muscle), None)
                else:
                    channels[spelt.get(muscle, muscle)] = inline(plain_pickup(pickup))

    return StudyChange(words, apply, tuple(ids))


def plain_pickup(pickup: Any) -> Any:
    """Give a label, a pair or a site on a grid as plain data."""
    return pickup.model_dump(exclude_unset=True) if isinstance(pickup, Section) else pickup


def remap(
    file: OpenStudy, ids: Collection[str], words: str, pickups: Mapping[str, Any]
) -> StudyChange:
    """Do as `map_channels`. Who exchanges channels knows that their labels then disagree.

    So that conflict is accepted, until the channels change in any other way.
    """
    assert file.study is not None
    protocol, steps = file.study.protocol, [map_channels(file, ids, words, pickups)]
    reasons: dict[str, list[str]] = {}
    for entry in filter(None, map(file.entry, ids)):
        source, reason = entry.source, entry.source.accept.get("label_conflict")
        after = source.model_copy(update={"channels": source.channels | dict(pickups)})
        before, now = (label_conflicts(protocol, own) for own in (source, after))
        former, new = ([fold(str(own.channels.get(m))) for m in pickups] for own in (source, after))
        exchange = sorted(former) == sorted(new) and all(f.cause == "other_muscle" for f in now)
        if exchange and now and not (before or reason):
            reasons.setdefault(_EXCHANGED, []).append(entry.id)
        elif reason == _EXCHANGED and not (now and (exchange or now == before)):
            reasons.setdefault("", []).append(entry.id)
    steps += [accept(file, own, "label_conflict", text) for text, own in reasons.items()]
    return combined(words, steps)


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
    return remap(file, ids, words, pickups)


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
    words = "; ".join(said[:_MOST_IN_WORDS])
    words += f"; and {len(said) - _MOST_IN_WORDS} more" if said[_MOST_IN_WORDS:] else ""
    return StudyChange(words[:1].upper() + words[1:], apply, (entry.id,))


def event_edits(entry: RecordingEntry) -> list[tuple[str, Edit]]:
    """List the edits that hold only for one leg's events, as one source gives them."""
    edits = entry.source.edits.each()
    return [(key, edit) for key, _, edit in edits if key not in OF_BOTH_LEGS]


def forget_events(entry: RecordingEntry) -> StudyChange:
    """Take back a recording's `event_edits`."""
    return edit_by_hand(entry, take_back=event_edits(entry))


def rename_in_edits(tree: Tree, item: Tree, entry: RecordingEntry, name: str) -> None:
    """Let a recording's edits follow it to its new id, and keep its events' edits to itself."""
    for source in (get(tree, "source"), item, get(item, "source")):
        for key, listed in (get(source, "edits") or {}).items():
            for edit in listed if isinstance(listed, list) else [listed]:
                named = get(edit, "recording")
                shared = named is None and source is get(tree, "source")
                own = fold(str(named)).lstrip("0") == fold(entry.id).lstrip("0")
                if own or (shared and fold(key) not in OF_BOTH_LEGS):
                    put(edit, "recording", name)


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
    return [str(as_typed(name)) for name in _as_list(file.value("leave_out"))]


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def use_recording(file: OpenStudy, name: str, *, used: bool) -> StudyChange:
    """Leave a recording out of the study, or bring a recording or a subject back."""

    def apply(tree: Tree) -> None:
        listed = [str(as_typed(own)) for own in _as_list(as_read(tree, "leave_out"))]
        if names := [other for other in listed if other != name] + ([] if used else [name]):
            put(tree, "leave_out", inline(names))
        else:
            delete(tree, "leave_out")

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
    own = items_for(file, tree, ids, key, each_alone=False)
    return [own_source(item, key) for item in {id(item): item for item in own}.values()]


def items_for(
    file: OpenStudy, tree: Tree, ids: Collection[str], key: str, *, each_alone: bool = True
) -> list[Tree]:
    """Give each recording's item. Unless `each_alone`, a pattern that finds only these will do."""
    items = items_of(tree)
    drafts = _drafts(file, tree) if items else {}
    if missing := [name for name in ids if fold(name) not in drafts]:
        raise SpecError(
            f"Recording '{missing[0]}' comes from the participants table, so its {key} cannot be "
            "changed here. Change the table, or change all recordings at once."
        )
    own = [drafts[fold(name)] for name in ids]
    others = Counter(draft.index for draft in drafts.values()) - Counter(d.index for d in own)
    if not isinstance(get(tree, "recordings"), list):
        put(tree, "recordings", items := CommentedSeq(items))
    found = []
    for draft in own:
        index = draft.index or 0
        if others[index] or (each_alone and draft.fields):
            index = len(items)
            items.append(_listed(draft, file.value("source") or {}))
        elif not isinstance(items[index], dict):
            items[index] = CommentedMap(files=items[index])
        found.append(items[index])
    return found


def spelt_out(file: OpenStudy, tree: Tree) -> dict[str, Tree]:
    """Replace each pattern by the recordings that it finds. Give every item by its folded id."""
    if not (items := items_of(tree)):
        raise SpecError(
            "The recordings come from the participants table. Add a row there for each leg."
        )
    if not isinstance(get(tree, "recordings"), list):
        put(tree, "recordings", items := CommentedSeq(items))
    drafts = _drafts(file, tree)
    found: dict[str, Tree] = {}
    for index in reversed(range(len(items))):
        own = {name: draft for name, draft in drafts.items() if draft.index == index}
        if any(draft.fields for draft in own.values()) or not own:
            new = {name: _listed(d, file.value("source") or {}) for name, d in own.items()}
            del items[index]
            for item in reversed(new.values()):
                items.insert(index, item)
            found |= new
        else:
            if not isinstance(items[index], dict):
                items[index] = CommentedMap(files=items[index])
            found |= dict.fromkeys(own, items[index])
    return found


def copy_of(item: Tree) -> Tree:
    """Copy a recording's item without its comments."""
    copy = CommentedMap((key, inline(value)) for key, value in item.items())
    if isinstance(source := get(item, "source"), dict):
        put(copy, "source", copy_of(source))
    return copy


def _drafts(file: OpenStudy, tree: Tree) -> dict[str, RawEntry]:
    """Find the recordings as they are now: an earlier part of a change may have edited them."""
    document = Document({"recordings": as_read(tree, "recordings")}, file.path.name)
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
