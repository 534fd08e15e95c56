"""``synspec export``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import FILES

PANEL = FILES


def command(
    results: Annotated[list[Path], typer.Argument(help="Results, or folders of them.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="Folder for the files.")] = Path(
        "opensim"
    ),
    rank: Annotated[
        int | None, typer.Option(min=1, help="Number of synergies; by default the chosen one.")
    ] = None,
    segment: Annotated[
        int | None,
        typer.Option(
            min=1,
            help=(
                "Export this cycle or trial, with the times of its data file, instead of the mean."
            ),
        ),
    ] = None,
) -> None:
    """Write weights and activations as OpenSim .sto files."""
    from synspec.api.export import export_opensim

    for path in export_opensim(results, out, rank=rank, segment=segment):
        print(path)
