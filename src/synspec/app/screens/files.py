"""Step 1: the recordings, with their subjects, conditions, files and flags."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from synspec.app import changes
from synspec.app.fields import READING, column_title, detail_text, fields_in, schema
from synspec.app.preview import Missing, Previewer
from synspec.app.screens import forms, parts
from synspec.app.screens.drafting import draft_again, last_draft
from synspec.app.screens.panel import question
from synspec.app.sides import twin_of
from synspec.app.study_file import StudyChange
from synspec.app.tab import Tab
from synspec.app.work import Work
from synspec.errors import SynspecError, count
from synspec.graph.reading.inputs import expand
from synspec.model.flags import Flag
from synspec.model.text import snake_case
from synspec.spec.study import SUBJECT_FIELDS, RecordingEntry, place_of
from synspec.spec.study_loading import Study
from synspec.study.summary import labels_of

_PAGE = 50
_MOST_FILES_OPEN = 3
_USUAL_COLUMNS = ("group", "condition", "visit", "site", *SUBJECT_FIELDS)
_OF_THE_PERSON = ("group", "site", "sex")


@dataclass(frozen=True)
class _Scan:
    """What a look at one recording found, without factorizing it."""

    of: object = None
    files: tuple[str, ...] = ()
    segments: str = "…"
    flags: tuple[Flag, ...] = ()
    error: str = ""
    missing: Missing = ""


class FilesScreen(parts.Screen):
    """Lists the recordings, and looks at each in turn."""

    previews = False

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._page = 1
        self._controls: dict[str, ui.element] = {}
        # The fields of the table stay when it is redrawn, so that typing in the next one goes on.
        self._layout: tuple[Any, ...] = ()
        self._cells: dict[tuple[str, str], ui.input] = {}
        self._found: dict[str, tuple[ui.element, ...]] = {}
        with self.box:
            self._top, self._table, self._bottom = (ui.element().classes("stack") for _ in range(3))

    async def draw(self, work: Work) -> None:
        """Draw the table at once, and fill in each recording's flags as they are found."""
        tab, (file, study, _) = self.tab, self.tab.current()
        scans: dict[str, _Scan] = tab.kept.setdefault("scans", {})
        every = tab.recordings()
        self._page = min(self._page, -(-len(every) // _PAGE))
        entries = every[(self._page - 1) * _PAGE :][:_PAGE]
        self._draw_table(entries, self._columns(every))
        await work.do(partial(forms.look_up_sets, tab, every[0]))
        self._draw_top(every)
        self._draw_bottom(every)
        out = tab.workspace.results_of(file)
        for entry in entries:
            self._show_scan(entry, scans.get(entry.id, _Scan()))
        for entry in entries:
            if scans.get(entry.id, _Scan()).of != _basis(study, entry):
                scans[entry.id] = await work.do(partial(_scan, study, entry, out, work))
                self._show_scan(entry, scans[entry.id])
            if scans[entry.id].missing in self._controls:
                self._controls[scans[entry.id].missing].classes("needed")

    def _draw_top(self, every: list[RecordingEntry]) -> None:
        tab, (file, study, _) = self.tab, self.tab.current()
        keys = [*forms.USUAL_KEYS, *(["path"] if forms.sets_of(tab, every[0]) else [])]
        rules = study.protocol.conformance
        with self._top.clear():
            with parts.row():
                parts.heading(READING)
                self._controls = {key: forms.source_control(tab, key, every) for key in keys}
                parts.hint("Rate and unit are used only for files that state none.")
            if (
                rules
                and rules.require.emg_delay
                and any(e.source.emg_delay_ms is None for e in every)
            ):
                self._controls["emg_delay_ms"].classes("needed")
                ui.label(
                    "The protocol requires the delay of your EMG system. Look it up in the "
                    "system's manual, and type it above, even if it is 0."
                ).classes("warning")
            if file.problem:
                parts.unfinished(tab)
            self._notes(study)

    def _columns(self, every: list[RecordingEntry]) -> list[str]:
        """Name the details and factors that some recording has, and those that were added here."""
        factors = [name for entry in every for name in entry.factors if name != "side"]
        details = [
            name
            for name in SUBJECT_FIELDS
            if any(getattr(entry.subject, name, None) for entry in every)
        ]
        added = self.tab.kept.get("columns", ())
        names = [*factors, *details, *added]
        if self._layout:  # so that a column keeps its place when it gets its first value
            names = [*(name for name in self._layout[1] if name in names), *added, *names]
        return list(dict.fromkeys(["subject", *names]))

    def _draw_table(self, entries: list[RecordingEntry], columns: list[str]) -> None:
        file, study, _ = self.tab.current()
        noun, left_out = study.protocol.traits.timeline.segment, changes.left_out(file)
        rows = [(entry.id, entry.source.side) for entry in entries]
        layout = rows, columns, left_out, noun, len(study.recordings)
        if layout != self._layout:
            self._layout, self._cells, self._found = layout, {}, {}
            titles = [column_title(name) for name in columns]
            header = [
                "Use",
                "Recording",
                *titles,
                "Side",
                "Files",
                f"{noun.title()}s kept",
                "Flags",
            ]
            with self._table.clear():
                with parts.row():
                    parts.heading(
                        f"{count(len(study.recordings), 'recording')} in {file.path.name}"
                    )
                    parts.hint("Open one to see its signals. Untick what should not be analysed.")
                with parts.table(header).classes("recordings"):
                    for entry in entries:
                        self._row(entry, columns)
                    for name in left_out:
                        with ui.element("tr"):
                            self._use(name, used=False)
                            parts.cell(f"{name} is left out").props("colspan=5")
                if (pages := -(-len(study.recordings) // _PAGE)) > 1:
                    ui.pagination(1, pages, value=self._page, on_change=self._turn_page)
        for entry in entries:
            for name in columns:
                cell, text = self._cells[entry.id, name], _detail(entry, name)
                if cell.props.get("data-saved") != text:
                    cell.value = cell.props["data-saved"] = text

    def _draw_bottom(self, every: list[RecordingEntry]) -> None:
        tab, (file, _, _) = self.tab, self.tab.current()
        columns = self._columns(every)

        def add(name: str) -> None:
            if not re.fullmatch(r"[a-z][a-z0-9_]*", own := snake_case(name)) or own == "side":
                tab.tell(f"'{name}' cannot name a column. Start with a letter, as in speed.", True)
                return
            tab.kept["columns"] = [*tab.kept.get("columns", ()), own]
            tab.refresh()

        with self._bottom.clear():
            with parts.row():
                names = {n: column_title(n) for n in _USUAL_COLUMNS if n not in columns}
                parts.choice(names, None, add, "Add a column", labelled=True)
                other = ui.input("Or name another").props("dense outlined")
                parts.on_entry(
                    parts.named(other, "Name of a new column"), lambda: add(other.value or "")
                )
                (field,) = fields_in(schema(), ["visit_order"])

                def order(entered: str) -> None:
                    words = f"{field.title}: {entered or 'not given'}"
                    tab.edit(
                        lambda: changes.set_in_study(words, field.key, field.value_of(entered))
                    )

                if columns[1:]:
                    forms.control(field, file.value(field.key), order).classes("long")
            further = partial(forms.further_keys, tab, every, list(self._controls))
            parts.drawer(tab, f"{READING}: further settings", further)
            parts.drawer(tab, "Draft again with other choices", partial(draft_again, tab))

    def _turn_page(self, event: Any) -> None:
        self._page = event.value
        self.tab.refresh()

    def _notes(self, study: Study) -> None:
        draft = last_draft(self.tab)
        if notes := [
            *(draft.remarks if draft else ()),
            *study.warnings,
            *(f"{n}: {why}" for n, why in study.absent.items()),
        ]:
            with parts.fold_out(f"{count(len(notes), 'thing')} to check", opened=len(notes) < 4):
                for note in notes:
                    ui.label(parts.shown(self.tab, note)).classes("warning")

    def _use(self, name: str, *, used: bool) -> None:
        file = self.tab.current()[0]
        with parts.cell():
            parts.tick(
                "",
                used,
                lambda on: self.tab.edit(changes.use_recording(file, name, used=on)),
                f"Use {name}",
            )

    def _row(self, entry: RecordingEntry, columns: list[str]) -> None:
        with ui.element("tr"):
            self._use(entry.id, used=True)
            with parts.cell():
                own = parts.button(entry.id, partial(self._open, entry.id), name=f"Open {entry.id}")
                own.props("flat", remove="outline")
            for name in columns:
                with parts.cell():
                    field = ui.input().props("dense outlined")
                    parts.named(field, f"{column_title(name)} of {entry.id}")
                    parts.on_entry(field, partial(self._enter, entry.id, name))
                    self._cells[entry.id, name] = field
            parts.cell(entry.source.side or "")
            self._found[entry.id] = parts.cell(), parts.cell(), parts.cell().classes("wide")

    def _open(self, recording: str) -> None:
        scan = self.tab.kept["scans"].get(recording, _Scan())
        self.tab.turn_to(recording, "Channels" if scan.missing == "channels" else "Cycles")

    def _enter(self, recording: str, name: str) -> None:
        """Save a cell. What describes a person holds for all that person's recordings."""
        file, cell = self.tab.current()[0], self._cells[recording, name]
        entry, text = file.entry(recording), (cell.value or "").strip()
        if entry is None or text == _detail(entry, name):
            return
        ids = [recording]
        if name in _OF_THE_PERSON and entry.subject:
            alike = (own for own in self.tab.recordings() if own.subject)
            person = entry.subject.id, place_of(entry.factors)
            ids = [
                e.id for e in alike if e.subject and (e.subject.id, place_of(e.factors)) == person
            ]
        elif twin := twin_of(self.tab.current()[1], entry):
            ids.append(twin.id)

        def change() -> StudyChange:
            value = text or None
            if name == "weight_kg":
                value = fields_in(schema()["$defs"]["SubjectEntry"], [name])[0].value_of(text)
            return changes.set_detail(file, ids, name, value)

        cell.props["data-saved"] = None  # so that it shows the study's value, if this is refused
        self.tab.edit(change)

    def _show_scan(self, entry: RecordingEntry, scan: _Scan) -> None:
        protocol, (files, segments, flags) = self.tab.current()[1].protocol, self._found[entry.id]
        with files.clear():
            self._files(entry, scan.files)
        with segments.clear():
            ui.label(scan.segments)
        with flags.clear():
            if scan.missing == "rate_hz":
                ui.label("Type the sampling rate above.").classes("warning")
            elif scan.missing:
                asked = question(scan.missing, protocol, entry.source)
                ui.label(f"Open it. {asked}").classes("warning")
            elif scan.error:
                ui.label(parts.shown(self.tab, scan.error)).classes("problem")
            by_rhythm = protocol.traits.cyclic and not entry.source.cycles.has_foot_strikes
            if by_rhythm:
                text = (
                    "No foot strikes: open it to mark them, or keep the cycles of the EMG's rhythm."
                )
                ui.label(text).classes("badge warning")
            for flag in scan.flags:
                label = ui.label(labels_of([flag]))
                label.classes("badge" if flag.accepted else "badge warning")
                label.props["title"] = parts.shown(self.tab, flag.message)
            if scan.of and not (scan.error or scan.flags or by_rhythm):
                parts.hint("none")

    def _files(self, entry: RecordingEntry, names: tuple[str, ...]) -> None:
        if len(names) < 2:
            ui.label(", ".join(names or entry.files[:3]))
            return

        def use(name: str, used: bool) -> None:
            self.tab.edit(changes.use_files(entry, [name], used=used))

        out = {n for edit in entry.source.edits.leave_out for n in edit.files_among(names)}
        few = len(names) <= _MOST_FILES_OPEN
        with parts.row() if few else parts.fold_out(count(len(names), "file"), opened=bool(out)):
            for index, name in enumerate(names):
                parts.tick(name, index not in out, partial(use, name), f"Use {name} in {entry.id}")


def _detail(entry: RecordingEntry, name: str) -> str:
    if name == "subject" or name in SUBJECT_FIELDS:
        return detail_text(name, getattr(entry.subject, "id" if name == "subject" else name, None))
    return entry.factors.get(name, "")


def _basis(study: Study, entry: RecordingEntry) -> object:
    """Give what a scan follows from, so that it is made again only when that changes."""
    times: list[object] = []
    with suppress(SynspecError, OSError):
        times = [(path, path.stat().st_mtime_ns) for path in expand(study.folder, entry.files)]
    # A recording is also judged beside its subject's others.
    return entry.files, entry.source, entry.subject and entry.subject.id, study.protocol, times


def _scan(study: Study, entry: RecordingEntry, out: Path, work: Work) -> _Scan:
    previewer = Previewer()
    found = next(previewer.stages(study, entry, out, work))
    kept = f"{sum(segment.kept for segment in found.segments)} of {len(found.segments)}"
    shown = kept if found.segments else ""
    return _Scan(
        _basis(study, entry), previewer.file_names, shown, found.flags, found.error, found.missing
    )
