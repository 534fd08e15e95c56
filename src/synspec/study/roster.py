"""Which study each result of a folder belongs to, and whether it still stands."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal, TypeAlias

from synspec.errors import SynspecError
from synspec.formats.files import from_disk, on_disk, write_text
from synspec.formats.ownership import is_foreign
from synspec.formats.tables import read_sheet
from synspec.spec.study_loading import Study
from synspec.study.outcomes import OUTCOMES_FILE, OUTCOMES_MARKS, Outcome
from synspec.study.resume import RECEIPTS

# No recording's id starts with a dot, so no receipt has this name.
_FILE = f"{RECEIPTS}/.roster.json"
# Studies given as mappings cannot be told apart.
IN_MEMORY = "in memory"


@dataclass(frozen=True)
class Standing:
    """A result's place in its folder.

    Attributes
    ----------
    study : str
        Tells one study file from another; empty where a release kept no roster.
    name, primary_outcome : str
        The study's.
    """

    study: str = ""
    name: str = ""
    primary_outcome: str = ""
    state: Literal["current", "failed", "orphan"] = "current"


Roster: TypeAlias = Mapping[str, Standing]


def standing_of(study: Study, folder: Path) -> Standing:
    """Give the standing of a study's fresh results. Its file's path is kept only as a hash."""
    if not study.files:
        return Standing(IN_MEMORY, study.name, study.primary_outcome)
    place = study.files[0].name
    with suppress(ValueError):  # on another drive
        place = Path(os.path.relpath(study.files[0].resolve(), folder.resolve())).as_posix()
    key = hashlib.sha256(os.fsencode(place.casefold())).hexdigest()[:16]
    return Standing(key, study.name, study.primary_outcome)


def read_roster(folder: Path) -> Roster:
    """Read a folder's roster, or make do with its table of outcomes."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        stored = json.loads((folder / _FILE).read_bytes())
        return {name: Standing(**own) for name, own in stored.items()}
    roster = {from_disk(file.stem): Standing() for file in (folder / RECEIPTS).glob("[!.]*.json")}
    table = folder / OUTCOMES_FILE
    with suppress(SynspecError, OSError):
        if table.is_file() and not is_foreign(table, OUTCOMES_MARKS):
            sheet = read_sheet(table)
            for name, status in zip(sheet.text("recording"), sheet.text("status"), strict=True):
                roster[name] = Standing(state="failed" if status == "failed" else "current")
    return roster


def owner_of(standing: Standing | None, own: Standing) -> str | None:
    """Name the other study that has a result: None if it is this one, and empty if unknown."""
    if standing is None or {standing.study, own.study} & {"", IN_MEMORY}:
        return ""
    return None if standing.study == own.study else standing.name


def update_roster(
    folder: Path, before: Roster, own: Standing, ids: Sequence[str], outcomes: Sequence[Outcome]
) -> list[str]:
    """Enter what a run did, and list the orphans: results of recordings that its study has lost.

    A study that takes over a result of another is that study's successor.
    """
    roster = dict(before)
    mine = {roster[o.recording].study for o in outcomes if o.path and o.recording in roster}
    mine |= {own.study} - {IN_MEMORY}
    for name, standing in roster.items():
        if standing.study in mine and name not in ids:
            roster[name] = replace(own, state="orphan")
    for outcome in outcomes:
        earlier = roster.get(outcome.recording)
        if outcome.path:
            roster[outcome.recording] = own
        elif earlier and earlier.study in {*mine, own.study, ""}:
            roster[outcome.recording] = replace(own, state="failed")
    roster = {n: s for n, s in roster.items() if (folder / f"{on_disk(n)}.nwb").is_file()}
    if roster:
        write_text(folder / _FILE, json.dumps({n: asdict(s) for n, s in roster.items()}, indent=1))
    return [name for name, standing in roster.items() if standing.state == "orphan"]
