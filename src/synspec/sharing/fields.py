"""Decide which subject fields, factors and trial labels leave the site."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from synspec.errors import DataError, suggest
from synspec.graph.tasks.trials.labels import label_name, labels_in
from synspec.model.result import Result
from synspec.model.text import fold
from synspec.spec.privacy import holds_date, identifying, personal_content
from synspec.spec.study import SUBJECT_FIELDS

NO_FIELD = "none"  # names nothing, so that the factors do not leave by default
_PERSONAL_NAMES = re.compile(
    r"(?<![a-z])(?:(?:sur|first|last|full|vor|nach)?name|nom|nombre|nome|initials|id|mrn|record"
    r"|birth\w*|born|dob|date|datum|fecha|address|zip|post(?:al)?_?code|phone|e?mail|notes?"
    r"|comments?|remarks?|description|file|folder)(?![a-z])"
)
# Our choices. A level with more words is a note. Among fewer people, each may be alone in a group.
_MOST_WORDS, _MANY_PEOPLE = 4, 5
_SHORTEST_ID = 3  # a subject "1" is not named by a block "1"


@dataclass
class SharedFields:
    """What leaves, by name.

    Attributes
    ----------
    staying : dict of str to str
        The factors that do not leave, each with the reason.
    """

    subject: list[str] = field(default_factory=list)
    factors: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    staying: dict[str, str] = field(default_factory=dict)


def traceable(text: str, ids: Iterable[str]) -> str:
    """Say what in a text could identify a person; empty if nothing was found."""
    codes = (re.escape(fold(code)) for code in ids if len(code) >= _SHORTEST_ID)
    if any(re.search(rf"(?<![^\W_]){code}(?![^\W_])", fold(text)) for code in codes):
        return "a subject's id"
    return personal_content(text)


def choose_fields(
    results: Sequence[Result], named: Collection[str], listed: Collection[str] | None
) -> SharedFields:
    """Choose from what the user has `named` and the standard has `listed`.

    Without either, the factors leave, except those that look like personal data.
    """
    factors: dict[str, dict[str, set[str]]] = {}
    labels: dict[str, set[str]] = {}
    for result in results:
        about = result.provenance
        for name, level in about.factors.items():
            people = factors.setdefault(name, {}).setdefault(level, set())
            people.add(about.subject.id if about.subject else about.recording)
        for analysis in result.analyses.values():
            for name, values in labels_in(analysis.tables).items():
                labels.setdefault(name, set()).update(values)
    known = [*SUBJECT_FIELDS, *factors, *labels, NO_FIELD]
    for name in named:
        if label_name(name) not in map(label_name, known):
            options = suggest(name, known, noun="These can leave")
            raise DataError(f"'{name}' is no subject field, factor or trial label. {options}")
    wanted = {label_name(name) for name in (*named, *(listed or ()))}
    chosen = SharedFields(
        subject=[name for name in SUBJECT_FIELDS if name in wanted],
        labels=[name for name in labels if name in wanted],
    )
    ids = {result.provenance.subject.id for result in results if result.provenance.subject}
    for name, levels in factors.items():
        if label_name(name) in wanted:
            _refuse_dates(name, levels)
            chosen.factors.append(name)
        elif named or listed is not None:
            chosen.staying[name] = "it is not listed"
        elif reason := _looks_personal(name, levels, ids):
            chosen.staying[name] = reason
        else:
            chosen.factors.append(name)
    for name in chosen.labels:
        _refuse_dates(name, labels[name])
    return chosen


def _refuse_dates(name: str, levels: Iterable[str]) -> None:
    if dated := next((level for level in levels if holds_date(level)), None):
        raise DataError(
            f"'{name}' holds dates, such as '{dated}', and no date may leave. Name the visits "
            "instead, such as pre and post. A recording's `start_time` is shared as the number of "
            "days since that person's first visit."
        )


def _looks_personal(name: str, levels: Mapping[str, set[str]], ids: Collection[str]) -> str:
    if found := next(filter(None, (traceable(text, ids) for text in (name, *levels))), ""):
        return f"it seems to hold {found}"
    if _PERSONAL_NAMES.search(label_name(name)):
        return "its name suggests personal data"
    if any(len(level.split()) > _MOST_WORDS for level in levels):
        return "it holds free text"
    cells = [(person, level) for level, people in levels.items() for person in people]
    if len(dict(cells)) >= _MANY_PEOPLE and (found := identifying(label_name(name), cells)):
        return f"it seems to hold {found}"
    return ""
