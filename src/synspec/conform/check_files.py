"""Save a check, and load it again for its report."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from synspec.conform.centres import Setup
from synspec.conform.check import Check, CheckedRun
from synspec.conform.settings import Discrepancy
from synspec.errors import FormatError
from synspec.formats.files import require_file, write_text
from synspec.formats.ownership import protect_foreign
from synspec.formats.tables import write_table
from synspec.model.flags import Flag

_SAVED = "check.json"


def save_check(found: Check, folder: str | PathLike[str]) -> None:
    """Write the tables as CSV, and check.json, which `load_check` reads."""
    protect_foreign(Path(folder) / _SAVED, ['"passed"', '"fingerprint"'])
    for table in (*found.tables(), found.sites):
        write_table(table, Path(folder) / f"{table.name}.csv")
    write_text(Path(folder) / _SAVED, json.dumps(found.summary(), indent=2) + "\n")


def load_check(folder: str | PathLike[str]) -> Check:
    """Read the check that was saved in a folder."""
    path = Path(folder) / _SAVED
    require_file(path)
    try:
        data = json.loads(path.read_bytes())
        runs = tuple(map(_run, data["runs"]))
        forbidden = None if data.get("forbidden") is None else tuple(data["forbidden"])
        return Check(data["standard"], data["fingerprint"], runs, tuple(data["notes"]), forbidden)
    except (ValueError, LookupError, TypeError):
        raise FormatError(f"{path} is damaged. Write it again with `synspec check -o`.") from None


def _run(data: dict[str, Any]) -> CheckedRun:
    flags = map(Flag.from_data, data.get("flags", ()))
    parts: dict[str, Any] = {
        "muscles": tuple(data["muscles"]),
        "findings": tuple(Discrepancy(**finding) for finding in data["findings"]),
        "flags": tuple(flags),
    }
    if setup := data.get("setup"):
        parts["setup"] = Setup(**setup | {"muscles": tuple(setup["muscles"])})
    return CheckedRun(**data | parts)
