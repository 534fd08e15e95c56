"""The electrodes and amplifier, as a methods paragraph reports them."""

from typing import Self

from pydantic import Field, model_validator

from synspec.spec.base import Problem, Section, Text


class Equipment(Section):
    """What the signals were recorded with. It changes no number."""

    amplifier: Text | None = None
    """Make and model of the EMG system."""
    gain: float | None = Field(None, gt=0)
    """Amplification."""
    bandwidth_hz: tuple[float, float] | None = None
    """Pass band of the hardware."""
    resolution_bits: int | None = Field(None, gt=0)
    """Resolution of the converter."""
    electrodes: Text | None = None
    """Material, shape and size of the electrodes."""
    inter_electrode_mm: float | None = Field(None, gt=0)
    """Distance between the two electrodes of a pair."""
    placement: Text | None = None
    """The guideline or landmarks that placement followed."""
    skin_preparation: Text | None = None
    """How the skin was prepared."""

    @model_validator(mode="after")
    def _band_rises(self) -> Self:
        if self.bandwidth_hz and not 0 <= self.bandwidth_hz[0] < self.bandwidth_hz[1]:
            raise Problem("Give the lower edge first, as [10, 500].", "bandwidth_hz")
        return self
