"""The figures of a recording's report. Each module here registers its own, and is found by that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from synspec.report.page import Block

_Draw = TypeVar("_Draw", bound=Callable[..., Iterable[Block]])


@dataclass(frozen=True)
class View:
    """Draws part of a section: of a `Result`, or with `each_analysis` of an `Analysis`."""

    draw: Callable[[Any], Iterable[Block]]
    section: str
    each_analysis: bool = False
    after_tables: bool = False


VIEWS: list[View] = []


def view(section: str, **placing: bool) -> Callable[[_Draw], _Draw]:
    """Register a function as a `View`. It gives nothing where it does not apply."""

    def register(draw: _Draw) -> _Draw:
        VIEWS.append(View(draw, section, **placing))
        return draw

    return register
