"""``synspec simulate cycling``"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from synspec.cli import simulation_flags as shared


def command(
    out: shared.Out = Path("ride.c3d"),
    cycles: shared.Cycles = 60,
    cadence_rpm: Annotated[float, typer.Option(min=20, max=150, help="Mean cadence.")] = 60,
    sensor: Annotated[
        Literal["crank", "marker", "trigger"],
        typer.Option(help="The sensor from which cycles are found."),
    ] = "crank",
    hum: Annotated[
        float, typer.Option(min=0, max=100, help="Hum at 50 Hz, as a share of the peak activity.")
    ] = 0.2,
    rate_hz: shared.Rate = 2000,
    snr_db: shared.Snr = 25,
    bandpass: shared.Bandpass = False,
    weights: shared.Weights = None,
    activations: shared.Activations = None,
    seed: shared.Seed = 0,
) -> None:
    """Simulate a ride with four known synergies, or with your own, and mains hum."""
    from synspec.methods.simulation.trials import simulate_cycling
    from synspec.simulation.cyclic import save_cycling

    options = shared.signal_options(
        weights, activations, cycles * 60 / cadence_rpm, rate_hz, snr_db
    )
    ride = simulate_cycling(
        sensor=sensor,
        cycles=cycles,
        cadence_rpm=cadence_rpm,
        hum=hum,
        bandpass=bandpass,
        seed=seed,
        **options,
    )
    saved = save_cycling(ride, sensor, out, filter(None, (weights, activations)))
    shared.announce(saved, out, "synergies and cycles")
