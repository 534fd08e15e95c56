"""The signal checks that run before each analysis."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from synspec.spec.base import AddedLater, AsSet, Section

SignalFault: TypeAlias = Literal[
    "flat", "clipped", "dropouts", "mains_hum", "low_snr", "no_bursts", "duplicate", "rectified"
]
_Faults: TypeAlias = Annotated[tuple[SignalFault, ...], AsSet]


class Quality(Section):
    """What counts as a fault of a signal, and what follows from it. Other findings are flags."""

    stop_on: _Faults = ("duplicate", "flat")
    """Findings that stop the run."""
    exclude_on: _Faults = ()
    """Findings that leave the muscle out of the analysis instead, even if they are in `stop_on`."""
    dead_files: Annotated[Literal["keep", "leave_out"], AddedLater] = "keep"
    """What happens to a file in which most muscles show only hum or noise. Either way it is
    flagged `dead_file`."""
    dropout_ms: float | None = Field(50, gt=0)
    """A signal that holds one value this long has a dropout; with null, only NaN is one."""
    on_dropout: Literal["drop", "keep"] = "drop"
    """What happens to a cycle or window that touches a dropout, which is bridged by a line."""
    bridge_ms: float = Field(0, ge=0)
    """A dropout no longer than this does not cause a cycle to be dropped."""
    dropout_margin_ms: float = Field(100, ge=0)
    """A dropout counts as this much wider on each side, since filters smear it."""
    clipped_percent: float = Field(0.1, gt=0, le=100)
    """`clipped`: at least this share of samples lies at the signal's limits."""
    mains_percent: float = Field(10, gt=0, le=100)
    """`mains_hum`: at least this share of the power above 20 Hz is hum."""
    low_snr_db: float = 10
    """`low_snr`: the estimated SNR is below this. Not judged in stance, which has no rests."""
    no_bursts_db: float = 6
    """`no_bursts`: the estimated SNR is below this, as that of steady noise is. Likewise."""
    duplicate_correlation: float = Field(0.999, gt=0.5, le=1)
    """`duplicate`: the channel correlates this closely with another, whatever the sign."""
