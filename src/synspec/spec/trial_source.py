"""Where the trials of a task without cycles come from, and their labels."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from synspec.spec.base import OneOrMore, Problem, Section, Text
from synspec.spec.patterns import fields_in

_Names: TypeAlias = Annotated[tuple[Text, ...], OneOrMore]


class Labelled(Section):
    """A source of trials. Their labels, such as a target or a gesture, come from a table or from
    the name of their file."""

    file: Text | None = None
    """A table with a row for each trial, in order, whose columns are labels. Its path is relative
    to the study, with `{stem}` and `{folder}` for those of a data file. A table that serves
    several data files names them in a column `file`."""
    file_name: Text | None = None
    """A pattern for the data files' names whose fields are labels, such as `*_{target}_*`. It may
    start with folders, and needs no extension."""
    labels: _Names | None = None
    """The labels to keep. By default all that are found."""
    angle: Text | None = None
    """The label that is a direction in degrees, for tuning. By default one whose name ends in
    `_deg`."""
    leave_out: dict[Text, _Names] = {}
    """Trials to drop, by the values of their labels, such as `{gesture: rest}`."""
    sheet: Text | None = None
    """The table's sheet, in a workbook that has several."""
    decimal: Literal[".", ","] | None = None
    """The table's decimal mark, where its content leaves that open."""
    encoding: Text | None = None
    """Its code page, if that is neither Unicode nor Western, such as `cp1250`."""

    @model_validator(mode="after")
    def _has_fields(self) -> Self:
        if self.file_name and not fields_in(self.file_name):
            raise Problem(
                "This gives no label. Put each one's name in braces, as `*_{target}`. A field that "
                "`recordings` has too makes separate recordings: write `*` for it there.",
                "file_name",
            )
        return self


class TrialsFromFiles(Labelled):
    """Each data file is one trial, or holds trials end to end."""

    from_: Literal["files"] = Field("files", alias="from")
    split_by: _Names = ()
    """Numeric columns of the data file that tell its trials apart. A trial ends where one of them
    changes, and each is a label."""


class TrialsFromEvents(Labelled):
    """Events stored in the data file. A trial runs from one to another, or lies about one."""

    from_: Literal["events"] = Field("events", alias="from")
    start: _Names = ()
    """Label of the event at a trial's onset, or a list of labels; by default all events but those
    of `end`. Where there are several, a trial has its own as the label `event`."""
    end: _Names = ()
    """Label of the event that ends a trial. Without it a trial lasts as long as its event; if that
    is a moment, the protocol must give a window."""


class TrialsFromTable(Labelled):
    """A table with a row for each trial: its times on the data file's own clock, and its labels."""

    from_: Literal["table"] = Field("table", alias="from")
    file: Text
    """Path relative to the study, with `{stem}` and `{folder}` for those of a data file. A table
    that serves several data files names them in a column `file`."""
    start: Text = "start"
    """Column of the onsets."""
    end: Text | None = None
    """Column of the ends. By default `end` or `duration`, if the table has one; without either the
    protocol must give a window."""
    unit: Literal["s", "ms", "samples"] = "s"
    """What the table counts. Samples count from the file's first, and the end's is included."""
    first: Literal[0, 1] = 1
    """The number of the first sample."""


TrialSource: TypeAlias = Annotated[
    TrialsFromFiles | TrialsFromEvents | TrialsFromTable, Field(discriminator="from_")
]
