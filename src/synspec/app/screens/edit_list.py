"""A recording's manual edits, and a form that makes them without a mouse."""

from functools import partial
from typing import Any

from nicegui import ui

from synspec.app.changes import edit_by_hand
from synspec.app.hand_edits import FileEditor, nearest_event
from synspec.app.screens import parts
from synspec.app.study_file import Change
from synspec.app.tab import Tab
from synspec.errors import DataError
from synspec.spec.edits import Edit, EventKind, in_words

_NEAR_S = 0.1
_DEEDS = {
    "exclude": "Exclude a stretch",
    "move": "Move an event",
    "remove": "Remove an event",
    "strike": "Add a strike",
    "toe_off": "Add a toe-off",
}


def edit_list(tab: Tab, editor: FileEditor | None) -> None:
    """Add the form for the file in view, if it could be read, and the list."""
    _, study, entry = tab.current()
    noun = study.protocol.traits.timeline.segment
    parts.heading("Manual edits")
    if editor:
        _form(tab, editor, tab.preview.events[tab.trial])

    def explain(key: str, edit: Edit, field: ui.input) -> None:
        if (reason := (field.value or "").strip() or None) != edit.reason:
            new = edit.model_copy(update={"reason": reason})
            tab.edit(edit_by_hand(entry, [(key, new)], [(key, edit)], noun))

    for key, _, edit in entry.source.edits.each():
        words = in_words(key, edit.model_copy(update={"reason": None}), noun)
        with parts.row():
            back = edit_by_hand(entry, take_back=[(key, edit)], noun=noun)
            parts.button("Take back", partial(tab.edit, back), name=f"Take back: {words}")
            field = ui.input(placeholder="Reason", value=edit.reason or "").props("dense outlined")
            parts.on_entry(
                parts.named(field, f"Reason: {words}"), partial(explain, key, edit, field)
            )
            ui.label(words[0].upper() + words[1:])


def _form(tab: Tab, editor: FileEditor, events: dict[EventKind, list[float]]) -> None:
    def change() -> Change:
        what: Any = deed.value
        if at.value is None or (to.enabled and to.value is None):
            raise DataError("Type the time in seconds, as the figure shows it.")
        if what == "exclude":
            return editor.exclude(at.value, to.value or 0)
        if what in ("move", "remove"):
            near = nearest_event(events, at.value, _NEAR_S)
            return editor.move(*near, to.value if what == "move" else None)
        return editor.add(what, at.value)

    with parts.row():
        deeds = _DEEDS if events else {"exclude": _DEEDS["exclude"]}
        deed = parts.choice(
            deeds, "exclude", lambda own: to.set_enabled(own in ("exclude", "move")), "Edit"
        )
        at, to = (ui.number(name).props("dense outlined step=any") for name in ("At (s)", "To (s)"))
        parts.button("Apply", partial(tab.edit, change))
