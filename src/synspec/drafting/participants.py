"""Join a participants table that lies with the data, if it fits the subjects."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from synspec.drafting.event_tables import TABLE_EXTENSIONS
from synspec.errors import SynspecError, listing
from synspec.spec.base import Problem
from synspec.spec.participants import read_participants, subject_key
from synspec.spec.study import Participants

_NAME = re.compile(r"participants?|subjects|demographics?", re.IGNORECASE)


@dataclass(frozen=True)
class Joined:
    """The table to use, if any; its subjects that have no recording; and what to tell the user."""

    table: Path | None = None
    absent: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def is_participants_table(path: Path) -> bool:
    """Say whether a file is named as a table of subjects."""
    return _NAME.fullmatch(path.stem) is not None and path.suffix[1:].lower() in TABLE_EXTENSIONS


def join_participants(tables: Sequence[Path], subjects: Collection[str]) -> Joined:
    """Pick the first table that has a row for every subject. An empty code is in no table."""
    warnings = []
    for table in (table for table in tables if table.suffix.lower() not in (".json", ".mat")):
        try:
            rows, _ = read_participants(table, Participants(file=table.name))
        except (SynspecError, Problem) as error:
            warnings.append(f"{table.name} is not used. {error}")
            continue
        codes = {subject_key(row.subject.id): row.subject.id for row in rows}
        missing = [code for code in subjects if subject_key(code) not in codes]
        if rows[0].files:
            warnings.append(
                f"{table.name} lists files. To use it, put it in place of `recordings`."
            )
        elif missing:
            why = f"has no row for {listing(missing, most=6)}" if all(missing) else "needs subjects"
            warnings.append(f"{table.name} is not used, as it {why}.")
        else:
            seen = set(map(subject_key, subjects))
            return Joined(table, tuple(code for key, code in codes.items() if key not in seen))
    return Joined(warnings=tuple(warnings))
