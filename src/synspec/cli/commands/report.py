"""``synspec report``"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from synspec.cli.output import ANALYSE

PANEL = ANALYSE


def command(
    sources: Annotated[
        list[Path], typer.Argument(help="Results, or folders that a command wrote.")
    ],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="A folder, or one .html file. By default, beside each."),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(help="Also save each figure in this folder.")
    ] = None,
    format: Annotated[
        Literal["svg", "pdf", "png"], typer.Option(help="File format of the figures.")
    ] = "svg",
) -> None:
    """Rebuild HTML reports from saved results, and save their figures for a paper."""
    from synspec.report.rebuild import write_report

    for path in write_report(sources, out, figures=figures, format=format):
        print(f"Report     {path}")
    if figures:
        print(f"Figures    {figures}")
