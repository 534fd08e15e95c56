"""What screens have in common. All of it shows text as text, never as markup."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from nicegui import ui

from synspec.app.fields import for_the_page
from synspec.app.figures import Figure
from synspec.app.tab import Tab
from synspec.app.work import Work
from synspec.errors import count
from synspec.report.words import title_of

_Element = TypeVar("_Element", bound=ui.element)
_Answer = TypeVar("_Answer")
_MOST_UNSEARCHED = 12


class Screen:
    """One step. It is made when it is entered, in the place where it is shown."""

    previews = True  # whether the synergies and flags stand beside it

    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        self.box = ui.element().classes("stack")

    async def draw(self, work: Work) -> None:
        """Follow a change of the study, or of the recording in view."""

    def show(self) -> None:
        """Follow the signals, segments and flags of the tab's preview."""

    async def complete(self, work: Work) -> None:
        """Add what takes longer to find than the signals do."""

    def finish(self) -> None:
        """Follow the preview's whole result."""


def named(element: _Element, name: str) -> _Element:
    """Name a control for screen readers. By that name it keeps the focus when it is redrawn."""
    element.props["aria-label"] = name
    return element


def button(text: str, act: Callable[[], Any], *, main: bool = False, name: str = "") -> ui.button:
    """Add a button."""
    own = ui.button(text, on_click=lambda: act()).props("no-caps dense :ripple=false")
    return named(own.props("unelevated" if main else "outline"), name or text)


def choice(
    options: list[Any] | dict[Any, str],
    value: Any,
    act: Callable[[Any], Any],
    name: str,
    *,
    search: bool = False,
    labelled: bool = False,
) -> ui.select:
    """Add a drop-down list. With `search`, typing narrows it."""
    own = ui.select(
        options,
        label=name if labelled else None,
        value=value if value in options else None,
        with_input=search,
        on_change=lambda event: event.value is None or act(event.value),
    )
    if labelled:  # or a long label is cut short
        own.style(f"min-width: max(170px, {len(name) * 0.72 + 7:.0f}ch)")
    return named(own.props("dense outlined options-dense transition-duration=0"), name)


def choices(
    options: list[Any] | dict[Any, str], values: list[Any], act: Callable[[Any], Any], name: str
) -> ui.select:
    """Add a drop-down list of which several can be chosen."""
    own = ui.select(
        options,
        label=name,
        value=[value for value in values if value in options],
        multiple=True,
        with_input=len(options) > _MOST_UNSEARCHED,
        on_change=lambda event: act(list(event.value or ())),
    )
    # Open, the list would hide what the choice changes.
    own.on_value_change(lambda: own.run_method("updateInputValue", "", True))
    own.on_value_change(lambda: own.run_method("hidePopup"))
    return named(own.props("dense outlined options-dense use-chips transition-duration=0"), name)


def sections(names: Sequence[str], chosen: str, act: Callable[[str], Any], spoken: str) -> None:
    """Add a column of tabs. `spoken` makes each one's name for screen readers of its title."""
    with ui.tabs().props("vertical dense no-caps") as tabs:
        for name in names:
            named(ui.tab(name, title_of(name)), spoken.format(title_of(name)))
    tabs.value = chosen
    tabs.on_value_change(lambda event: act(str(event.value)))


def figure(own: Figure, name: str) -> ui.plotly:
    """Add a figure."""
    return named(ui.plotly(own).style(f"height: {own['layout']['height']}px"), name)


async def ask(question: str, answers: Mapping[str, _Answer]) -> _Answer | None:
    """Put a question over the page, with a button for each answer. Give None if it is closed."""
    with ui.context.client.content, ui.dialog() as dialog, ui.card().classes("progress"):
        ui.label(question)
        for text in answers:
            button(text, partial(dialog.submit, text))
    chosen = await dialog.props("transition-duration=0")
    dialog.delete()
    return answers.get(chosen)


def shown(tab: Tab, message: str) -> str:
    """Word a message for the page, with paths that start from the app's folder."""
    return for_the_page(message.replace(f"{tab.workspace.folder}{os.sep}", ""))


def unfinished(tab: Tab) -> None:
    """Say why a study that can be read cannot run yet, with a button that leads to the cause."""
    file, study, _ = tab.current()
    for entry in tab.recordings():
        if conflict := next(entry.source.conflicts(study.protocol), None):
            problem(f"{entry.id} cannot be analysed yet. {shown(tab, str(conflict))}")
            button("Go to the channels", partial(tab.turn_to, entry.id, "Channels"))
            return
    problem(shown(tab, file.problem))


def tick(text: str, value: bool, act: Callable[[bool], Any], name: str = "") -> ui.checkbox:
    """Add a check box."""
    own = ui.checkbox(text, value=value, on_change=lambda event: act(bool(event.value)))
    return named(own.props("dense size=sm"), name or text)


def row() -> ui.element:
    """Add a line of controls."""
    return ui.element().classes("line")


def heading(text: str) -> None:
    """Add a heading."""
    ui.label(text).classes("heading").props("role=heading aria-level=2")


def hint(text: str) -> ui.label:
    """Add small print."""
    return ui.label(text).classes("hint")


def problem(text: str) -> None:
    """Add the reason why something cannot be done."""
    ui.label(text).classes("problem").props("role=alert")


def fold_out(title: str, *, opened: bool = False) -> ui.expansion:
    """Add a part that opens on a click."""
    return ui.expansion(title, value=opened).props("dense duration=0 switch-toggle-side")


def drawer(tab: Tab, title: str, fill: Callable[[], Any], key: str = "") -> None:
    """Add a part that is filled when it is opened, and stays open when the screen is redrawn."""
    opened: set[str] = tab.kept.setdefault("opened", set())

    def turn(is_open: bool) -> None:
        (opened.add if is_open else opened.discard)(key or title)
        with box.clear():
            if is_open:
                fill()

    with fold_out(title, opened=(key or title) in opened) as fold:
        box = ui.element().classes("stack")
    turn(fold.value)
    fold.on_value_change(lambda event: turn(bool(event.value)))


def warnings(messages: Sequence[str], *, opened: bool = False) -> None:
    """Add warnings, folded under their number."""
    if messages:
        with fold_out(count(len(messages), "warning"), opened=opened):
            for message in messages:
                hint(message)


def table(header: Iterable[str]) -> ui.element:
    """Add a table, whose rows are to be added as ``tr`` elements."""
    with ui.element("table") as own, ui.element("tr"):
        for title in header:
            with ui.element("th"):
                ui.label(title)
    return own


def cell(text: str = "") -> ui.element:
    """Add a cell to a table's row."""
    with ui.element("td") as own:
        if text:
            ui.label(text)
    return own


def file_choice(tab: Tab, names: list[str]) -> None:
    """Add the choice among a recording's data files, if it has several."""

    def turn(index: int) -> None:
        tab.trial = index
        tab.refresh()

    if len(names) > 1:
        choice(dict(enumerate(names)), min(tab.trial, len(names) - 1), turn, "File", labelled=True)


def on_entry(field: ui.input, act: Callable[[], Any]) -> None:
    """Act when Enter is pressed in a field, or it is left with another text."""
    field.on("change", lambda: act(), [])
