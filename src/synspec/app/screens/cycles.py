"""Step 3: the signals with their events, and the cycles or trials on one another."""

import re
from functools import partial
from typing import Any

from nicegui import ui

from synspec.app import figures
from synspec.app.changes import edit_by_hand
from synspec.app.hand_edits import FileEditor, nearest_event
from synspec.app.screens import parts
from synspec.app.signals import MOST_SEGMENTS, Signals, about
from synspec.app.study_file import StudyChange
from synspec.app.tab import Tab
from synspec.errors import DataError
from synspec.model.trial import Segment
from synspec.spec.edits import Edit, EventKind, in_words

_NEAR_S = 0.1
_DEEDS = {
    "exclude": "Exclude a stretch",
    "move": "Move an event",
    "remove": "Remove an event",
    "strike": "Add a strike",
    "toe_off": "Add a toe-off",
}

_FIRST_VIEW_S = 15
_SHORTEST_VIEW_S = 0.02
_TOOLS = {
    "zoom": ("Zoom", "Drag over the signals to zoom in."),
    "pan": ("Pan", "Drag the signals sideways."),
    "exclude": ("Exclude", "Drag over a stretch to exclude it."),
    "move": ("Move event", "Drag a strike (solid) or a toe-off (dotted) to its right time."),
    "event": ("Add or remove", "Click an event to remove it, or elsewhere to add a strike."),
}
# Plotly's own events hold whole traces.
_POINT = "e => emit({x: e.points[0].x, place: e.points[0].customdata})"
_RANGE = "e => e.range && emit({x: e.range.x})"


class CyclesScreen(parts.Screen):
    """Shows one file of the recording. Only the stretch in view is sent to the browser."""

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._signals: Signals | None = None
        self._view, self._tool = (0.0, 1.0), "zoom"
        self._drawn: list[Any] = []
        with self.box:
            with ui.element().classes("stack") as self._upper:
                self._bar = parts.row()
                self._hint = parts.hint("")
                self._plot = parts.named(ui.plotly({"data": []}), "Signals").classes("signals")
                self._ticks = parts.row()
            self._overlays = ui.element().classes("stack")
            self._edits = ui.element().classes("stack")
        self._upper.visible = False
        self._plot.on("plotly_relayout", lambda event: self._dragged(event.args))
        self._plot.on("plotly_click", lambda event: self._clicked(event.args), js_handler=_POINT)
        self._plot.on("plotly_selected", lambda event: self._exclude(event.args), js_handler=_RANGE)

    @property
    def _noun(self) -> str:
        return self.tab.current()[1].protocol.traits.timeline.segment

    def show(self) -> None:
        """Draw the file in view."""
        tab, preview = self.tab, self.tab.preview
        self._upper.visible = bool(preview.trials)
        if preview.trials:
            tab.trial = min(tab.trial, len(preview.trials) - 1)
            trial, old = preview.trials[tab.trial], self._signals
            if old is None or old.trial is not trial:
                self._signals = new = Signals(trial)
                if old is None or (old.trial.name, old.span) != (trial.name, new.span):
                    start, end = new.span
                    short = end - start < 2 * _FIRST_VIEW_S or trial.untimed
                    self._view = start, end if short else start + _FIRST_VIEW_S
            assert self._signals is not None
            own = [segment for segment in preview.segments if segment.trial == tab.trial]
            self._signals.mark(own, preview.events[tab.trial])
            self._draw_bar()
            self._look(*self._view)
        self._draw_overlays()
        with self._edits.clear():
            edit_list(tab, self._editor() if preview.trials else None)

    def _editor(self, trial: int | None = None) -> FileEditor:
        assert self._signals is not None
        own = self._signals.trial if trial is None else self.tab.preview.trials[trial]
        return FileEditor(self.tab.current()[2], own, self._noun)

    def _draw_bar(self) -> None:
        assert self._signals is not None
        tools = {key: name for key, (name, _) in _TOOLS.items()}
        if not self._signals.events:
            del tools["move"], tools["event"]
        self._tool = self._tool if self._tool in tools else "zoom"
        with self._bar.clear():
            parts.file_choice(self.tab, [trial.name for trial in self.tab.preview.trials])
            toggle = ui.toggle(tools, value=self._tool, on_change=lambda e: self._use(e.value))
            toggle.props("dense no-caps unelevated")
            for text, name, shift, zoom in (
                ("◀", "Earlier", -0.8, 1),
                ("▶", "Later", 0.8, 1),
                ("+", "Zoom in", 0, 0.5),
                ("−", "Zoom out", 0, 2),
                ("Whole file", "", 0, 1e9),
            ):
                parts.button(text, partial(self._step, shift, zoom), name=name)

    def _use(self, tool: str) -> None:
        self._tool = tool
        self._look(*self._view)

    def _step(self, shift: float, zoom: float) -> None:
        start, end = self._view
        middle, half = (start + end) / 2 + shift * (end - start), zoom * (end - start) / 2
        self._look(middle - half, middle + half)

    def _look(self, start_s: float, end_s: float) -> None:
        if (signals := self._signals) is None:
            return
        first, last = signals.span
        length = min(max(end_s - start_s, _SHORTEST_VIEW_S), last - first)
        start_s = min(max(start_s, first), last - length)
        self._view, noun = (start_s, start_s + length), self._noun
        self._plot.update_figure(signals.figure(*self._view, noun, self._tool))
        near = signals.in_view(*self._view)
        crowded = len(near) > MOST_SEGMENTS
        more = (
            f"Zoom in to see each {noun}."
            if crowded
            else f"Click a {noun}'s number to drop or restore it."
        )
        self._hint.text = f"{_TOOLS[self._tool][1]} {more}"
        with self._ticks.clear():
            if near and len(near) <= MOST_SEGMENTS // 3:
                parts.hint("Keep")
                for n in near:
                    segment = signals.segments[n]
                    act = partial(self._toggle, segment)
                    box = parts.tick(str(n + 1), segment.kept, act, f"Keep {noun} {n + 1}")
                    box.props["title"] = about(segment, n, noun)

    def _draw_overlays(self) -> None:
        preview, protocol = self.tab.preview, self.tab.current()[1].protocol
        cuts = [cut for cut in preview.cuts if cut.timeline.repeats and len(cut.envelopes)]
        if cuts == self._drawn:
            return
        self._drawn = cuts
        walking = protocol.traits.like_walking
        with self._overlays.clear():
            for cut in cuts:
                kept = [segment for segment in cut.segments if segment.kept]
                band = ", over typical walking (grey)" if walking else ""
                parts.hint(
                    f"The mean (black) and the {self._noun}s furthest from it{band}, by "
                    f"{cut.timeline.label.lower()}. Click a curve to drop its {self._noun}."
                )
                figure = figures.overlay(cut, preview.trials, walking=walking)
                plot = ui.plotly(figure).style(f"height: {figure['layout']['height']}px")
                parts.named(plot, "Overlay").on(
                    "plotly_click",
                    lambda event, kept=kept: self._toggle(kept[event.args["place"]]),
                    js_handler=_POINT,
                )

    def _toggle(self, segment: Segment, _: bool = False) -> None:
        self.tab.edit(lambda: self._editor(segment.trial).toggle(segment))

    def _clicked(self, point: dict[str, Any]) -> None:
        assert self._signals is not None
        if point.get("place", -1) >= 0:
            self._toggle(self._signals.segments[point["place"]])
        elif self._tool == "event":
            self.tab.edit(partial(self._event_at, point["x"]))

    def _event_at(self, time_s: float) -> StudyChange:
        assert self._signals is not None
        if len(self._signals.in_view(*self._view)) > MOST_SEGMENTS:
            raise DataError("Zoom in until the events are drawn.")
        try:
            near = nearest_event(
                self._signals.events, time_s, (self._view[1] - self._view[0]) / 100
            )
        except DataError:
            return self._editor().add("strike", time_s)
        return self._editor().move(*near, None)

    def _exclude(self, dragged: dict[str, Any]) -> None:
        self.tab.edit(lambda: self._editor().exclude(*dragged["x"]))

    def _dragged(self, layout: dict[str, Any]) -> None:
        if "xaxis.range[0]" in layout or "xaxis.range[1]" in layout:
            self._look(*(layout.get(f"xaxis.range[{n}]", self._view[n]) for n in (0, 1)))
        for key, to_s in layout.items():
            if self._signals and (found := re.fullmatch(r"shapes\[(\d+)\]\.x0", key)):
                kind, at_s = self._signals.events_in(*self._view)[int(found[1])]
                self.tab.edit(partial(self._editor().move, kind, at_s, to_s))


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
    def change() -> StudyChange:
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
