"""Where a study's cycles come from: facts of a site's files and hardware."""

from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from synspec.spec.base import OneOrMore, Problem, Section, Text

_Labels: TypeAlias = Annotated[tuple[Text, ...], OneOrMore]
_Readings: TypeAlias = Annotated[tuple[float, ...], OneOrMore, Field(min_length=1)]


class CycleOrigin(Section):
    """What every source of cycles can be asked."""

    has_foot_strikes: ClassVar[bool] = True
    """Whether cycles start at a known event, such as a foot strike or top dead centre. If not,
    only their duration is known, and nothing that depends on timing may be reported."""

    reads_events: ClassVar[bool] = True
    """Whether the events come from a table or from a file's other signals and events."""


class Footfalls(CycleOrigin):
    """A source of cycles that can take the direction of walking from a marker."""

    heading: Text | None = None
    """A marker whose path shows turns. By default the side's heel, if the file has it under a
    usual name such as RHEE."""


class FromEvents(Footfalls):
    """Events stored in the data file."""

    from_: Literal["events"] = Field("events", alias="from")
    strike: _Labels = ()
    """Label of the event that starts a cycle, or a list of labels, where it is not a usual name
    for a foot strike."""
    toe_off: _Labels = ()
    """Label of the event that ends stance, likewise."""


class FromTable(Footfalls):
    """Event times on the data file's own clock, in a text table, a workbook, or a MAT, YAML or
    JSON file. If a column named side, foot, leg or context says left and right, only the rows of
    the analysed side are read."""

    from_: Literal["table"] = Field("table", alias="from")
    file: Text
    """Path relative to the study. `{stem}` stands for a data file's name without its extension,
    and `{folder}` for its folder, so that each file has its own table."""
    strike: Text
    """The times at which cycles start: a column; a field, as `events.right`; or, in a table with a
    row for each event, their label. A `*` stands for what it matches in the source's `path`."""
    toe_off: Text | None = None
    """The times at which stance ends, likewise."""
    unit: Literal["s", "ms", "frames", "samples"] = "s"
    """What the table counts. Frames count from the zero of the file's clock, as a C3D file's do;
    samples count from the file's first sample."""
    rate_hz: float | None = Field(None, gt=0)
    """Frames or samples per second. By default the rate of the file's markers, or of its
    channels."""
    first: Literal[0, 1] = 1
    """The number of the first frame or sample."""
    decimal: Literal[".", ","] | None = None
    """The table's decimal mark, where its content leaves that open."""
    encoding: Text | None = None
    """Its code page, if that is neither Unicode nor Western, such as `cp1250`."""
    sheet: Text | None = None
    """The sheet of a workbook. By default the one that has the column `strike`."""


class Levels(Section):
    """What one foot-switch channel reads in each phase: a value, or a list of values."""

    heel: _Readings
    """H: the heel alone."""
    flat: _Readings
    """F: the heel and the forefoot."""
    push: _Readings
    """P: the forefoot alone."""
    swing: _Readings
    """S: no contact."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        readings = [reading for _, readings in self for reading in readings]
        if len(set(readings)) < len(readings):
            raise Problem("A level is given twice. Each belongs to one phase.")
        return self


class FromFootswitch(Footfalls):
    """Foot-switches: one channel, or one for each switch. With no label given, they are found by
    usual names such as Fsw."""

    from_: Literal["footswitch"] = Field("footswitch", alias="from")
    channel: Text | None = None
    """One channel for the whole foot: on/off, or with a level for each phase."""
    levels: Levels | None = None
    """The four levels of `channel`. By default they are recognised from their order and
    duration."""
    heel: Text | None = None
    """The channel of the switch under the heel."""
    forefoot: _Labels = ()
    """The channels of the switches under the metatarsal heads."""
    pressed: Literal["high", "low"] | None = None
    """The level of a loaded switch. By default it is recognised from the duration of the phases."""
    threshold: float | None = None
    """The reading that separates on from off. By default it is found from the signal."""
    response: Literal["switch", "gradual"] | None = None
    """A `switch` jumps between levels, and is read half-way between them. A pressure sensor is
    `gradual`, and is read just above its unloaded level. By default the signal tells."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.heel and (self.channel or self.levels):
            raise Problem("Give either `channel`, or `heel` and `forefoot`.", "heel")
        if self.forefoot and not self.heel:
            raise Problem("`forefoot` needs `heel`. A single switch goes in `channel`.", "forefoot")
        if self.heel in self.forefoot:
            raise Problem("The heel's channel is listed here too. Remove it.", "forefoot")
        if self.levels and (self.pressed or self.threshold is not None):
            raise Problem("With `levels`, leave out `pressed` and `threshold`.", "levels")
        if self.response == "gradual" and (self.levels or self.threshold is not None):
            raise Problem("With `gradual`, leave out `levels` and `threshold`.", "response")
        return self


class FromMarker(CycleOrigin):
    """A marker on the heel or the pedal."""

    from_: Literal["marker"] = Field("marker", alias="from")
    marker: Text | tuple[Text, Text, Text] | None = None
    """The marker's label; or the channel of its height; or the channels of its x, y and z. By
    default the side's heel, under a usual name such as RHEE."""
    up: Literal["x", "y", "z", "-x", "-y", "-z"] | None = None
    """The lab's axis that points up. By default it is recognised from the marker's path."""


class FromForce(Footfalls):
    """The vertical force under one foot."""

    from_: Literal["force"] = Field("force", alias="from")
    plate: Annotated[tuple[Annotated[int, Field(ge=1)], ...], OneOrMore] = ()
    """The plate that this foot strikes, counted from 1, or a list of plates. By default those that
    are loaded when the side's events or heel marker show a strike."""
    channel: Text | Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    """The channel of the vertical force, in place of a plate; or a list, with one for each plate
    that this foot strikes."""
    unloaded: float | None = None
    """What the force reads with nothing on it, where that is far from 0."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.plate and self.channel:
            raise Problem("Give either `plate` or `channel`.", "channel")
        if len(set(self.plate)) < len(self.plate):
            raise Problem("A plate is listed twice. Keep one.", "plate")
        return self


class FromTrigger(Footfalls):
    """A channel with one pulse in each cycle."""

    from_: Literal["trigger"] = Field("trigger", alias="from")
    channel: Text | None = None
    """Its label. By default the one channel with a usual name such as Trigger or Pulse."""
    edge: Literal["rising", "falling"] | None = None
    """The edge that counts. By default the one that begins the pulse."""
    threshold: float | None = None
    """The reading that separates high from low, for a signal that has no two clear levels."""
    at_deg: float | None = Field(None, ge=0, lt=360)
    """In cycling, how far the analysed side's crank is past top dead centre at the pulse."""


class FromCrank(CycleOrigin):
    """A channel with the angle of the crank."""

    from_: Literal["crank"] = Field("crank", alias="from")
    channel: Text | None = None
    """Its label. By default the one channel whose label holds the words crank and angle, or is
    Crank."""
    top: float = 0
    """What the channel reads when the analysed side's pedal is at top dead centre."""
    turn: float | None = Field(None, gt=0)
    """The change in reading over one turn. By default 360 for degrees, 2π for radians, and else
    the range over which the channel wraps."""


class FromGyroscope(Footfalls):
    """A gyroscope on the shank or the foot of the analysed leg, in deg/s or rad/s, at any rate."""

    from_: Literal["gyroscope"] = Field("gyroscope", alias="from")
    site: Literal["shank", "foot"]
    """Where the sensor is. A Delsys sensor on a muscle of the lower leg is on the shank."""
    channels: _Labels = ()
    """The labels of its three axes, in any orientation; or of the one about which the leg swings.
    By default they are found by usual names such as RShank_Gyr_X."""
    mid_swing: Literal["positive", "negative"] | None = None
    """The sign of a single channel in mid-swing. By default it is recognised from the signal."""

    @model_validator(mode="after")
    def _one_or_three(self) -> Self:
        if len(self.channels) not in (0, 1, 3) or len(set(self.channels)) < len(self.channels):
            raise Problem(
                "List the sensor's three axes, or only the one about which the leg swings.",
                "channels",
            )
        if self.mid_swing and len(self.channels) != 1:
            raise Problem("This needs one label under `channels`.", "mid_swing")
        return self


class FromEmg(CycleOrigin):
    """The rhythm of the analysed muscles, for a recording that has nothing else. Cycles then start
    at an arbitrary phase, so results that need foot strikes are not given."""

    has_foot_strikes: ClassVar[bool] = False
    reads_events: ClassVar[bool] = False

    from_: Literal["emg"] = Field("emg", alias="from")


class FromManual(Footfalls):
    """Strikes and toe-offs that someone marked on the signals. They are listed under `edits.add`,
    and no event in the file is read."""

    reads_events: ClassVar[bool] = False

    from_: Literal["manual"] = Field("manual", alias="from")


CycleSource: TypeAlias = Annotated[
    FromEvents
    | FromTable
    | FromFootswitch
    | FromMarker
    | FromForce
    | FromTrigger
    | FromCrank
    | FromGyroscope
    | FromEmg
    | FromManual,
    Field(discriminator="from_"),
]
