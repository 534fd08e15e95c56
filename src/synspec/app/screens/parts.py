"""What screens have in common. All of it shows text as text, never as markup."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from nicegui import ui

from synspec.app.tab import Tab, Work
from synspec.errors import count

_Element = TypeVar("_Element", bound=ui.element)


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
    return named(own.props("dense outlined options-dense transition-duration=0"), name)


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


def warnings(messages: Sequence[str]) -> None:
    """Add warnings, folded under their number."""
    if messages:
        with fold_out(count(len(messages), "warning")):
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
