"""How one lab's files map onto a protocol."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from synspec.errors import listing
from synspec.spec.base import Problem, Text
from synspec.spec.cycle_sources import CycleSource, FromEvents
from synspec.spec.detection_source import DetectionSource
from synspec.spec.equipment import Equipment
from synspec.spec.matrix import Reference
from synspec.spec.muscles import MuscleName, in_order, unknown_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.reading import Reading


class Source(Reading):
    """How a recording's files are read."""

    side: Literal["left", "right"] | None = None
    """The side analysed. Muscles of the other side end in `_contra`."""
    channels: dict[MuscleName, Text | None] = {}
    """The channel label of each muscle. In a recording's own `source`, null unmaps a muscle."""
    cycles: CycleSource = FromEvents()
    """Where cycles come from."""
    exclude_s: tuple[tuple[float, float], ...] = ()
    """Stretches to leave out, each as [start, end] in seconds on the data file's own clock."""
    reference: tuple[Text, ...] = ()
    """Files of maximal contractions, with the same labels, for `reference` normalization."""
    detection: DetectionSource = DetectionSource()
    """What the activity detector needs to know of this site."""
    equipment: Equipment = Equipment()
    """Electrodes and amplifier, for the methods paragraph."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        muscle_of: dict[object, str] = {}
        for muscle, label in self.channels.items():
            if label is not None and muscle_of.setdefault(label, muscle) != muscle:
                raise Problem(
                    f"Channel '{label}' is mapped twice, to {muscle_of[label]} and to {muscle}. "
                    "Give each muscle its own channel.",
                    "channels",
                    muscle,
                )
        for index, (start, end) in enumerate(self.exclude_s):
            if start >= end:
                raise Problem("Give the start first, then a later end.", "exclude_s", index)
        return self

    @property
    def mapped(self) -> tuple[str, ...]:
        """The muscles that have a channel, in the order of results."""
        return in_order(muscle for muscle, label in self.channels.items() if label is not None)

    def muscles_for(self, protocol: Protocol) -> tuple[str, ...]:
        """Give the muscles that a protocol analyses from this source."""
        return self.mapped if protocol.muscles == "any" else protocol.muscles

    def conflicts(self, protocol: Protocol) -> Iterator[Problem]:
        """Yield what keeps this source from serving the protocol."""
        for muscle in self.mapped:
            if unknown := unknown_muscle(muscle, protocol.vocabulary):
                yield Problem(unknown, "channels", muscle)
        muscles = self.muscles_for(protocol)
        if missing := [muscle for muscle in muscles if muscle not in self.mapped]:
            yield Problem(
                f"No channel is mapped to {listing(missing)}, which protocol '{protocol.name}' "
                "needs. Map each to its label, or use a protocol with `muscles: any`.",
                "channels",
            )
        for problem in protocol.too_few_or_many(len(muscles)):
            yield Problem(str(problem), "channels")
        if isinstance(protocol.normalization, Reference) and not self.reference:
            yield Problem(
                "The protocol normalizes to a reference recording. List its files here.",
                "reference",
            )
