"""What one open page shows, and how it follows the study file."""

from collections.abc import Awaitable, Callable, Collection
from dataclasses import replace
from typing import Any

from nicegui import background_tasks

from synspec.app.changes import same_channel
from synspec.app.preview import Preview, Previewer
from synspec.app.study_file import OUTSIDE_EDIT, OpenStudy, StudyChange
from synspec.app.work import Job, Stopped, Work
from synspec.app.workspace import STUDY, Workspace
from synspec.errors import SpecError, listing
from synspec.methods.parallel import cores
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import Study
from synspec.study.outcomes import explain


class Tab:
    """The study, the step, the recording and the data file that are in view. None of this is saved.

    Attributes
    ----------
    refresh
        Draws the page anew; given a step's name, it goes there.
    kept
        What screens remember of this study while others are shown, or the page is reloaded.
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
        self.step, self.recording, self.trial = "Files", "", 0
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
        return self.file.entry(self.recording) or self.recordings()[0]

    def recordings(self) -> list[RecordingEntry]:
        """List the recordings in the order in which they were first seen.

        The study's own order changes when one that a pattern finds gets an item of its own.
        """
        entries = self.study.recordings if self.study else ()
        places: dict[str, float] = self.kept.setdefault("places", {})
        last = -1.0
        for entry in entries:  # a new one goes after the one that it follows in the study
            if entry.id not in places:
                later = min((n for n in places.values() if n > last), default=last + 2)
                places[entry.id] = (last + later) / 2
            last = places[entry.id]
        return sorted(entries, key=lambda entry: places[entry.id])

    def following(self) -> str:
        """Name the recording after the one in view, which the study may just have left out."""
        ids, places = [entry.id for entry in self.recordings()], self.kept["places"]
        here = places.get(self.recording, -1)
        return next((name for name in ids if places[name] > here), ids[0])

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

    @property
    def for_all(self) -> bool:
        """Whether a change is also for the recordings that are alike. At first, if none can run."""
        return bool(self.kept.setdefault("for all", bool(self.file and self.file.problem)))

    def targets(self) -> list[str]:
        """List the recordings that a change to the one in view is for."""
        return self.alike() if self.for_all else [self.current()[2].id]

    def skipped(self, ids: Collection[str]) -> str:
        """Name the recordings that a change for several does not reach."""
        others = [entry.id for entry in self.recordings() if entry.id not in ids]
        if len(ids) < 2 or not others:
            return ""
        return (
            f"Skipped, since their side, channels or settings differ: {listing(others, most=20)}."
        )

    def edit_all(self, change: Callable[[], StudyChange], ids: Collection[str]) -> None:
        """Make an edit for several recordings, and say which others it skipped."""
        self.edit(lambda: self.noting_skipped(change(), ids))

    def noting_skipped(self, change: StudyChange, ids: Collection[str]) -> StudyChange:
        """Add to a change's note the recordings that it does not reach."""
        return replace(change, note=f"{change.note} {self.skipped(ids)}".strip())

    def start(self, title: str, step: str, act: Callable[[Work], Awaitable[str]]) -> None:
        """Start long work that outlasts this page. It gives the message to show at its end."""
        if self.workspace.job and not self.workspace.job.done:
            return
        study = self.file.path.name if self.file else STUDY
        self.workspace.job = job = Job(title, Work(self.workspace.worker), study, step)

        async def carry_out() -> None:
            try:
                job.message = await act(job.work)
            except Stopped:
                job.message = "Stopped. What was finished is kept."
            except Exception as error:
                job.message, job.failed = explain(error), True
            job.done = True

        background_tasks.create(carry_out())

    def finish(self, job: Job) -> None:
        """Show what a job has done."""
        self.tell(job.message, job.failed)
        if job.study not in self.workspace.studies():
            self.refresh()
        elif self.file is None or self.file.path.name != job.study:
            self.open(job.study, job.step)
        else:
            self.file.reload()
            self._follow(job.step)

    def open(self, name: str, step: str | None = None) -> None:
        """Turn to a study."""
        self.file, self.kept = self.workspace.open(name), self.workspace.kept.setdefault(name, {})
        self.file.reload()
        self.file.load()
        self._shown = self.file.raw
        self.turn_to(self.recordings()[0].id if self.study else "", step)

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
        self._attempt(lambda _: self.save(change if isinstance(change, StudyChange) else change()))

    def save(self, change: StudyChange) -> str:
        """Write a change to the study, and say what was done. The page is not drawn anew."""
        assert self.file is not None
        before = self.file.raw
        self.file.edit(change)
        self.recording = change.renamed.get(self.recording, self.recording)
        saved = f"Saved in {self.file.path.name}: {change.words}. {change.note}".strip()
        return saved if self.file.raw != before else ""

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

    def _follow(self, step: str | None = None) -> None:
        assert self.file is not None
        self._shown = self.file.raw
        if self.entry and self.recording != self.entry.id:
            self.turn_to(self.following(), step)
        else:
            self.refresh(step)
