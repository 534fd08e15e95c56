"""Read a participants table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from synspec.errors import SpecError, listing, suggest
from synspec.formats.tables import read_sheet
from synspec.model.table import Sheet
from synspec.model.text import fold, snake_case
from synspec.spec.base import Problem
from synspec.spec.document import Document
from synspec.spec.privacy import identifying
from synspec.spec.study import Participants, SubjectEntry
from synspec.spec.validation import validate

_ID_COLUMNS = ("participant_id", "subject_id", "participant", "subject", "id")
_FILE_COLUMNS = ("files", "file")
_BLANK = ("", "n/a", "na", "#n/a", "nan")


@dataclass(frozen=True)
class Row:
    """One row of the table.

    Attributes
    ----------
    place : str
        The file and line, for messages.
    fields : mapping of str to str
        Every cell that is not blank, by column, with the subject's code as "subject".
    files : tuple of str
        Empty unless the table lists recordings.
    """

    place: str
    subject: SubjectEntry
    factors: Mapping[str, str]
    fields: Mapping[str, str]
    files: tuple[str, ...]


def subject_key(code: str) -> str:
    """Reduce a subject's code to what counts in a match. BIDS tables put ``sub-`` before it."""
    return fold(code).removeprefix("sub-")


def read_participants(path: Path, settings: Participants) -> tuple[list[Row], tuple[str, ...]]:
    """Give the rows and the reader's warnings. Only with `files` may a subject recur."""
    if not path.is_file() or not path.stat().st_size:
        raise Problem(f"{path} does not exist, or is empty. Check the path.")
    sheet = read_sheet(
        path,
        [settings.id] if settings.id else _ID_COLUMNS,
        encoding=settings.encoding,
        sheet=settings.sheet,
        timed=False,
    )
    titles = {snake_case(title): title for title in sheet.header if title.strip()}
    columns = {name: sheet.text(title) for name, title in titles.items()}
    code = _id_column(sheet, settings, list(columns))
    files = next((name for name in _FILE_COLUMNS if name in columns), None)
    factors = _factor_columns(sheet, settings, list(columns), {code, files, "recording"})
    personal = _personal(columns, code, factors)
    warnings = sheet.warnings
    if personal:
        named = f"{listing(personal)} ({'; '.join(dict.fromkeys(personal.values()))})"
        fate = "goes into results, as `factors` lists it."
        if settings.factors is None:
            factors = [name for name in factors if name not in personal]
            fate = "will not go into results. List those that should under `factors`."
        warnings += (f"{sheet.file}: {named} may identify a person, and {fate}",)
    for name in factors:
        # Control and control are one group.
        spelt: dict[str, str] = {}
        columns[name] = [spelt.setdefault(fold(cell), cell) for cell in columns[name]]
    rows = []
    for index, line in enumerate(sheet.lines):
        place = f"{sheet.file}, line {line}"
        cells = {name: cells[index].strip() for name, cells in columns.items()}
        cells = {n: c for n, c in cells.items() if c and (n == code or fold(c) not in _BLANK)}
        for needed in filter(None, (code, files)):
            if needed not in cells:
                raise SpecError(f"{place}: '{titles[needed]}' is empty. Fill it, or drop the row.")
        about = {name: cells[name] for name in SubjectEntry.model_fields if name in cells}
        for name in about.keys() & {"age", "weight_kg"}:
            about[name] = re.sub(r"^(\d+),(\d{1,2})$", r"\1.\2", about[name])
        rows.append(
            Row(
                place,
                validate(SubjectEntry, Document(about | {"id": cells[code]}, place)),
                {name: cells[name] for name in factors if name in cells},
                cells | {"subject": cells[code]},
                tuple(filter(None, map(str.strip, cells[files].split(";")))) if files else (),
            )
        )
    if not rows:
        raise Problem(f"{sheet.file} has a header but no participants.")
    if not files:
        _refuse_repeats(rows)
    return rows, warnings


def _personal(columns: Mapping[str, list[str]], code: str, names: list[str]) -> dict[str, str]:
    """Give the columns that may identify people, each with what it seems to hold."""
    found = {}
    for name in names:
        cells = zip(map(subject_key, columns[code]), columns[name], strict=True)
        if why := identifying(name, [cell for cell in cells if fold(cell[1]) not in _BLANK]):
            found[name] = why
    return found


def _id_column(sheet: Sheet, settings: Participants, names: list[str]) -> str:
    wanted = [snake_case(settings.id)] if settings.id else _ID_COLUMNS
    if found := [name for name in wanted if name in names]:
        return found[0]
    raise Problem(
        f"{sheet.file} has no column of subject codes ({listing(wanted)}), only "
        f"{listing(sheet.header)}. Name it, as `participants: {{file: {sheet.file}, id: COLUMN}}`."
    )


def _factor_columns(
    sheet: Sheet, settings: Participants, names: list[str], taken: set[str | None]
) -> list[str]:
    if settings.factors is None:
        return [name for name in names if name not in {*taken, *SubjectEntry.model_fields}]
    for index, title in enumerate(settings.factors):
        if snake_case(title) not in names:
            options = suggest(title, names, noun="It has")
            raise Problem(f"{sheet.file} has no column '{title}'. {options}", "factors", index)
    return [snake_case(title) for title in settings.factors]


def _refuse_repeats(rows: list[Row]) -> None:
    first: dict[str, Row] = {}
    for row in rows:
        if (earlier := first.setdefault(subject_key(row.subject.id), row)) is not row:
            raise SpecError(
                f"{row.place}: subject '{row.subject.id}' has a row already ({earlier.place}). "
                "Keep one; or add a `files` column, which makes each row a recording."
            )
