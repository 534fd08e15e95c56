"""Step 1: the recordings, with their files and flags; or a draft, where there is no study."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from synspec.app import changes
from synspec.app.preview import Previewer
from synspec.app.screens import parts
from synspec.app.tab import Tab, Work
from synspec.app.workspace import STUDY
from synspec.drafting.study import draft_study
from synspec.errors import SynspecError, count
from synspec.graph.reading.inputs import expand
from synspec.model.flags import Flag
from synspec.report.words import title_of
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study
from synspec.study.outcomes import explain
from synspec.study.summary import labels_of

_PAGE = 50
_MOST_FILES_OPEN = 8
_TASKS = {
    "": "Recognise from the files",
    "gait": "Walking",
    "running": "Running",
    "cycling": "Cycling",
    "stance": "Standing on one leg",
    "trials": "Trials of another movement",
}
_SIDES = {"": "Recognise from the files", "left": "Left", "right": "Right", "both": "Both"}


@dataclass(frozen=True)
class _Scan:
    """What a look at one recording found, without factorizing it."""

    of: object = None
    files: tuple[str, ...] = ()
    segments: str = "…"
    flags: tuple[Flag, ...] = ()
    error: str = ""


class StartScreen(parts.Screen):
    """Offers to draft a study."""

    previews = False

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self.drafting = False
        self._asked: dict[str, Any] = {"task": "", "side": ""}
        with self.box:
            parts.heading("This folder has no study yet")
            ui.label(
                f"synspec can look through {tab.workspace.folder}, and write down what it finds as "
                f"{STUDY}. Your data files are only read."
            )
            with parts.row():
                for key, name, options in (("task", "Movement", _TASKS), ("side", "Side", _SIDES)):
                    act = partial(self._asked.__setitem__, key)
                    parts.choice(options, "", act, name, labelled=True)
                self._button = parts.button("Draft a study", self._draft, main=True)

    async def _draft(self) -> None:
        tab, folder = self.tab, self.tab.workspace.folder
        asked = {key: value for key, value in self._asked.items() if value}
        self.drafting = True
        self._button.props("loading")
        try:
            work = partial(draft_study, [folder], folder / STUDY, **asked)
            tab.draft = await Work(tab.workspace).do(work)
        except Exception as error:
            self.drafting = False
            self._button.props(remove="loading")
            tab.tell(explain(error), True)
        else:
            tab.tell(f"Wrote {STUDY}: {tab.draft.summary}.", False)
            tab.open(STUDY)


class FilesScreen(parts.Screen):
    """Lists the recordings, and looks at each in turn."""

    previews = False

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._page = 1

    async def draw(self, work: Work) -> None:
        """Draw the table at once, and fill in each recording's flags as they are found."""
        file, study, _ = self.tab.current()
        scans: dict[str, _Scan] = self.tab.kept.setdefault("scans", {})
        pages = -(-len(study.recordings) // _PAGE)
        self._page = min(self._page, pages)
        entries = study.recordings[(self._page - 1) * _PAGE :][:_PAGE]
        factors = list(dict.fromkeys(name for entry in entries for name in entry.factors))
        noun = study.protocol.traits.timeline.segment
        header = ["Use", "Recording", "Subject", *map(title_of, factors), "Side", "Files"]
        with self.box.clear():
            parts.heading(f"{count(len(study.recordings), 'recording')} in {file.path.name}")
            parts.hint(
                "Open a recording to see its signals. Clear the check box of what should not be "
                "analysed."
            )
            if file.problem:
                parts.problem(file.problem)
                parts.button("Go to the channels", partial(self.tab.refresh, "Channels"))
            self._notes(study)
            with parts.table([*header, f"{noun.title()}s kept", "Flags"]):
                rows = {entry.id: ui.element("tr") for entry in entries}
                for name in changes.left_out(file):
                    with ui.element("tr"):
                        self._use(name, used=False)
                        parts.cell(f"{name} is left out").props("colspan=5")
            if pages > 1:
                ui.pagination(1, pages, value=self._page, on_change=self._turn_page)
        for entry in entries:
            self._row(rows[entry.id], entry, factors, scans.get(entry.id, _Scan()))
        out = self.tab.workspace.results_of(file)
        for entry in entries:
            if scans.get(entry.id, _Scan()).of != _basis(study, entry):
                scans[entry.id] = await work.do(partial(_scan, study, entry, out, work))
                self._row(rows[entry.id], entry, factors, scans[entry.id])

    def _turn_page(self, event: Any) -> None:
        self._page = event.value
        self.tab.refresh()

    def _notes(self, study: Study) -> None:
        draft = self.tab.draft
        drafted = draft.warnings if draft and draft.path in study.files else ()
        if notes := [
            *drafted,
            *study.warnings,
            *(f"{n}: {why}" for n, why in study.absent.items()),
        ]:
            with parts.fold_out(f"{count(len(notes), 'thing')} to check", opened=len(notes) < 7):
                for note in notes:
                    ui.label(note).classes("warning")

    def _use(self, name: str, *, used: bool) -> None:
        file = self.tab.current()[0]
        with parts.cell():
            parts.tick(
                "",
                used,
                lambda on: self.tab.edit(changes.use_recording(file, name, used=on)),
                f"Use {name}",
            )

    def _row(self, row: ui.element, entry: RecordingEntry, factors: list[str], scan: _Scan) -> None:
        with row.clear():
            self._use(entry.id, used=True)
            with parts.cell():
                turn = partial(self.tab.turn_to, entry.id, "Channels" if scan.error else "Cycles")
                parts.button(entry.id, turn, name=f"Open {entry.id}").props(
                    "flat", remove="outline"
                )
            parts.cell(entry.subject.id if entry.subject else "")
            for text in (*(entry.factors.get(name, "") for name in factors), entry.source.side):
                parts.cell(text or "")
            with parts.cell():
                self._files(entry, scan.files)
            parts.cell(scan.segments)
            with parts.cell().classes("wide"):
                if scan.error:
                    ui.label(scan.error).classes("problem")
                for flag in scan.flags:
                    label = ui.label(labels_of([flag]))
                    label.classes("badge" if flag.accepted else "badge warning")
                    label.props["title"] = flag.message
                if scan.of and not (scan.error or scan.flags):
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


def _basis(study: Study, entry: RecordingEntry) -> object:
    """Give what a scan follows from, so that it is made again only when that changes."""
    times: list[object] = []
    with suppress(SynspecError, OSError):
        times = [(path, path.stat().st_mtime_ns) for path in expand(study.folder, entry.files)]
    return entry, study.protocol, times


def _scan(study: Study, entry: RecordingEntry, out: Path, work: Work) -> _Scan:
    previewer = Previewer()
    found = next(previewer.stages(study, entry, out, work))
    kept = f"{sum(segment.kept for segment in found.segments)} of {len(found.segments)}"
    shown = kept if found.segments else ""
    return _Scan(_basis(study, entry), previewer.file_names, shown, found.flags, found.error)
