"""Detectors of muscle activity, and masks made from it."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from synspec.spec.base import Problem, Section, Text

if TYPE_CHECKING:
    from synspec.spec.protocol import Protocol

# The hash is a default, and so part of every fingerprint. A better network is to be shipped beside
# this one, under its own hash: changing this one would change what protocols mean.
SHIPPED_SHA256 = "4d43b548e604d346883a1cbce59b52fe2079e0d87906181723af96114ebd287f"


class Detection(Section):
    """What all detectors share. Each works on a copy of the raw signal, brought to 1000 Hz."""

    highpass_hz: float = Field(20, ge=1, le=40)
    """Cut-off against movement artefact (Butterworth, order 4, forward and backward)."""
    remove_hum: bool = True
    """Subtract 50 or 60 Hz hum and its multiples, where the signal has any."""
    noise_window_ms: int = Field(60, ge=20, le=250)
    """Without a rest interval in the study, noise is measured in quiet windows of this width."""
    noise_percentile: float = Field(5, gt=0, le=50)
    """The percentile of the windows' energy from which the search for quiet windows starts."""
    min_state_ms: float = Field(30, ge=0, le=1000)
    """Shorter gaps are closed, and then shorter bursts dropped."""

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Refuse envelopes."""
        if protocol.input == "envelope":
            yield Problem("A detector needs raw EMG, but `input` is `envelope`. Remove one.")


class Tkeo(Detection):
    """Active where the Teager-Kaiser energy reaches a threshold set by the noise."""

    kind: Literal["tkeo"] = "tkeo"
    deviations: float = Field(7, gt=0)
    """The threshold, in standard deviations above the mean of the noise's energy."""


class DoubleThreshold(Detection):
    """Active where enough sums of two successive squared samples exceed what noise gives."""

    kind: Literal["double_threshold"] = "double_threshold"
    window: int = Field(5, ge=1, le=100)
    """The number of successive sums looked at, m."""
    least: int = Field(1, ge=1)
    """How many of them must exceed the first threshold, r0."""
    false_alarm: float = Field(0.01, gt=0, lt=1)
    """The chance that a window of white Gaussian noise passes. It sets the first threshold."""

    @model_validator(mode="after")
    def _fits_window(self) -> Self:
        if self.least > self.window:
            raise Problem(f"Must not be above `window`, which is {self.window}.", "least")
        return self


class Lstm(Detection):
    """Active where a bidirectional LSTM network says so."""

    kind: Literal["lstm"] = "lstm"
    weights_sha256: Text = SHIPPED_SHA256
    """SHA-256 of the weights file; by default that of the network in the package. For any other,
    the study gives the file as `source.detection.weights`."""
    probability: float = Field(0.5, gt=0, lt=1)
    """Active where the network's output is above this."""

    @field_validator("weights_sha256")
    @classmethod
    def _is_hash(cls, value: str) -> str:
        if not re.fullmatch("[0-9a-fA-F]{64}", value):
            raise Problem(
                "Should be the 64 characters that `synspec train-detector` printed. The file's "
                "path goes in the study, as `source.detection.weights`."
            )
        return value.lower()


Detector: TypeAlias = Annotated[Tkeo | DoubleThreshold | Lstm, Field(discriminator="kind")]


class Masking(Section):
    """Sets the raw signal to 0 outside some of the detected activity."""

    baseline_hz: float | None = Field(10, ge=0.1, le=40)
    """What lies below this is removed first (Butterworth, order 4, forward and backward): an offset
    would leave a step at the mask's edges, which looks like activity. Null removes nothing."""

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Require a detector."""
        if protocol.detector is None:
            yield Problem("A mask needs a detector. Add `detector: {kind: lstm}`.")


class Detected(Masking):
    """Keeps all that the detector found."""

    kind: Literal["detected"] = "detected"


class Cimap(Masking):
    """Clusters each muscle's cycles by their on/off timing, and keeps what the clusters share."""

    kind: Literal["cimap"] = "cimap"
    keep: Literal["principal", "secondary"] = "principal"
    """The principal activation, the same in every cycle; or all other detected activity."""
    min_state_percent: float = Field(3, ge=0, le=25)
    """Gaps, and then bursts, of at most this much of the cycle are removed."""
    max_active_percent: float = Field(99, gt=0, le=100)
    """A cycle that is active for more than this is set aside, as is one with no activity."""
    min_cycles: int = Field(10, ge=5)
    """The fewest cycles with one number of bursts that are clustered."""
    representative_percent: float = Field(10, gt=0, le=100)
    """A cluster shapes the principal activation if it holds this much of all cycles, or more."""
    if_empty: Literal["refuse", "detected", "zero"] = "detected"
    """What becomes of a muscle with no principal activation: the run stops; or, with a warning,
    the muscle keeps all its detected activity, or is set to 0."""

    def conflicts(self, protocol: "Protocol") -> Iterator[Problem]:
        """Require a detector, and cycles."""
        yield from super().conflicts(protocol)
        if not protocol.traits.timeline.circular:
            yield Problem(
                f"CIMAP compares cycles, and `task: {protocol.task}` has none. Use "
                "`kind: detected`.",
                "kind",
            )


ActivityMask: TypeAlias = Annotated[Detected | Cimap, Field(discriminator="kind")]
