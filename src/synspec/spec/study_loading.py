"""Load a study: resolve its protocol, give each recording its source, and check that they fit."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from synspec.errors import SpecError, count, suggest
from synspec.model.text import fold
from synspec.spec.base import Problem, Section
from synspec.spec.cohort import RawEntry, gather
from synspec.spec.document import Document, read_document
from synspec.spec.edits import Edit, Edits
from synspec.spec.labels import side_named
from synspec.spec.loading import find_protocol, follow, inherit, load_protocol, relative
from synspec.spec.participants import Row, read_participants, subject_key
from synspec.spec.patterns import fields_in, fill
from synspec.spec.protocol import Protocol
from synspec.spec.side_roles import AFFECTED, DOMINANT, leg_with_role, role_named
from synspec.spec.source import Source
from synspec.spec.study import SUBJECT_FIELDS, RecordingEntry, StudyFile, visit_in
from synspec.spec.validation import merge, require_version, respell, validate

# Not `affected_side` or `dominant_leg`: the other one may well be analysed.
_SIDE_COLUMNS = tuple(
    name
    for noun in ("side", "leg", "limb")
    for done in ("analysed", "analyzed", "tested", "recorded", "measured", "emg")
    for name in (noun, f"{done}_{noun}", f"{noun}_{done}")
)


@dataclass(frozen=True)
class Study:
    """A validated study. Each recording's `source` is complete.

    Attributes
    ----------
    folder : Path
        What the study's paths are relative to.
    absent : mapping of str to str
        Participants for whom no path pattern found a file, each with a message that says so.
    files : tuple of Path
        The study's own file and its participants table.
    warnings : tuple of str
        About the participants table.
    primary_outcome : str
        The outcome that the study names as its main one; empty if it names none.
    """

    name: str
    folder: Path
    protocol: Protocol
    recordings: tuple[RecordingEntry, ...]
    store_raw: bool = True
    absent: Mapping[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    primary_outcome: str = ""

    def __repr__(self) -> str:
        return f"<Study {self.name}: {count(len(self.recordings), 'recording')}, {self.protocol!r}>"


class _Placed(Section):
    """One recording under its number in the list, so that a fault's key is the one in the file."""

    recordings: dict[int, RecordingEntry]


StudyLike: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Study


def load_study(study: StudyLike) -> Study:
    """Load and validate a study.

    Path patterns are expanded and the participants table is read, but no data file is opened.

    Parameters
    ----------
    study : path, mapping or Study
        A study file, or a mapping with the same keys.

    Returns
    -------
    Study

    Examples
    --------
    >>> _ = synspec.simulate("gait", "walk.c3d", cycles=6)  # writes walk.yaml too
    >>> [entry.id for entry in synspec.load_study("walk.yaml").recordings]
    ['walk']
    """
    if isinstance(study, Study):
        return study
    if isinstance(study, Mapping):
        return _study(Document({"synspec": 1, **study}, "study"), "study", Path())
    return study_in(read_document(Path(study)), Path(study))


def study_in(document: Document, path: Path, *, unfinished: bool = False) -> Study:
    """Load a study file's document. If `unfinished`, its sources need not serve its protocol."""
    loaded = _study(document, path.stem, path.parent, unfinished)
    return replace(loaded, files=(path.absolute(), *loaded.files))


def load_spec(name_or_path: str | PathLike[str]) -> Protocol | Study:
    """Load a protocol or a study, whichever the file holds."""
    path = find_protocol(str(name_or_path), Path())
    return load_study(path) if _is_study(read_document(path)) else load_protocol(path)


def _is_study(document: Document) -> bool:
    return bool({"recordings", "protocol", "source"} & set(map(fold, document.data)))


def _study(document: Document, name: str, folder: Path, unfinished: bool = False) -> Study:
    if not _is_study(document):
        raise SpecError(
            f"{document.name} is not a study: it has no `protocol`, `source` or `recordings`. "
            "`synspec init FILE` drafts one."
        )
    data = respell(document.data, StudyFile)
    require_version(replace(document, data=data))
    if "protocol" in data:
        data["protocol"] = _protocol(document, data["protocol"], folder)
    shared = document.part(("source",), data.get("source") or {})
    # A source with {fields}, or with a side such as `paretic`, is whole only for one recording.
    incomplete = fields_in(shared.data) or _role_in(shared)
    data["source"] = Source() if incomplete else validate(Source, shared)
    head = validate(StudyFile, replace(document, data=data | {"recordings": ()}))
    rows: list[Row] = []
    warnings: tuple[str, ...] = ()
    tables: tuple[Path, ...] = ()
    if head.participants:
        tables = (relative(folder, head.participants.file).absolute(),)
        try:
            rows, warnings = read_participants(tables[0], head.participants)
        except Problem as problem:
            raise document.error(("participants", *problem.key), str(problem)) from None
    cohort = gather(replace(document, data=data), folder, rows, head.leave_out)
    entries: dict[str, RecordingEntry] = {}
    for draft in cohort.drafts:
        entry = _entry(document, draft, shared, None if unfinished else head.protocol)
        fault = ""
        if entries.setdefault(fold(entry.id), entry) is not entry:
            fault = (
                f"Two recordings have the id '{entry.id}', so one result would replace the other."
            )
        elif fold(entry.id) == "index" and len(cohort.drafts) + len(cohort.absent) > 1:
            fault = "The id 'index' is taken by the study's report, index.html."
        if fault and draft.row and draft.index is None:
            raise SpecError(f"{draft.row.place}: {fault} Name each in a `recording` column.")
        if fault:
            advice = "Put every field in it, as '{subject}-{condition}'." if draft.fields else ""
            key = ("recordings", draft.index or 0, "id")
            raise document.error(key, f"{fault} Give it another `id`. {advice}".strip())
    entries = _with_visits(document, head.visit_order, entries)
    return Study(
        head.name or name,
        folder.absolute(),
        head.protocol,
        with_contradictions(share_edits(shared, entries.values(), head.leave_out), rows),
        head.store_raw,
        cohort.absent,
        tables,
        warnings,
        head.primary_outcome or "",
    )


def _with_visits(
    document: Document, order: Sequence[str], entries: Mapping[str, RecordingEntry]
) -> dict[str, RecordingEntry]:
    """Number each recording's visit. A visit that nobody has had yet is no mistake."""
    numbers = {key: visit_in(order, entry.id, entry.factors) for key, entry in entries.items()}
    if order and entries and not any(numbers.values()):
        example = next(iter(entries.values())).id
        raise document.error(
            ("visit_order",),
            "No recording has one of these visits as a level of a factor, or in its id, such as "
            f"'{example}'. Spell the visits as the recordings do.",
        )
    return {
        key: entry.model_copy(update={"visit_number": entry.visit_number or numbers[key]})
        for key, entry in entries.items()
    }


def _entry(
    document: Document, draft: RawEntry, shared: Document, protocol: Protocol | None
) -> RecordingEntry:
    data, index = dict(draft.data), draft.index or 0
    filled = replace(shared, data=respell(fill(shared.data, draft.fields), Source))
    source = _take_source(document.part(("recordings", index), data), filled)
    try:
        data["source"] = validate(Source, _with_leg(source, draft.fields))
    except SpecError as error:
        origin = draft.row.place if draft.row else f"recording '{data.get('id')}'"
        raise SpecError(f"{error} (For {origin}.)" if draft.fields else str(error)) from None
    if draft.row and draft.index is None:
        entry = validate(RecordingEntry, Document(data, draft.row.place))
    else:
        placed = validate(_Placed, replace(document, data={"recordings": {index: data}}))
        entry = placed.recordings[index]
    if unknown := draft.fields and fields_in([entry.id, *entry.factors.values()]):
        options = suggest(unknown[0], draft.fields, noun="It has")
        message = f"Recording '{entry.id}' has no value for {{{unknown[0]}}}. {options}"
        raise document.error(("recordings", index), message)
    for problem in entry.source.conflicts(protocol) if protocol else ():
        raise source.error(problem.key, f"{problem} (Recording '{entry.id}'.)")
    return entry


def _role_in(source: Document) -> str:
    """Give the role, such as affected, by which a source names its side; or nothing."""
    side = source.data.get("side") if isinstance(source.data, dict) else None
    return role_named(side) if isinstance(side, str) else ""


def _with_leg(source: Document, columns: Mapping[str, str]) -> Document:
    """Turn a side such as `paretic` into the leg that the participants table gives for it."""
    if not (role := _role_in(source)):
        return source
    if leg := leg_with_role(role, columns):
        return replace(source, data={**source.data, "side": leg})
    column = f"{(AFFECTED if role in AFFECTED else DOMINANT)[0]}_side"
    raise source.error(
        ("side",),
        f"It is not known which leg is the {role} one, and so whose events and channels to read. "
        f"Write left or right in a column `{column}` of the participants table. If the subject "
        "has no such leg, give the recording `side: left` or `side: right`.",
    )


def _protocol(document: Document, given: Any, folder: Path) -> Protocol:
    if isinstance(given, Protocol):
        return given
    if isinstance(given, dict):
        return validate(Protocol, inherit(document.part(("protocol",), given), folder))
    return validate(Protocol, follow(document, ("protocol",), given, folder))


def _take_source(entry: Document, shared: Document) -> Document:
    """Take a recording's source keys out of it, and lay them over the study's."""
    loose = {
        key: entry.data.pop(key) for key in list(entry.data) if fold(key) in Source.model_fields
    }
    nested = entry.part(("source",), entry.data.get("source") or {})
    own = respell(merge(loose, nested.data), Source)
    places = entry.places | shared.places
    places |= {key: place for key, place in entry.places.items() if key} | nested.places
    return Document(merge(shared.data, own), entry.name, places)


def with_contradictions(
    entries: Sequence[RecordingEntry], rows: Sequence[Row]
) -> tuple[RecordingEntry, ...]:
    """Note in each recording's source what its subject's rows say against it."""
    rows_of: dict[str, list[Row]] = {}
    for row in rows:
        rows_of.setdefault(subject_key(row.subject.id), []).append(row)
    keys = [subject_key(entry.subject.id) if entry.subject else "" for entry in entries]
    sides: dict[str, set[str | None]] = {}
    for key, entry in zip(keys, entries, strict=True):
        sides.setdefault(key, set()).add(entry.source.side)
    noted = []
    for key, entry in zip(keys, entries, strict=True):
        own = [row for row in rows_of.get(key, ()) if row.files in ((), tuple(entry.files))]
        found = tuple(text for row in own for text in _against(row, entry, sides[key]))
        source = entry.source.model_copy(update={"contradictions": found})
        noted.append(entry.model_copy(update={"source": source}) if found else entry)
    return tuple(noted)


def _against(row: Row, entry: RecordingEntry, analysed: set[str | None]) -> Iterator[str]:
    """`analysed` has the sides of all the subject's recordings: a study may take both legs."""
    own = entry.source.side
    sides = {own} if row.files else analysed
    for column in row.fields:
        listed = side_named(row.fields[column]) if column in _SIDE_COLUMNS else None
        if own and listed and listed not in sides:
            yield (
                f"The participants table gives `{column}` as {listed}, but the study analyses the "
                f"{own} side."
            )
    for key in SUBJECT_FIELDS:
        listed, typed = getattr(row.subject, key), getattr(entry.subject, key, None)
        if listed is not None and listed != typed:
            yield f"The participants table gives `{key}` as {listed}, but the study as {typed}."


def share_edits(
    source: Document, entries: Collection[RecordingEntry], leave_out: Sequence[str]
) -> tuple[RecordingEntry, ...]:
    """Join each recording's own edits with those of the study's `source` that concern it."""
    data = respell(source.data, Source).get("edits") or {}
    shared = validate(Edits, source.part(("edits",), data))
    ids = {fold(entry.id): entry.id for entry in entries}
    for key, index, edit in shared.each():
        name = fold(edit.recording or "")
        if name and name not in ids and not any(fold(left) in name for left in leave_out):
            options = suggest(edit.recording, ids.values(), noun="The study has")
            message = f"There is no recording '{edit.recording}'. {options}"
            raise source.error(("edits", key, index, "recording"), message)
    return tuple(_with_edits(source, entry, shared) for entry in entries)


def _with_edits(source: Document, entry: RecordingEntry, shared: Edits) -> RecordingEntry:
    lists: dict[str, list[Edit]] = {}
    for key, common in shared:
        own = [edit for edit in getattr(entry.source.edits, key) if edit not in common]
        if stray := [edit.recording for edit in own if not _concerns(edit, entry)]:
            message = f"An edit of recording '{entry.id}' names another, '{stray[0]}'. Move it."
            raise source.error(("edits", key), message)
        lists[key] = [
            edit.model_copy(update={"recording": None})
            for edit in (*common, *own)
            if _concerns(edit, entry)
        ]
    edited = entry.source.model_copy(update={"edits": Edits.model_validate(lists)})
    return entry.model_copy(update={"source": edited})


def _concerns(edit: Edit, entry: RecordingEntry) -> bool:
    return edit.recording is None or fold(edit.recording) == fold(entry.id)
