"""What the subcommands of ``synspec simulate`` share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from synspec.cli.output import warn
from synspec.errors import DataError

if TYPE_CHECKING:
    from synspec.simulation.lab_files import Saved

MOST_SAMPLES = 10_000_000

Out: TypeAlias = Annotated[
    Path, typer.Option("--out", "-o", help="Data file; its extension gives the format.")
]
Cycles: TypeAlias = Annotated[int, typer.Option(min=1, max=5000, help="Number of cycles.")]
Rate: TypeAlias = Annotated[float, typer.Option(min=1000, max=20_000, help="Sampling rate.")]
Snr: TypeAlias = Annotated[
    float,
    typer.Option(min=-40, help="Signal-to-noise ratio at the peak of activity; inf for no noise."),
]
Weights: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        help="Table of your own weights: a row for each muscle, a column for each synergy."
    ),
]
Activations: TypeAlias = Annotated[
    Path | None,
    typer.Option(help="Table of their activations: a row for each point of one cycle."),
]
Bandpass: TypeAlias = Annotated[
    bool, typer.Option("--bandpass", help="Filter the EMG to 10-450 Hz.")
]
Seed: TypeAlias = Annotated[int, typer.Option(min=0, help="The same seed gives the same signals.")]


def signal_options(
    weights: Path | None, activations: Path | None, duration_s: float, rate_hz: float, snr_db: float
) -> dict[str, Any]:
    """Check the options that both commands take, and give them as a simulator's arguments."""
    from synspec.simulation.synergy_files import read_synergies

    if math.isnan(duration_s + rate_hz + snr_db):
        raise DataError("An option is nan. Give a number.")
    if duration_s * rate_hz > MOST_SAMPLES:
        raise DataError(
            f"That is over {MOST_SAMPLES:,} samples a channel, the limit. Ask for fewer cycles or "
            "a lower rate."
        )
    if (weights is None) != (activations is None):
        raise DataError("Give --weights and --activations together.")
    synergies = read_synergies(weights, activations) if weights and activations else None
    return {"synergies": synergies, "rate_hz": rate_hz, "snr_db": snr_db}


def announce(saved: "Saved", out: Path, beside: str) -> None:
    """Say what a simulation wrote, and how to run it."""
    for warning in saved.warnings:
        warn(warning)
    print(f"Wrote {out}, with its {beside} beside it. To analyse it:")
    print(f'synspec run "{saved.study}" -o results')
