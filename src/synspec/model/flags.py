"""Flags: warnings about data quality, with their causes and fixes. A flag changes no number."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self, TypeAlias

from synspec.model.table import Table

FLAGS_TABLE = "flags"
DEAD_FILE = "its file holds no EMG"  # why a segment is dropped

Certainty: TypeAlias = Literal["likely", "possible"]
Aspect: TypeAlias = Literal["rank", "weights", "timing"]
ASPECTS: tuple[Aspect, ...] = ("rank", "weights", "timing")

# A code that is not here is shown with spaces in place of its underscores.
_LABELS = {
    "out_of_phase": "Cycles out of phase",
    "label_conflict": "Conflicting labels",
    "not_raw": "Not raw EMG",
    "dead_file": "File without EMG",
    "intermittent": "Intermittent signal",
    "marginal_rank": "Borderline number of synergies",
    "flat": "Flat signal",
    "clipped": "Clipped signal",
    "low_snr": "Low signal-to-noise ratio",
    "no_bursts": "No activity",
    "duplicate": "Duplicate channel",
    "rectified": "Rectified signal",
}


def flag_label(code: str) -> str:
    """Give the name by which people know a flag."""
    return _LABELS.get(code) or code.replace("_", " ").capitalize()


@dataclass(frozen=True)
class StudyEdit:
    """One change to a study file.

    Attributes
    ----------
    key : str
        The path of a key, such as ``source.side`` or ``protocol.filters``. A key under `source` is
        that of the flagged recording.
    value
        Plain data, as YAML gives it.
    action : {"set", "append", "prepend"}
        Replace the key's value, or add an item at the end or the start of its list.
    """

    key: str
    value: Any = field(hash=False)
    action: Literal["set", "append", "prepend"] = "set"


@dataclass(frozen=True)
class Fix:
    """The edits that correct a flag's cause. A fix is offered, and never applied unasked."""

    label: str
    edits: tuple[StudyEdit, ...]


@dataclass(frozen=True)
class Flag:
    """One warning about data quality. Programs read its fields, and people read its message.

    Attributes
    ----------
    code : str
        The kind of flag, as a study's `accept` and a standard's `free_of` name it.
    message : str
        The evidence, the cause and what to do.
    accepted : str
        The study's reason for going on, if it gives one.
    file : int
        The data file that shows it best, from 1; 0 if it is not about one file.
    cause : str
        A code for the cause, such as "other_foot". Empty in results of formats 1 and 2.
    certainty : {"likely", "possible"}
        Only a likely cause fails a check.
    fixes : tuple of Fix
        Alternatives, the best one first.
    affects : tuple of str
        Which of "rank", "weights" and "timing" it can change; none if the protocol dealt with it.
    """

    code: str
    message: str
    muscles: tuple[str, ...] = ()
    accepted: str = ""
    file: int = 0
    cause: str = ""
    certainty: Certainty = "likely"
    fixes: tuple[Fix, ...] = ()
    affects: tuple[Aspect, ...] = ASPECTS

    def __str__(self) -> str:
        return f"{self.code}{self._if_possible}: {self.text}"

    @property
    def _if_possible(self) -> str:
        return " (possible)" if self.certainty == "possible" else ""

    @property
    def label(self) -> str:
        """Its name for people, which also says when it is only possible."""
        return flag_label(self.code) + self._if_possible

    @property
    def text(self) -> str:
        """The message, with the study's reason for accepting it."""
        if self.accepted:
            return f"{self.message} Accepted by the study: {self.accepted}"
        return self.message

    def can_change(self, aspects: Iterable[Aspect] = ASPECTS) -> bool:
        """Say whether it is not accepted, and can change an answer about these aspects."""
        return not self.accepted and not set(aspects).isdisjoint(self.affects)

    def to_data(self) -> dict[str, Any]:
        """Give it as plain data."""
        return dict(json.loads(json.dumps(asdict(self))))

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Undo `to_data`, of this or an earlier release."""
        usual = ("rank",) if data["code"] == "marginal_rank" else ASPECTS
        parts: dict[str, Any] = {
            "muscles": tuple(data.get("muscles", ())),
            "affects": tuple(data.get("affects", usual)),
            "fixes": tuple(
                Fix(fix["label"], tuple(StudyEdit(**edit) for edit in fix["edits"]))
                for fix in data.get("fixes", ())
            ),
        }
        return cls(**{**data, **parts})


def beside_flags(warnings: Iterable[str], flags: Iterable[Flag]) -> list[str]:
    """List the warnings that repeat no flag. The signal checks' flags are warnings too."""
    messages = {flag.message for flag in flags}
    return [warning for warning in warnings if warning not in messages]


FLAG_COLUMNS = {
    "code": "The kind of flag.",
    "muscles": "The muscles that it concerns, separated by spaces.",
    "message": "The evidence, the cause and what to do.",
    "file": "The data file that shows it best, from 1; 0 if it is not about one file.",
    "cause": "A code for the cause.",
    "certainty": "Whether that cause is likely, or only possible.",
    "affects": "Which of rank, weights and timing it can change, separated by spaces.",
    "fixes": "Edits to the study that correct the cause, as JSON.",
}
_LISTS = ("muscles", "affects")


def flag_cells(flag: Flag) -> list[Any]:
    """Give a flag's cells under `FLAG_COLUMNS`."""
    data = flag.to_data()
    data |= {name: " ".join(data[name]) for name in _LISTS}
    data["fixes"] = json.dumps(data["fixes"], ensure_ascii=False)
    return [data[column] for column in FLAG_COLUMNS]


def flag_in(row: Mapping[str, Any], accepted: str) -> Flag:
    """Undo `flag_cells`. Tables of earlier releases have fewer columns."""
    data = {name: row[name] for name in FLAG_COLUMNS if name in row}
    data |= {name: data[name].split() for name in _LISTS if name in data}
    return Flag.from_data(
        data | {"fixes": json.loads(row.get("fixes", "[]")), "accepted": accepted}
    )


def flags_table(flags: Iterable[Flag]) -> Table:
    """Tabulate flags, as a result stores them."""
    return Table.of(FLAGS_TABLE, "Data quality warnings.", FLAG_COLUMNS, map(flag_cells, flags))


def flags_in(table: Table, accept: Mapping[str, str]) -> tuple[Flag, ...]:
    """Undo `flags_table`, and give each flag the reason for which the study accepts it."""
    return tuple(flag_in(row, accept.get(row["code"], "")) for row in table.rows())
