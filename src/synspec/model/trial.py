"""A data file as an analysis sees it: muscles in place of labels, and the stretches cut from it."""

from dataclasses import dataclass, field

from synspec.model.recording import Channel, Recording

# The rate of envelopes that came with no times: their clock counts samples.
UNTIMED_HZ = 1.0


@dataclass(frozen=True)
class Exclusion:
    """A stretch of a trial that no analysed segment may touch."""

    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True, eq=False)
class Trial:
    """All that an analysis takes from one file, and so all that is needed to repeat it.

    Attributes
    ----------
    name : str
        The file's path relative to the study, or its bare name if it lies elsewhere.
    emg : tuple of Channel
        Labelled by canonical muscle name, in the analysis's order.
    aux : Recording
        Only the events, channels, markers and plates that segments are found from.
    kinematics : tuple of Channel
        Joint angles and the like, labelled by the study's names for them.
    """

    name: str
    emg: tuple[Channel, ...]
    aux: Recording = field(default_factory=Recording)
    exclusions: tuple[Exclusion, ...] = ()
    kinematics: tuple[Channel, ...] = ()

    @property
    def span_s(self) -> tuple[float, float]:
        """The stretch that every muscle's channel covers."""
        return max(c.start_s for c in self.emg), min(c.end_s for c in self.emg)

    @property
    def untimed(self) -> bool:
        """Whether the file gave its samples no times."""
        return all(channel.rate_hz == UNTIMED_HZ for channel in self.emg)

    def excluded(self, start_s: float, end_s: float) -> str:
        """Give the reason why a stretch may not be analysed; empty if it may."""
        touched = (e.reason for e in self.exclusions if e.start_s < end_s and start_s < e.end_s)
        return next(touched, "")


@dataclass(frozen=True)
class Segment:
    """A cycle, a stance window or a trial of a movement, on its file's clock.

    Attributes
    ----------
    trial : int
        Index of the trial, from 0.
    label : str
        The kind of segment where that is known, such as a sequence of foot contacts.
    dropped : str
        Why the segment is left out; empty if it is kept.
    """

    trial: int
    start_s: float
    end_s: float
    toe_off_s: float | None = None
    label: str = ""
    dropped: str = ""

    @property
    def kept(self) -> bool:
        """Whether the segment enters the analysis."""
        return not self.dropped

    @property
    def duration_s(self) -> float:
        """The segment's length."""
        return self.end_s - self.start_s
