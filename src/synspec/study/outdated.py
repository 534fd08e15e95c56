"""Tell which results in a folder no longer stand for a recording of their study.

A result says so itself, since a run marks it. This module covers the cases in which it cannot: a
result that could not be written to, and the folders of earlier releases.
"""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from synspec.errors import SynspecError
from synspec.formats.files import sha256
from synspec.formats.ownership import is_foreign
from synspec.formats.tables import read_sheet
from synspec.model.result import Result
from synspec.study.outcomes import OUTCOMES_FILE, OUTCOMES_MARKS

# Results of format 2 had their study, primary outcome and state in this file. It is only read.
_ROSTER = ".synspec/.roster.json"
_ROSTER_STATES = {"orphan": "withdrawn", "failed": "failed"}


@dataclass(frozen=True)
class RunFolder:
    """What the folder of a run says about its results, by recording.

    Attributes
    ----------
    outcomes : dict
        The rows of its table of outcomes.
    roster : dict
        What an earlier release noted about results of format 2.
    """

    outcomes: dict[str, dict[str, str]] = field(default_factory=dict)
    roster: dict[str, dict[str, Any]] = field(default_factory=dict)

    def outdated(self, result: Result, path: Path) -> str:
        """Give the key in `OUTDATED` of the reason why a result no longer stands, if it has one."""
        row = self.outcomes.get(result.recording, {})
        if result.outdated:
            return result.outdated
        if row.get("outdated_sha256") and row["outdated_sha256"] == sha256(path):
            return "failed"
        if noted := self._noted(result):
            return _ROSTER_STATES.get(noted.get("state", ""), "")
        return "failed" if row.get("status") == "failed" and "outdated_sha256" not in row else ""

    def primary_outcome(self, result: Result) -> str:
        """Give the primary outcome of a result's study; empty if it names none."""
        return result.provenance.primary_outcome or self._noted(result).get("primary_outcome", "")

    def _noted(self, result: Result) -> dict[str, Any]:
        is_earlier = result.provenance.primary_outcome is None
        return self.roster.get(result.recording, {}) if is_earlier else {}


def read_run_folder(folder: Path) -> RunFolder:
    """Read what a folder says. A file that is missing or damaged says nothing."""
    outcomes, roster, table = {}, {}, folder / OUTCOMES_FILE
    with suppress(SynspecError, OSError, LookupError):
        if table.is_file() and not is_foreign(table, OUTCOMES_MARKS):
            sheet = read_sheet(table)
            rows = (dict(zip(sheet.header, row, strict=True)) for row in sheet.rows)
            outcomes = {row["recording"]: row for row in rows}
    with suppress(OSError, ValueError, TypeError, AttributeError):
        stored = json.loads((folder / _ROSTER).read_bytes())
        roster = {name: dict(own) for name, own in stored.items()}
    return RunFolder(outcomes, roster)
