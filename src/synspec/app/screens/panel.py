"""The panel beside steps 2 to 4: a recording's flags with their fixes, and its synergies."""

from functools import partial

from nicegui import ui

from synspec.app import changes, figures
from synspec.app.fields import CYCLES_FROM
from synspec.app.fixes import also_for, change_for, undoes
from synspec.app.preview import Missing
from synspec.app.screens import forms, parts
from synspec.app.tab import Tab
from synspec.model.flags import Fix, Flag, beside_flags
from synspec.model.result import Analysis
from synspec.report.words import as_words
from synspec.spec.cycle_sources import FromEvents, FromManual
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


def question(missing: Missing, protocol: Protocol, source: Source) -> str:
    """Say what an analysis lacks, and what to do."""
    if missing == "cycles" and source.cycles.from_ == "manual":
        return "Mark at least two strikes of the same foot on the signals."
    foot = (
        "" if source.side else " If the file has both feet, first choose the side under Channels."
    )
    return {
        "rate_hz": "The file does not state its sampling rate. Type it, and press Enter.",
        "path": "The file holds several sets of signals. Choose the one that is the EMG.",
        "channels": f"Choose the muscles of at least {protocol.min_muscles} channels.",
        "cycles": (
            f"No cycles were found. Choose another source under “{CYCLES_FROM}”, or mark the "
            f"strikes yourself.{foot}"
        ),
    }[missing]


class SidePanel:
    """Each part is drawn only when it changes, so that a reason being typed is not lost."""

    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        with parts.named(ui.element("aside"), "Flags and synergies") as self.box:
            self._error, self._flags = (ui.element().classes("stack") for _ in range(2))
            with parts.row():
                parts.heading("Synergies")
                self._state = parts.hint("").classes("state")
            self._synergies, self._late, self._warnings = (
                ui.element().classes("stack") for _ in range(3)
            )
        self._cards: dict[Flag, ui.element] = {}
        self._plots: list[tuple[ui.label, ui.plotly]] = []
        self._drawn: tuple[Analysis, ...] = ()
        self._of: object = None

    def wait(self) -> None:
        """Mark what is shown as out of date, and take away the buttons that were made for it."""
        if self._of != (of := (self.tab.study, self.tab.entry)):
            self._of, self._cards = of, {}
            for part in (self._error, self._flags, self._late, self._warnings):
                part.clear()
            self._synergies.classes("stale")
        self._state.text = "computing…"

    def note(self, message: str) -> None:
        """Say what is being waited for."""
        self._state.text = message

    def show(self) -> None:
        """Draw the tab's preview."""
        preview = self.tab.preview
        with self._error.clear():
            if preview.missing:
                self._question()
            elif preview.error:
                parts.problem(parts.shown(self.tab, preview.error))
        for flag in self._cards.keys() - set(preview.flags):
            self._cards.pop(flag).delete()
        for flag in (flag for flag in preview.flags if flag not in self._cards):
            # One that comes with the whole result must not push the synergies out of sight.
            with self._late if flag.affects == ("rank",) else self._flags:
                self._cards[flag] = self._flag(flag)
        if preview.analyses or preview.error:
            self._draw(preview.analyses)
        if preview.result or preview.error:
            self._state.text = "" if preview.flags or preview.error else "no flags"
            with self._warnings.clear():
                said = beside_flags(preview.warnings, preview.flags) if not preview.missing else []
                parts.warnings([parts.shown(self.tab, warning) for warning in said])
        elif preview.analyses:
            self._state.text = (
                "checking data quality…" if preview.ranked else "choosing their number…"
            )

    def _question(self) -> None:
        """Ask for what the analysis lacks, in place of the error that it ended in."""
        tab, (_, study, entry) = self.tab, self.tab.current()
        preview, source = tab.preview, entry.source
        with ui.element().classes("question stack warning"):
            ui.label(question(preview.missing, study.protocol, source))
            if preview.missing in ("rate_hz", "path"):
                key, known = preview.missing, getattr(source, preview.missing)
                alike = [own for own in tab.recordings() if getattr(own.source, key) == known]
                forms.source_control(tab, key, alike if key == "rate_hz" else [entry])
            elif tab.step != (step := preview.missing.title()):
                parts.button(f"Go to the {preview.missing}", partial(tab.refresh, step))
            if preview.missing == "cycles" and source.cycles not in (FromEvents(), FromManual()):
                with parts.fold_out("Why not?"):
                    parts.hint(parts.shown(tab, preview.error))

    def _draw(self, analyses: tuple[Analysis, ...]) -> None:
        self._synergies.classes(remove="stale")
        if analyses == self._drawn:
            return
        self._drawn = analyses
        if len(self._plots) != len(analyses):
            with self._synergies.clear():
                self._plots = [(ui.label().classes("headline"), ui.plotly({})) for _ in analyses]
        for analysis, (label, plot) in zip(analyses, self._plots, strict=True):
            label.text = ": ".join(filter(None, [as_words(analysis.qualifier), analysis.headline]))
            plot.visible = bool(analysis.rank)
            if analysis.rank:
                plot.update_figure(figures.synergies(analysis))

    def _flag(self, flag: Flag) -> ui.element:
        tab, (file, _, entry) = self.tab, self.tab.current()
        title = flag.label

        def accept(reason: str) -> None:
            tab.edit(changes.accept(file, [entry.id], flag.code, reason))

        def give_reason() -> None:
            if (reason.value or "").strip():
                accept(reason.value or "")
            else:
                tab.tell(
                    "Type the reason why the data are correct, and then accept the flag.", True
                )

        with ui.element().classes("flag stack " + ("fine" if flag.accepted else "warning")) as card:
            if flag.accepted:
                ui.label(f"{title}, accepted: {flag.accepted}").props["title"] = flag.message
                parts.button("Reopen", partial(accept, ""), name=f"Reopen {flag.code}")
                return card
            parts.heading(title)
            ui.label(parts.shown(tab, flag.message))
            with parts.row():
                self._fixes(flag)
            with parts.row().classes("whole"):
                reason = ui.input(placeholder="Or say why the data are correct").props(
                    "dense outlined"
                )
                parts.named(reason, f"Reason for {flag.code}").on("keydown.enter", give_reason, [])
                parts.button("Accept", give_reason, name=f"Accept {flag.code}")
        return card

    def _fixes(self, flag: Flag) -> None:
        tab, (file, _, entry) = self.tab, self.tab.current()
        earlier: dict[str, list[Source]] = tab.kept.setdefault("before fixes", {})

        def apply(fix: Fix, ids: list[str]) -> None:
            for own in filter(None, map(file.entry, ids)):
                earlier.setdefault(own.id, []).append(own.source)
            tab.edit_all(partial(change_for, file, ids, entry, fix), ids)

        for fix in flag.fixes:
            if undoes(fix, earlier.get(entry.id, ())):
                parts.hint("This flag follows from your earlier fix. Undo takes that fix back.")
                continue
            parts.button(
                fix.label, partial(apply, fix, [entry.id]), main=flag.certainty == "likely"
            )
            if len(ids := also_for(file, tab.alike(), entry, fix)) > 1:
                text = f"in all {len(ids)} recordings like it"
                parts.button(f"… {text}", partial(apply, fix, ids), name=f"{fix.label} {text}")
        if flag.file and len(tab.preview.trials) > 1:
            parts.button("Show the file", partial(self._turn, flag.file - 1))

    def _turn(self, trial: int) -> None:
        self.tab.trial = trial
        self.tab.refresh("Cycles")
