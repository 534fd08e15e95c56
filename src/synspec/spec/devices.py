"""Further devices that recorded beside the data file, and the trigger that they share."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from synspec.spec.base import Problem, Section, Text
from synspec.spec.reading import Reading

SEPARATOR = "/"


def _without_separator(name: str) -> str:
    if SEPARATOR in name:
        raise Problem(f"A device's name cannot hold '{SEPARATOR}'. Rename it.")
    return name


DeviceName: TypeAlias = Annotated[Text, AfterValidator(_without_separator)]


class TriggerMarks(Section):
    """The trigger's edges in a file that has no channel for it."""

    from_: Literal["events", "file_ends"] = Field(alias="from")
    """Events of the file; or its first sample and its end, for a device that sent one edge as it
    began to record and one as it stopped."""
    label: Text | None = None
    """Label of the events. One with a duration marks two edges."""

    @model_validator(mode="after")
    def _label_fits(self) -> Self:
        if (self.from_ == "events") != (self.label is not None):
            raise Problem("Give `label` with `from: events`, and only then.", "label")
        return self


Trigger: TypeAlias = Annotated[
    Annotated[Text, Tag("<label>")] | Annotated[TriggerMarks, Tag("<marks>")],
    Discriminator(lambda value: "<marks>" if isinstance(value, dict | Section) else "<label>"),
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
