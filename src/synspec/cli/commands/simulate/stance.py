"""``synspec simulate stance``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.simulation_flags import Out, Seed, announce


def command(
    out: Out = Path("stance.c3d"),
    stance_s: Annotated[int, typer.Option(min=12, max=1800, help="Seconds on one leg.")] = 60,
    wobbles: Annotated[
        int | None,
        typer.Option(min=0, help="Wobbles of one second each; by default 8, or as many as fit."),
    ] = None,
    two_devices: Annotated[
        bool,
        typer.Option(
            "--two-devices", help="Put the force in a file of its own, at 100 Hz, with a trigger."
        ),
    ] = False,
    seed: Seed = 0,
) -> None:
    """Simulate a single-leg stance with four synergies, and wobbles at known times."""
    from synspec.methods.simulation.stance import simulate_stance
    from synspec.simulation.stance_and_grid import save_stance

    stance = simulate_stance(
        stance_s=stance_s, wobbles=wobbles, force_rate_hz=100 if two_devices else None, seed=seed
    )
    saved = save_stance(stance, out, two_devices=two_devices)
    announce(saved, out, "wobbles and weights")
