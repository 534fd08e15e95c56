"""Find where in a study file the keys of some recordings' sources belong."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from ruamel.yaml.comments import CommentedMap, CommentedSeq

from synspec.app.study_file import StudyFile
from synspec.app.yaml_text import Tree, get, inline, key_in, put, section
from synspec.errors import SpecError
from synspec.model.text import fold
from synspec.spec.base import as_typed
from synspec.spec.cohort import RawEntry, gather
from synspec.spec.document import Document
from synspec.spec.patterns import fields_in, fill
from synspec.spec.validation import merge


def items_of(tree: Tree) -> list[Any]:
    """List the items of `recordings`, which may be one that stands alone."""
    items = get(tree, "recordings") or []
    return items if isinstance(items, list) else [items]


def own_source(item: Tree, key: str) -> Tree:
    """Give the mapping in which a recording has a key of its source, or would get it."""
    loose = key_in(item, key) in item and get(item, "source", key) is None
    return item if loose else section(item, "source")


def sources_for(file: StudyFile, tree: Tree, ids: Collection[str], key: str) -> list[Tree]:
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
            index = len(items)
            items.append(_listed(draft, file.value("source") or {}))
        elif not isinstance(items[index], dict):
            items[index] = CommentedMap(files=items[index])
        places[index] = own_source(items[index], key)
    return list(places.values())


def _drafts(file: StudyFile) -> dict[str, RawEntry]:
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
