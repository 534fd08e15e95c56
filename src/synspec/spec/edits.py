"""Corrections that someone made to a recording by eye."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self, TypeAlias, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from synspec.model.text import fold
from synspec.spec.base import Problem, Section, Text

EventKind: TypeAlias = Literal["strike", "toe_off"]
EVENT_WORDS: dict[EventKind, str] = {"strike": "strike", "toe_off": "toe-off"}


class Edit(Section):
    """An edit to one data file."""

    in_: Text | None = Field(None, alias="in")
    """The data file: its name, after as many of its folders as tell it from the recording's other
    files. A recording of one file needs none."""
    recording: Text | None = None
    """The id of the recording, for an edit in the `source` that several recordings share."""
    reason: Text | None = None
    """Why. It is stored with the result."""

    def files_among(self, names: Sequence[str]) -> list[int]:
        """Give the indices of the files that this edit could be for."""
        wanted = "/" + fold(self.in_ or "").replace("\\", "/").removeprefix("./")
        spelt = ["/" + fold(name) for name in names]
        return [n for n, name in enumerate(spelt) if name == wanted] or [
            n for n, name in enumerate(spelt) if name.endswith(wanted) or not self.in_
        ]

    def where(self) -> str:
        """Say which part of which file is edited."""
        return self.in_ or "the file"

    def _in_file(self, times: str) -> str:
        return f"{times} in {self.in_}" if self.in_ else times


class SegmentEdit(Edit):
    """One cycle, trial or stance window."""

    at_s: float
    """Any time within it, in seconds on the data file's own clock."""

    def where(self) -> str:
        """Say which part of which file is edited."""
        return self._in_file(f"at {self.at_s:.10g} s")


class EventEdit(Edit):
    """One event of the analysed side, from whichever source."""

    event: EventKind = "strike"
    """A `strike` is whatever starts a cycle, such as a pulse too."""
    at_s: float
    """Its time, in seconds on the data file's own clock. One that is moved or removed is the
    nearest within 0.1 s, as its source gives it."""

    def where(self) -> str:
        """Say which part of which file is edited."""
        return self._in_file(f"at {self.at_s:.10g} s")


class EventMove(EventEdit):
    """An event, and its right time."""

    to_s: float
    """Its new time, on the same clock."""

    def where(self) -> str:
        """Say which part of which file is edited."""
        return self._in_file(f"from {self.at_s:.10g} to {self.to_s:.10g} s")


class StretchEdit(Edit):
    """A stretch of time."""

    from_s: float
    """Its start, in seconds on the data file's own clock."""
    to_s: float
    """Its end."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.from_s >= self.to_s:
            raise Problem("Must be later than `from_s`.", "to_s")
        return self

    def where(self) -> str:
        """Say which part of which file is edited."""
        return self._in_file(f"from {self.from_s:.10g} to {self.to_s:.10g} s")


_Edit = TypeVar("_Edit", bound=Edit)
_Several: TypeAlias = Annotated[
    tuple[_Edit, ...], BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)
]


class Edits(Section):
    """Manual edits, which apply in the order of these keys. One that matches nothing is an
    error."""

    leave_out: _Several[Edit] = ()
    """Data files that are not read, though the recording's `files` has them."""
    exclude: _Several[StretchEdit] = ()
    """Time intervals that no analysed cycle or trial may touch, and that are not used to
    normalize."""
    remove: _Several[EventEdit] = ()
    """Events that should not be there."""
    move: _Several[EventMove] = ()
    """Events that are early or late."""
    add: _Several[EventEdit] = ()
    """Events that were missed."""
    drop: _Several[SegmentEdit] = ()
    """Cycles, trials or stance windows to leave out."""
    restore: _Several[SegmentEdit] = ()
    """Those to keep, though a rule of the protocol drops them."""

    def each(self) -> Iterator[tuple[str, int, Edit]]:
        """Yield every edit, after its key and its place in that list."""
        for key, edits in self:
            for index, edit in enumerate(edits):
                yield key, index, edit

    def in_words(self, segment: str = "cycle") -> list[str]:
        """Put each edit as ``dropped the cycle at 3.2 s in walk.c3d (a stumble)``."""
        return [in_words(key, edit, segment) for key, _, edit in self.each()]


def in_words(key: str, edit: Edit, segment: str = "cycle") -> str:
    """Say what an edit under this key of `Edits` did."""
    event = EVENT_WORDS[edit.event] if isinstance(edit, EventEdit) else ""
    deed = {
        "leave_out": "left out",
        "exclude": "excluded the stretch",
        "remove": f"removed the {event}",
        "move": f"moved the {event}",
        "add": f"added a {event}",
        "drop": f"dropped the {segment}",
        "restore": f"restored the {segment}",
    }[key]
    return f"{deed} {edit.where()}" + (f" ({edit.reason})" if edit.reason else "")
