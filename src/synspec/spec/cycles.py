"""How a cyclic task is cut into cycles, and which cycles count."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from synspec.spec.base import AddedLater, Problem, Section

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol
    from synspec.spec.source import Source


class SwitchRules(Section):
    """How foot-switches and trigger pulses are read."""

    debounce_ms: float = Field(30, ge=0, le=500)
    """Shorter openings of a switch, and then shorter closings, are ignored as contact bounce.
    Pulses closer together than this are one."""
    min_phase_ms: float = Field(10, ge=0, le=500)
    """A shorter phase of contact is left out of a cycle's sequence."""
    min_swing_ms: float = Field(100, ge=0, le=5000)
    """A shorter loss of contact does not end stance."""
    min_contact_ms: float = Field(150, ge=0, le=5000)
    """A shorter contact means that the foot only brushed the floor: it shows in the sequence, but
    starts no cycle."""
    threshold_share: Annotated[float, Field(gt=0, lt=1), AddedLater] = 0.04
    """A pressure sensor, which responds gradually, is pressed while it reads more than this share
    of its range above its unloaded level."""


class MarkerRules(Section):
    """How strikes are found from a heel or pedal marker."""

    strike: Literal["impact", "contact", "lowest"] = "impact"
    """`impact` is the peak of upward acceleration as the heel reaches the floor; `contact` is that
    too, but is found near a file's edges, and is no later than the end of the heel's travel;
    `lowest` is the minimum of its height. A marker that never rests, as on a pedal, always gives
    its minimum."""
    lowpass_hz: float | None = Field(15, gt=0)
    """Cut-off of a zero-phase Butterworth filter of order 2 on the position. With null, or at half
    the marker's rate or more, nothing is filtered."""
    max_gap_ms: float = Field(100, ge=0, le=2000)
    """Gaps up to this long are filled by a cubic spline. A cycle with a longer one is dropped."""
    min_lift_share: float = Field(0.25, gt=0, lt=1)
    """A swing lifts the marker by at least this share of its range of height."""
    floor_share: float = Field(0.03, gt=0, lt=1)
    """The impact lies within this share of that range above the lowest point."""
    swing_speed_share: float = Field(0.33, gt=0, le=1)
    """No impact comes while the heel moves over the floor at more than this share of its top
    speed."""


class ForceRules(Section):
    """How contacts are found from vertical force. The load is the force's range."""

    threshold_share: float = Field(0.04, gt=0, lt=1)
    """A contact starts and ends where the force crosses this share of the load."""
    contact_share: float = Field(0.5, gt=0, lt=1)
    """A contact reaches this share of the load; less is cross-talk."""
    max_delay_ms: float = Field(100, gt=0)
    """A rise that takes this much longer than the median, or a stance this much longer than the
    lower quartile, shows the other foot on the plate. Such a strike's cycles are dropped, and such
    a toe-off is not used."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.threshold_share >= self.contact_share:
            raise Problem("Must be above `threshold_share`.", "contact_share")
        return self


class GyroscopeRules(Section):
    """How strikes and toe-offs are found from the angular velocity of a shank or a foot."""

    lowpass_hz: float = Field(20, gt=0, le=80)
    """Cut-off of the zero-phase Butterworth filter of order 2 after which events are placed."""
    swing_lowpass_hz: float = Field(2, gt=0, le=20)
    """Cut-off of the filter after which each swing is one peak."""
    min_swing_share: float = Field(0.25, gt=0, lt=1)
    """A swing's peak is at least this share of the usual one."""
    min_swing_deg: float = Field(10, gt=0, le=90)
    """In a swing the sensor turns by at least this angle. Less is sway or a shift of weight."""


class RhythmRules(Section):
    """How cycles are found from the EMG alone."""

    lowpass_hz: float = Field(4, gt=0, le=20)
    """Cut-off of the zero-phase Butterworth filter of order 2 that makes the envelopes."""
    min_correlation: float = Field(0.35, gt=0, lt=1)
    """The muscles correlate at least this well with themselves one cycle later. Otherwise the file
    has no steady rhythm."""
    min_similarity: float = Field(0.4, ge=0, lt=1)
    """A cycle that correlates less than this with the mean of the others is dropped."""


class Turns(Section):
    """How turns are found. They are dropped, with the cycles beside them."""

    by: Literal["heading", "duration", "heading_or_duration"] = "heading"
    """`heading` needs a marker on the foot, or cycles from a gyroscope with three axes, and finds
    no turns without those. `duration` takes outliers in cycle and stance duration.
    `heading_or_duration` uses those where no marker shows the heading."""
    max_heading_deg: float = Field(30, gt=0, lt=180)
    """A greater change of direction from one stride to the next is a turn."""
    outlier_sd: float = Field(4, gt=0)
    """An outlier lies this many robust standard deviations from its file's median."""
    outlier_share: float = Field(0.1, ge=0)
    """An outlier also differs from that median by this share of it."""
    min_cycles: int = Field(10, ge=3)
    """A file with fewer cycles is not searched for outliers."""
    margin_cycles: int = Field(1, ge=0, le=100)
    """Cycles dropped before and after each turn."""


class Cycles(Section):
    """Cycles run from one strike to the next, each resampled linearly on [start, end)."""

    kind: Literal["cycles"] = "cycles"
    points: int = Field(1000, ge=10, le=10_000)
    """Samples per cycle."""
    stance_points: int | None = Field(None, ge=1)
    """Normalize phase by phase: this many of the points span stance, and the rest swing."""
    skip_first: int = Field(0, ge=0)
    """Cycles to drop at the start of each file."""
    min_duration_s: float = Field(0.25, gt=0)
    """A shorter cycle is dropped."""
    max_duration_s: float = Field(6, gt=0)
    """A longer cycle is dropped."""
    min_duration_ratio: float = Field(0.6, ge=0, lt=1)
    """A cycle shorter than this times the median is dropped: an extra strike split it."""
    max_duration_ratio: float = Field(1.5, gt=1)
    """A cycle longer than this times the median is dropped: a strike was missed."""
    min_stance_share: float = Field(0.35, ge=0, lt=1)
    """A cycle with a toe-off before this share of it is dropped: it mixes two feet, or spans two
    strides. Lower it for running."""
    merge_events_ms: float = Field(100, ge=0, le=1000)
    """Strikes, or toe-offs, closer together than this in a file or table are one: the first."""
    contacts: Literal["any"] | tuple[str, ...] = "any"
    """The sequences of foot contact to keep, such as [HFPS]: heel, flat foot, push-off, swing."""
    unclassified: Literal["warn", "refuse"] = "warn"
    """What to do when `contacts` lists sequences and the study's source of cycles shows none: keep
    the cycles with a warning, or stop."""
    turns: Turns | None = Turns()
    """How turns are found; null keeps them."""
    start_deg: float | None = Field(None, ge=0, lt=360)
    """In cycling, the crank angle past top dead centre at which a cycle starts. With null it starts
    where its source marks it: 180 for a marker, 0 for a crank angle, or at the pulse."""
    switches: SwitchRules = SwitchRules()
    """For cycles from foot-switches or a trigger."""
    marker: MarkerRules = MarkerRules()
    """For cycles from a marker."""
    force: ForceRules = ForceRules()
    """For cycles from vertical force."""
    gyroscope: Annotated[GyroscopeRules, AddedLater] = GyroscopeRules()
    """For cycles from a gyroscope."""
    rhythm: Annotated[RhythmRules, AddedLater] = RhythmRules()
    """For cycles from the EMG alone."""

    @field_validator("contacts", mode="before")
    @classmethod
    def _sequences(cls, value: Any) -> Any:
        if value == "any":
            return value
        listed = value if isinstance(value, list | tuple) else [value]
        words = sorted({str(word).strip().upper() for word in listed})
        if not words or not all(re.fullmatch(r"(?!.*(.)\1)[HFP][HFPS]*S", w) for w in words):
            raise Problem(
                "Give `any`, or sequences of the phases H, F, P and S that start with a contact "
                "and end in swing, as [HFPS, PFPS]."
            )
        return tuple(words)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.stance_points is not None and self.stance_points >= self.points:
            raise Problem(f"Must be below `points`, which is {self.points}.", "stance_points")
        if self.min_duration_s >= self.max_duration_s:
            raise Problem("Must be above `min_duration_s`.", "max_duration_s")
        return self

    def found_from(self, source: "Source") -> Section:
        """Give the part of a source that says where the segments are."""
        return source.cycles

    def lacks(self, source: "Source") -> Iterator[Problem]:
        """Yield what a source must add to serve this segmentation."""
        yield from ()

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Yield the keys that belong to another task."""
        if self.start_deg is not None and not protocol.traits.on_crank:
            yield Problem("A crank angle needs `task: cycling`.", "start_deg")
        if self.contacts != "any" and not protocol.traits.on_foot:
            yield Problem("Foot contacts need `task: gait`. Set `contacts: any`.", "contacts")
