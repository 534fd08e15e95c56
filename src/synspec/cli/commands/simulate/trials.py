"""``synspec simulate trials``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.simulation_flags import Out, Rate, Seed, Snr, announce


def command(
    out: Out = Path("reaching.c3d"),
    targets: Annotated[int, typer.Option(min=1, max=64, help="Targets on the circle.")] = 8,
    repeats: Annotated[int, typer.Option(min=1, help="Reaches to each target.")] = 6,
    tonic: Annotated[
        float,
        typer.Option(min=0, max=10, help="Largest tonic activity, relative to the phasic peak."),
    ] = 0,
    ecg: Annotated[
        float,
        typer.Option(min=0, max=100, help="Amplitude of heartbeats, relative to the phasic peak."),
    ] = 0,
    rate_hz: Rate = 1000,
    snr_db: Snr = 25,
    seed: Seed = 0,
) -> None:
    """Simulate reaches to targets on a circle, with four synergies that each prefer a direction."""
    from synspec.methods.simulation.reaching import simulate_reaching
    from synspec.simulation.reaching import save_reaching

    reaching = simulate_reaching(
        targets=targets,
        repeats=repeats,
        tonic=tonic,
        ecg=ecg,
        rate_hz=rate_hz,
        snr_db=snr_db,
        seed=seed,
    )
    announce(save_reaching(reaching, out), out, "trials and weights")
