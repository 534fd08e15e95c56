"""What became of each recording of a run, and the table that keeps it."""

import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from synspec.errors import SynspecError, unusable
from synspec.formats.files import from_disk
from synspec.formats.tables import write_table
from synspec.model.flags import Flag, beside_flags
from synspec.model.table import Table
from synspec.study.summary import codes_of

OUTCOMES_FILE = "outcomes.csv"
STUDY_REPORT = "index.html"

_COLUMNS = {
    "recording": "The recording's id.",
    "status": "finished, skipped (its result was up to date) or failed.",
    "result": "The result's file in this folder; empty if the recording failed.",
    "synergies": "The chosen rank and its VAF, for each analysis.",
    "warnings": "How many warnings the recording has, besides its flags.",
    "reason": "Why it failed.",
    "flags": "The codes of its data quality flags.",
    "outdated_sha256": "If it failed, the hash of its earlier result, which `compare` leaves out.",
}
OUTCOMES_MARKS = ("recording", "status", "synergies")


@dataclass(frozen=True)
class Outcome:
    """What became of one recording: the path of its result, or the reason why it has none.

    Attributes
    ----------
    status
        "skipped" means that the result was up to date.
    synergies : str
        The chosen rank and its VAF, in words.
    trace : str
        The traceback of an error that is synspec's fault.
    flags : tuple of Flag
        The warnings about its data quality.
    earlier : {"outdated", "unwritable", "valid"}
        After a failure, the state of any earlier result. It is "unwritable" if saving failed, and
        "valid" if nothing has changed since it was computed.
    """

    recording: str
    status: Literal["finished", "skipped", "failed"]
    path: Path | None = None
    error: str = ""
    synergies: str = ""
    warnings: tuple[str, ...] = ()
    trace: str = ""
    flags: tuple[Flag, ...] = ()
    earlier: Literal["outdated", "unwritable", "valid"] = "outdated"


def explain(error: BaseException) -> str:
    """Say why a piece of work failed, whatever it raised."""
    if isinstance(error, SynspecError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, or run fewer at once with `--jobs 1`."
    if isinstance(error, OSError):
        return unusable(error)
    frames = traceback.extract_tb(error.__traceback__)[-1:]
    place = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in frames)
    return f"Unexpected {type(error).__name__}{place}: {error}. Please report this fault."


def failure(recording: str, error: BaseException) -> Outcome:
    """Make the outcome of a recording that raised."""
    trace = "" if isinstance(error, SynspecError) else "".join(traceback.format_exception(error))
    return Outcome(recording, "failed", error=explain(error), trace=trace)


def save_outcomes(outcomes: Sequence[Outcome], folder: Path, outdated: Mapping[str, str]) -> None:
    """Write one row for each recording. `outdated` has the hashes of failed ones' old results."""
    rows = (
        (
            o.recording,
            o.status,
            from_disk(o.path.name) if o.path else "",
            o.synergies,
            len(beside_flags(o.warnings, o.flags)),
            from_disk(o.error),
            codes_of(o.flags),
            outdated.get(o.recording, ""),
        )
        for o in outcomes
    )
    table = Table.of("outcomes", "What became of each recording.", _COLUMNS, rows)
    write_table(table, folder / OUTCOMES_FILE)
