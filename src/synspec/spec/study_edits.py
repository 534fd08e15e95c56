"""Give each recording of a study the edits that are meant for it."""

from collections.abc import Collection, Sequence

from synspec.errors import suggest
from synspec.model.text import fold
from synspec.spec.document import Document
from synspec.spec.edits import Edit, Edits
from synspec.spec.source import Source
from synspec.spec.study import RecordingEntry
from synspec.spec.validation import respell, validate


def share_edits(
    source: Document, entries: Collection[RecordingEntry], leave_out: Sequence[str]
) -> tuple[RecordingEntry, ...]:
    """Join each recording's own edits with those of the study's `source` that concern it."""
    data = respell(source.data, Source).get("edits") or {}
    shared = validate(Edits, source.part(("edits",), data))
    ids = {fold(entry.id): entry.id for entry in entries}
    for key, index, edit in shared.each():
        name = fold(edit.recording or "")
        if name and name not in ids and not any(fold(left) in name for left in leave_out):
            options = suggest(edit.recording, ids.values(), noun="The study has")
            message = f"There is no recording '{edit.recording}'. {options}"
            raise source.error(("edits", key, index, "recording"), message)
    return tuple(_with_edits(source, entry, shared) for entry in entries)


def _with_edits(source: Document, entry: RecordingEntry, shared: Edits) -> RecordingEntry:
    lists: dict[str, list[Edit]] = {}
    for key, common in shared:
        own = [edit for edit in getattr(entry.source.edits, key) if edit not in common]
        if stray := [edit.recording for edit in own if not _concerns(edit, entry)]:
            message = f"An edit of recording '{entry.id}' names another, '{stray[0]}'. Move it."
            raise source.error(("edits", key), message)
        lists[key] = [
            edit.model_copy(update={"recording": None})
            for edit in (*common, *own)
            if _concerns(edit, entry)
        ]
    edited = entry.source.model_copy(update={"edits": Edits.model_validate(lists)})
    return entry.model_copy(update={"source": edited})


def _concerns(edit: Edit, entry: RecordingEntry) -> bool:
    return edit.recording is None or fold(edit.recording) == fold(entry.id)
