"""What one data file holds. All times are seconds from the file's first sample."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np

from synspec.errors import DataError, FormatError, count, suggest
from synspec.model.arrays import Floats
from synspec.model.display import Displayed, figure_of
from synspec.model.text import fold

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

NO_RATE = (
    "It states no sampling rate, so its samples have no times. To analyse or convert it, give "
    "`rate_hz` in the study's source."
)

Side: TypeAlias = Literal["left", "right"]
OTHER_SIDE: dict[Side, Side] = {"left": "right", "right": "left"}


@dataclass(frozen=True, eq=False)
class Channel:
    """One evenly sampled signal, in its own unit and at its own rate.

    Attributes
    ----------
    data : (samples,) array
        NaN marks a missing sample.
    unit : str
        Empty where the file states none.
    start_s : float
        Time of the first sample.
    description : str
        What the file says of the channel besides its label, such as the muscle's whole name.
    bad : bool
        Whether the file marks the channel as unusable.
    """

    label: str
    data: Floats
    rate_hz: float
    unit: str = ""
    start_s: float = 0.0
    description: str = ""
    bad: bool = False

    def __repr__(self) -> str:
        unit = f", in {self.unit}" if self.unit else ""
        return f"<Channel {self.label!r}: {len(self.data)} samples at {self.rate_hz:g} Hz{unit}>"

    @property
    def end_s(self) -> float:
        """The time just past the last sample."""
        return self.start_s + len(self.data) / self.rate_hz

    @property
    def times_s(self) -> Floats:
        """The time of each sample."""
        return self.start_s + np.arange(len(self.data)) / self.rate_hz

    @property
    def known(self) -> Floats:
        """The samples that are not missing."""
        return self.data[np.isfinite(self.data)]


@dataclass(frozen=True)
class Event:
    """A labelled moment or interval.

    Attributes
    ----------
    aliases : tuple of str
        Other labels by which a study may name it, such as each part of ``gait/RHS``.
    former_label : str
        The less exact label that earlier releases gave it. Studies that use it still work.
    """

    label: str
    time_s: float
    side: Side | None = None
    duration_s: float = 0.0
    aliases: tuple[str, ...] = field(default=(), compare=False, repr=False)
    former_label: str = field(default="", compare=False, repr=False)

    def named(self, labels: Iterable[str]) -> str:
        """Give the event's own spelling of one of these labels; empty if none is its own."""
        wanted = set(map(fold, labels))
        own = filter(None, (self.label, *self.aliases, self.former_label))
        return next((name for name in own if fold(name) in wanted), "")


@dataclass(frozen=True, eq=False)
class PlateSetup:
    """Where a force plate lies and which channels it feeds, in the terms of the C3D format.

    Attributes
    ----------
    type : int
        From 1 to 4.
    channels : tuple of int
        Indices into the recording's channels, from 0.
    corners : (4, 3) array
    origin : (3,) array
    calibration : (6, 6) array
        From the channels to forces and moments. Only type 4 uses it.
    """

    type: int
    channels: tuple[int, ...]
    corners: Floats
    origin: Floats
    calibration: Floats


@dataclass(frozen=True, eq=False)
class Track:
    """A marker's position or a force plate's force, along the lab's x, y and z.

    Attributes
    ----------
    data : (samples, 3) array
        NaN marks a gap.
    """

    label: str
    data: Floats
    rate_hz: float
    unit: str = ""
    start_s: float = 0.0

    @property
    def end_s(self) -> float:
        """The time just past the last sample."""
        return self.start_s + len(self.data) / self.rate_hz


@dataclass(frozen=True)
class Subject:
    """What a study says about the person recorded. Never taken from a data file's header."""

    id: str
    sex: str | None = None
    age: str | None = None
    species: str = "Homo sapiens"
    weight_kg: float | None = None
    description: str | None = None


_Labelled = TypeVar("_Labelled", Channel, Track)


@dataclass(frozen=True, eq=False)
class Recording(Displayed):
    """The content of one data file.

    Attributes
    ----------
    plates : tuple of Track
        Ground reaction force of each plate, labelled "1", "2" and so on.
    clock_start_s : float
        What the file's own clock reads at the first sample. Events tables use that clock.
    start_time : datetime or None
        When the recording began, if the file says.
    warnings : tuple of str
        What the reader noticed about the file.
    subject : Subject or None
        Set from a study, for a writer to store. No reader sets it.
    plate_setups : mapping of str to PlateSetup
        By a plate's label, how its force follows from the channels, where the file says.
    invalid_s : tuple of (float, float)
        The start and end of each stretch that the file marks as not to be analysed.
    """

    channels: tuple[Channel, ...] = ()
    events: tuple[Event, ...] = ()
    markers: tuple[Track, ...] = ()
    plates: tuple[Track, ...] = ()
    clock_start_s: float = 0.0
    start_time: datetime | None = None
    warnings: tuple[str, ...] = ()
    subject: Subject | None = None
    plate_setups: Mapping[str, PlateSetup] = field(default_factory=dict)
    invalid_s: tuple[tuple[float, float], ...] = ()

    @property
    def signals(self) -> tuple[Channel | Track, ...]:
        """All that is sampled: the channels, the markers and the plates."""
        return *self.channels, *self.markers, *self.plates

    def __repr__(self) -> str:
        parts = self.channels, self.events, self.markers, self.plates
        sizes = map(count, map(len, parts), ("channel", "event", "marker", "plate"))
        seconds = max((signal.end_s for signal in self.signals), default=0)
        length = "unknown length" if math.isnan(seconds) else f"{seconds:.4g} s"
        return f"<Recording of {length}: {', '.join(sizes)}>"

    def to_dataframe(self) -> "DataFrame":
        """Give a column for each channel, indexed by seconds. NaN fills where rates differ."""
        from pandas import DataFrame, Series

        columns = {c.label: Series(c.data, c.times_s.round(9)) for c in self.channels}
        return DataFrame(columns).rename_axis("time_s")

    def plot(self) -> "Figure":
        """Draw the channels with the events, as a matplotlib figure."""
        return figure_of(self)

    def channel(self, label: str) -> Channel:
        """Find the one channel with this label."""
        return _find(self.channels, label, "channel")

    def marker(self, label: str) -> Track:
        """Find the one marker with this label. ``RHEE`` finds ``traj.RHEE`` too."""
        asked = f".{fold(label)}"
        own = {marker: f".{fold(marker.label)}" for marker in self.markers}
        near = [m for m, name in own.items() if name.endswith(asked) or asked.endswith(name)]
        return near[0] if len(near) == 1 else _find(self.markers, label, "marker")

    def plate(self, number: int) -> Track:
        """Find a force plate by its number, counted from 1."""
        return _find(self.plates, str(number), "force plate")


def _find(items: tuple[_Labelled, ...], label: str, noun: str) -> _Labelled:
    found = [item for item in items if item.label == label] or [
        item for item in items if fold(item.label) == fold(label)
    ]
    if not found:
        options = suggest(label, [item.label for item in items], noun="The file has")
        raise DataError(f"There is no {noun} '{label}'. {options}")
    if len(found) > 1:
        raise DataError(
            f"{len(found)} {noun}s are labelled '{label}'. Give them different labels in the file."
        )
    return found[0]


@dataclass(frozen=True, eq=False)
class ArchiveEntry:
    """One data file of a study, with what an archive wants to know of it.

    Attributes
    ----------
    recording : Recording
        Its muscles' channels have canonical names.
    id : str
        The study's name for the recording that the file belongs to.
    equipment : mapping
        The keys of the study's `equipment` that are set.
    """

    recording: Recording
    id: str
    task: str
    muscles: tuple[str, ...]
    side: Side | None
    factors: Mapping[str, str]
    equipment: Mapping[str, Any]


@dataclass(frozen=True)
class ReadOptions:
    """What a study may tell a reader about a file.

    Attributes
    ----------
    rate_hz, unit
        Used only where the file states none.
    dialect : str or None
        The layout of a text table, in place of the one recognised from its content.
    path : str or None
        Where the signals lie inside a MAT or NWB file.
    encoding, decimal, time_unit
        How a text table is spelt, where its content leaves that open.
    marker_rate_hz : float or None
        The frame rate of markers in a MAT file or a table, used only where the file states none.
    """

    rate_hz: float | None = None
    unit: str | None = None
    dialect: str | None = None
    path: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    time_unit: Literal["s", "ms"] | None = None
    marker_rate_hz: float | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < math.inf:
            raise FormatError(f"The sampling rate must be above 0 Hz, not {self.rate_hz}.")
        if self.marker_rate_hz is not None and not 0 < self.marker_rate_hz < math.inf:
            raise FormatError(f"The markers' rate must be above 0 Hz, not {self.marker_rate_hz}.")
        if self.decimal not in (None, ".", ","):
            raise FormatError(f"The decimal mark must be '.' or ',', not '{self.decimal}'.")
        if self.time_unit not in (None, "s", "ms"):
            raise FormatError(f"The time unit must be 's' or 'ms', not '{self.time_unit}'.")
