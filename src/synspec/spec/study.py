"""The study: one site's files, labels and subjects."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from synspec.model.recording import Subject
from synspec.model.text import fold
from synspec.spec.base import OneOrMore, Problem, Section, Text
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_SEXES = {"female": "F", "male": "M", "other": "O", "unknown": "U"}
# A person has one level of these, so an id that turns up at two belongs to two subjects.
_SITES = ("lab", "site", "centre", "center")
_APART = ("group", *_SITES)


def site_of(factors: Mapping[str, str]) -> str:
    """Give the site that a recording's factors name; empty if they name none."""
    return ", ".join(level for name, level in sorted(factors.items()) if fold(name) in _SITES)


def place_of(factors: Mapping[str, str]) -> tuple[tuple[str, str], ...]:
    """Give the (factor, level) pairs that set a subject apart from any namesake."""
    return tuple(sorted(item for item in factors.items() if fold(item[0]) in _APART))


def _file_name(text: str) -> str:
    if re.search(r'[<>:"/\\|?*\x00-\x1f]|^\.|\.$', text) or _DEVICE_NAME.fullmatch(text):
        raise Problem(
            f"'{text}' cannot be a file's name on every system, and the result is named after it. "
            'Leave out < > : " / \\ | ? *, a dot at either end, and names such as CON or NUL.'
        )
    if len(text.encode()) > 150:
        raise Problem("This is too long for a file's name. Keep it under 150 characters.")
    return text


def _duration(text: str) -> str:
    if re.fullmatch(r"\d+(\.\d+)?", text):
        return f"P{text}Y"
    if re.fullmatch(r"P(\d+(\.\d+)?[YMWD])+", text.upper()):
        return text.upper()
    raise Problem(f"'{text}' is not an age. Give years, as 34, or an ISO 8601 duration, as P34Y.")


def _sex(value: Any) -> Any:
    return _SEXES.get(value.lower(), value.upper()) if isinstance(value, str) else value


def _short_for(key: str) -> BeforeValidator:
    """Let a bare value stand for a section that has only this key."""
    return BeforeValidator(
        lambda value: {key: value} if isinstance(value, str | int | float) else value
    )


RecordingId: TypeAlias = Annotated[Text, AfterValidator(_file_name)]
SUBJECT_FIELDS = ("sex", "age", "weight_kg")  # what a study can say of a person, besides the id


class SubjectEntry(Section):
    """The person recorded. NWB archives ask for id, sex and age."""

    id: Text
    """A code, not a name: it goes into the result."""
    sex: Annotated[Literal["F", "M", "O", "U"] | None, BeforeValidator(_sex)] = None
    """Female, male, other or unknown."""
    age: Annotated[Text, AfterValidator(_duration)] | None = None
    """In years, or as an ISO 8601 duration such as P34Y."""
    species: Text = "Homo sapiens"
    """The Latin name."""
    weight_kg: float | None = Field(None, gt=0)
    """Body mass."""
    description: Text | None = None
    """Anything else worth keeping with the result."""

    def details(self) -> Subject:
        """Give the entry as results hold it."""
        return Subject(**self.model_dump())


class RecordingEntry(Section):
    """One subject in one condition. The cycles of all its files are pooled."""

    id: RecordingId
    """Names the result file. It defaults to the name of a single file, or to the values of a path
    pattern's fields."""
    files: Annotated[tuple[Text, ...], OneOrMore, Field(min_length=1)]
    """Paths relative to the study file; `*` stands for any part of a name. With fields, as in
    `data/{subject}/{condition}_*.c3d`, the item stands for one recording for each set of values."""
    subject: Annotated[SubjectEntry | None, _short_for("id")] = None
    """Who was recorded; or just the code."""
    factors: dict[Text, Text] = {}
    """Group, condition and the like, for statistics."""
    start_time: datetime | None = None
    """When the recording began, as 2026-03-01T09:30:00+01:00."""
    visit_number: int | None = Field(None, ge=1)
    """Its place among its subject's visits, from 1. The study's `visit_order` fills this in."""
    source: Source = Source()
    """Keys that differ from the study's `source`. They may also stand directly in the recording."""


def visit_in(order: Sequence[str], recording: str, factors: Mapping[str, str]) -> int | None:
    """Give the place in `order`, from 1, of the visit that a recording's factors or id name."""

    def words(text: str) -> str:
        return " {} ".format(" ".join(re.findall(r"[^\W\d_]+|\d+", fold(text))))

    names, levels = [words(name) for name in order], [words(level) for level in factors.values()]
    found = [name for name in names if name in levels] or [
        name for name in names if name in words(recording)
    ]
    # "post 2" is in the id "p01-post-2", and so is "post".
    return names.index(max(found, key=len)) + 1 if found else None


class Participants(Section):
    """A table with a row for each subject; with a `files` column, for each recording."""

    file: Text
    """A CSV, TSV or Excel file, relative to the study file."""
    id: Text | None = None
    """The column of subject codes, unless it is `participant_id`, `subject_id`, `participant`,
    `subject` or `id`."""
    factors: Annotated[tuple[Text, ...] | None, OneOrMore] = None
    """The columns that become factors and go into results. By default, all that have no other
    meaning, except those whose content looks like names, dates or record numbers."""
    encoding: Text | None = None
    """Code page of a table that is neither Unicode nor Western, such as `cp1250`."""
    sheet: Text | None = None
    """Of a workbook; by default the one that has a column of subject codes."""


class StudyFile(Section):
    """A protocol, and the recordings that it is run on."""

    synspec: Literal[1] = 1
    """Version of the spec format."""
    name: Text | None = None
    """What reports call the study."""
    description: str = ""
    """What the study is about."""
    protocol: Protocol
    """A built-in name, a path, or a protocol written in place."""
    source: Source = Source()
    """How this lab's files are read."""
    recordings: tuple[RecordingEntry, ...] = ()
    """What is analysed: a list, or one path pattern. Required unless the participants table has a
    `files` column."""
    participants: Annotated[Participants | None, _short_for("file")] = None
    """The table of subjects and their factors; or just its path."""
    leave_out: Annotated[tuple[Text, ...], OneOrMore] = ()
    """Subjects and recordings that are not analysed, though a pattern or the table has them."""
    primary_outcome: Text | None = None
    """The primary outcome, on which `compare` bases its answer. Name it as the tables do, such as
    `vaf`. Choose it before you see the data."""
    visit_order: tuple[Text, ...] = ()
    """The names of the visits in the order of time, as `[pre, post, followup]`. Each is a level of
    a factor, or a part of the recordings' ids. `assess` needs this where visits have no dates."""
    store_raw: bool = True
    """Keep the raw channels used in each result, so that it can be verified on its own."""
