"""``synspec simulate grid``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.simulation_flags import Out, Seed, announce


def command(
    out: Out = Path("grid.c3d"),
    cycles: Annotated[int, typer.Option(min=1, max=300, help="Gait cycles.")] = 20,
    seed: Seed = 0,
) -> None:
    """Simulate a walk with an electrode grid on rectus femoris, and a proximal-only burst."""
    from synspec.methods.simulation.grid import simulate_grid
    from synspec.simulation.stance_and_grid import save_grid

    saved = save_grid(simulate_grid(cycles=cycles, seed=seed), out)
    announce(saved, out, "bursts and strikes")
