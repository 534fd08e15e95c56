"""Recognise tables of events, and pair them with data files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from synspec.errors import SynspecError
from synspec.formats.tables import read_sheet
from synspec.graph.cycles.common import side_in
from synspec.model.recording import Side
from synspec.spec.labels import side_named

_STRIKE = ".*(?:strike|touchdown|(?:initial|heel|foot)contact).*|hs|ic|fs"
_TOE_OFF = ".*(?:toe|foot|lift)off.*|to|fo"
_UNIT = re.compile(r"[\s_(\[]+(m?s)[)\]]?$", re.IGNORECASE)
_MOST_BYTES = 100_000
_MOST_COLUMNS = 8


def events_header(path: Path) -> tuple[str, ...]:
    """Give the header of a small table with a column of strikes; nothing for any other file."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return ()
    if path.stat().st_size > _MOST_BYTES:
        return ()
    try:
        header = read_sheet(path).header
    except SynspecError:
        return ()
    return header if len(header) <= _MOST_COLUMNS and _columns(header, _STRIKE) else ()


def _columns(header: Sequence[str], names: str) -> dict[str, str]:
    """Give the columns with one of these names, each with its side or ""."""
    spelt = {column: side_in(_UNIT.sub("", column), names) for column in header}
    # Before a long name, a letter may be the start of a word: the L of liftoff is no side.
    return {
        column: side_named(column) or (side if len(_UNIT.sub("", column)) <= 3 else "")
        for column, side in spelt.items()
        if side is not None
    }


def table_keys(header: Sequence[str], side: Side | None) -> dict[str, str]:
    """Give `strike`, `toe_off` and `unit` for a side; nothing if its strikes are in doubt."""
    keys = {}
    for key, names in (("strike", _STRIKE), ("toe_off", _TOE_OFF)):
        columns = _columns(header, names)
        own = [column for column, named in columns.items() if not side or named in (side, "")]
        if len(own) == 1:
            keys[key] = own[0]
    if "strike" not in keys:
        return {}
    unit = _UNIT.search(keys["strike"])
    return keys | ({"unit": "ms"} if unit and unit[1].lower() == "ms" else {})


def table_for(
    data: Path, files: Sequence[Path], tables: Mapping[Path, tuple[str, ...]]
) -> Path | None:
    """Pick the one table that belongs to a data file, which is one of `files`."""

    def owner(table: Path, among: Sequence[Path]) -> Path | None:
        # walk_2_events.csv belongs to walk_2.c3d rather than to walk.c3d.
        named = [f for f in among if re.match(rf"{re.escape(f.stem)}[\W_]", table.name, re.I)]
        longest = [f for f in named if len(f.stem) == max(len(n.stem) for n in named)]
        fitting = longest or among
        return fitting[0] if len(fitting) == 1 else None

    def neighbours(table: Path) -> Sequence[Path]:
        return [file for file in files if file.parent == table.parent] or files

    own = [table for table in tables if owner(table, neighbours(table)) == data]
    own = [t for t in own if t.stem.lower().startswith(data.stem.lower())] or own
    return own[0] if len(own) == 1 else None


def tables_beside(data: Path) -> dict[Path, tuple[str, ...]]:
    """Give the tables beside a data file that are named events or cycles, perhaps after it."""
    return {
        file: header
        for file in data.parent.iterdir()
        if file.stem.lower().removeprefix(data.stem.lower()).strip("_-. ") in ("cycles", "events")
        and (header := events_header(file))
    }
