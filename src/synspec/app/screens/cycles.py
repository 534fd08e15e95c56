"""Step 3: the signals with their events, and the cycles or trials on one another."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from nicegui import ui

from synspec.app import figures
from synspec.app.changes import edit_by_hand
from synspec.app.cycle_choices import (
    MANUAL,
    StrikeProposer,
    data_files,
    offers_for,
    source_words,
    stated,
    tables_near,
)
from synspec.app.fields import CYCLES_FROM
from synspec.app.hand_edits import FileEditor, nearest_event
from synspec.app.screens import forms, parts
from synspec.app.signals import MOST_SEGMENTS, Signals, about
from synspec.app.study_file import StudyChange
from synspec.app.tab import Tab
from synspec.app.whole_file import WholeFile
from synspec.app.work import Work
from synspec.errors import DataError, SynspecError, count
from synspec.graph.cycle_offers import Offer
from synspec.graph.cycles.tables import event_names
from synspec.graph.reading.delay import corrected
from synspec.model.trial import Segment, Trial
from synspec.spec.edits import Edit, EventKind, in_words
from synspec.spec.protocol import Protocol

_NEAR_S = 0.1
_MOST_LISTED = 30  # edits; each has a field, and hundreds of those make the page slow
_DEEDS = {
    "exclude": "Exclude a stretch",
    "move": "Move an event",
    "remove": "Remove an event",
    "strike": "Add a strike",
    "toe_off": "Add a toe-off",
}

_CHANNEL_KEYS = (
    "channel",
    "channels",
    "heel",
    "forefoot",
    "split_by",
    "footswitch",
    "force_ap",
    "force_ml",
)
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
        self._shown: tuple[Trial | None, object] = None, None
        self._whole: WholeFile | None = None
        self._names: list[str] = []
        self._offers: tuple[object, list[Offer]] = None, []
        self._proposer: tuple[Trial | None, StrikeProposer | None] = None, None
        with self.box:
            self._top, self._marking = parts.row(), parts.row()
            with ui.element().classes("stack") as self._upper:
                self._bar = parts.row()
                self._hint = parts.hint("")
                self._plot = parts.named(ui.plotly({"data": []}), "Signals").classes("signals")
                self._ticks = parts.row()
            self._overlays = ui.element().classes("stack")
            self._source = ui.element().classes("stack")
            self._edits = ui.element().classes("stack")
        self._upper.visible = False
        self._plot.on("plotly_relayout", lambda event: self._dragged(event.args))
        self._plot.on("plotly_click", lambda event: self._clicked(event.args), js_handler=_POINT)
        self._plot.on("plotly_selected", lambda event: self._exclude(event.args), js_handler=_RANGE)

    @property
    def _noun(self) -> str:
        return self.tab.current()[1].protocol.traits.timeline.segment

    def show(self) -> None:
        """Draw the file in view, if the analysis has come far enough to have read it."""
        tab, preview = self.tab, self.tab.preview
        if preview.trials:
            tab.trial = min(tab.trial, len(preview.trials) - 1)
            self._names = [trial.name for trial in preview.trials]
            self._draw_signals(preview.trials[tab.trial])
        self._draw_top()
        self._draw_overlays()
        with self._edits.clear():
            if preview.trials or any(tab.current()[2].source.edits.each()):
                edit_list(tab, self._editor() if preview.trials else None)

    async def complete(self, work: Work) -> None:
        """Read the whole file, for what else it offers. Draw it, if the analysis could not."""
        tab, (_, study, entry) = self.tab, self.tab.current()
        source, trials = entry.source, tab.preview.trials
        await work.do(partial(forms.look_up_sets, tab, entry))
        if sets := forms.sets_of(tab, entry) if tab.preview.missing == "path" else []:
            # Until the user has chosen, the first set is drawn.
            source = source.model_copy(update={"path": sets[0]})
            entry = entry.model_copy(update={"source": source})
        try:
            self._names = [
                p.name for p in await work.do(partial(tab.previewer.parts, study, entry))
            ]
            whole = await work.do(partial(tab.previewer.whole_file, study, entry, tab.trial))
        except SynspecError:
            self._whole, self._upper.visible = None, bool(trials)  # the panel says why
            return
        is_new, self._whole = whole is not self._whole, whole
        if not trials:
            if own := await work.do(partial(whole.as_trial, source)):
                self._draw_signals(own, muscles=bool(whole.muscles(source)))
        elif is_new and tab.kept.get("also"):
            self._draw_signals(trials[tab.trial])
        if study.protocol.traits.cyclic:
            if self._offers[0] != (basis := (whole, source.side, source.channels)):
                self._offers = basis, await work.do(partial(offers_for, whole, study, source))
                is_new = True
            if trials and self._is_manual and self._proposer[0] is not self._drawn_trial:
                drawn = self._drawn_trial
                self._proposer = drawn, await work.do(partial(_proposer_of, drawn, study.protocol))
                self._draw_signals(trials[tab.trial])
                is_new = True
        if is_new or not trials:
            self._draw_top()
        if sets:
            self._hint.text = f"This is the file's first set of signals, {sets[0]}."
        with self._source.clear():
            title = f"Where the {self._noun}s come from: all settings"
            parts.drawer(tab, title, partial(forms.SegmentsForm, tab, self._options), "segments")

    @property
    def _is_manual(self) -> bool:
        _, study, entry = self.tab.current()
        return study.protocol.traits.cyclic and stated(entry.source)["from"] == MANUAL["from"]

    @property
    def _drawn_trial(self) -> Trial:
        assert self._signals is not None
        return self._signals.trial

    def _draw_signals(self, trial: Trial, *, muscles: bool = True) -> None:
        tab, preview, old = self.tab, self.tab.preview, self._signals
        # The events are on the true clock, so the EMG is drawn where the analysis puts it.
        delays = {} if trial.untimed else tab.current()[2].source.delays_ms()
        if old is None or self._shown[0] is not trial or self._shown[1] != delays:
            self._shown = trial, delays
            self._signals = new = Signals(corrected((trial,), delays)[0], muscles=muscles)
            if old is None or (old.trial.name, old.span) != (trial.name, new.span):
                start, end = new.span
                short = end - start < 2 * _FIRST_VIEW_S or trial.untimed
                self._view = start, end if short else start + _FIRST_VIEW_S
        signals, whole, (owner, proposer) = self._signals, self._whole, self._proposer
        assert signals is not None
        own = [segment for segment in preview.segments if segment.trial == tab.trial]
        signals.mark(own, preview.events[tab.trial] if preview.trials else {})
        read = whole is not None and whole.name == trial.name
        signals.show_too(whole.signals_named(tab.kept.get("also", ())) if whole and read else ())
        proposing = proposer and owner is signals.trial and self._is_manual and signals.events
        signals.proposals = (
            proposer.beside(signals.events["strike"]) if proposer and proposing else []
        )
        self._upper.visible = True
        self._draw_bar()
        self._look(*self._view)

    def _draw_top(self) -> None:
        tab, (_, study, entry) = self.tab, self.tab.current()
        with self._top.clear():
            parts.file_choice(tab, self._names)
            if study.protocol.traits.cyclic:
                found = {source_words(offer.entry): offer for offer in self._offers[1]}
                own = stated(entry.source)
                entries = {words: offer.entry for words, offer in found.items()}
                entries |= {source_words(other): other for other in (own, MANUAL)}
                names = {
                    words: words
                    + (f": {count(found[words].cycles, 'cycle')}" if words in found else "")
                    for words in entries
                }
                use = lambda words: self._use_source(entries[words])  # noqa: E731
                parts.choice(names, source_words(own), use, CYCLES_FROM, labelled=True)
            if self._whole:
                also = tab.kept.get("also", [])
                parts.choices(self._whole.signal_names(), also, self._show_too, "Also show")
            forms.change_all(tab)
        with self._marking.clear():
            if self._is_manual and tab.preview.trials:
                self._marking_help()

    def _marking_help(self) -> None:
        assert self._signals is not None
        proposals, marked = self._signals.proposals, self._signals.events.get("strike")
        if proposals:
            accept = partial(self._editor().accept_proposals, proposals)
            text = f"Accept {count(len(proposals), 'proposal')}"
            parts.button(text, partial(self.tab.edit, accept), main=True, name="Accept proposals")
            basis = "at the phase of your strikes" if marked else "assuming typical walking"
            parts.hint(
                f"The dashed lines are estimated from the EMG, {basis}. Click one to accept it, or "
                "drag it with Move event."
            )
        elif not marked and self._proposer[0] is self._signals.trial:
            then = (
                "The EMG's rhythm then proposes the others."
                if self._proposer[1]
                else ("The EMG has no steady rhythm, so it proposes none.")
            )
            parts.hint(f"Click on the signals where a cycle starts. {then}")

    def _use_source(self, entry: Mapping[str, Any]) -> None:
        self._tool = "event" if entry == MANUAL else self._tool
        forms.choose_cycles(self.tab, entry)

    def _show_too(self, names: list[str]) -> None:
        self.tab.kept["also"] = names
        if self._signals and self._whole:
            self._signals.show_too(self._whole.signals_named(names))
            self._look(*self._view)

    def _options(self, values: Mapping[str, Any]) -> dict[str, Sequence[Any]]:
        """List the file's channels, markers and events, by the keys that may name them."""
        if self._whole is None:
            return {}
        recording, study = self._whole.recording, self.tab.current()[1]
        tables = tables_near(self._whole, study, data_files(study))
        channels = [channel.label for channel in recording.channels]
        markers = [track.label for track in recording.markers]
        events: Sequence[str] = list(dict.fromkeys(event.label for event in recording.events))
        if values.get("from") == "table":
            events = ()
            with suppress(SynspecError):
                events = event_names(tables[values["file"]]) if values.get("file") in tables else ()
        options: dict[str, Sequence[Any]] = dict.fromkeys(_CHANNEL_KEYS, channels)
        options |= dict.fromkeys(("strike", "toe_off", "start", "end"), events)
        options |= {"marker": [*markers, *channels], "heading": markers, "file": list(tables)}
        return options | {"plate": [int(plate.label) for plate in recording.plates]}

    def _editor(self, trial: int | None = None) -> FileEditor:
        assert self._signals is not None
        own = self.tab.preview.trials[self.tab.trial if trial is None else trial]
        return FileEditor(self.tab.current()[2], own, self._noun)

    def _draw_bar(self) -> None:
        assert self._signals is not None
        tools = {key: name for key, (name, _) in _TOOLS.items()}
        if not self._signals.events:
            del tools["move"], tools["event"]
        if not self.tab.preview.trials:
            del tools["exclude"]
        self._tool = self._tool if self._tool in tools else "zoom"
        with self._bar.clear():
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
        self._hint.text = f"{_TOOLS[self._tool][1]} {more if near else ''}"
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
        # Cycles that start anywhere cannot be laid over typical walking.
        timed = self.tab.current()[2].source.cycles.has_foot_strikes
        walking = protocol.traits.like_walking and timed
        with self._overlays.clear():
            for cut in cuts:
                kept = [segment for segment in cut.segments if segment.kept]
                band = ", over typical walking (grey)" if walking else ""
                parts.hint(
                    f"The mean (black) and the {self._noun}s furthest from it{band}, by "
                    f"{cut.timeline.label.lower()}. Click a curve to drop its {self._noun}."
                )
                figure = figures.overlay(cut, preview.trials, walking=walking)
                parts.figure(figure, "Overlay").on(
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
        within_s = (self._view[1] - self._view[0]) / 100
        with suppress(DataError):
            return self._editor().move(*nearest_event(self._signals.events, time_s, within_s), None)
        if proposed := [own for own in self._signals.proposals if abs(own - time_s) <= within_s]:
            return self._editor().accept_proposals(proposed[:1])
        return self._editor().add("strike", time_s)

    def _exclude(self, dragged: dict[str, Any]) -> None:
        self.tab.edit(lambda: self._editor().exclude(*dragged["x"]))

    def _dragged(self, layout: dict[str, Any]) -> None:
        if "xaxis.range[0]" in layout or "xaxis.range[1]" in layout:
            self._look(*(layout.get(f"xaxis.range[{n}]", self._view[n]) for n in (0, 1)))
        for key, to_s in layout.items():
            if self._signals and (found := re.fullmatch(r"shapes\[(\d+)\]\.x0", key)):
                # The lines of the proposals follow those of the events.
                if events := self._signals.events_in(*self._view)[int(found[1]) :]:
                    self.tab.edit(partial(self._editor().move, *events[0], to_s))
                else:
                    self.tab.edit(partial(self._editor().add, "strike", to_s))


def _proposer_of(trial: Trial, protocol: Protocol) -> StrikeProposer | None:
    try:
        return StrikeProposer.of(trial, protocol)
    except SynspecError:
        return None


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

    edits = list(entry.source.edits.each())
    if edits[_MOST_LISTED:]:
        parts.hint(f"The last {_MOST_LISTED} of {len(edits)} edits.")
    for key, _, edit in edits[-_MOST_LISTED:]:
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
