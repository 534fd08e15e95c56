"""The steps of a filter chain."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from synspec.spec.base import AsSet, OneOrMore, Problem, Section
from synspec.spec.muscles import MuscleName


class FilterStep(Section):
    """One step of the chain."""

    # Is the output never negative (ringing aside)? None where that depends on the input.
    non_negative: ClassVar[bool | None] = False

    def frequencies_hz(self) -> dict[str, float]:
        """Give the frequencies that must lie below half the sampling rate, by key."""
        return {key: value for key, value in self if key.endswith("_hz")}


class Recursive(FilterStep):
    """A filter run as second-order sections."""

    phase: Literal["zero", "causal"] = "zero"
    """`zero` runs forward and backward, which doubles the attenuation; `causal` forward only."""
    edges: Literal["extend", "zero"] = "extend"
    """Beyond its ends the signal is continued, as in SciPy and MATLAB, or is 0, as in R."""


class Designed(Recursive):
    """A Butterworth or Chebyshev filter."""

    order: int = Field(4, ge=1, le=20)
    """Design order of one pass."""
    design: Literal["butterworth", "chebyshev1"] = "butterworth"
    """The filter family."""
    ripple_db: float | None = Field(None, gt=0, le=10)
    """Pass-band ripple. Required by `chebyshev1`, and only by it."""

    @model_validator(mode="after")
    def _ripple_fits_design(self) -> Self:
        if (self.design == "chebyshev1") != (self.ripple_db is not None):
            raise Problem("Give `ripple_db` with `design: chebyshev1`, and only then.", "ripple_db")
        return self


class Highpass(Designed):
    """Removes what lies below the cut-off."""

    kind: Literal["highpass"] = "highpass"
    cutoff_hz: float = Field(gt=0)
    """Cut-off of one pass."""


class Lowpass(Designed):
    """Removes what lies above the cut-off."""

    non_negative = None
    kind: Literal["lowpass"] = "lowpass"
    cutoff_hz: float = Field(gt=0)
    """Cut-off of one pass."""


class Bandpass(Designed):
    """Keeps what lies between two cut-offs."""

    kind: Literal["bandpass"] = "bandpass"
    low_hz: float = Field(gt=0)
    """Lower cut-off."""
    high_hz: float = Field(gt=0)
    """Upper cut-off."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise Problem(f"Must be above `low_hz`, which is {self.low_hz:g}.", "high_hz")
        return self


class Notch(Recursive):
    """Removes mains hum and its multiples."""

    kind: Literal["notch"] = "notch"
    frequency_hz: float = Field(50, ge=1)
    """The mains frequency."""
    harmonics: Annotated[int, Field(ge=1, le=100)] | Literal["all"] = 1
    """How many multiples to remove, the first included; `all` below half the sampling rate."""
    quality: float = Field(30, ge=1, le=1000)
    """The mains frequency over the width of each notch."""

    def frequencies_hz(self) -> dict[str, float]:
        """Give the mains frequency and the highest multiple asked for."""
        multiple = 1 if self.harmonics == "all" else self.harmonics
        return {"frequency_hz": self.frequency_hz, "harmonics": self.frequency_hz * multiple}


class Demean(FilterStep):
    """Subtracts the mean."""

    kind: Literal["demean"] = "demean"


class Rectify(FilterStep):
    """Takes the absolute value."""

    non_negative = True
    kind: Literal["rectify"] = "rectify"


class MovingRms(FilterStep):
    """Takes the root mean square over a centred window, which narrows at the ends."""

    non_negative = True
    kind: Literal["moving_rms"] = "moving_rms"
    window_ms: float = Field(gt=0, le=10_000)
    """Width of the window, rounded to an odd number of samples."""


class SubtractMinimum(FilterStep):
    """Lowers each file's envelope until it touches 0. Ringing below zero is first set to 0."""

    # It cannot stand in for `rectify`: on a raw signal it would only drop the negative half.
    non_negative = None
    kind: Literal["subtract_minimum"] = "subtract_minimum"


class Ecg(FilterStep):
    """Subtracts heartbeats, as trunk and shoulder muscles show them. A file without four regular
    beats of one shape stays as it is, and so does a channel that does not show them."""

    kind: Literal["ecg"] = "ecg"
    muscles: (
        Literal["all"] | Annotated[tuple[MuscleName, ...], Field(min_length=1), OneOrMore, AsSet]
    ) = "all"
    """The muscles in which beats are sought, and from which they are subtracted."""
    beats: int = Field(40, ge=4, le=1000)
    """How many neighbouring beats are averaged into the template."""

    def covers(self, muscle: str) -> bool:
        """Say whether the filter applies to a muscle."""
        return self.muscles == "all" or muscle in self.muscles

    def frequencies_hz(self) -> dict[str, float]:
        """Give the frequency above which the muscles' own activity is judged."""
        return {"kind": 70}


Filter: TypeAlias = Annotated[
    Highpass | Lowpass | Bandpass | Notch | Ecg | Demean | Rectify | MovingRms | SubtractMinimum,
    Field(discriminator="kind"),
]


def leaves_negatives(chain: Sequence[Filter]) -> bool:
    """Say whether raw EMG still swings below zero after the chain."""
    decided = [step.non_negative for step in chain if step.non_negative is not None]
    return not (decided and decided[-1])


def above_nyquist(chain: Sequence[Filter], rate_hz: float) -> Iterator[Problem]:
    """Yield each frequency of the chain that a signal at this rate cannot hold."""
    for index, step in enumerate(chain):
        for key, frequency in step.frequencies_hz().items():
            if frequency >= rate_hz / 2:
                yield Problem(
                    f"The {step.kind} filter's {frequency:g} Hz is not below the Nyquist "
                    f"frequency, {rate_hz / 2:g} Hz, of a signal sampled at {rate_hz:g} Hz. "
                    "Lower it, or check the sampling rate.",
                    "filters",
                    index,
                    key,
                )
