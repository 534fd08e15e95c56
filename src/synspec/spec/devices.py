"""Further devices that recorded beside the data file, and the trigger that they share."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Discriminator, Field, StringConstraints, Tag

from synspec.spec.base import Section, Text
from synspec.spec.reading import Reading

SEPARATOR = "/"

DeviceName: TypeAlias = Annotated[Text, StringConstraints(pattern=r"^[\w-]+$")]


class TriggerEvents(Section):
    """The file holds each edge of the trigger as an event."""

    from_: Literal["events"] = Field("events", alias="from")
    label: Text
    """Label of those events. One with a duration marks two edges."""


class TriggerFileEnds(Section):
    """The device sent the trigger: one edge as it began to record, and one as it stopped."""

    from_: Literal["file_ends"] = Field("file_ends", alias="from")


def _form(value: Any) -> str:
    return "<mapping>" if isinstance(value, dict | Section) else "<label>"


Trigger: TypeAlias = Annotated[
    Annotated[Text, Tag("<label>")]
    | Annotated[TriggerEvents | TriggerFileEnds, Field(discriminator="from_"), Tag("<mapping>")],
    Discriminator(_form),
]


class Device(Reading):
    """A device with a file and a clock of its own."""

    file: Text
    """Path relative to the study. `{stem}` stands for the data file's name without its extension,
    and `{folder}` for its folder."""
    trigger: Trigger
    """This device's channel of the shared trigger, or another source of its edges."""


class Alignment(Section):
    """How devices are brought onto the data file's clock."""

    keep: Literal["between_edges", "overlap"] = "between_edges"
    """What lies between the trigger's first and last edge, or all that every device recorded."""
    debounce_ms: float = Field(5, ge=0, le=5000)
    """A shorter state of a trigger channel is a glitch."""
    max_drift_ppm: float = Field(1000, ge=0, le=100_000)
    """Clocks that differ by more parts per million are refused: the files do not belong together,
    or a sampling rate is wrong."""
