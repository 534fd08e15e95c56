"""``synspec simulate grid``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import warn


def command(
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Data file; its extension gives the format.")
    ] = Path("grid.c3d"),
    cycles: Annotated[int, typer.Option(min=1, max=300, help="Gait cycles.")] = 20,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same signals.")] = 0,
) -> None:
    """Simulate a walk with an electrode grid on rectus femoris, and a proximal-only burst."""
    from synspec.methods.simulate_grid import simulate_grid
    from synspec.study.task_simulations import save_grid

    saved = save_grid(simulate_grid(cycles=cycles, seed=seed), out)
    for warning in saved.warnings:
        warn(warning)
    print(f"Wrote {out}, with its bursts beside it. To analyse it:")
    print(f'synspec run "{saved.study}" -o results')
