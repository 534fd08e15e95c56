"""Forms for the keys of a study's source, made from its schema."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from synspec.app import changes
from synspec.app.cycle_choices import KIND_WORDS, is_for_one_recording, stated, use_source
from synspec.app.fields import Field, description_of, fields_in, kinds_of, source_fields
from synspec.app.screens import parts
from synspec.app.study_file import StudyChange
from synspec.app.tab import Tab
from synspec.app.whole_file import sets_in
from synspec.errors import SpecError, SynspecError, listing
from synspec.graph.reading.inputs import expand
from synspec.spec.study import RecordingEntry

USUAL_KEYS = ("rate_hz", "unit", "emg_delay_ms")
UNITS = ("uV", "mV", "V")
SIDES = {"left": "Left", "right": "Right", "both": "Both"}
# The side and the channels have a screen of their own, and the last is not the user's to set.
_ELSEWHERE = ("side", "channels", "contradictions")
_NOT_GIVEN = "Not given"


def control(
    field: Field,
    value: Any,
    act: Callable[[Any], Any],
    options: Sequence[Any] = (),
    *,
    name: str = "",
    labelled: bool = True,
) -> ui.element:
    """Add the control of a field. `act` is given what was entered, for `Field.value_of`."""
    title, own = field.title, value if isinstance(value, list | tuple) else [value]
    given = [item for item in own if item is not None]
    element: ui.element
    if listed := list(dict.fromkeys([*field.choices, *options, *(given if options else ())])):
        if field.several:
            element = parts.choices(listed, given, act, title)
        else:
            names = {"": _NOT_GIVEN} | {item: str(item) for item in listed}
            chosen = given[0] if given else ""
            element = parts.choice(
                names, chosen, act, title, labelled=labelled, search=len(names) > 9
            )
    else:
        text = field.text_of(value)
        typed = ui.input(title if labelled else None, value=text).props("dense outlined")
        parts.on_entry(typed, lambda: act(typed.value or ""))
        element = typed
    element.props["title"] = field.about
    return parts.named(element, name or title)


def source_control(
    tab: Tab, key: str, entries: Sequence[RecordingEntry], *, name: str = ""
) -> ui.element:
    """Add the control of one key of these recordings' source."""
    (field,), (file, study, _) = source_fields(key), tab.current()
    values = [getattr(entry.source, key) for entry in entries]
    same = all(value == values[0] for value in values) and not isinstance(values[0], dict)
    ids = [entry.id for entry in entries]

    def change(entered: Any) -> StudyChange:
        value = field.value_of(entered)
        words = f"{field.title}: {field.text_of(value) or _NOT_GIVEN.lower()}"
        whose = "" if len(ids) == len(study.recordings) else f" for {listing(ids, most=4)}"
        return changes.set_keys(file, ids, words + whose, {key: value})

    options = UNITS if key == "unit" else sets_of(tab, entries[0]) if key == "path" else ()
    act = lambda entered: tab.edit(partial(change, entered))  # noqa: E731
    element = control(field, values[0] if same else None, act, options, name=name)
    if not same:
        element.props["hint"] = "Now differs"
    return element


def sets_of(tab: Tab, entry: RecordingEntry) -> list[str]:
    """List the sets of signals in a recording's first file, if they have been looked up."""
    return list(tab.kept.get("sets", {}).get((entry.files, entry.source.format), ()))


def look_up_sets(tab: Tab, entry: RecordingEntry) -> None:
    """Read which sets a recording's first file has. That can be slow, so it is for the worker."""
    known, key = tab.kept.setdefault("sets", {}), (entry.files, entry.source.format)
    if key not in known:
        try:
            first = expand(tab.current()[1].folder, entry.files)[0]
        except SynspecError:
            return
        known[key] = sets_in(first, entry.source.format)


def further_keys(tab: Tab, entries: Sequence[RecordingEntry], shown: Collection[str] = ()) -> None:
    """Add each plain key of these recordings' source that is not `shown` yet, with its meaning."""
    with parts.table([]).classes("keys"):
        for field in source_fields():
            if field.key not in (*shown, *_ELSEWHERE):
                with ui.element("tr"):
                    with parts.cell():
                        source_control(tab, field.key, entries)
                    with parts.cell().classes("wide"):
                        parts.hint(field.about)


class SegmentsForm:
    """Says where cycles, trials or stances come from. Its fields are saved together.

    `options` gives, for the values so far, what each key may hold.
    """

    def __init__(
        self, tab: Tab, options: Callable[[Mapping[str, Any]], Mapping[str, Sequence[Any]]]
    ) -> None:
        _, study, entry = tab.current()
        self._tab, self._options, self._key = tab, options, study.protocol.traits.segments_key
        self._kinds, self._entered = kinds_of(self._key), stated(entry.source, self._key)
        self._typed: dict[str, Any] = {}
        self._box = ui.element().classes("stack")
        self._draw()

    def _draw(self) -> None:
        kind = self._entered.get("from", "")
        options = self._options(self._entered | self._typed)
        with self._box.clear():
            with parts.row():
                if kind:
                    names = {own: KIND_WORDS.get(own, own) for own in self._kinds}
                    parts.choice(names, kind, self._turn, "Kind of source", labelled=True)
                parts.button("Use these settings", self._save, main=True)
            parts.hint(description_of(self._kinds[kind]))
            with parts.table([]).classes("keys"):
                for field in fields_in(self._kinds[kind]):
                    value = self._typed.get(field.key, self._entered.get(field.key))
                    with ui.element("tr"):
                        with parts.cell():
                            control(
                                field,
                                value,
                                partial(self._enter, field),
                                options.get(field.key, ()),
                            )
                        with parts.cell().classes("wide"):
                            parts.hint(("Required. " if field.required else "") + field.about)

    def _turn(self, kind: str) -> None:
        self._entered, self._typed = {"from": kind}, {}
        self._draw()

    def _enter(self, field: Field, entered: Any) -> None:
        self._typed[field.key] = entered
        if field.key == "file":  # whose columns are the options of other fields
            self._draw()

    def _save(self) -> None:
        tab, (file, _, entry) = self._tab, self._tab.current()
        values = dict(self._entered)
        try:
            for field in fields_in(self._kinds[values.get("from", "")]):
                if field.key in self._typed:
                    values[field.key] = field.value_of(self._typed[field.key])
                if field.required and values.get(field.key) is None:
                    raise SpecError(f"Fill in “{field.title}” first.")
        except SpecError as error:
            tab.tell(f"Not changed. {error}", True)
            return
        values = {key: value for key, value in values.items() if value is not None}
        if self._key == "cycles":
            choose_cycles(tab, values)
        else:
            ids, words = tab.targets(), f"Set where the {self._key} come from"
            forget = [changes.forget_events(own) for own in map(file.entry, ids) if own]
            steps = [*forget, changes.set_keys(file, ids, "", {self._key: values or None})]
            if values != stated(entry.source, self._key) or len(ids) > 1:
                tab.edit_all(partial(changes.combined, words, steps), ids)


def choose_cycles(tab: Tab, entry: Mapping[str, Any]) -> None:
    """Take the cycles of the recording in view from a source, and with "Change all" the others'."""
    file, _, own = tab.current()
    ids = [own.id] if is_for_one_recording(entry) else tab.targets()
    tab.edit_all(partial(use_source, file, ids, entry), ids)


def change_all(tab: Tab, then: Callable[[], Any] = lambda: None) -> None:
    """Add the box that makes changes hold for all recordings that are like the one in view."""

    def tick(on: bool) -> None:
        tab.kept["for all"] = on
        skipped.visible = on
        then()

    if len(alike := tab.alike()) > 1:
        parts.tick(
            f"Change all {len(alike)} recordings like this one", tab.for_all, tick, "Change all"
        )
        skipped = parts.hint(tab.skipped(alike))
        skipped.visible = tab.for_all
