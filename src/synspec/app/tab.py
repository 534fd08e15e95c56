"""What one open page shows, and how it follows the study file."""

import asyncio
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from synspec.app.changes import same_channel
from synspec.app.preview import Preview, Previewer
from synspec.app.study_file import OUTSIDE_EDIT, OpenStudy, StudyChange
from synspec.app.workspace import Workspace
from synspec.drafting.draft import Draft
from synspec.errors import SpecError
from synspec.graph.nodes import Progress
from synspec.methods.parallel import cores
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study
from synspec.study.outcomes import explain

_T = TypeVar("_T")


class Stopped(BaseException):
    """Ends work that nobody waits for. Like Ctrl+C, it is no failure of a recording."""


class Work(Progress):
    """Computations on the worker thread, which end at their next report once they are stopped."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.stopped = False
        self.tasks: dict[str, tuple[int, int]] = {}
        self.said: list[str] = []
        self.warnings: list[str] = []

    def update(self, task: str, done: int, total: int) -> None:
        """Take note of progress."""
        self._go_on()
        self.tasks = {name: own for name, own in self.tasks.items() if own[0] < own[1]} | {
            task: (done, total)
        }

    def say(self, message: str) -> None:
        """Keep a message for the page."""
        self.said.append(message)

    def warn(self, message: str) -> None:
        """Keep a warning for the page."""
        self.warnings.append(message)

    async def do(self, function: Callable[[], _T]) -> _T:
        """Call a function without holding up the page."""

        def call() -> _T:
            try:
                self._go_on()
                return function()
            except Stopped as stop:
                traceback.clear_frames(stop.__traceback__)  # which ends a run's worker processes
                raise

        value = await asyncio.wrap_future(self.workspace.worker.submit(call))
        self._go_on()
        return value

    def _go_on(self) -> None:
        if self.stopped or self.workspace.closed:
            raise Stopped


class Tab:
    """The study, the recording and the data file that are in view. None of this is saved.

    Attributes
    ----------
    refresh
        Draws the page anew; given a step's name, it goes there.
    kept
        What screens remember of this study while others are shown.
    tell
        Shows a message, and is told whether it is of a failure.
    """

    def __init__(
        self,
        workspace: Workspace,
        reports: str,
        refresh: Callable[..., None],
        tell: Callable[[str, bool], None],
    ) -> None:
        self.workspace, self.reports, self.refresh, self.tell = workspace, reports, refresh, tell
        self.file: OpenStudy | None = None
        self.draft: Draft | None = None
        self.recording, self.trial = "", 0
        self.previewer, self.preview = Previewer(cores()), Preview()
        self.kept: dict[str, Any] = {}
        self._shown: bytes | None = None

    @property
    def study(self) -> Study | None:
        """The study, if it can be read."""
        return self.file.study if self.file else None

    @property
    def entry(self) -> RecordingEntry | None:
        """The recording in view."""
        if not (self.file and self.study):
            return None
        return self.file.entry(self.recording) or self.study.recordings[0]

    def current(self) -> tuple[OpenStudy, Study, RecordingEntry]:
        """Give what is in view, on a screen that is only shown with a study."""
        assert self.file and self.study and self.entry  # noqa: PT018
        return self.file, self.study, self.entry

    def alike(self) -> list[str]:
        """List the recordings that have the side and the channels of the one in view."""
        _, study, entry = self.current()
        own = entry.source
        return [
            other.id
            for other in study.recordings
            if (other.source.side, other.source.mapped) == (own.side, own.mapped)
            and all(same_channel(other.source.channels[m], own.channels[m]) for m in own.mapped)
        ]

    def open(self, name: str) -> None:
        """Turn to a study."""
        self.file, self.kept = self.workspace.open(name), {}
        self.file.reload()
        self.file.load()
        self._shown = self.file.raw
        self.turn_to("")

    def turn_to(self, recording: str, step: str | None = None) -> None:
        """Turn to a recording."""
        self.recording, self.trial, self.preview = recording, 0, Preview()
        self.refresh(step)

    def watch(self) -> None:
        """Show the study anew if an editor or another page has changed it."""
        if self._is_stale():
            self.tell(OUTSIDE_EDIT, False)
            self._follow()

    def edit(self, change: StudyChange | Callable[[], StudyChange]) -> None:
        """Make an edit, or say why not."""

        def make(file: OpenStudy) -> str:
            own, before = change if isinstance(change, StudyChange) else change(), file.raw
            file.edit(own)
            return f"Saved in {file.path.name}: {own.words}." if file.raw != before else ""

        self._attempt(make)

    def undo(self, *, redo: bool = False) -> None:
        """Undo the last edit, or redo the last that was undone."""

        def step(file: OpenStudy) -> str:
            history = [*(file.undone if redo else file.done)]
            (file.redo if redo else file.undo)()
            return f"{'Redone' if redo else 'Undone'}: {history[-1][0]}." if history else ""

        self._attempt(step)

    def _attempt(self, act: Callable[[OpenStudy], str]) -> None:
        if self.file is None:
            return
        try:
            if self._is_stale():
                raise SpecError(
                    f"{OUTSIDE_EDIT} Your last change was not saved. Please make it again."
                )
            self.tell(act(self.file), False)
        except Exception as error:
            self.tell(f"Not changed. {explain(error)}", True)
        self._follow()

    def _is_stale(self) -> bool:
        return self.file is not None and (self.file.reload() or self.file.raw != self._shown)

    def _follow(self) -> None:
        assert self.file is not None
        self._shown = self.file.raw
        if self.entry and self.recording not in ("", self.entry.id):
            self.turn_to("")
        else:
            self.refresh()
