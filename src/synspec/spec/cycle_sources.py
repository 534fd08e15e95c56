"""Where a study's cycles come from."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from synspec.spec.base import Section, Text


class FromEvents(Section):
    """Events stored in the data file."""

    from_: Literal["events"] = Field("events", alias="from")
    strike: Text | None = None
    """Label of the event that starts a cycle, where it is not a usual name for a foot strike."""
    toe_off: Text | None = None
    """Label of the event that ends stance, likewise."""


class FromTable(Section):
    """A table of event times in seconds, on the data file's own clock."""

    from_: Literal["table"] = Field("table", alias="from")
    file: Text
    """Path relative to the study. `{stem}` stands for a data file's name without its extension,
    and `{folder}` for its folder, so that each file has its own table."""
    strike: Text
    """Column of the times at which cycles start."""
    toe_off: Text | None = None
    """Column of the times at which stance ends."""


CycleSource: TypeAlias = Annotated[FromEvents | FromTable, Field(discriminator="from_")]
