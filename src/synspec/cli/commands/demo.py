"""``synspec demo``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.commands import run
from synspec.cli.output import ANALYSE, JobsOption, note

PANEL = ANALYSE


def command(
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Folder for the data and results.")
    ] = Path("synspec-demo"),
    jobs: JobsOption = None,
) -> None:
    """Simulate a walk, write it as a C3D file with a study, and run that study."""
    from synspec.simulation.demo import write_demo

    study = write_demo(out)
    note(f"Simulated a walk with five synergies. Running {study}")
    run.command(study, out, jobs)
