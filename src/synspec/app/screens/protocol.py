"""Step 4: the protocol and its settings, and whether they still meet a standard."""

from functools import partial

from nicegui import ui

from synspec.app import settings
from synspec.app.screens import parts
from synspec.app.tab import Tab
from synspec.app.work import Work
from synspec.conform.check import VERDICTS, Check, check
from synspec.errors import SynspecError
from synspec.report.words import title_of
from synspec.spec.builtin import builtin_protocols
from synspec.spec.diff import diff_protocols
from synspec.spec.document import dotted


def protocol_choices(tab: Tab) -> list[str]:
    """Name the protocols to choose from, with the study's own first."""
    own = settings.base_of(tab.current()[0])
    return list(
        dict.fromkeys(filter(None, [own, *builtin_protocols(), *tab.workspace.protocols()]))
    )


def standard_choice(tab: Tab) -> str:
    """Add the choice of a standard, and give it. By default it is what the study extends."""
    names = protocol_choices(tab)
    chosen = tab.kept.get("standard") or settings.base_of(tab.current()[0])

    def choose(name: str) -> None:
        tab.kept["standard"] = name
        tab.refresh()

    parts.choice(names, chosen, choose, "Standard", search=True, labelled=True)
    return str(chosen)


class ProtocolForm(parts.Screen):
    """Shows one section of the settings at a time."""

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._standard = ""
        self._verdict = ui.element()

    async def draw(self, work: Work) -> None:
        """Draw the form."""
        tab, (file, study, _) = self.tab, self.tab.current()
        base, sections = settings.base_of(file), settings.settings_of(study.protocol)
        theirs = settings.protocol_named(file, base) if base else study.protocol
        changed = [difference.key for difference in diff_protocols(theirs, study.protocol)]
        section = tab.kept.get("section", "filters")
        with self.box.clear():
            with parts.row():
                use = partial(_use, tab)
                parts.choice(
                    protocol_choices(tab), base, use, "Protocol", search=True, labelled=True
                )
                self._standard = standard_choice(tab)
                if base and changed:
                    parts.button(f"Go back to {base} as it is", partial(use, base))
            parts.hint(theirs.description)
            self._verdict = ui.element().classes("verdict").props("role=status")
            with ui.element().classes("form"):
                parts.sections(list(sections), section, self._turn, "{} settings")
                with parts.table([]):
                    for setting in sections.get(section, []):
                        marked = any(key[: len(setting.key)] == setting.key for key in changed)
                        self._field(setting, marked=marked)

    def _turn(self, section: str) -> None:
        self.tab.kept["section"] = section
        self.tab.refresh()

    def _field(self, setting: settings.Setting, *, marked: bool) -> None:
        file, name = self.tab.current()[0], dotted(setting.key)

        def change(text: str) -> None:
            if text.strip() != setting.text:
                self.tab.edit(lambda: settings.set_setting(file, setting, text.strip()))

        with ui.element("tr").classes("changed" if marked else ""):
            last = setting.key[-1]
            title = title_of(last) if isinstance(last, str) else f"Step {last + 1}"
            parts.cell(title).classes(f"depth{min(len(setting.key), 4)}")
            with parts.cell():
                if setting.choices:
                    parts.choice([*setting.choices], setting.text, change, name)
                else:
                    field = parts.named(ui.input(value=setting.text).props("dense outlined"), name)
                    parts.on_entry(field, lambda: change(field.value or ""))
            with parts.cell().classes("wide"):
                parts.hint(setting.about if isinstance(last, str) else "")

    def show(self) -> None:
        """Say whether the settings meet the standard, and once there is a result, the data too."""
        tab, (file, _, entry) = self.tab, self.tab.current()
        with self._verdict.clear():
            if not self._standard or file.problem:
                return
            try:
                standard = settings.protocol_named(file, self._standard)
                _say(check([tab.preview.result or file.path], standard), entry.id)
            except SynspecError as error:
                parts.problem(str(error))

    def finish(self) -> None:
        """Judge the whole result."""
        self.show()


def _use(tab: Tab, name: str) -> None:
    tab.edit(settings.use_protocol(name))


def _say(found: Check, recording: str) -> None:
    run = next(run for run in found.runs if run.recording == recording)
    fine = run.verdict != "deviates"
    words = f"Meets {found.standard}: {VERDICTS[run.verdict]}."
    words = words if fine else f"Does not meet {found.standard}."
    with ui.element().classes("fine" if fine else "warning"):
        ui.label(words).classes("heading")
        for finding in run.findings:
            if finding.status != "unchecked":
                ui.label(f"{finding.status.capitalize()}: {finding.path}: {finding.detail}")
