"""Step 5: run the study, and open its reports and those made from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from synspec.api.analysis import run
from synspec.api.output import save
from synspec.app.screens import parts
from synspec.app.screens.protocol import standard_choice
from synspec.app.settings import protocol_named
from synspec.app.tab import Stopped, Work
from synspec.app.workspace import RESULTS
from synspec.conform.check import check
from synspec.errors import SynspecError, count
from synspec.group.compare import compare
from synspec.group.norms import assess, norms
from synspec.report.assessment import write_assessment
from synspec.report.comparison import comparison_answer
from synspec.report.conformance import check_page
from synspec.study.outcomes import STUDY_REPORT, Outcome, explain
from synspec.study.summary import labels_of


@dataclass
class _Answer:
    """What a button gave: some lines, and reports by their titles."""

    lines: Sequence[str] = ()
    reports: dict[str, Path] = field(default_factory=dict)
    warnings: Sequence[str] = ()


@dataclass
class _Run:
    """A run of the study as it was then."""

    of: bytes | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    answers: dict[str, _Answer] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class RunScreen(parts.Screen):
    """Every button first brings the results up to date, so none works on an older study's."""

    previews = False

    async def draw(self, work: Work) -> None:
        """Draw the buttons, and what they gave if the study has not changed since."""
        tab, (file, study, _) = self.tab, self.tab.current()
        out = tab.workspace.results_of(file)
        last: _Run = tab.kept.get("run", _Run())
        last = last if last.of == file.raw else _Run()
        with self.box.clear():
            parts.heading(f"Run {count(len(study.recordings), 'recording')}")
            if file.problem:
                parts.problem(file.problem)
                return
            with parts.row():
                parts.button("Run the study", self._start, main=True)
                place = out.relative_to(tab.workspace.folder).as_posix()
                parts.hint(f'The same as: synspec run "{file.path.name}" -o "{place}"')
                if len(last.outcomes) > 1 and (out / STUDY_REPORT).exists():
                    self._link("Report of the study", out / STUDY_REPORT)
            self._further(out, last)
            for warning in last.warnings:
                ui.label(warning).classes("warning")
            if last.outcomes:
                self._outcomes(last.outcomes)

    def _further(self, out: Path, last: _Run) -> None:
        tab, (file, study, _) = self.tab, self.tab.current()

        folder = tab.workspace.folder

        def compared(results: list[Path]) -> _Answer:
            found = compare(results, primary=study.primary_outcome or None)
            reports = {"Report of the comparison": save(found, out / "comparison")}
            return _Answer(comparison_answer(found), reports, found.warnings)

        def checked(results: list[Path]) -> _Answer:
            if not standard:
                raise SynspecError("Choose a standard first.")
            found = check(results, protocol_named(file, standard))
            lines = check_page(found).answer[:2]
            return _Answer(lines, {"Report of the check": save(found, out / "check")})

        def normed(results: list[Path]) -> _Answer:
            made = norms(results, out / "norms.json")
            tab.kept["norms"] = name = (out / "norms.json").relative_to(folder).as_posix()
            return _Answer([f"Wrote {name}: {made.subjects} subjects."], {}, made.warnings)

        def assessed(results: list[Path]) -> _Answer:
            if not chosen.value:
                raise SynspecError("Put your lab's norms in this folder, and choose them first.")
            found = assess(results, folder / chosen.value)
            reports = write_assessment(found, out / "assessment")
            titles = (f"Assessment of {path.stem.removesuffix('_assessment')}" for path in reports)
            return _Answer((), dict(zip(titles, reports, strict=True)), found.warnings)

        with parts.table([]).classes("further"):
            for name, act, about in (
                ("Compare", compared, "Match synergies across subjects, and test the factors."),
                ("Check", checked, "See whether the results meet a standard."),
                ("Make norms", normed, "Only if all these subjects are healthy controls."),
                ("Assess", assessed, "Score each person's walk against norms."),
            ):
                with ui.element("tr"):
                    with parts.cell():
                        parts.button(name, partial(self._start, name, act))
                    with parts.cell().classes("wide"):
                        with parts.row():
                            if act is checked:
                                standard = standard_choice(tab)
                            elif act is assessed:
                                keep = partial(tab.kept.__setitem__, "norms")
                                own = tab.workspace.norms(), tab.kept.get("norms"), keep
                                chosen = parts.choice(*own, "Norms", labelled=True)
                            parts.hint(about)
                        self._answer(last.answers.get(name, _Answer()))

    def _answer(self, answer: _Answer) -> None:
        with parts.row():
            for title, path in answer.reports.items():
                self._link(title, path)
        for line in answer.lines:
            ui.label(line)
        parts.warnings(answer.warnings)

    def _outcomes(self, outcomes: list[Outcome]) -> None:
        with parts.table(["Recording", "Status", "Synergies", "Flags, or why it failed"]):
            for outcome in outcomes:
                with ui.element("tr"):
                    with parts.cell("" if outcome.path else outcome.recording):
                        if outcome.path:
                            self._link(
                                f"Report of {outcome.recording}", outcome.path.with_suffix(".html")
                            )
                    parts.cell("up to date" if outcome.status == "skipped" else outcome.status)
                    parts.cell(outcome.synergies)
                    parts.cell(outcome.error or labels_of(outcome.flags)).classes("wide")

    def _link(self, title: str, path: Path) -> None:
        name = path.relative_to(self.tab.workspace.folder / RESULTS).as_posix()
        with ui.element("a").props("target=_blank") as link:
            ui.label(title)
        link.props["href"] = self.tab.reports + quote(name, errors="surrogateescape")

    async def _start(
        self, name: str = "", act: Callable[[list[Path]], _Answer] | None = None
    ) -> None:
        tab, (file, study, _), work = self.tab, self.tab.current(), Work(self.tab.workspace)
        tab.watch()
        last: _Run = tab.kept.get("run", _Run())
        now = _Run(file.raw, answers=last.answers if last.of == file.raw and act else {})
        work.tasks = {"Recordings": (0, len(study.recordings))}
        dialog = _progress(work)
        try:
            out = tab.workspace.results_of(file)
            now.outcomes = await work.do(partial(run, file.path, out, progress=work))
            now.warnings = work.warnings
            results = [outcome.path for outcome in now.outcomes if outcome.path]
            if act:
                work.tasks = {name: (0, 1)}
                now.answers.pop(name, None)
                now.answers[name] = await work.do(partial(act, results))
            failed = len(now.outcomes) - len(results)
            tab.tell(f"{count(failed, 'recording')} failed." if failed else "Finished.", failed > 0)
        except Stopped:
            tab.tell("Stopped. The results that were finished are kept.", False)
        except Exception as error:
            tab.tell(explain(error), True)
        tab.kept["run"] = now
        dialog.delete()
        tab.refresh()


def _progress(work: Work) -> ui.dialog:
    """Cover the page with a run's progress, and the button that stops it."""

    def follow() -> None:
        with bars.clear():
            for task, (done, total) in work.tasks.items():
                ui.label(f"{task}: {done} of {total}" if total > 1 else task)
                ui.linear_progress(done / max(total, 1), show_value=False)
            parts.hint("Stopping…" if work.stopped else "".join(work.said[-1:]))

    with ui.context.client.content, ui.dialog(value=True) as dialog, ui.card().classes("progress"):
        dialog.props("persistent transition-duration=0")
        parts.heading("Running")
        bars = ui.element().classes("stack")
        parts.button("Stop", partial(setattr, work, "stopped", True)).props("autofocus")
        ui.timer(0.3, follow)
    return dialog
