"""Turn a study's list, path patterns and participants table into one entry for each recording."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from synspec.errors import SpecError, suggest
from synspec.model.text import fold, snake_case
from synspec.spec.base import Problem, as_typed
from synspec.spec.document import Document
from synspec.spec.participants import Row, subject_key
from synspec.spec.patterns import fields_in, fill, find_matches


@dataclass(frozen=True)
class RawEntry:
    """One recording's keys, before they are validated.

    Attributes
    ----------
    index : int or None
        The item of `recordings` that it comes from; None for a row of the participants table.
    fields : mapping of str to str
        What ``{name}`` stands for in its keys and in the study's source.
    """

    index: int | None
    data: dict[str, Any]
    fields: Mapping[str, str] = field(default_factory=dict)
    row: Row | None = None

    @property
    def subject(self) -> str:
        """The subject's code, or nothing."""
        given = self.data.get("subject")
        code = given.get("id") if isinstance(given, dict) else given
        return "" if code is None else str(as_typed(code))


@dataclass(frozen=True)
class Cohort:
    """The recordings, and the participants for whom no pattern found a file, with the reason."""

    drafts: list[RawEntry]
    absent: dict[str, str]


def gather(
    document: Document, folder: Path, rows: Sequence[Row], leave_out: Sequence[str]
) -> Cohort:
    """Expand a study document's `recordings`, and join them with the table's rows."""
    items = document.data.get("recordings") or []
    items = items if isinstance(items, list) else [items]
    items = [{"files": item} if isinstance(item, str) else item for item in items]
    if rows and rows[0].files:
        if items:
            message = "The participants table lists the recordings, in its `files` column."
            raise document.error(("recordings",), f"{message} Keep that column or this key.")
        drafts = _from_rows(rows)
    elif items:
        drafts = [
            d for index, item in enumerate(items) for d in _expand(document, index, item, folder)
        ]
    else:
        raise document.error(
            ("recordings",),
            "This is required. List the recordings, give a path pattern such as "
            "data/{subject}/*.c3d, or add a `files` column to the participants table.",
        )
    drafts = _without_replaced([replace(d, data=fill(d.data, d.fields)) for d in drafts])
    dropped = _left_out(document, leave_out, drafts, rows)
    by_subject = {subject_key(row.subject.id): row for row in rows}
    unseen = by_subject.keys() - dropped - {subject_key(draft.subject) for draft in drafts}
    drafts = [d for d in drafts if not dropped & _names(d)]
    if not drafts:
        raise document.error(("leave_out",), "This leaves out every recording.")
    if rows:
        drafts = [_joined(document, draft, by_subject) for draft in drafts]
    searched = any("subject" in fields_in(item.get("files")) for item in items)
    absent = {
        row.subject.id: f"No file fits the study's patterns for this subject ({row.place}). "
        "Add the files, or put the subject under `leave_out`."
        for key, row in by_subject.items()
        if searched and key in unseen
    }
    return Cohort(drafts, absent)


def _expand(document: Document, index: int, item: Any, folder: Path) -> Iterator[RawEntry]:
    key = ("recordings", index)
    if not isinstance(item, dict):
        raise document.error(key, "Should hold keys, as {id: walk, files: [walk.c3d]}.")
    given = item.get("files")
    patterns = [str(text) for text in (given if isinstance(given, list) else [given])]
    if not (names := fields_in(given)) or all((folder / text).is_file() for text in patterns):
        one_file = isinstance(given, str | list) and len(patterns) == 1 and "*" not in patterns[0]
        yield RawEntry(
            index, ({"id": PureWindowsPath(patterns[0]).stem} if one_file else {}) | item
        )
        return
    if any(set(fields_in(pattern)) != set(names) for pattern in patterns):
        raise document.error((*key, "files"), "The patterns of one item need the same fields.")
    # Windows takes S01 and s01 for one name, so they are one value everywhere.
    spelt: dict[tuple[str, str], str] = {}
    found: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for pattern in patterns:
        try:
            matches = list(find_matches(folder, pattern))
        except Problem as problem:
            raise document.error((*key, "files"), str(problem)) from None
        if not matches:
            message = (
                f"No file fits '{pattern}', taken from the study's folder, {folder.absolute()}."
            )
            raise document.error((*key, "files"), f"{message} Check the folders and the extension.")
        for path, values in matches:
            found[tuple(spelt.setdefault((n, fold(values[n])), values[n]) for n in names)] += [path]
    for combination, files in found.items():
        fields = dict(zip(names, combination, strict=True))
        data = {"id": "-".join(combination)} | item | {"files": files}
        if "subject" in fields:
            _lay_under(data, "subject", {"id": fields["subject"]})
        _lay_under(data, "factors", {n: v for n, v in fields.items() if n != "subject"})
        yield RawEntry(index, data, fields)


def _without_replaced(drafts: list[RawEntry]) -> list[RawEntry]:
    """Let a listed recording take the place of a pattern's that has its id and shares a file."""

    def keys(draft: RawEntry) -> set[tuple[str, str]]:
        files = draft.data.get("files")
        name = fold(str(as_typed(draft.data.get("id", ""))))
        listed = files if isinstance(files, list) else [files]
        return {(name, PureWindowsPath(str(file)).as_posix()) for file in listed}

    own = {key for draft in drafts if not draft.fields for key in keys(draft)}
    return [draft for draft in drafts if not (draft.fields and own & keys(draft))]


def _lay_under(data: dict[str, Any], key: str, defaults: Mapping[str, Any]) -> None:
    """Give a mapping its defaults. A value of another type is left for validation to refuse."""
    own = data.get(key) or {}
    if key == "subject" and not isinstance(own, dict | list):
        own = {"id": own}
    if isinstance(own, dict):
        named = set(map(snake_case, own))
        data[key] = {name: value for name, value in defaults.items() if name not in named} | own


def _from_rows(rows: Sequence[Row]) -> list[RawEntry]:
    """Make each row a recording, named by its subject and the factors that vary within subjects."""
    levels = defaultdict(set)
    for row in rows:
        for name, level in row.factors.items():
            levels[subject_key(row.subject.id), name].add(level)
    varying = {name for (_, name), seen in levels.items() if len(seen) > 1}
    drafts = []
    for row in rows:
        name = "-".join([row.subject.id, *(v for n, v in row.factors.items() if n in varying)])
        data = {"id": row.fields.get("recording", name), "files": list(row.files)}
        drafts.append(RawEntry(None, data | {"subject": {"id": row.subject.id}}, row=row))
    return drafts


def _names(draft: RawEntry) -> set[str]:
    name = draft.data.get("id", "")
    return {subject_key(draft.subject), subject_key(str(as_typed(name)))}


def _left_out(
    document: Document, names: Sequence[str], drafts: Sequence[RawEntry], rows: Sequence[Row]
) -> set[str]:
    known = {subject_key(row.subject.id) for row in rows}.union(*map(_names, drafts))
    for index, name in enumerate(names):
        if subject_key(name) not in known:
            options = suggest(name, sorted(known - {""}), noun="The study has")
            message = f"'{name}' is not a subject or recording. {options}"
            raise document.error(("leave_out", index), message)
    return set(map(subject_key, names))


def _joined(document: Document, draft: RawEntry, by_subject: Mapping[str, Row]) -> RawEntry:
    row = draft.row or by_subject.get(subject_key(draft.subject))
    if row is None:
        codes = [row.subject.id for row in by_subject.values()]
        message = (
            f"Subject '{draft.subject}' has no row in the participants table. Add one, or put the "
            f"subject under `leave_out`. {suggest(draft.subject, codes, noun='The table has')}"
            if draft.subject
            else "To join the participants table, give `subject`, or {subject} in the path."
        )
        raise document.error(("recordings", draft.index or 0), message)
    own = draft.data.get("factors")
    for name, level in own.items() if isinstance(own, dict) else ():
        listed, typed = row.factors.get(snake_case(name)), str(as_typed(level))
        if listed and fold(listed) != fold(fill(typed, row.fields)):
            raise SpecError(
                f"{row.place}: {name} is '{listed}' here, but '{typed}' for recording "
                f"'{draft.data.get('id')}' in {document.name}. Correct one of them."
            )
    data = fill(draft.data, row.fields)
    _lay_under(data, "subject", row.subject.model_dump(exclude_unset=True))
    _lay_under(data, "factors", row.factors)
    if isinstance(data["subject"], dict):
        data["subject"]["id"] = row.subject.id
    return RawEntry(draft.index, data, {**row.fields, **draft.fields}, row)
