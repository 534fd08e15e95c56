"""The panel beside steps 2 to 4: a recording's flags with their fixes, and its synergies."""

from functools import partial

from nicegui import ui

from synspec.app import changes, figures
from synspec.app.fixes import also_for, change_for
from synspec.app.screens import parts
from synspec.app.tab import Tab
from synspec.model.flags import Flag, beside_flags
from synspec.model.result import Analysis
from synspec.report.words import as_words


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
            if preview.error:
                parts.problem(preview.error)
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
                parts.warnings(beside_flags(preview.warnings, preview.flags))
        elif preview.analyses:
            self._state.text = (
                "checking data quality…" if preview.ranked else "choosing their number…"
            )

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
            tab.edit(changes.accept(file, entry.id, flag.code, reason))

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
            ui.label(flag.message.replace("`", ""))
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
        for fix in flag.fixes:
            change = change_for(file, [entry.id], entry, fix)
            parts.button(fix.label, partial(tab.edit, change), main=flag.certainty == "likely")
            if len(ids := also_for(file, tab.alike(), entry, fix)) > 1:
                text, wider = f"in all {len(ids)} recordings", change_for(file, ids, entry, fix)
                parts.button(f"… {text}", partial(tab.edit, wider), name=f"{fix.label} {text}")
        if flag.file and len(tab.preview.trials) > 1:
            parts.button("Show the file", partial(self._turn, flag.file - 1))

    def _turn(self, trial: int) -> None:
        self.tab.trial = trial
        self.tab.refresh("Cycles")
