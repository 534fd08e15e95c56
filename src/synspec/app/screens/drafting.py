"""Draft a study for the folder: at the start, or again with other choices."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from secrets import token_hex
from typing import Any

import numpy as np
from nicegui import ui

from synspec.app.cycle_choices import data_files
from synspec.app.fields import source_fields
from synspec.app.screens import forms, parts
from synspec.app.signals import Signals
from synspec.app.study_file import OpenStudy
from synspec.app.tab import Tab
from synspec.app.whole_file import WholeFile, sets_in
from synspec.app.work import Work
from synspec.app.workspace import STUDY, Workspace
from synspec.drafting.draft import Draft
from synspec.drafting.files import data_files_in
from synspec.drafting.layout import POOLED, TRIAL_LABEL, layout_of
from synspec.drafting.mat_sets import choose_set
from synspec.drafting.study import draft_study
from synspec.errors import FormatError, SynspecError, listing
from synspec.formats.recordings import paths_matching, read
from synspec.model.trial import UNTIMED_HZ
from synspec.spec.source import Source
from synspec.spec.study_loading import Study

_AUTOMATIC = "Recognise from the files"
_TASKS = {
    "": _AUTOMATIC,
    "gait": "Walking",
    "running": "Running",
    "cycling": "Cycling",
    "stance": "Standing on one leg",
    "trials": "Trials of another movement",
}
_SIDES = {"": _AUTOMATIC, **forms.SIDES}
_MEANINGS = {
    "subject": "Subject",
    "visit": "Visit",
    "condition": "Condition",
    "group": "Group",
    "site": "Site",
    POOLED: "Repetition, to be pooled",
}
_NO_EMG_WITHOUT_RATE = (
    "No study could be drafted without the sampling rate. Type it, and press the button again."
)
_MOST_TRIED = 5  # files, of which the first that can be read is shown


class DraftForm:
    """What the user knows better than the files do. `asked` holds the choices so far."""

    def __init__(self, tab: Tab, asked: dict[str, Any], sets: Sequence[str] = ()) -> None:
        self._tab, self._asked = tab, asked
        self._fields = source_fields(*forms.USUAL_KEYS, *(["path"] if sets else []))
        self.controls = {}
        self.lacks_rate = False
        with parts.row():
            for key, name, options in (("task", "Movement", _TASKS), ("side", "Side", _SIDES)):
                parts.choice(
                    options, asked.get(key, ""), partial(self._set, key), name, labelled=True
                )
            for field in self._fields:
                self.controls[field.key] = forms.control(
                    field,
                    asked.get(field.key) or None,
                    partial(self._set, field.key),
                    {"unit": forms.UNITS, "path": sets}.get(field.key, ()),
                    name=f"{field.title} of the draft" if tab.file else "",
                )
        self._names = ui.element().classes("stack")
        if tab.study:
            self._name_parts(tab.current()[0].with_left_out())

    def _set(self, key: str, value: Any) -> None:
        self._asked[key] = value
        if key == "task" and self._tab.study:  # for another task, names fall into other parts
            self._asked.pop("name_parts", None)
            self._name_parts(self._tab.current()[0].with_left_out())

    def _name_parts(self, study: Study) -> None:
        task, files = self._asked.get("task"), data_files(study)
        trials = task == "trials" if task else study.protocol.traits.separate_trials
        whole = trials and all(own.source.trials.from_ == "files" for own in study.recordings)
        found = layout_of(files, trials=whole).meanings if files else ()
        meanings = list(self._asked.get("name_parts", ()))
        meanings = meanings if len(meanings) == len(found) else [own for _, own in found]
        options = _MEANINGS | ({TRIAL_LABEL: "Label of the trial"} if whole else {})

        def choose(index: int, meaning: str) -> None:
            meanings[index] = meaning
            self._asked["name_parts"] = meanings

        with self._names.clear():
            if found:
                parts.hint("What do these parts of the files' names mean?")
            with parts.row():
                for index, ((part, _), now) in enumerate(zip(found, meanings, strict=True)):
                    title = listing(dict.fromkeys(part.values), most=3)
                    own = options | {now: options.get(now, now.capitalize())}
                    element = parts.choice(own, now, partial(choose, index), title, labelled=True)
                    parts.named(element, f"Meaning of {part.values[0]}")

    def start(self) -> None:
        """Draft the study, in place of the one that is open."""
        tab = self._tab
        try:
            typed = {f.key: f.value_of(self._asked.get(f.key, "")) for f in self._fields}
        except SynspecError as error:
            tab.tell(str(error), True)
            return
        options = {k: v for k, v in (self._asked | typed).items() if v not in (None, "")}
        act = partial(_draft, tab.workspace, tab.file, dict(self._asked), options)

        async def draft(work: Work) -> str:
            try:
                return await act(work)
            except FormatError as error:
                if self.lacks_rate and "rate_hz" not in options:
                    raise FormatError(_NO_EMG_WITHOUT_RATE) from error
                raise

        tab.start("Drafting the study", "Files", draft)


async def _draft(
    workspace: Workspace,
    file: OpenStudy | None,
    asked: dict[str, Any],
    options: dict[str, Any],
    work: Work,
) -> str:
    folder, name = workspace.folder, file.path.name if file else STUDY
    # Paths in a study start from its folder, so the new text has to be written there too.
    path = folder / (f".{token_hex(4)}-{name}" if file else name)
    work.tasks = {"Reading files": (0, 1)}
    try:
        draft = await work.do(partial(draft_study, [folder], path, progress=work, **options))
        if file:
            file.rewrite(path.read_text(encoding="utf-8"), "Draft the study again")
    finally:
        if file:
            path.unlink(missing_ok=True)
    kept = workspace.kept.setdefault(name, {})
    for key in ("places", "for all", "before fixes"):
        kept.pop(key, None)
    kept["asked"] = asked
    kept.setdefault("drafts", {})[(folder / name).read_bytes()] = draft
    return f"Wrote {name}: {draft.summary}." + (
        " Undo brings the former study back." if file else ""
    )


def last_draft(tab: Tab) -> Draft | None:
    """Give the draft that the study in view was made from, if that was since the app started."""
    file, drafts = tab.current()[0], tab.kept.get("drafts", {})
    versions = [file.raw, *(raw for _, raw in reversed(file.done))]
    return next((drafts[raw] for raw in versions if raw in drafts), None)


def draft_again(tab: Tab) -> None:
    """Add the form that drafts the study anew. It starts from what the study says."""
    _, study, _ = tab.current()
    first = study.recordings[0]
    asked = dict(tab.kept.get("asked", {}))
    for field in source_fields(*forms.USUAL_KEYS):
        value = getattr(first.source, field.key)
        asked[field.key] = "" if isinstance(value, dict) else field.text_of(value)
    parts.hint(
        "This replaces the study, with all your corrections, by a new draft of the whole folder. "
        "Undo brings it back."
    )
    form = DraftForm(tab, asked, forms.sets_of(tab, first))
    parts.button("Draft again", form.start, main=True)


class StartScreen(parts.Screen):
    """Offers to draft a study, above the signals of the folder's first file."""

    previews = False

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._asked: dict[str, Any] = tab.workspace.kept.setdefault("", {})

    async def draw(self, work: Work) -> None:
        """Look at one file, to see what has to be asked."""
        tab = self.tab
        whole, sets = await work.do(partial(_first_file, tab.workspace.folder))
        with self.box.clear():
            parts.heading("This folder has no study yet")
            ui.label(
                f"synspec can look through the folder “{tab.workspace.folder.name}”, and write "
                f"down what it finds as {STUDY}. Your data files are only read. Fill in only what "
                "you know."
            )
            form = DraftForm(tab, self._asked, sets)
            if whole and whole.untimed:
                form.lacks_rate = True
                form.controls["rate_hz"].classes("needed")
                ui.label(
                    f"{whole.name} does not state its sampling rate. Type it above: raw EMG cannot "
                    "be analysed without it. Your recording software or its manual gives it."
                ).classes("warning")
            parts.button("Draft a study", form.start, main=True)
            if whole and (trial := whole.as_trial(Source())):
                parts.hint(f"The first file, {whole.name}")
                signals = Signals(trial, muscles=False)
                parts.figure(signals.figure(*signals.span, ""), "Signals")


def _first_file(folder: Path) -> tuple[WholeFile | None, list[str]]:
    """Read the first data file that can be read, and list its sets of signals."""
    for path in islice(data_files_in(folder), _MOST_TRIED):
        with suppress(SynspecError):
            sets = sets_in(path)
            inside = paths_matching(path, choose_set(path, {}).path)[0] if sets else None
            recording = read(path, path=inside)
            timed = (
                c if np.isfinite(c.rate_hz) else replace(c, rate_hz=UNTIMED_HZ)
                for c in recording.channels
            )
            if recording.channels:
                name = path.relative_to(folder).as_posix()
                return WholeFile(name, path, replace(recording, channels=tuple(timed))), sets
    return None, []
