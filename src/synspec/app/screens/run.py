"""Step 5: run the study, and make further reports from its results."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from synspec.api.analysis import run
from synspec.app.screens import parts
from synspec.app.screens.further import FORMS, Action, Answer, Further
from synspec.app.work import Work
from synspec.errors import SynspecError, count
from synspec.study.outcomes import STUDY_REPORT, Outcome
from synspec.study.summary import labels_of

_RESULTS = "Results"


@dataclass
class _Run:
    """A run of the study as it was then."""

    of: bytes | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    answers: dict[str, Answer] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class RunScreen(parts.Screen):
    """Every button first brings the results up to date, so none works on an older study's."""

    previews = False

    async def draw(self, work: Work) -> None:
        """Draw one part, with what its button gave if the study has not changed since."""
        tab, (file, _, _) = self.tab, self.tab.current()
        last: _Run = tab.kept.get("run", _Run())
        last = last if last.of == file.raw else _Run()
        part = tab.kept.get("part", _RESULTS)
        with self.box.clear():
            if file.problem:
                parts.unfinished(tab)
                return
            with ui.element().classes("form"):
                parts.sections([_RESULTS, *FORMS], part, self._turn, "{} page")
                with ui.element().classes("stack further"):
                    if part == _RESULTS:
                        self._results(last)
                    else:
                        answer = last.answers.get(part, Answer())
                        FORMS[part](Further(tab, partial(self._start, part), answer))
                        self._answer(answer, last)

    def _turn(self, part: str) -> None:
        self.tab.kept["part"] = part
        self.tab.tell("", False)
        self.tab.refresh()

    def _results(self, last: _Run) -> None:
        tab, (file, study, _) = self.tab, self.tab.current()
        out = tab.workspace.results_of(file)
        parts.heading(f"Run {count(len(study.recordings), 'recording')}")
        with parts.row():
            parts.button("Run the study", self._start, main=True)
            if len(last.outcomes) > 1 and (out / STUDY_REPORT).exists():
                self._link("Report of the study", out / STUDY_REPORT)
        self._command(["run", file.path.name, "-o", out])
        for warning in last.warnings:
            ui.label(parts.shown(tab, warning)).classes("warning")
        if not last.outcomes:
            return
        with parts.table(["Recording", "Status", "Synergies", "Flags, or why it failed"]):
            for outcome in last.outcomes:
                with ui.element("tr"):
                    with parts.cell():
                        if outcome.path:
                            report = outcome.path.with_suffix(".html")
                            self._link(f"Report of {outcome.recording}", report)
                        else:
                            name = outcome.recording
                            parts.button(f"Open {name}", partial(tab.turn_to, name, "Cycles"))
                    parts.cell("up to date" if outcome.status == "skipped" else outcome.status)
                    parts.cell(outcome.synergies)
                    said = parts.shown(tab, outcome.error) or labels_of(outcome.flags)
                    parts.cell(said).classes("wide")

    def _answer(self, answer: Answer, last: _Run) -> None:
        tab = self.tab
        with parts.row():
            for title, path in answer.reports.items():
                self._link(title, path)
        for line in answer.lines:
            ui.label(parts.shown(tab, line))
        failed = [
            f"{o.recording} has no result: see “Results”." for o in last.outcomes if not o.path
        ]
        if left_out := [*(failed if answer.command else ()), *answer.left_out]:
            parts.heading("Left out")
            for line in left_out:
                ui.label(parts.shown(tab, line)).classes("warning left-out")
        parts.warnings([parts.shown(tab, warning) for warning in answer.warnings], opened=True)
        if answer.command:
            self._command(answer.command)

    def _command(self, words: Sequence[object]) -> None:
        folder = self.tab.workspace.folder
        texts = (w.relative_to(folder).as_posix() if isinstance(w, Path) else str(w) for w in words)
        quoted = (text if re.fullmatch(r"[\w./=-]+", text) else f'"{text}"' for text in texts)
        parts.hint(f"The same as: synspec {' '.join(quoted)}").classes("command")

    def _link(self, title: str, path: Path) -> None:
        name = path.relative_to(self.tab.workspace.folder).as_posix()
        with ui.element("a").props("target=_blank") as link:
            ui.label(title)
        link.props["href"] = self.tab.reports + quote(name, errors="surrogateescape")

    def _start(self, part: str = _RESULTS, act: Action | None = None) -> None:
        self.tab.watch()
        if self.tab.study is None:
            return
        (file, study, _), workspace, kept = self.tab.current(), self.tab.workspace, self.tab.kept

        async def carry_out(work: Work) -> str:
            last: _Run = kept.get("run", _Run())
            kept["run"] = now = _Run(file.raw, answers=last.answers if last.of == file.raw else {})
            work.tasks = {"Recordings": (0, len(study.recordings))}
            out = workspace.results_of(file)
            now.outcomes = await work.do(partial(run, file.path, out, progress=work))
            now.warnings = list(work.warnings)
            if any(outcome.status != "skipped" for outcome in now.outcomes):
                now.answers = {}  # a data file may have changed, though the study has not
            results = {own.recording: own.path for own in now.outcomes if own.path}
            if act:
                work.tasks = {part: (0, 1)}
                now.answers.pop(part, None)
                now.answers[part] = await work.do(partial(act, results, work))
            if failed := len(now.outcomes) - len(results):
                raise SynspecError(f"{count(failed, 'recording')} failed.")
            return "Finished."

        self.tab.start("Running", "Run", carry_out)
