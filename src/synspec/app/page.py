"""The page: a bar of steps, the step's screen, and the panel beside it."""

import asyncio
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from nicegui import background_tasks, ui
from nicegui.events import KeyEventArguments

from synspec.app.screens import parts
from synspec.app.screens.channels import ChannelsScreen
from synspec.app.screens.cycles import CyclesScreen
from synspec.app.screens.drafting import StartScreen
from synspec.app.screens.files import FilesScreen
from synspec.app.screens.panel import SidePanel
from synspec.app.screens.protocol import ProtocolForm
from synspec.app.screens.run import RunScreen
from synspec.app.tab import Tab
from synspec.app.work import Stopped, Work
from synspec.app.workspace import Workspace
from synspec.study.outcomes import explain

_STEPS = {
    "Files": FilesScreen,
    "Channels": ChannelsScreen,
    "Cycles": CyclesScreen,
    "Protocol": ProtocolForm,
    "Run": RunScreen,
}
_FOLLOW_S = 0.2
_PAUSE_S = 0.4
_PAINT_S = 0.1


class ProgressDialog:
    """Covers the page while the workspace has a job, with its progress and a Stop button."""

    def __init__(self, tab: Tab) -> None:
        self._tab, job = tab, tab.workspace.job
        self._finished = job if job and job.done else None
        with ui.dialog() as self._dialog, ui.card().classes("progress"):
            self._title = ui.label().classes("heading")
            self._bars = ui.element().classes("stack")
            parts.button("Stop", self._stop).props("autofocus")
        self._dialog.props("persistent transition-duration=0")
        ui.timer(_FOLLOW_S, self._follow)

    @property
    def waiting(self) -> bool:
        """Whether there is a job whose end this page has not shown yet."""
        return self._tab.workspace.job is not self._finished

    def _stop(self) -> None:
        if job := self._tab.workspace.job:
            job.work.stopped = True

    def _follow(self) -> None:
        if not (self.waiting and (job := self._tab.workspace.job)):
            return
        self._dialog.value, self._title.text = not job.done, job.title
        if job.done:
            self._finished = job
            self._tab.finish(job)
            return
        with self._bars.clear():
            for task, (done, total) in job.work.tasks.items():
                ui.label(f"{task}: {done} of {total}" if total > 1 else task)
                ui.linear_progress(done / max(total, 1), show_value=False)
            parts.hint("Stopping…" if job.work.stopped else "".join(job.work.said[-1:]))


class AppPage:
    """One open page. `reports` is the address below which reports are served."""

    def __init__(self, workspace: Workspace, reports: str) -> None:
        self.tab = tab = Tab(workspace, reports, self.refresh, self._tell)
        self._work = Work(workspace.worker)
        self._screen: parts.Screen | None = None
        self._made_for: object = ()
        self._drawings = count()
        here = Path(__file__).parent
        ui.add_head_html(f"<style>{(here / 'page.css').read_text(encoding='utf-8')}</style>")
        ui.add_body_html(f"<script>{(here / 'focus.js').read_text(encoding='utf-8')}</script>")
        ui.colors(primary="#0072b2")
        with ui.element("header"):
            with ui.tabs(on_change=self._stepped) as self._tabs:
                self._steps = {name: ui.tab(name) for name in _STEPS}
            self._tabs.props("dense no-caps align=left")
            self._bar = parts.row()
        self._message = ui.label().classes("message").props("role=status")
        with ui.element().classes("body"):
            self._main = ui.element().classes("screen")
            self._panel = SidePanel(tab)
        ui.keyboard(self._pressed, ignore=["input", "textarea"])
        self._progress = ProgressDialog(tab)
        ui.timer(1, self._watch)
        ui.context.client.on_delete(self._stop)
        if studies := workspace.studies():
            tab.open(studies[0])
        else:
            self.refresh()

    def refresh(self, step: str | None = None) -> None:
        """Draw all anew, and end the work that was for the page as it was."""
        tab = self.tab
        self._stop()
        tab.step = step or tab.step
        self._tabs.value = tab.step
        noun = tab.study.protocol.traits.timeline.segment if tab.study else "cycle"
        for number, (name, own) in enumerate(self._steps.items(), 1):
            own.label = f"{number} {f'{noun.title()}s' if name == 'Cycles' else name}"
            own.enabled = tab.study is not None
        self._draw_bar()
        kind = StartScreen if tab.file is None else _STEPS[tab.step] if tab.study else None
        if (
            self._made_for
            != (
                made_for := (
                    kind,
                    tab.file,
                    tab.entry.id if tab.entry and kind and kind.previews else "",
                )
            )
            or kind is None
        ):
            self._made_for = made_for
            with self._main.clear():
                self._screen = kind(tab) if kind else None
                if tab.file and not kind:
                    parts.problem(tab.file.problem)
                    parts.hint("Correct the study in a text editor. This page follows as you save.")
        self._panel.box.visible = bool(self._screen and self._screen.previews)
        self._main.props["aria-busy"] = str(bool(self._screen)).lower()
        self._main.props["data-drawing"] = next(self._drawings)
        if self._screen:
            self._work = Work(tab.workspace.worker)
            background_tasks.create(self._follow(self._screen, self._work))

    async def _follow(self, screen: parts.Screen, work: Work) -> None:
        try:
            if not work.stopped:
                with self._main:
                    await self._draw(screen, work)
        except Stopped:
            return
        except Exception as error:
            self._tell(explain(error), True)
        if not work.stopped:
            self._main.props("aria-busy=false")

    async def _draw(self, screen: parts.Screen, work: Work) -> None:
        tab = self.tab
        if screen.previews:
            self._panel.wait()
        await screen.draw(work)
        if not screen.previews:
            return
        file, study, entry = tab.current()
        stages = tab.previewer.stages(study, entry, tab.workspace.results_of(file), work)
        following = partial(work.do, partial(next, stages, None))
        tab.preview, edited = await following() or tab.preview, bool(tab.preview.analyses)
        second = asyncio.ensure_future(following())
        second.add_done_callback(lambda done: done.cancelled() or done.exception())  # if it is left
        # Synergies that are quick to come go first, as the browser takes longer over the signals.
        await asyncio.wait([second], timeout=_PAUSE_S * edited)
        if second.done() and not work.stopped:
            tab.preview = second.result() or tab.preview
            self._panel.show()
            await asyncio.sleep(_PAINT_S)
        if not work.stopped:
            screen.show()
            self._panel.show()
            await screen.complete(work)
        preview = await second
        while preview and not work.stopped:
            tab.preview = preview
            self._panel.show()
            if preview.result:
                screen.finish()
            elif preview.ranked and edited:
                await asyncio.sleep(_PAUSE_S)  # a further click spares the slow last stage
            preview = await following()

    def _stop(self) -> None:
        self._work.stopped = True

    def _watch(self) -> None:
        if self._work.said:  # such as that the solver is being compiled
            self._panel.note(self._work.said.pop())
        if self._progress.waiting:
            return
        if self.tab.file:
            self.tab.watch()
        else:
            for name in self.tab.workspace.studies()[:1]:
                self.tab.open(name)

    def _stepped(self, event: Any) -> None:
        if event.value != self.tab.step:
            self._tell("", False)
            if self.tab.file:
                self.tab.file.load()
            self.refresh(event.value)

    def _pressed(self, event: KeyEventArguments) -> None:
        key, held = event.key.name.lower(), event.modifiers
        if self._progress.waiting:
            return
        if event.action.keydown and (held.ctrl or held.meta) and key in ("z", "y"):
            self.tab.undo(redo=key == "y" or held.shift)

    def _tell(self, message: str, failure: bool) -> None:
        self._message.text = parts.shown(self.tab, message)
        self._message.classes(replace="message" + (" problem" if failure else ""))

    def _draw_bar(self) -> None:
        tab, file = self.tab, self.tab.file
        with self._bar.clear():
            if file is None:
                return
            if len(studies := tab.workspace.studies()) > 1:
                parts.choice(studies, file.path.name, tab.open, "Study", labelled=True)
            if tab.study and tab.entry and _STEPS[tab.step].previews:
                ids = [entry.id for entry in tab.recordings()]
                parts.choice(
                    ids, tab.entry.id, tab.turn_to, "Recording", search=True, labelled=True
                )
                if len(ids) > 1:
                    parts.button(
                        "Next", partial(tab.turn_to, tab.following()), name="Next recording"
                    )
            for name, history in (("Undo", file.done), ("Redo", file.undone)):
                own = parts.button(name, partial(tab.undo, redo=name == "Redo"))
                own.enabled, own.props["title"] = bool(history), history[-1][0] if history else ""
