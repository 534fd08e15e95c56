"""How objects show themselves in a notebook.

Drawing lies above the model, so it is reached by name, as pandas reaches its plotting backend.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VIEWS = "synspec.report.notebook"


class Displayed:
    """An object with a notebook view."""

    def _repr_html_(self) -> str:
        html: str = import_module(_VIEWS).html_of(self)
        return html


def figure_of(item: object, *options: object) -> "Figure":
    """Draw an object with matplotlib."""
    figure: Figure = import_module(_VIEWS).figure_of(item, *options)
    return figure
