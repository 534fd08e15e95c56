"""Doubts about the data. A flag changes no number."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from synspec.model.table import Table

FLAGS_TABLE = "flags"
DEAD_FILE = "its file holds no EMG"  # why a segment is dropped


@dataclass(frozen=True)
class Flag:
    """One doubt. Its message gives the evidence, the likely cause and the way out."""

    code: str
    message: str
    muscles: tuple[str, ...] = ()
    accepted: str = ""  # the study's reason for going on
    file: int = 0  # the data file that shows it best, from 1; 0 if it is of no one file

    def __str__(self) -> str:
        accepted = f" Accepted by the study: {self.accepted}" * bool(self.accepted)
        return f"{self.code}: {self.message}{accepted}"


def beside_flags(warnings: Iterable[str], flags: Iterable[Flag]) -> list[str]:
    """List the warnings that repeat no flag. The signal checks' flags are warnings too."""
    messages = {flag.message for flag in flags}
    return [warning for warning in warnings if warning not in messages]


def flags_table(flags: Iterable[Flag]) -> Table:
    """Tabulate flags, as a result stores them."""
    about = {
        "code": "The kind of doubt.",
        "muscles": "The muscles that it concerns, separated by spaces.",
        "message": "The evidence, the likely cause and the way out.",
        "file": "The data file that shows it best, from 1; 0 if it is of no one file.",
    }
    rows = ((flag.code, " ".join(flag.muscles), flag.message, flag.file) for flag in flags)
    return Table.of(FLAGS_TABLE, "Doubts about the data.", about, rows)


def flags_in(table: Table, accept: Mapping[str, str]) -> tuple[Flag, ...]:
    """Undo `flags_table`, and give each flag the reason for which the study accepts it."""
    return tuple(
        Flag(
            row["code"],
            row["message"],
            tuple(row["muscles"].split()),
            accept.get(row["code"], ""),
            row["file"],
        )
        for row in table.rows()
    )
